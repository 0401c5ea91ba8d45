"""Settings as JSON: plain values stand for themselves, and others carry their kind under "$"."""

import datetime as dt
import inspect
import math
import os
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.frozen import FrozenEstimator
from sklearn.metrics import make_scorer

from skwind._store.names import BIT_GENERATORS, Names, name_of
from skwind._store.times import (
    find_zone,
    make_step,
    step_arguments,
    utc_times,
    zone_name,
    zoned_times,
)

KIND = "$"
_COLLECTIONS = {"tuple": tuple, "set": set, "frozenset": frozenset}
_SPANS = {"range": range, "slice": slice}
_CLOCKS = {"date": dt.date, "time": dt.time}
_DISTRIBUTIONS = stats.rv_continuous | stats.rv_discrete
_SCORER = type(make_scorer(max))
_OUTPUT = "_sklearn_output_config"


class Encoder:
    """Turn a value into what ``json`` can write. An estimator is stored unfitted."""

    def encode(self, value: Any) -> Any:
        kind = type(value)
        if value is None or kind in (bool, int, str):
            return value
        if kind is float:
            return value if math.isfinite(value) else {KIND: "float", "value": repr(value)}
        if kind is list:
            return [self.encode(item) for item in value]
        if kind is dict:
            if all(type(key) is str and key != KIND for key in value):
                return {key: self.encode(item) for key, item in value.items()}
            return self._tagged("dict", items=[list(pair) for pair in value.items()])
        if kind in _COLLECTIONS.values():
            return self._tagged(kind.__name__, items=list(value))
        if kind in _SPANS.values():
            return self._tagged(kind.__name__, start=value.start, stop=value.stop, step=value.step)
        return self._array(value) or self._time(value) or self._random(value) or self._other(value)

    def _tagged(self, kind: str, /, **fields: Any) -> dict[str, Any]:
        return {KIND: kind, **{key: self.encode(field) for key, field in fields.items()}}

    def _array(self, value: Any) -> dict[str, Any] | None:
        if type(value) is np.ndarray or isinstance(value, np.generic):
            flat = np.ravel(value)
            if flat.dtype.kind not in "biufmMOU":
                return None
            return self._tagged(
                "array",
                dtype="str" if flat.dtype.kind == "U" else flat.dtype.name,
                shape=list(value.shape) if isinstance(value, np.ndarray) else None,
                values=(flat.view(np.int64) if flat.dtype.kind in "mM" else flat).tolist(),
            )
        if isinstance(value, np.dtype) and value.kind in "biuf":
            return self._tagged("dtype", name=value.name)
        if isinstance(value, pd.DatetimeIndex):
            times, zone = utc_times(value), zone_name(value.tz)
            return self._tagged("times", values=times, zone=zone, step=value.freq, name=value.name)
        if isinstance(value, pd.Index):
            return self._tagged("index", values=value.to_numpy(), name=value.name)
        if isinstance(value, pd.Series):
            values = value.to_numpy()
            return self._tagged("series", values=values, index=value.index, name=value.name)
        if isinstance(value, pd.DataFrame):
            return self._tagged("frame", columns=[column for _, column in value.items()])
        return None

    def _time(self, value: Any) -> dict[str, Any] | None:
        if isinstance(value, dt.timedelta):
            return self._tagged("duration", nanoseconds=pd.Timedelta(value).as_unit("ns").value)
        if isinstance(value, pd.offsets.BaseOffset):
            return self._tagged("step", name=type(value).__name__, params=step_arguments(value))
        if isinstance(value, dt.datetime):
            return self._tagged("timestamp", value=value.isoformat(), zone=zone_name(value.tzinfo))
        if type(value) in _CLOCKS.values():
            return self._tagged(type(value).__name__, value=value.isoformat())
        if isinstance(value, dt.tzinfo):
            return self._tagged("zone", name=zone_name(value))
        return None

    def _random(self, value: Any) -> dict[str, Any] | None:
        if isinstance(value, np.random.RandomState):
            return self._tagged("random_state", state=value.get_state(legacy=False))
        if isinstance(value, np.random.Generator):
            return self._tagged("generator", state=value.bit_generator.state)
        family = getattr(value, "dist", value)
        if not isinstance(family, _DISTRIBUTIONS):
            return None
        name = family.name
        if type(getattr(stats, name, None)) is not type(family):
            raise ValueError(
                "A distribution of one's own cannot be saved; use one that scipy.stats names, or "
                "a list of values."
            )
        args, params = (None, None) if family is value else (list(value.args), value.kwds)
        return self._tagged("distribution", name=name, args=args, params=params)

    def _code(self, value: Any) -> dict[str, Any] | None:
        if type(value) is partial:
            args, params = list(value.args), value.keywords
            return self._tagged("partial", function=value.func, args=args, params=params)
        if isinstance(value, type) or (callable(value) and hasattr(value, "__name__")):
            return {KIND: "code", "name": name_of(value)}
        return None

    def _other(self, value: Any) -> Any:
        if code := self._code(value):
            return code
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if isinstance(value, Mapping | tuple | list):  # subclasses, such as an OrderedDict
            plain = tuple if isinstance(value, tuple) else list
            return self.encode(dict(value) if isinstance(value, Mapping) else plain(value))
        if type(value) is _SCORER:
            params = {"response_method": value._response_method, **value._kwargs}
            params["greater_is_better"] = value._sign > 0
            return self._tagged("scorer", function=value._score_func, params=params)
        output = {"output": getattr(value, _OUTPUT)} if getattr(value, _OUTPUT, None) else {}
        return self._tagged("object", name=name_of(type(value)), params=_arguments(value), **output)


