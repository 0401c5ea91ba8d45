"""From blocks of text to a table."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from skwind._series.naming.names import interpret, is_time_name, time_part
from skwind._utils import limits
from skwind.io._cells.columns import gather
from skwind.io._cells.delimited import split_block
from skwind.io._cells.encoding import line_too_long
from skwind.io._cells.fixed import find_ruler
from skwind.io._cells.headings import fields_last, join_headings
from skwind.io._cells.layout import (
    SEPARATOR_NAMES,
    WIDE_SPACE,
    Layout,
    find_layout,
    header_cells,
    name_row_numbers,
    unwrap_headings,
)
from skwind.io._cells.table import EMPTY, Table
from skwind.io._cells.unfinished import without_unfinished_row
from skwind.io._messages import Findings, NoReadingsError, option
from skwind.io._producers.dialect import Dialect
from skwind.io._producers.recognise import recognise

_HEADER_LINES = 4


def text_table(
    blocks: Iterator[bytes], separator: str | None, facts: dict[str, Any], findings: Findings
) -> Table:
    """Find the table in the first block, and split all its rows."""
    head = next(blocks, b"")
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", head[:4096])) > 40:
        raise ValueError("The file is binary; export the table as text, xlsx or Parquet.")
    while head.count(b"\n") <= limits.MAX_PREAMBLE_LINES and (more := next(blocks, b"")):
        head += more
    head = name_row_numbers(unwrap_headings(fields_last(head)))
    lines, dialect, layout = survey(head, separator)
    facts = facts | {"separator": SEPARATOR_NAMES.get(layout.separator, layout.separator)}
    above = [header_cells(line, layout.separator) for line in lines[: layout.start]]
    body: Iterator[bytes] = chain(iter(head.split(b"\n", layout.start)[-1:]), blocks)
    del head  # `chain` would keep a list to the end, where an iterator lets go of it.

    is_spaced = layout.separator in (" ", WIDE_SPACE) and not dialect.short_rows
    if is_spaced and (ruler := find_ruler(lines, layout)):
        names, subheader, top = ruler.names, ruler.subheader, ruler.top
        body, layout = map(ruler.to_tabs, body), replace(layout, separator="\t", width=len(names))
    elif layout.header is None:
        names, subheader, top = (
            join_headings([list(dialect.names)], 0, layout.width)[0],
            [],
            layout.start,
        )
    else:
        names, subheader, top = join_headings(above, layout.header, layout.width)

    del lines

    misfits: list[np.ndarray] = []
    last_line = b""

    def split_all() -> Iterator[list[pa.Array]]:
        nonlocal last_line
        for block in filter(None, body):
            columns, misfit = split_block(block, layout, layout.start + 1 + sum(map(len, misfits)))
            misfits.append(misfit)
            last_line = block[block.rfind(b"\n") + 1 :]
            yield columns

    columns = gather(split_all())
    misfit = np.concatenate(misfits)
    rows = np.arange(len(misfit)) + layout.start + 1
    preamble = [row for row in above[:top] if row and not row[0].startswith("sep=")]
    table = Table(names, columns, rows, misfit, dialect, facts, preamble, subheader)
    return without_unfinished_row(table, last_line.decode(), findings)


def survey(text: bytes, separator: str | None) -> tuple[list[str], Dialect, Layout]:
    """Return the lines in which the table must start, its producer and its layout."""
    *parts, rest = text.split(b"\n", limits.MAX_PREAMBLE_LINES)
    is_cut = len(parts) == limits.MAX_PREAMBLE_LINES and bool(rest.strip())
    lines = [part.decode() for part in [*parts, b"" if is_cut else rest]]
    if max(map(len, lines)) > limits.MAX_LINE_BYTES:
        raise line_too_long()
    dialect, rows = _by_position(lines)
    layout = find_layout(lines, rows, separator)
    if is_cut and not (layout and (layout.is_convincing or layout.is_long)):
        raise ValueError(
            f"No table starts within the limit of {limits.MAX_PREAMBLE_LINES:,} lines; remove the "
            f"text above it or, if it does start there, pass {option('separator')}."
        )
    if text.strip() in (b"", b"[]", b"{}"):
        raise NoReadingsError(EMPTY)
    # In a file without rows, the text above the header may pass for a table.
    is_doubtful = layout is None or not (layout.is_long or layout.score[:2] == (1, 2))
    marks = r" *[,;\t|] *" + "| +" * (layout is None)
    lacks_rows = is_doubtful and (_ends_with_header(lines, marks) or bool(rows and not layout))
    if layout is None or lacks_rows:
        raise (NoReadingsError if lacks_rows else ValueError)(
            "No rows with a time and a value were found; check that the file holds data in at "
            f"least two columns, or pass {option('separator')}."
        )
    dialect = dialect or recognise(lines[: layout.start or 30])
    if dialect.names and layout.separator == WIDE_SPACE:  # Each of its words is a column.
        layout = find_layout(lines, rows, " ") or layout
    return lines, dialect, layout


def _ends_with_header(lines: list[str], marks: str) -> bool:
    """Say whether the last lines of a text name a time and a value, with no row under them."""
    for line in [line for line in lines if line.strip()][: -_HEADER_LINES - 1 : -1]:
        cells = re.split(marks, line.strip("# ").replace('"', ""))
        if any(is_time_name(cell) or time_part(cell) for cell in cells[:4]):
            values = (cell for cell in cells if not is_time_name(cell))
            return any(interpret(cell).quantity or cell.lower() == "value" for cell in values)
        if re.search(r"(?:^|[\s,;|])[-+]?\d", line):
            break
    return False


def _by_position(lines: list[str]) -> tuple[Dialect | None, tuple[int, int] | None]:
    """Recognise the formats whose rows go by position, and blank any title above them."""
    for n_title in range(min(6, len(lines))):
        dialect = recognise(lines[n_title : n_title + 5])
        if dialect.rows:
            lines[:n_title] = [""] * n_title
            return dialect, (dialect.rows[0] + n_title, dialect.rows[1] + n_title)
    return None, None
