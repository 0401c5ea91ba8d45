"""The classes and functions that a saved file may name.

A name is checked as text before anything is imported, and what it leads to is checked again.
Nothing on the lists reads a file, opens a connection or evaluates text.
"""

import re
import sys
from collections.abc import Iterable
from functools import reduce
from importlib import import_module
from types import FunctionType
from typing import Any

import numpy as np

BIT_GENERATORS = ("MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64")

_SKWIND = "compose|decomposition|features|model_selection|optimize|regressors"
_SKLEARN = (
    "cluster|compose|covariance|cross_decomposition|decomposition|discriminant_analysis|dummy|"
    "ensemble|feature_selection|gaussian_process|impute|isotonic|kernel_approximation|"
    "kernel_ridge|linear_model|manifold|metrics|mixture|model_selection|multioutput|neighbors|"
    "neural_network|pipeline|preprocessing|random_projection|svm|tree"
)
_BELOW = r"(\.(?!tests?\b|__)\w+)*"
_MODELS = re.compile(rf"(skwind\.({_SKWIND})|sklearn\.({_SKLEARN})){_BELOW}")
_FITTED_PARTS = re.compile(
    rf"(skwind\.(forecasting|_rows|_series)|sklearn\._loss){_BELOW}|_loss"
    r"|sklearn\.utils(\._bunch|\._metadata_requests)?|scipy\.interpolate(\._bsplines)?"
)
_FUNCTIONS = re.compile(rf"(skwind\.({_SKWIND})|sklearn\.(metrics|feature_selection)){_BELOW}")
_NUMPY_FUNCTIONS = re.compile(
    r"(nan)?(mean|median|std|var|min|max|sum|cumsum|quantile|percentile)"
    r"|amin|amax|around|round|average|clip|diff|flip|fliplr|gradient|nan_to_num|ptp|sinc|sort"
)
_BUILTINS = {"abs", "bool", "float", "int", "max", "min", "object", "str", "sum"}
# A fitted spline holds the first, and a loaded one the second.
_AS_ARRAY = ("scipy._lib.array_api_compat.numpy._aliases.asarray", "numpy.asarray")
_OURS = ("skwind", "sklearn", "numpy", "scipy", "builtins")


class UntrustedError(ValueError):
    """A name that is neither on the lists nor trusted by the user."""


def name_of(thing: Any) -> str:
    """Return the name to store for a class or function: a library's public one, if it has one."""
    name = getattr(thing, "__qualname__", None) or getattr(thing, "__name__", "")
    module = getattr(thing, "__module__", None) or ""
    parts = module.split(".")
    places = [module]
    if isinstance(thing, np.ufunc) or parts[0] == "scipy":
        places = ["numpy", "scipy.special", module]
    elif parts[0] in _OURS:
        places = [".".join(parts[:n]) for n in range(2, len(parts))] + places
    for place in places:
        if _attribute(sys.modules.get(place), name) is thing:
            return f"{place}.{name}"
    what = "a lambda" if name.endswith("<lambda>") else repr(name or thing)
    raise ValueError(
        f"{what} cannot be saved, since it cannot be found again by its name; define it with def "
        "or class at the top level of a module."
    )


class Names:
    """Look up stored names. `used` collects those that needed the user's trust."""

    def __init__(self, trusted: Any = None) -> None:
        self._trusted = dict(map(_trusted_entry, _as_list(trusted)))
        self.used: set[str] = set()

    def find(self, name: str, fitted: bool = False) -> Any:
        """Return a class or function. A `fitted` state may also hold the models' inner parts."""
        if (found := listed(name, fitted)) is not None:
            return found
        if name not in self._trusted:
            raise UntrustedError(name)
        self.used.add(name)
        return _imported(name) if self._trusted[name] is None else self._trusted[name]

    def lacking(self, names: Iterable[str]) -> list[str]:
        """Return the names that need a trust that was not given."""
        return sorted({n for n in names if n not in self._trusted and listed(n) is None})


def listed(name: str, fitted: bool = False) -> Any:
    """Return what a name stands for if it is on the lists, and otherwise None."""
    module, _, last = name.rpartition(".")
    if fitted and name in _AS_ARRAY:
        return np.asarray
    if module == "builtins":
        return getattr(sys.modules[module], last) if last in _BUILTINS else None
    if module in ("numpy", "scipy.special"):
        found = getattr(import_module(module), last, None)
        is_number = isinstance(found, type) and issubclass(found, np.number | np.bool_)
        is_plain = isinstance(found, np.ufunc) or _NUMPY_FUNCTIONS.fullmatch(last)
        return found if is_number or is_plain else None
    if not _holds_classes(module, fitted):
        return None
    try:
        # scikit-learn's compiled losses do not know their package.
        found = getattr(import_module("sklearn._loss._loss" if module == "_loss" else module), last)
    except (ImportError, AttributeError):
        return None
    home = getattr(found, "__module__", None) or ""  # a module also holds what it has imported
    if isinstance(found, type):
        return found if _holds_classes(home, fitted) else None
    return found if isinstance(found, FunctionType) and _FUNCTIONS.fullmatch(home) else None


def _holds_classes(module: str, fitted: bool) -> bool:
    return bool(_MODELS.fullmatch(module) or (fitted and _FITTED_PARTS.fullmatch(module)))


def _attribute(owner: Any, path: str) -> Any:
    return reduce(lambda found, part: getattr(found, part, None), path.split("."), owner)


def _as_list(trusted: Any) -> list[Any]:
    is_many = isinstance(trusted, Iterable) and not isinstance(trusted, str | type)
    return [] if trusted is None else list(trusted) if is_many else [trusted]


def _trusted_entry(entry: Any) -> tuple[str, Any]:
    if isinstance(entry, str):
        return entry, None
    if not (callable(entry) and hasattr(entry, "__name__")):
        raise ValueError(
            f"trusted must list classes, functions or their full names, not {entry!r}."
        )
    return name_of(entry), entry


def _imported(name: str) -> Any:
    parts = name.split(".")
    for n in range(len(parts) - 1, 0, -1):
        try:
            found = _attribute(import_module(".".join(parts[:n])), ".".join(parts[n:]))
        except ImportError:
            continue
        if found is not None:
            return found
    raise ValueError(f"{name} cannot be imported; install or define it first.")
