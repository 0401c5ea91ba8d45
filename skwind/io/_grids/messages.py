"""Cut a GRIB file into messages of one field each (WMO Manual on Codes, FM 92).

ecCodes reads the second field of a message, where NCEP puts v, only in a mode that holds for the
whole process, and it needs a file on disk. Cutting here needs neither.
"""

import re
from collections.abc import Iterator
from typing import IO

from skwind.io._grids.records import UnreadableGridError

START = re.compile(rb"GRIB...[\x01\x02]", re.DOTALL)  # Octet 8 is the edition.
_END = b"7777"
_INDICATOR_BYTES = 16  # section 0 of edition 2
_SEARCH_BYTES = 4096

_BITMAP_SECTION, _DATA_SECTION = 6, 7
_BITMAP_FOLLOWS, _BITMAP_AS_BEFORE = 0, 254  # code table 6.0

# Edition 1 has 24 bits for the length. ECMWF sets the first to count in units of 120 bytes.
_LARGE_FLAG, _LARGE_UNIT = 0x800000, 120
_HAS_GRID, _HAS_BITMAP = 0x80, 0x40  # octet 8 of section 1


def fields(file: IO[bytes]) -> Iterator[bytes]:
    """Yield each field as a whole message. Padding and bulletin headers are passed over."""
    size, position = file.seek(0, 2), 0
    while (start := _next_start(file, position)) is not None:
        edition = _number(file, start + 7, 1)
        length = _number(file, start + 8, 8) if edition == 2 else _length_of_edition_1(file, start)
        position = start + length
        if not start + _INDICATOR_BYTES < position <= size:
            raise _damaged(start)
        file.seek(start)
        message = file.read(length)
        if not message.endswith(_END):
            raise _damaged(start)
        yield from _split(message, start) if edition == 2 else [message]


def _next_start(file: IO[bytes], position: int) -> int | None:
    while True:
        file.seek(position)
        block = file.read(_SEARCH_BYTES)
        if found := START.search(block):
            return position + found.start()
        if len(block) < _SEARCH_BYTES:
            if cut := re.search(rb"G(?:R(?:I(?:B.{0,3})?)?)?\Z", block, re.DOTALL):
                raise _damaged(position + cut.start())
            return None
        position += _SEARCH_BYTES - _INDICATOR_BYTES  # A start may lie across two blocks.


def _length_of_edition_1(file: IO[bytes], start: int) -> int:
    length = _number(file, start + 4, 3)
    if not length & _LARGE_FLAG:
        return length
    section = start + 8
    flags = _number(file, section + 7, 1)
    for is_present in (True, flags & _HAS_GRID, flags & _HAS_BITMAP):
        if is_present:
            section += _number(file, section, 3)
    excess = _number(file, section, 3)  # A large message has this in place of its data's length.
    if excess >= _LARGE_UNIT:
        return length
    return (length - _LARGE_FLAG) * _LARGE_UNIT - excess + len(_END)


def _split(message: bytes, start: int) -> Iterator[bytes]:
    """Yield the fields of a message of edition 2. A section holds until it is given again."""
    sections: dict[int, memoryview] = {}
    view, position, bitmap = memoryview(message), _INDICATOR_BYTES, None
    end = len(message) - len(_END)
    while position < end:
        length = int.from_bytes(view[position : position + 4])
        if not position + 5 <= position + length <= end:  # A length and a number take 5 bytes.
            raise _damaged(start)
        section, number = view[position : position + length], view[position + 4]
        position += length
        if number == _BITMAP_SECTION:
            indicator = int.from_bytes(section[5:6])
            if indicator == _BITMAP_FOLLOWS:
                bitmap = section
            elif indicator == _BITMAP_AS_BEFORE and bitmap is not None:
                section = bitmap
        sections[number] = section
        if number == _DATA_SECTION:
            body = [sections[key] for key in sorted(sections)]
            total = _INDICATOR_BYTES + sum(map(len, body)) + len(_END)
            yield b"".join([view[:8], total.to_bytes(8), *body, _END])


def _number(file: IO[bytes], position: int, n_bytes: int) -> int:
    file.seek(position)
    return int.from_bytes(file.read(n_bytes))


def _damaged(start: int) -> UnreadableGridError:
    return UnreadableGridError(
        f"The GRIB file is cut short or damaged in the message at byte {start:,}; fetch it again."
    )
