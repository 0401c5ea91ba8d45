"""Columns of text, gathered block by block and packed once there are many cells.

As plain strings, a wide table would take more memory than the numbers that it is turned into.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from skwind.io._cells.packing import Packed, pack, unpack

MOST_PLAIN_CELLS = 1_000_000  # about 10 MB of numbers as strings, which is not worth packing
# Rows are packed when this many cells have gathered: each part of a column costs some calls.
PART_CELLS = 2_000_000


class PackedColumns(Sequence[pa.Array]):
    """Packed columns, or some of their rows. A column is unpacked when it is asked for."""

    def __init__(self, blocks: list[list[Packed]], rows: NDArray[np.intp] | None = None) -> None:
        self._blocks, self._rows = blocks, rows
        self._last: tuple[int, pa.Array] = (-1, None)

    def __len__(self) -> int:
        return len(self._blocks[0])

    def __getitem__(self, column: Any) -> Any:
        if column != self._last[0]:
            cells = unpack([block[column] for block in self._blocks])
            self._last = column, cells if self._rows is None else _take(cells, self._rows)
        return self._last[1]

    def take(self, rows: NDArray[np.intp]) -> "PackedColumns":
        return PackedColumns(self._blocks, rows if self._rows is None else self._rows[rows])


def gather(blocks: Iterable[list[pa.Array]]) -> Sequence[pa.Array]:
    """Join blocks of rows, each a list of string arrays without nulls, into whole columns."""
    plain: list[list[pa.Array]] = []
    packed: list[list[Packed]] = []
    n_cells = 0
    for block in blocks:
        plain.append(block)
        n_cells += len(block) * len(block[0])
        if n_cells > PART_CELLS:
            packed.append(list(map(pack, _joined(plain))))
            plain, n_cells = [], 0
    if not packed and n_cells <= MOST_PLAIN_CELLS:
        return list(_joined(plain))
    if plain:
        packed.append(list(map(pack, _joined(plain))))
    del plain
    pa.default_memory_pool().release_unused()  # NumPy cannot reuse what Arrow's allocator keeps.
    return PackedColumns(packed)


def _joined(blocks: list[list[pa.Array]]) -> Iterator[pa.Array]:
    return (pa.concat_arrays(parts) for parts in zip(*blocks, strict=True))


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