def _arguments(thing: Any) -> dict[str, Any]:
    """Return the constructor's arguments, but for those left at their defaults.

    Those are the ones that a later version of a library renames or removes.
    """
    cls = type(thing)
    if isinstance(thing, FrozenEstimator):
        raise ValueError(
            "A FrozenEstimator cannot be saved, since it could not be fitted again from the "
            "stored data; pass the estimator itself."
        )
    declared = inspect.signature(cls).parameters if inspect.isfunction(cls.__init__) else {}
    if hasattr(thing, "get_params"):
        params = thing.get_params(deep=False)
    else:  # such as a splitter; a repeated one keeps some arguments aside
        state = getattr(thing, "__dict__", None)
        known = (state or {}) | getattr(thing, "cvargs", {})
        if state is None or declared.keys() - known.keys() or (state and not declared):
            raise ValueError(
                f"A {cls.__name__} cannot be saved, since it does not keep its constructor's "
                "arguments under their names; use a list, a number or an estimator instead."
            )
        params = {name: known[name] for name in declared}
    if cls.__module__.startswith(("sklearn.", "skwind.")):
        params.pop("memory", None)  # a folder of pickles, which changes no result
    return {
        name: value
        for name, value in params.items()
        if name not in declared or not _is_same(value, declared[name].default)
    }


def _is_same(value: Any, default: Any) -> bool:
    is_plain = type(value) is type(default) and isinstance(value, int | float | str | tuple)
    return value is default or (is_plain and repr(value) == repr(default))


def names_in(encoded: Any) -> Iterator[str]:
    """Yield the name of every class and function in an encoded value."""
    if isinstance(encoded, dict) and encoded.get(KIND) in ("code", "object"):
        yield encoded["name"]
    if isinstance(encoded, dict | list):
        for part in encoded.values() if isinstance(encoded, dict) else encoded:
            yield from names_in(part)


