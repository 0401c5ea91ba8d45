"""One name for each column, from a header of one, two or three rows."""

import re
from collections import Counter

from skwind._series.naming.names import WEAK, interpret, is_time_name, time_part
from skwind._series.naming.units import parse_unit
from skwind.io._cells.layout import HEIGHT_LABEL, is_units
from skwind.io._producers.dialect import Preamble

_STATISTIC = "avg|mean|max|min|std|sd"
_UNITS_LABEL = re.compile(r"(?i)units?:?$")
_QUALIFIER = re.compile(rf"(?i){_STATISTIC}|gust|[\d.,]+ ?m")
_SMET_FIELDS = re.compile(rb"(?ms)\A(\W*SMET .*?)^( *fields *=[^\n]*\n)(.*?)(?=^\[DATA\])")


def fields_last(text: bytes) -> bytes:
    """Move SMET's line of names below its other settings, which would pass for rows of data."""
    match = _SMET_FIELDS.match(text)
    return match.expand(rb"\1\3\2") + text[match.end() :] if match else text


def join_headings(rows: Preamble, header: int, width: int) -> tuple[list[str], Preamble, int]:
    """Return the names, the further rows that describe the columns, and the first row used.

    `rows` are all those above the data, and `header` is the one that names most.
    """

    def padded(row: list[str]) -> list[str]:
        return (row + [""] * width)[:width]

    names = padded(rows[header])
    subheader = [padded(row) for row in rows[header + 1 :] if row]
    subheader += [row for row in rows[:header] if len(row) == width and _UNITS_LABEL.match(row[0])]
    above = next((n for n in reversed(range(header)) if rows[n]), None)
    if above is not None and 1 < len(upper := rows[above]) <= width:
        if is_units(upper) and (len(upper) == width or not upper[0]):
            subheader, header = [*subheader, padded(upper)], above
        elif above == header - 1 and _completes(upper, names):
            names, header = _under(padded(upper), names), above
    return _filled(names, subheader), subheader, header


def _completes(upper: list[str], names: list[str]) -> bool:
    """Say whether the row above the header tells apart names that repeat, or halves of names."""
    named = [name for name in names if name]
    is_aligned = not upper[0] or len(upper) == len(names) or HEIGHT_LABEL.match(upper[0])
    if len(set(named)) < len(named):
        return bool(is_aligned)
    # Otherwise it must say something of the columns: a title may be indented too.
    meanings = [interpret(cell) for cell in upper if cell]
    if any(m.quantity == "wind_speed" and m.rank < WEAK for m in map(interpret, named)):
        return not upper[0] and all(_QUALIFIER.fullmatch(cell) for cell in upper if cell)
    return not upper[0] and any(m.quantity or m.height for m in meanings)


def _under(upper: list[str], names: list[str]) -> list[str]:
    """Join two rows. A heading merged over columns whose own names repeat goes to them all."""
    uses, joined, group = Counter(names), [], ""
    for top, name in zip(upper, names, strict=True):
        is_open = uses[name] > 1 or re.fullmatch(rf"(?i){_STATISTIC}|dir\w*", name)
        group = top or (group if is_open and name else "")
        is_time = uses[name] == 1 and _names_a_time(name)
        joined.append(
            name
            if is_time
            else f"{name} ({group})"
            if parse_unit(group) and len(group) > 2
            else f"{group} {name}".strip()
        )
    return joined


def _filled(names: list[str], subheader: Preamble) -> list[str]:
    """Name the unnamed columns, by a time's name below or by the merged heading to their left."""
    filled: list[str] = []
    for i, name in enumerate(names):
        below = [row[i] for row in subheader if row[i]]
        name = name or next((text for text in below if _names_a_time(text)), "")
        is_merged = not name and any(names[:i]) and below
        filled.append(" ".join(name.split()) or (filled[-1] if is_merged else f"column {i + 1}"))
    return filled


def _names_a_time(text: str) -> bool:
    return is_time_name(text) or time_part(text) not in (None, "minute")
