"""Remember decomposed rows, so that folds, horizons and search candidates share the work.

A row's components depend on that row and the decomposer's settings alone, so they can be looked
up by the row's content, whichever clone asks for them.

That is known only of a decomposer that says so: by ``cacheable``, as a parameter or in the body of
its own class. Any other function or subclass may read a global or a closure, which no key could
capture, so its rows are decomposed anew each time.
"""

import io
import pickle
from collections.abc import Hashable
from hashlib import sha256
from threading import Lock
from types import MethodType
from typing import Any

import numpy as np

from skwind._utils.progress import progress
from skwind.decomposition import BaseDecomposer

_BLOCK_ROWS = 4096
_ENTRY_OVERHEAD = 160  # bytes that Python spends on a key, a value and a slot


class RowCache:
    """A store of decomposed rows, bounded in bytes, that forgets the least recent settings."""

    def __init__(self, max_bytes: int) -> None:
        self.max_bytes = max_bytes
        self._tables: dict[Hashable, dict[bytes, bytes]] = {}
        self._lock = Lock()

    def clear(self) -> None:
        with self._lock:
            self._tables.clear()

    def decompose(self, decomposer: Any, *parts: np.ndarray, lags: Any = slice(None)) -> np.ndarray:
        """Decompose the rows of `parts`, laid side by side, with a fitted decomposer.

        Returns an array of shape (n_rows, n_components, n_lags), or with only some of the `lags`.
        """
        n_rows = len(parts[0])
        shape = decomposer.n_components_, decomposer.n_lags_
        components = np.empty((n_rows, *np.empty(shape)[:, lags].shape))
        settings = _settings(decomposer)
        with progress("Decomposing windows", n_rows) as advance:
            for start in range(0, n_rows, _BLOCK_ROWS):
                block = slice(start, start + _BLOCK_ROWS)
                rows = np.ascontiguousarray(np.hstack([part[block] for part in parts]), float)
                if settings is None:
                    found = np.asarray(decomposer.transform(rows))
                else:
                    found = self._look_up((settings, rows.shape[1]), decomposer, rows)
                components[block] = found.reshape(len(rows), *shape)[:, :, lags]
                advance(len(rows))
        return components

    def _look_up(self, settings: Hashable, decomposer: Any, rows: np.ndarray) -> np.ndarray:
        keys = [sha256(row).digest() for row in rows]
        table = self._tables.get(settings, {})
        values = [table.get(key, b"") for key in keys]
        new = [i for i, value in enumerate(values) if not value]
        if new:
            computed = np.asarray(decomposer.transform(rows[new]), dtype=float)
            for i, row in zip(new, computed, strict=True):
                values[i] = row.tobytes()
        self._store(settings, {keys[i]: values[i] for i in new})
        return np.frombuffer(b"".join(values))

    def _store(self, settings: Hashable, entries: dict[bytes, bytes]) -> None:
        with self._lock:
            table = self._tables.pop(settings, {})
            table.update(entries)
            self._tables[settings] = table
            while sum(map(_size, self._tables.values())) > self.max_bytes:
                del self._tables[next(iter(self._tables))]


def _settings(decomposer: BaseDecomposer) -> Hashable | None:
    """Return all that a row's components depend on besides the row, or None if it is not known."""
    params = {"": decomposer} | decomposer.get_params()
    stages = {path: part for path, part in params.items() if isinstance(part, BaseDecomposer)}
    if not all(map(_is_cacheable, stages.values())):
        return None
    params = {k: v for k, v in params.items() if k.rpartition("__")[2] != "n_jobs"}
    fitted = {name: value for name, value in vars(decomposer).items() if name.endswith("_")}
    return _fingerprint(params | {path: type(part) for path, part in stages.items()} | fitted)


def _is_cacheable(decomposer: BaseDecomposer) -> bool:
    return bool(vars(decomposer).get("cacheable", vars(type(decomposer)).get("cacheable")))


def _fingerprint(value: Any) -> Hashable:
    """Return a key that compares data by content, and functions and classes by identity.

    A pickle names its functions, and a name stays the same when a notebook defines it anew.
    The key holds them instead, which also keeps others from taking their addresses.
    """
    code, data = [], io.BytesIO()

    class Pickler(pickle.Pickler):
        def persistent_id(self, part: Any) -> int | None:
            if not hasattr(part, "__qualname__") or isinstance(part, MethodType):
                return None
            code.append(part)
            return len(code)

    Pickler(data).dump(value)
    return sha256(data.getvalue()).digest(), *code


def _size(table: dict[bytes, bytes]) -> int:
    return len(table) * (len(next(iter(table.values()), b"")) + _ENTRY_OVERHEAD)


CACHE = RowCache(max_bytes=256 * 2**20)
