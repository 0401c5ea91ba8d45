"""Decide which rows are data, and whether they are all of one site."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from skwind._utils.messages import count
from skwind.io._cells.table import Table
from skwind.io._messages import Findings, listing, option, quote
from skwind.io._spelling.names import is_site_name, plain
from skwind.io._spelling.units import fold
from skwind.io._times.find import Times

Mask = NDArray[np.bool_]


_TOTAL = (
    r"(?i)^(?:grand |sub)?(?:totals?|sum|summe|gesamt|mean|average|avg|min|max|count)(?:imum)?\b"
)


def only_data(table: Table, times: Times, findings: Findings) -> tuple[Table, Times]:
    """Keep the rows that have a time and whose cells line up with the header."""
    has_time = times.stamps.valid
    if not has_time.all():
        _report_timeless(table, times, findings)
        end = int(np.flatnonzero(has_time)[-1]) + 1
        below = zip(*(cells[end : end + 50].to_pylist() for cells in table.columns), strict=True)
        table = replace(table, footer=[list(row) for row in below])
    rows = _aligned_rows(table, has_time, findings)
    return table.take(rows), Times(times.stamps.take(rows), times.columns)


def is_remark(table: Table, times: Times, site_column: int) -> bool:
    """Say whether rows that seem to be a site's are only a footer or a repeated header."""
    if times.stamps.valid.any():
        return False
    name = table.sample(site_column)[:1]
    n_filled = sum(bool(table.sample(column)) for column in range(len(table.names)))
    has_digits = any(
        re.match(r"-?\d", cell) for i in range(len(table.names)) for cell in table.sample(i)
    )
    return n_filled < 2 or not has_digits or bool(name and re.match(_TOTAL, name[0]))


def _aligned_rows(table: Table, has_time: Mask, findings: Findings) -> Mask:
    is_long, is_short = has_time & (table.misfit > 0), has_time & (table.misfit < 0)
    # Without separators to count, a missing cell shifts the rest; a cut-off row may end mid-number.
    is_unsafe = np.zeros(len(has_time), bool)
    if table.facts.get("separator", "").startswith("space") and not table.dialect.short_rows:
        is_unsafe[:] = is_short
    elif not table.facts.get("ends_cleanly", True) and is_short.sum() == 1:
        is_unsafe[-1] = is_short[-1]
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
        findings.warn(f"Dropped {what}.")
    if (is_short := is_short & ~is_unsafe).any() and not table.dialect.short_rows:
        findings.warn(
            f"The last columns are taken as empty in {count(int(is_short.sum()), 'row')} with too "
            f"few cells (first at row {table.rows[is_short.argmax()]})."
        )
    return has_time & ~is_unsafe


def _report_timeless(table: Table, times: Times, findings: Findings) -> None:
    """Tell blank rows, remarks and repeated headers from data whose time cannot be read."""
    has_time = times.stamps.valid
    rest = table.take(~has_time)
    cells = [rest.text(i) for i in range(len(rest.names))]

    def matches(pattern: str, columns: list[pa.Array]) -> NDArray[np.int64]:
        found = (pc.match_substring_regex(text, pattern).to_numpy(False) for text in columns)
        return sum(found, np.zeros(len(rest.rows), np.int64))

    _check_headers(rest, cells)
    time_cells = [cells[i] for i in times.columns]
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
        findings.warn(f"Dropped {what}.")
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


def check_one_site(
    table: Table, index: pd.DatetimeIndex, values: pd.DataFrame, site_columns: list[int]
) -> None:
    """Refuse a table that holds several series, rather than mix them."""
    is_repeat = index.duplicated()
    n_conflicts = 0
    if is_repeat.any():
        is_copy = values.set_axis(range(values.shape[1]), axis=1).assign(time=index).duplicated()
        n_conflicts = int((is_repeat & ~is_copy.to_numpy()).sum())
    sites = [i for i, name in enumerate(table.names) if is_site_name(name)]
    for column in [] if site_columns else sites:
        sizes = _group_sizes(table, column)
        # Without repeated times, one odd spelling or a number on each row is not a second site.
        are_blocks = sum(size > 1 for size in sizes.values()) > 1 and 2 * len(sizes) <= len(index)
        if len(sizes) > 1 and (are_blocks or n_conflicts):
            raise _several_sites([table.names[column]], list(sizes))
    if n_conflicts < max(2, len(index) / 5):
        return
    place = [i for i, name in enumerate(table.names) if re.fullmatch("lat.*|lon.*", plain(name))]
    for key in [place] * (len(place) == 2) + [[i] for i in range(len(table.names))]:
        labels = pc.binary_join_element_wise(*map(table.text, key), " ").dictionary_encode()
        if 1 < len(labels.dictionary) <= 2 * index.value_counts().max():
            pairs = pd.MultiIndex.from_arrays([labels.indices.to_numpy(), index])
            if pairs.duplicated().sum() <= n_conflicts / 20 and 2 * len(labels.dictionary) <= len(
                index
            ):
                raise _several_sites([table.names[i] for i in key], labels.dictionary.to_pylist())
    if n_conflicts >= max(5, 0.4 * len(index)):
        row = int(is_repeat.argmax())
        raise ValueError(
            f"{n_conflicts:,} of {len(index):,} rows repeat a time with other values (first at row "
            f"{table.rows[row]}, {index[row]}); pass {option('time_column')} with every column of "
            f"the time, or {option('site_column')} if there are several sites."
        )


def _group_sizes(table: Table, column: int) -> dict[str, int]:
    """Count the rows of each name in a column; nothing if it holds measurements instead."""
    sizes: dict[str, int] = {}
    if not any(re.fullmatch(r"-?\d+[.,]\d*[1-9]\d*", cell) for cell in table.sample(column)):
        for group in pc.value_counts(table.text(column)).to_pylist():
            if name := fold(group["values"]):
                sizes[name] = sizes.get(name, 0) + group["counts"]
    return sizes


def _several_sites(columns: list[str], sites: list[str]) -> ValueError:
    return ValueError(
        f"The table holds {len(sites):,} series, told apart by {listing(columns)}; pass "
        f"{option('site_column', quote(','.join(columns)))} to skwind.io.read_sites or the command."
    )
