"""Decide which rows are data."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from skwind._series.naming.names import plain
from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind.io._cells.table import Table
from skwind.io._messages import Findings, option, quote
from skwind.io._times.times import Times

Mask = NDArray[np.bool_]


_TOTAL = (
    r"(?i)^(?:grand |sub)?(?:totals?|sum|summe|gesamt|mean|average|avg|min|max|count)(?:imum)?\b"
)


def only_data(table: Table, times: Times, findings: Findings) -> tuple[Table, Times]:
    """Keep the rows that have a time and whose cells line up with the header."""
    has_time = times.valid
    if not has_time.all():
        _report_timeless(table, times, findings)
        end = int(np.flatnonzero(has_time)[-1]) + 1
        footer = table.take(np.arange(end, min(end + 50, len(has_time))))
        below = zip(*(cells.to_pylist() for cells in footer.columns), strict=True)
        table = replace(table, footer=[list(row) for row in below])
    rows = _aligned_rows(table, has_time, findings)
    return table.take(rows), times.take(rows)


def is_remark(table: Table, times: Times, site_column: int) -> bool:
    """Say whether rows that seem to be a site's are only a footer or a repeated header."""
    if times.valid.any():
        return False
    name = table.sample(site_column)[:1]
    n_filled = sum(bool(table.sample(column)) for column in range(len(table.names)))
    has_digits = any(
        re.match(r"-?\d", cell) for i in range(len(table.names)) for cell in table.sample(i)
    )
    return n_filled < 2 or not has_digits or bool(name and re.match(_TOTAL, name[0]))


def _aligned_rows(table: Table, has_time: Mask, findings: Findings) -> Mask:
    is_long, is_short = has_time & (table.misfit > 0), has_time & (table.misfit < 0)
    # Without separators to count, a missing cell shifts the rest.
    is_unsafe = np.zeros(len(has_time), bool)
    if table.facts.get("separator", "").startswith("space") and not table.dialect.short_rows:
        is_unsafe[:] = is_short
    is_unsafe |= is_long
    if is_unsafe.any():
        what = (
            f"{count(int(is_unsafe.sum()), 'row')} whose cells do not match the header's "
            f"{len(table.names)} columns (first at row {table.rows[is_unsafe.argmax()]})"
        )
        if 2 * is_unsafe.sum() > has_time.sum():
            raise ValueError(
                f"The file has {what}; name every column, quote any decimal commas, or pass "
                f"{option('separator')}."
            )
        findings.warn(Code.DROPPED_ROWS, f"Dropped {what}.")
    if (is_short := is_short & ~is_unsafe).any() and not table.dialect.short_rows:
        findings.warn(
            Code.UNREADABLE_VALUE,
            f"The last columns are taken as empty in {count(int(is_short.sum()), 'row')} with too "
            f"few cells (first at row {table.rows[is_short.argmax()]}).",
        )
    return has_time & ~is_unsafe


def _report_timeless(table: Table, times: Times, findings: Findings) -> None:
    """Tell blank rows, remarks and repeated headers from data whose time cannot be read."""
    has_time = times.valid
    rest = table.take(~has_time)
    cells = [rest.text(i) for i in range(len(rest.names))]

    def matches(pattern: str, columns: list[pa.Array]) -> NDArray[np.int64]:
        found = (pc.match_substring_regex(text, pattern).to_numpy(False) for text in columns)
        return sum(found, np.zeros(len(rest.rows), np.int64))

    _check_headers(rest, cells)
    time_cells = [cells[i] for i in times.used]
    is_filled = matches(r"\S", cells) > 0
    is_numbers = is_filled & (2 * matches(r"^[-+]?[\d.,]+$", cells) >= matches(r"\S", cells))
    is_lost = (matches(r"^\d", time_cells) > 0) | (is_numbers & (matches(_TOTAL, cells) == 0))
    is_lost &= matches("^#", cells[:1]) == 0
    if not has_time.any():
        is_lost = is_filled
    if is_lost.any() or not has_time.any():
        first = int(is_lost.argmax())
        written = " ".join(text[first].as_py() for text in time_cells)
        what = (
            f"{count(int(is_lost.sum()), 'row')} whose time cannot be read (first at row "
            f"{rest.rows[first]}, {quote(written)})"
        )
        if is_lost.sum() > max(2, has_time.sum() / 4) or not has_time.any():
            raise ValueError(
                f"The file has {what}; correct them, or check {option('time_column')}, "
                f"{option('time_format')} and {option('dayfirst')}."
            )
        findings.warn(Code.DROPPED_ROWS, f"Dropped {what}.")
    if (is_text := is_filled & ~is_lost).any():
        findings.note(
            f"Skipped {count(int(is_text.sum()), 'row')} of text or totals (first at row "
            f"{rest.rows[is_text.argmax()]})."
        )


def _check_headers(rest: Table, cells: list[pa.Array]) -> None:
    """Refuse files joined end to end whose columns differ."""
    names = [plain(name) for name in rest.names]
    known = pa.array({name.lower() for name in rest.names}, pa.string())
    hits = sum(
        pc.is_in(pc.utf8_lower(pc.utf8_ltrim(text, "# ")), known).to_numpy(False).astype(int)
        for text in cells
    )
    for row in np.flatnonzero(hits >= max(1, len(names) / 2))[:1000]:
        header = [plain(text[row].as_py()) for text in cells]
        is_full = all(cell and not cell[0].isdigit() for cell in header)
        if is_full and any(
            a != b and not b.startswith("column ") for a, b in zip(header, names, strict=True)
        ):
            raise ValueError(
                f"Row {rest.rows[row]} starts another table with different columns; split the "
                "file there."
            )
