"""A file as columns of text, whatever its format, with what stood above them."""

import csv
import io
import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet
from numpy.typing import NDArray

from skwind.io._cells.layout import (
    SEPARATOR_NAMES,
    WIDE_SPACE,
    Layout,
    find_layout,
    head_lines,
    header_cells,
    split,
    unwrap_headings,
)
from skwind.io._cells.source import Source, check_size, is_zip, read_bytes, to_utf8, workbook_text
from skwind.io._messages import Findings, listing, option, quote
from skwind.io._options import Options
from skwind.io._producers.dialect import Dialect, Preamble, recognise
from skwind.io._spelling.names import plain
from skwind.io._spelling.units import fold

Rows = NDArray[np.intp] | NDArray[np.bool_]


@dataclass(frozen=True)
class Table:
    """Cells of text, by column.

    Attributes
    ----------
    names : list of str
        The header; "column 3" where it has no name.
    columns : list of pyarrow string arrays
    rows : ndarray of int
        The number of each row in the file, from 1.
    misfit : ndarray of int
        For each row, how many more cells than the header it has (negative: fewer).
    preamble, subheader, footer : list of list of str
        The rows above the header, between it and the data, and below the data.
    dialect : Dialect
    facts : dict
        How the file was stored, for the report.
    zones : dict
        The zones of columns that a Parquet file stores as times, by name.
    """

    names: list[str]
    columns: list[pa.Array]
    rows: NDArray[np.int64]
    misfit: NDArray[np.int64]
    dialect: Dialect
    facts: dict[str, Any]
    preamble: Preamble = field(default_factory=list)
    subheader: Preamble = field(default_factory=list)
    footer: Preamble = field(default_factory=list)
    zones: dict[str, str] = field(default_factory=dict)

    def text(self, column: int) -> pa.Array:
        """Return the trimmed cells of a column."""
        return pc.utf8_trim(self.columns[column], ' \t\n\u00a0"')

    def sample(self, column: int, size: int = 60) -> list[str]:
        """Return some cells from all over a column, without the empty ones."""
        rows = np.linspace(0, len(self.rows) - 1, min(size, len(self.rows))).astype(int)
        cells = (cell.strip(' \t\n\u00a0"') for cell in self.columns[column].take(rows).to_pylist())
        return [cell for cell in cells if cell]

    def take(self, rows: Rows) -> "Table":
        """Return some of the rows."""
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        is_slice = len(rows) and (np.diff(rows) == 1).all()
        columns = [
            cells.slice(rows[0], len(rows)) if is_slice else cells.take(rows)
            for cells in self.columns
        ]
        return replace(self, columns=columns, rows=self.rows[rows], misfit=self.misfit[rows])

    @cached_property
    def remarks(self) -> list[str]:
        """The text around the table, folded."""
        return [fold(" ".join(row)) for row in self.preamble + self.footer]

    def find(self, name: str, keyword: str, labels: list[str] | None = None) -> int:
        """Return the column that a user means by `name`: exactly, or case and punctuation aside."""
        labels = labels or self.names
        for form in (str, fold, plain):
            for names in (labels, self.names):
                found = [i for i, other in enumerate(names) if form(other) == form(name)]
                if len(found) == 1:
                    return found[0]
                if found:
                    choices = listing(labels[i] for i in found)
                    raise ValueError(
                        f"Several columns are called {quote(name)}; pass {option(keyword)} as "
                        f"one of {choices}."
                    )
        raise ValueError(
            f"There is no column {quote(name)}; pass {option(keyword)} as one of "
            f"{listing(labels, 25)}."
        )

    def find_all(
        self, names: tuple[str, ...], keyword: str, labels: list[str] | None = None
    ) -> list[int]:
        """Return the columns for names that may also be joined by commas."""
        known = {plain(name) for name in labels or self.names}
        parts = [
            part for name in names for part in ([name] if plain(name) in known else name.split(","))
        ]
        return [self.find(part.strip(), keyword, labels) for part in parts]


