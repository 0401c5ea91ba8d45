"""Split a block of rows into columns, and count each row's surplus of cells."""

import csv
import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from skwind._utils import limits
from skwind.io._cells.layout import WIDE_SPACE, Layout, split


def split_block(
    block: bytes, layout: Layout, first_row: int
) -> tuple[list[pa.Array], NDArray[np.int64]]:
    """Return the columns, and how many more cells than the header each row has."""
    separator = layout.separator
    if separator in (" ", WIDE_SPACE):
        block, separator = _spaces_to_tabs(block, layout) or b"\n", "\t"
    top = block[: limits.MAX_LINE_BYTES].decode(errors="ignore").split("\n", 9)[:9]
    if f'{separator} "' in top[0]:
        block = block.replace(f'{separator} "'.encode(), f'{separator}"'.encode())
    widths = [
        len(next(csv.reader([line], delimiter=separator, skipinitialspace=True)))
        for line in top
        if line
    ]
    width = max(widths, key=widths.count, default=1)
    odd_rows: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        odd_rows[row.number - 1] = row.text
        return "skip"

    keys = [str(i) for i in range(width)]
    try:
        parsed = pyarrow.csv.read_csv(
            pa.BufferReader(block if block.endswith(b"\n") else block + b"\n"),
            pyarrow.csv.ReadOptions(
                column_names=keys, use_threads=False, block_size=len(block) + 1
            ),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(keys, pa.string()),
                check_utf8=False,  # The block has been decoded already.
            ),
        )
    except pa.ArrowInvalid as error:
        raise ValueError("A row never ends; check the file for an unclosed quote.") from error
    columns = [c.chunk(0) if c.num_chunks == 1 else c.combine_chunks() for c in parsed.columns]
    if b'"' in block:
        _check_quotes(columns, odd_rows, layout, first_row)

    misfit = np.full(len(columns[0]), min(width - layout.width, 0))
    for surplus in columns[layout.width :]:
        misfit += pc.not_equal(pc.utf8_trim_whitespace(surplus), "").to_numpy(False)
    blank = pa.repeat("", len(misfit))
    columns = (columns + [blank] * layout.width)[: layout.width]
    return _insert_rows(columns, misfit, odd_rows, separator) if odd_rows else (columns, misfit)


def _spaces_to_tabs(block: bytes, layout: Layout) -> bytes:
    text = block.replace(b"\t", WIDE_SPACE.encode())
    if layout.separator == WIDE_SPACE:
        text = re.sub(rb" {2,}", b"\t", text)
    else:
        while b"  " in text:
            text = text.replace(b"  ", b" ")
        text = text.replace(b" ", b"\t")
    text = text.replace(b"\n\t", b"\n").replace(b"\t\n", b"\n").strip(b"\t ")
    if layout.joins_clock:
        text = re.sub(rb"\t(?=\d\d?:\d\d)", b" ", text)
    return text


def _check_quotes(
    columns: list[pa.Array], odd_rows: dict[int, str], layout: Layout, first_row: int
) -> None:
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
            f"A quote near row {min(rows) + first_row} is never closed; close or remove it."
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
