"""From text to numbers: decimal marks, missing-value words, units in cells, compass points."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from skwind._series.naming.units import Unit, fold, parse_unit
from skwind.io._spelling.buffers import from_buffers, to_buffers

_BLANK = re.compile(
    r"[-/*?._ ]*|[-+]?nan|n\.?/?a\.?|#n/a|<na>|null|none|nil|missing|mm?|no data|n/d"
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_PLAIN = r"^[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?$"
_CELL = re.compile(r"(\(?)([-+]?[.,]?\d(?:[\d.,' ]*\d)?\.?(?:e[-+]?\d+)?)([-)]?) ?(.*)")
_MARKED = re.compile(r"[-+]?([\d.,' \u00a0]*)([.,])(\d+)(?:[eE][-+]?\d+)?")
# Beside decimal commas, a point may group thousands, so its cell must not pass as a plain number.
_COMMA_TO_POINT = bytes.maketrans(b",.", b".?")
_N_TRIED = 1000  # A cast is slow for each cell that fails, so a few cells are tried first.


@dataclass(frozen=True)
class Numbers:
    """A column's values, the cells that were neither numbers nor blank, and units in the cells."""

    values: NDArray[np.float64]
    unreadable: NDArray[np.bool_]
    units: set[Unit] = field(default_factory=set)


def guess_decimal(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that cells show beyond doubt; "1,234" and "1.234" show none."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        if match := _MARKED.fullmatch(cell):
            whole, mark, fraction = match.groups()
            if mark not in whole and (
                len(fraction) != 3 or not re.fullmatch(r"[1-9]\d{0,2}", whole)
            ):
                votes[mark] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def parse_numbers(
    cells: pa.Array, decimal: str = ".", words: Mapping[str, float] | None = None
) -> Numbers:
    """Parse trimmed cells. `words` gives values for folded text that is not a number."""
    words = words or {}
    values = _plain_numbers(cells, decimal).to_numpy(zero_copy_only=False, writable=True)
    unreadable = np.zeros(len(values), bool)
    others = np.flatnonzero(np.isnan(values))
    if not len(others):
        return Numbers(values, unreadable)
    distinct = cells.take(others).dictionary_encode()
    parsed = [_parse_cell(text, decimal, words) for text in distinct.dictionary.to_pylist()]
    which = distinct.indices.to_numpy()
    values[others] = np.array([value for value, _ in parsed], float)[which]
    unreadable[others] = np.array([value is None for value, _ in parsed])[which]
    return Numbers(values, unreadable, {unit for _, unit in parsed if unit})


def _plain_numbers(cells: pa.Array, decimal: str) -> pa.Array:
    """Return the cells that are ordinary numbers, and null for the rest.

    Arrow converts a column only if every cell is a number or null. Blanks and words such as "NA"
    are told by their last character. Only if that leaves other text is each cell matched.
    """
    offsets, text = to_buffers(cells)
    if not len(text):
        return pa.nulls(len(cells), pa.float64())
    last = text.take(offsets[1:] - 1)
    ends_as_number = ((last >= ord("0")) & (last <= ord("9"))) | (last == ord(decimal))
    if decimal == ",":
        text = np.frombuffer(text.tobytes().translate(_COMMA_TO_POINT), np.uint8)
    likely = from_buffers(offsets, text, ends_as_number & (offsets[1:] > offsets[:-1]))
    try:
        likely[:_N_TRIED].cast(pa.float64())
        return likely.cast(pa.float64())
    except pa.ArrowInvalid:
        return pc.if_else(pc.match_substring_regex(likely, _PLAIN), likely, None).cast(pa.float64())


def _parse_cell(
    text: str, decimal: str, words: Mapping[str, float]
) -> tuple[float | None, Unit | None]:
    text = fold(text[:100])
    if (word := words.get(text, words.get(re.sub(r"[-. ]", "", text)))) is not None:
        return word, None
    if _BLANK.fullmatch(text):
        return np.nan, None
    if re.fullmatch(r"[-+]?inf(?:inity)?", text):
        return float(text), None
    if not (match := _CELL.fullmatch(text)):
        return None, None
    opening, number, closing, suffix = match.groups()
    unit = parse_unit(suffix) if suffix else None
    if (suffix and not unit) or (opening == "(") != (closing == ")"):
        return None, None
    if (grouped := _GROUPED.fullmatch(number)) and (
        grouped[1] != decimal or len(re.findall(r"[.,]", number)) > 1
    ):
        number = number.replace(grouped[1], "")
    try:
        return float(number.replace(",", ".")) * (-1 if closing else 1), unit
    except ValueError:
        return None, None