def load_table(source: Source, options: Options, findings: Findings) -> Table:
    """Read any supported file as a table of text."""
    data = read_bytes(source)
    if data.startswith(b"PAR1"):
        return _parquet_table(data)
    if is_zip(data):
        data, sheet = workbook_text(data, options.sheet, _rank_sheet)
        return _text_table(data, "\t", {"format": "xlsx", "sheet": sheet})
    data, encoding = to_utf8(data, options.encoding, findings)
    return _text_table(data, options.separator, {"format": "text", "encoding": encoding})


def _rank_sheet(text: bytes) -> int:
    try:
        return int(sum(_survey(text, "\t")[2].score[:2]))
    except ValueError:
        return 0


def _survey(text: bytes, separator: str | None) -> tuple[list[str], Dialect, Layout]:
    lines = head_lines(text)
    for n_title in range(min(6, len(lines))):
        dialect = recognise(lines[n_title : n_title + 5])
        if dialect.rows:  # These formats go by position, counted from their own first line.
            lines[:n_title] = [""] * n_title
            dialect = replace(dialect, rows=(dialect.rows[0] + n_title, dialect.rows[1] + n_title))
            return lines, dialect, find_layout(lines, dialect.rows, separator)
    layout = find_layout(lines, None, separator)
    return lines, recognise(lines[: layout.start]), layout


def _text_table(text: bytes, separator: str | None, facts: dict[str, Any]) -> Table:
    text = unwrap_headings(text)
    lines, dialect, layout = _survey(text, separator)
    separator = layout.separator
    above = [header_cells(line, separator) for line in lines[: layout.start]]
    header = layout.start if layout.header is None else layout.header
    names = list(dialect.names) if layout.header is None else above[header]
    names = (names + [""] * layout.width)[: layout.width]
    subheader = [(row + [""] * layout.width)[: layout.width] for row in above[header + 1 :] if row]
    names = _fill_names(names, subheader)

    start = 0
    for _ in range(layout.start):
        start = text.index(b"\n", start) + 1
    columns, misfit = _split_body(pa.py_buffer(text).slice(start), layout, lines[layout.start])
    if facts["format"] == "xlsx":
        misfit[:] = 0
    else:
        facts = facts | {"separator": SEPARATOR_NAMES.get(separator, separator)}
        facts["ends_cleanly"] = text.endswith(b"\n")
    rows = np.arange(len(misfit)) + layout.start + 1
    preamble = [row for row in above[:header] if row and not row[0].startswith("sep=")]
    return Table(names, columns, rows, misfit, dialect, facts, preamble, subheader)


def _fill_names(names: list[str], subheader: Preamble) -> list[str]:
    """Name the unnamed columns; under a merged heading they share its name."""
    filled: list[str] = []
    for i, name in enumerate(names):
        is_merged = not name and any(names[:i]) and any(row[i] for row in subheader)
        filled.append(" ".join(name.split()) or (filled[-1] if is_merged else f"column {i + 1}"))
    return filled


def _split_body(
    body: pa.Buffer, layout: Layout, first_line: str
) -> tuple[list[pa.Array], NDArray[np.int64]]:
    """Split the data rows into columns, and count each row's surplus of cells."""
    separator = layout.separator
    if separator in (" ", WIDE_SPACE):
        body, separator = _spaces_to_tabs(body, layout), "\t"
        first_line = body[:100_000].to_pybytes().decode(errors="ignore").partition("\n")[0]
    elif f'{separator} "' in first_line:
        body = pa.py_buffer(
            body.to_pybytes().replace(f'{separator} "'.encode(), f'{separator}"'.encode())
        )
    width = len(next(csv.reader([first_line[:100_000]], delimiter=separator)))
    odd_rows: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        odd_rows[row.number - 1] = row.text
        return "skip"

    keys = [str(i) for i in range(width)]
    try:
        parsed = pyarrow.csv.read_csv(
            pa.BufferReader(body),
            pyarrow.csv.ReadOptions(column_names=keys, use_threads=False, block_size=2**24),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(keys, pa.string())),
        )
    except pa.ArrowInvalid as error:
        raise ValueError("A row never ends; check the file for an unclosed quote.") from error
    columns = parsed.columns
    del parsed
    for i in range(width):  # One at a time, so that the table is never held twice.
        columns[i] = columns[i].combine_chunks()
    _check_quotes(columns, odd_rows, layout)

    misfit = np.full(len(columns[0]), min(width - layout.width, 0))
    for surplus in columns[layout.width :]:
        misfit += pc.not_equal(pc.utf8_trim_whitespace(surplus), "").to_numpy(False)
    blank = pa.repeat("", len(misfit))
    columns = (columns + [blank] * layout.width)[: layout.width]
    return _insert_rows(columns, misfit, odd_rows, separator) if odd_rows else (columns, misfit)


