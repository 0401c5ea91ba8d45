"""Keep cells of text in about half their size, without loss.

Numbers are written with 16 neighbouring characters, ``*+,-./0123456789``, and are seldom 16
characters long. So half a byte holds a character, or a cell's length. That is as small as zstd
makes measurements, and several times as fast. Other text is left to zstd.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from skwind.io._spelling.buffers import Bytes, from_buffers, to_buffers

_HALF_BYTE = 16  # the number of values that half a byte holds
_FIRST_CHARACTER = ord("*")  # the 16 characters end at "9"
# A byte outside the 16, as in "NaN", takes five to list. Up to this share, packing still saves.
_MOST_OUTSIDE = 1 / 16


@dataclass(frozen=True)
class _Halves:
    """Bytes as their distances from `first`, two in a byte. Those too far from it are listed."""

    size: int
    first: int
    pairs: Bytes
    outside_at: NDArray[np.int32]
    outside: Bytes

    def unpack(self) -> Bytes:
        n_pairs = len(self.pairs)
        data = np.empty(2 * n_pairs, np.uint8)
        np.bitwise_and(self.pairs, _HALF_BYTE - 1, out=data[:n_pairs])
        np.floor_divide(self.pairs, _HALF_BYTE, out=data[n_pairs:])
        if self.first:
            data += self.first
        if len(self.outside):
            data[self.outside_at] = self.outside
        return data[: self.size]


@dataclass(frozen=True)
class _Compressed:
    """Bytes in zstd."""

    size: int
    content: bytes

    def unpack(self) -> Bytes:
        return np.frombuffer(pa.decompress(self.content, self.size, "zstd"), np.uint8)


def _pack_bytes(data: Bytes, first: int) -> _Halves | _Compressed:
    distances = data - np.uint8(first)  # A byte below `first` wraps round to a large distance.
    at = (distances >= _HALF_BYTE).nonzero()[0]
    if len(at) > _MOST_OUTSIDE * len(data):
        return _Compressed(len(data), pa.compress(data, "zstd", asbytes=True))
    distances[at] = 0
    # The first half of the data goes into the low bits, and the second half into the high bits.
    n_pairs = (len(data) + 1) // 2
    pairs = distances[:n_pairs].copy()
    pairs[: len(data) - n_pairs] += distances[n_pairs:] * _HALF_BYTE
    return _Halves(len(data), first, pairs, at.astype(np.int32), data[at])


@dataclass(frozen=True)
class Packed:
    """Some cells of a column: their lengths, of the type `length_type`, and their text."""

    lengths: _Halves | _Compressed
    length_type: np.dtype
    text: _Halves | _Compressed


def pack(cells: pa.Array) -> Packed:
    """Pack a string array without nulls."""
    offsets, text = to_buffers(cells)
    lengths = offsets[1:] - offsets[:-1]
    lengths = lengths.astype(np.min_scalar_type(lengths.max(initial=0)))
    return Packed(
        _pack_bytes(lengths.view(np.uint8), 0), lengths.dtype, _pack_bytes(text, _FIRST_CHARACTER)
    )


def unpack(parts: Sequence[Packed]) -> pa.Array:
    """Return the cells of all the parts as one string array."""
    lengths = [part.lengths.unpack().view(part.length_type) for part in parts]
    offsets = np.concatenate([[0], *lengths], dtype=np.int32, casting="unsafe")
    np.cumsum(offsets, out=offsets)
    return from_buffers(offsets, np.concatenate([part.text.unpack() for part in parts]))
