"""Arrays and compiled objects, such as trees, stored by skops."""

import io
import sys
import zipfile
from functools import cache
from importlib import import_module
from threading import Lock
from types import ModuleType
from typing import Any

import sklearn.utils

from skwind._store.names import Names

_IMPORTING = Lock()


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


@cache
def _skops() -> ModuleType:
    """Import a copy of ``skops.io`` that trusts no estimator by itself.

    On import skops lists every estimator in scikit-learn, which loads all its modules, and pytest
    and Dask where they are installed. That takes longer than a forecast, and `Names` decides what
    is trusted here. The copy is kept out of ``sys.modules``, so other users of skops get theirs.
    """

    def take_modules() -> dict[str, ModuleType]:
        found = [name for name in list(sys.modules) if name.partition(".")[0] == "skops"]
        return {name: sys.modules.pop(name) for name in found}

    def none_for_skops(*args: Any, **kwargs: Any) -> Any:
        caller = sys._getframe(1).f_globals.get("__name__", "")
        return [] if caller.startswith("skops.") else all_estimators(*args, **kwargs)

    with _IMPORTING:
        theirs, all_estimators = take_modules(), sklearn.utils.all_estimators
        sklearn.utils.all_estimators = none_for_skops
        try:
            return import_module("skops.io")
        finally:
            sklearn.utils.all_estimators = all_estimators
            take_modules()
            sys.modules.update(theirs)
