"""Arrow's string arrays as NumPy arrays, for work on all of a column's text at once.

Cell ``i`` is ``text[offsets[i] : offsets[i + 1]]``, in UTF-8.
"""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Offsets = NDArray[np.int32]


def to_buffers(cells: pa.Array) -> tuple[Offsets, Bytes]:
    """Return the offsets, from 0, and the text of a string array without nulls."""
    if cells.type != pa.string() or cells.null_count:
        raise TypeError(f"Cells must be strings without nulls, not {cells.type}.")
    _, all_offsets, all_text = cells.buffers()
    if not len(cells) or not all_text:
        return np.zeros(len(cells) + 1, np.int32), np.zeros(0, np.uint8)
    offsets = np.frombuffer(all_offsets, np.int32)[cells.offset : cells.offset + len(cells) + 1]
    text = np.frombuffer(all_text, np.uint8)[offsets[0] : offsets[-1]]
    return offsets - offsets[0] if offsets[0] else offsets, text


def from_buffers(
    offsets: Offsets, text: Bytes, is_valid: NDArray[np.bool_] | None = None
) -> pa.Array:
    """Return a string array on this memory, with nulls where `is_valid` is false."""
    bitmap = None if is_valid is None else pa.py_buffer(np.packbits(is_valid, bitorder="little"))
    return pa.StringArray.from_buffers(
        len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(text), bitmap
    )
