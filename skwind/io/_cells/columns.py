"""Columns of text, gathered block by block and compressed once there are many cells.

As plain strings, a wide table would take more memory than the numbers that it is turned into.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

MOST_PLAIN_CELLS = 1_000_000


@dataclass(frozen=True)
class _Packed:
    """Some cells of a column: their lengths and their text, both compressed."""

    n_cells: int
    n_bytes: int
    lengths: bytes
    text: bytes

    @classmethod
    def of(cls, cells: pa.Array) -> "_Packed":
        _, offsets, data = cells.buffers()
        ends = np.frombuffer(offsets, np.int32)[cells.offset : cells.offset + len(cells) + 1]
        text = data[int(ends[0]) : int(ends[-1])] if data else b""
        packed = (pa.compress(part, "zstd", asbytes=True) for part in (np.diff(ends), text))
        return cls(len(cells), len(text), *packed)

    def unpack(self) -> pa.Array:
        lengths = np.frombuffer(pa.decompress(self.lengths, 4 * self.n_cells, "zstd"), np.int32)
        ends = np.zeros(self.n_cells + 1, np.int32)
        np.cumsum(lengths, out=ends[1:])
        text = pa.decompress(self.text, self.n_bytes, "zstd")
        return pa.StringArray.from_buffers(self.n_cells, pa.py_buffer(ends), text)


class PackedColumns(Sequence[pa.Array]):
    """Compressed columns, or some of their rows. A column is unpacked when it is asked for."""

    def __init__(self, blocks: list[list[_Packed]], rows: NDArray[np.intp] | None = None) -> None:
        self._blocks, self._rows = blocks, rows
        self._last: tuple[int, pa.Array] = (-1, None)

    def __len__(self) -> int:
        return len(self._blocks[0])

    def __getitem__(self, column: Any) -> Any:
        if column != self._last[0]:
            cells = pa.concat_arrays([block[column].unpack() for block in self._blocks])
            self._last = column, cells if self._rows is None else _take(cells, self._rows)
        return self._last[1]

    def take(self, rows: NDArray[np.intp]) -> "PackedColumns":
        return PackedColumns(self._blocks, rows if self._rows is None else self._rows[rows])


def gather(blocks: Iterable[list[pa.Array]]) -> Sequence[pa.Array]:
    """Join blocks of rows, each a list of string arrays without nulls, into whole columns."""
    plain: list[list[pa.Array]] = []
    packed: list[list[_Packed]] = []
    n_cells = 0
    for block in blocks:
        plain.append(block)
        n_cells += len(block) * len(block[0])
        if n_cells > MOST_PLAIN_CELLS:
            packed += [list(map(_Packed.of, each)) for each in plain]
            plain.clear()
    if packed:
        return PackedColumns(packed)
    return [pa.concat_arrays(parts) for parts in zip(*plain, strict=True)]


def take_rows(columns: Sequence[pa.Array], rows: NDArray[np.intp]) -> Sequence[pa.Array]:
    """Return some rows of every column."""
    if not isinstance(columns, PackedColumns):
        return [_take(cells, rows) for cells in columns]
    taken = columns.take(rows)
    return taken if len(rows) * len(columns) > MOST_PLAIN_CELLS else list(taken)


def _take(cells: pa.Array, rows: NDArray[np.intp]) -> pa.Array:
    is_most = 2 * len(rows) > len(cells)  # A slice would keep the whole column alive.
    return (
        cells.slice(rows[0], len(rows))
        if is_most and (np.diff(rows) == 1).all()
        else cells.take(rows)
    )
