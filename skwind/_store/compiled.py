"""Arrays and compiled objects, such as trees, stored by skops."""

import io
import sys
import zipfile
from functools import cache
from importlib import import_module
from threading import Lock
from types import ModuleType
from typing import Any

import numpy as np

from skwind._store.names import BIT_GENERATORS, Names

_IMPORTING = Lock()
_PLAIN = {  # what skops may build without asking, under its own names for the lists
    "PRIMITIVE_TYPE_NAMES": [f"builtins.{name}" for name in ("bool", "float", "int", "str")],
    "CONTAINER_TYPE_NAMES": [f"builtins.{name}" for name in ("list", "set", "tuple")],
    "NUMPY_DTYPE_TYPE_NAMES": [f"numpy.{kind.__name__}" for kind in set(np.sctypeDict.values())],
    "NUMPY_RANDOM_BIT_GENERATOR_TYPE_NAMES": [f"numpy.random.{name}" for name in BIT_GENERATORS],
}


def dump_compiled(parts: list[Any]) -> tuple[bytes, list[str]]:
    """Return the parts as a skops file, and the names that it needs trusted."""
    data = _skops().dumps(parts)
    return data, _skops().get_untrusted_types(data=data)


def load_compiled(data: bytes, needed: list[str], names: Names) -> list[Any]:
    """Return the parts. skops refuses any name in the file that is not among those `needed`."""
    for name in needed:
        names.find(name, fitted=True)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
    is_packed = any(member.compress_type != zipfile.ZIP_STORED for member in members)
    if is_packed or sum(member.file_size for member in members) > len(data):
        raise ValueError("it expands")
    return _skops().loads(data, trusted=needed)


class _DefaultTrust(ModuleType):
    """Stands in for the module in which skops lists what it trusts."""

    def __getattr__(self, name: str) -> list[str]:
        if not name.isupper():
            raise AttributeError(name)
        return _PLAIN.get(name, [])


@cache
def _skops() -> ModuleType:
    """Import a copy of ``skops.io`` that trusts only plain values, and leaves the rest to `Names`.

    To make its own lists, skops imports all of scikit-learn, with pytest and Dask where they are
    installed, and searches every module for each of SciPy's functions. That takes several times
    as long as a forecast. The copy is kept out of ``sys.modules``, so others get the usual one.

    The module that is replaced is private, so pyproject.toml allows only the releases of skops
    that tests/store/test_skops.py has passed with.
    """

    def take_modules() -> dict[str, ModuleType]:
        found = [name for name in list(sys.modules) if name.partition(".")[0] == "skops"]
        return {name: sys.modules.pop(name) for name in found}

    with _IMPORTING:
        theirs, stand_in = take_modules(), _DefaultTrust("skops.io._trusted_types")
        sys.modules[stand_in.__name__] = stand_in
        try:
            return import_module("skops.io")
        finally:
            take_modules()
            sys.modules.update(theirs)
