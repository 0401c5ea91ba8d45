"""A fitted state, which only the code that wrote it can be relied on to read.

skops describes each number in a nested record, and repeats an object wherever it is used: the
default model's many small objects would take 30 to 100 MB of JSON. So ordinary objects are
written here, once each, and skops holds the arrays and compiled objects that they point to.
"""

import copyreg
import json
from collections.abc import Callable
from typing import Any

import numpy as np

from skwind._store.compiled import dump_compiled, load_compiled
from skwind._store.names import Names, name_of
from skwind._store.values import KIND, Decoder, Encoder

_NEW = copyreg.__newobj__  # type: ignore[attr-defined]

_INLINE_SIZE = 16  # skops takes as long over such an array, two to a boosted tree, as over any
_ROUNDING = 1e-9  # what another order of a sum explains

Probe = Callable[[Any], list[float]]
"""Gives a few numbers that show whether a fitted state came back as it was."""


def check_probe(found: list[float], expected: Any) -> None:
    if len(found) != len(expected) or not np.allclose(found, expected, _ROUNDING, _ROUNDING):
        raise ValueError("it does not give the forecasts that it gave before")


def dump_state(state: Any) -> tuple[bytes, bytes]:
    """Return the objects as JSON, and their compiled parts."""
    encoder = _StateEncoder()
    objects = encoder.encode(state)
    compiled, needed = dump_compiled(encoder.parts)
    text = json.dumps({"compiled": needed, "objects": objects}, separators=(",", ":"))
    return text.encode(), compiled


def load_state(text: bytes, compiled: bytes, names: Names) -> Any:
    """Undo `dump_state`."""
    stored = json.loads(text)
    parts = load_compiled(compiled, stored["compiled"], names)
    return _StateDecoder(names, parts).decode(stored["objects"])


class _StateEncoder(Encoder):
    def __init__(self) -> None:
        self.parts: list[Any] = []
        self._seen: dict[int, tuple[Any, dict[str, Any]]] = {}  # holding an object keeps its id

    def _array(self, value: Any) -> dict[str, Any] | None:
        if type(value) is np.ndarray and value.dtype != object:
            if (
                value.size <= _INLINE_SIZE
                and value.dtype.kind in "iub"
                and value.flags.c_contiguous
            ):
                return super()._array(value)
            if value.flags.forc:
                return self._part(value)
            return self._tagged("view", values=value.copy(), strides=list(value.strides))
        if type(value) is np.ma.MaskedArray:  # a search's candidates, which may be estimators
            return self._tagged("masked", values=value.data, mask=np.ma.getmaskarray(value))
        return super()._array(value)

    def _other(self, value: Any) -> Any:
        if id(value) in self._seen:
            return self._seen[id(value)][1]
        if code := self._code(value):
            return code
        cls = type(value)
        if isinstance(value, tuple) and hasattr(value, "_fields"):
            return self._tagged("record", name=name_of(cls), items=list(value))
        reduced: list[Any] = [*value.__reduce_ex__(2), None, None, None]
        make, arguments, state, items, pairs = reduced[:5]
        if make is not _NEW or arguments != (cls,) or items:
            return self._part(value)
        number = len(self._seen)
        self._seen[id(value)] = value, {KIND: "same", "number": number}
        content = {"items": dict(pairs)} if pairs else {}  # a subclass of dict
        return self._tagged("instance", number=number, name=name_of(cls), **content, state=state)

    def _part(self, value: Any) -> dict[str, Any]:
        if id(value) not in self._seen:
            self._seen[id(value)] = value, {KIND: "part", "number": len(self.parts)}
            self.parts.append(value)
        return self._seen[id(value)][1]


class _StateDecoder(Decoder):
    def __init__(self, names: Names, parts: list[Any]) -> None:
        super().__init__(names)
        self._parts = parts
        self._instances: dict[int, Any] = {}
        self._found: dict[str, Any] = {}

    def decode(self, encoded: Any) -> Any:
        if type(encoded) is not dict or encoded.get(KIND) != "instance":
            return super().decode(encoded)
        cls = self._make_code(encoded["name"])
        instance = self._instances[encoded["number"]] = cls.__new__(cls)  # its parts may point back
        if "items" in encoded:
            instance.update(self.decode(encoded["items"]))
        if (state := self.decode(encoded["state"])) is None:
            return instance
        if hasattr(cls, "__setstate__"):
            instance.__setstate__(state)
            return instance
        attributes, slots = state if isinstance(state, tuple) else (state, {})
        if attributes:
            vars(instance).update(attributes)
        for name, value in slots.items():
            object.__setattr__(instance, name, value)
        return instance

    def _make_code(self, name: str) -> Any:
        if name not in self._found:
            self._found[name] = self._names.find(name, fitted=True)
        return self._found[name]

    def _make_view(self, values: np.ndarray, strides: list[int]) -> np.ndarray:
        """Lay values out as they were, since the order of a product's sums depends on that."""
        if values.dtype.hasobject:
            raise TypeError("a view holds numbers")
        reach = (np.array(values.shape) - 1) * strides
        memory = np.zeros(np.abs(reach).sum() + values.itemsize, np.uint8)
        view = np.ndarray(values.shape, values.dtype, memory, -reach[reach < 0].sum(), strides)
        view[...] = values
        return view

    def _make_masked(self, values: np.ndarray, mask: np.ndarray) -> np.ndarray:
        return np.ma.MaskedArray(values, mask)

    def _make_record(self, name: str, items: list[Any]) -> Any:
        return self._make_code(name)._make(items)

    def _make_same(self, number: int) -> Any:
        return self._instances[number]

    def _make_part(self, number: int) -> Any:
        return self._parts[number]