class Decoder:
    """Undo `Encoder`. Each kind has a method, which takes the decoded fields."""

    def __init__(self, names: Names) -> None:
        self._names = names

    def decode(self, encoded: Any) -> Any:
        if type(encoded) is list:
            return [self.decode(item) for item in encoded]
        if type(encoded) is not dict:
            return encoded
        fields = {key: self.decode(item) for key, item in encoded.items()}
        kind = fields.pop(KIND, None)
        if kind is None:
            return fields
        if kind in _COLLECTIONS:
            return _COLLECTIONS[kind](fields["items"])
        if kind in _SPANS:
            return _SPANS[kind](fields["start"], fields["stop"], fields["step"])
        if kind in _CLOCKS:
            return _CLOCKS[kind].fromisoformat(fields["value"])  # type: ignore[attr-defined]
        return getattr(self, f"_make_{kind}")(**fields)

    def _make_float(self, value: str) -> float:
        return float(value)

    def _make_dict(self, items: list[Any]) -> dict[Any, Any]:
        return dict(items)

    def _make_dtype(self, name: str) -> np.dtype:
        dtype = np.dtype(name)
        if dtype.kind not in "biufmMOU" or dtype.itemsize > 16:
            raise TypeError(f"{name!r} is not a type of number")
        return dtype

    def _make_array(self, dtype: str, shape: list[int] | None, values: list[Any]) -> Any:
        kind = self._make_dtype(dtype)
        flat = np.fromiter(values, kind) if kind.kind == "O" else np.array(values, kind)
        return flat[0] if shape is None else flat.reshape(shape)

    def _make_times(self, values: np.ndarray, zone: str | None, step: Any, name: Any) -> pd.Index:
        return zoned_times(values, zone, step).rename(name)

    def _make_index(self, values: np.ndarray, name: Any) -> pd.Index:
        return pd.Index(values, name=name)

    def _make_series(self, values: np.ndarray, index: pd.Index, name: Any) -> pd.Series:
        return pd.Series(values, index, name=name)

    def _make_frame(self, columns: list[pd.Series]) -> pd.DataFrame:
        return pd.concat(columns, axis=1)

    def _make_duration(self, nanoseconds: int) -> pd.Timedelta:
        return pd.Timedelta(nanoseconds, "ns")

    def _make_step(self, name: str, params: dict[str, Any]) -> Any:
        return make_step(name, params)

    def _make_timestamp(self, value: str, zone: str | None) -> pd.Timestamp:
        time = pd.Timestamp(value)
        return time if zone is None else time.tz_convert(find_zone(zone))

    def _make_zone(self, name: str) -> dt.tzinfo:
        return find_zone(name)

    def _make_random_state(self, state: dict[str, Any]) -> np.random.RandomState:
        random = np.random.RandomState(self._make_generator(state).bit_generator)
        random.set_state(state)
        return random

    def _make_generator(self, state: dict[str, Any]) -> np.random.Generator:
        if state["bit_generator"] not in BIT_GENERATORS:
            raise TypeError(f"{state['bit_generator']!r} is not a random generator")
        bits = getattr(np.random, state["bit_generator"])()
        bits.state = state
        return np.random.Generator(bits)

    def _make_distribution(self, name: str, args: list[Any] | None, params: Any) -> Any:
        family = getattr(stats, name)
        if not isinstance(family, _DISTRIBUTIONS):
            raise TypeError(f"{name!r} is not a distribution")
        return family if args is None else family(*args, **params)

    def _make_partial(self, function: Any, args: list[Any], params: dict[str, Any]) -> Any:
        return partial(function, *args, **params)

    def _make_scorer(self, function: Any, params: dict[str, Any]) -> Any:
        return make_scorer(function, **params)

    def _make_code(self, name: str) -> Any:
        return self._names.find(name)

    def _make_object(self, name: str, params: dict[str, Any], output: Any = None) -> Any:
        cls = self._names.find(name)
        if not isinstance(cls, type):
            raise TypeError(f"{name} is not a class")
        if name.startswith(("sklearn.", "skwind.")) and _sets_memory(params):
            raise ValueError(
                f"{name} is given a memory, a folder from which pickles would be loaded; leave "
                "that out."
            )
        try:
            thing = cls(**params)
        except TypeError as error:
            raise ValueError(
                f"The installed {name} does not take the saved settings ({error}); fit again, or "
                "install the version that saved them."
            ) from None
        if output:
            setattr(thing, _OUTPUT, output)
        return thing


def _sets_memory(params: Any) -> bool:
    """Say whether arguments, or the candidates of a search, name scikit-learn's disk cache."""
    if isinstance(params, Mapping):
        names = (str(key).rpartition("__")[2] for key in params)
        return "memory" in names or _sets_memory(list(params.values()))
    is_nested = isinstance(params, list | tuple) or getattr(params, "dtype", None) == "O"
    return is_nested and any(map(_sets_memory, params))