def _spaces_to_tabs(body: pa.Buffer, layout: Layout) -> pa.Buffer:
    text = body.to_pybytes().replace(b"\t", WIDE_SPACE.encode())
    if layout.separator == WIDE_SPACE:
        text = re.sub(rb" {2,}", b"\t", text)
    else:
        while b"  " in text:
            text = text.replace(b"  ", b" ")
        text = text.replace(b" ", b"\t")
    text = text.replace(b"\n\t", b"\n").replace(b"\t\n", b"\n").strip(b"\t ")
    if layout.joins_clock:
        text = re.sub(rb"\t(?=\d\d?:\d\d)", b" ", text)
    return pa.py_buffer(text)


def _check_quotes(columns: list[pa.Array], odd_rows: dict[int, str], layout: Layout) -> None:
    """Refuse a quote that has swallowed rows of data; a line break within a remark may stay."""
    mark = r"\s" if layout.separator.isspace() else re.escape(layout.separator)
    swallowed = rf"\n(?:[^\n]*?{mark}){{{min(layout.width - 1, 5)}}}"
    rows = [row for row, text in odd_rows.items() if re.search(swallowed, text[:10_000])]
    for cells in columns:
        content = cells.buffers()[2]
        if content is not None and (np.frombuffer(content, np.uint8) == ord("\n")).any():
            rows.append(pc.index(pc.match_substring_regex(cells, swallowed), True).as_py())
    if rows := [row for row in rows if row >= 0]:
        raise ValueError(
            f"A quote near row {min(rows) + layout.start + 1} is never closed; close or remove it."
        )


def _insert_rows(
    columns: list[pa.Array], misfit: NDArray[np.int64], odd_rows: dict[int, str], separator: str
) -> tuple[list[pa.Array], NDArray[np.int64]]:
    """Put the rows of another width back in their places, padded or cut."""
    width = len(columns)
    cells = [split(text.replace("\n", " "), separator) for text in odd_rows.values()]
    is_odd = np.zeros(len(misfit) + len(cells), bool)
    is_odd[list(odd_rows)] = True
    order = np.argsort(np.r_[np.flatnonzero(~is_odd), np.flatnonzero(is_odd)], kind="stable")
    for i in range(width):
        extra = pa.array([row[i] if i < len(row) else "" for row in cells], pa.string())
        columns[i] = pa.concat_arrays([columns[i], extra]).take(order)
    surplus = [
        max(len(row) - width, 0) or min(text.count(separator) + 1 - width, 0)
        for row, text in zip(cells, odd_rows.values(), strict=True)
    ]
    return columns, np.r_[misfit, surplus][order]


def _parquet_table(data: bytes) -> Table:
    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        meta = file.metadata
        stored = sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups))
        check_size(max(stored, 8 * meta.num_rows * meta.num_columns), " once decompressed")
        stored_table = file.read(use_threads=False)
    except (pa.ArrowException, OSError) as error:
        raise ValueError(
            f"The Parquet file is damaged ({quote(error)}); write it again."
        ) from error
    names, columns, zones = [], [], {}
    for name, values in zip(stored_table.column_names, stored_table.columns, strict=True):
        if zone := getattr(values.type, "tz", None):
            zones[name], values = zone, values.cast(pa.timestamp(values.type.unit))
        if pa.types.is_timestamp(values.type):
            values = values.cast(pa.timestamp("us"), safe=False)
        try:
            columns.append(values.cast(pa.string()).fill_null("").combine_chunks())
        except pa.ArrowException:  # Lists, images and the like hold no measurements.
            continue
        names.append(name)
    if not meta.num_rows or not names:
        raise ValueError("The file is empty; pass one with a time and a wind speed in each row.")
    rows = np.arange(meta.num_rows) + 1
    dialect = recognise([",".join(names)])
    return Table(names, columns, rows, 0 * rows, dialect, {"format": "Parquet"}, zones=zones)
