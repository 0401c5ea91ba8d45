"""Set aside a last line that a logger was still writing when the file was read."""

import re

import numpy as np

from skwind._utils.codes import Code
from skwind.io._cells.table import Table
from skwind.io._messages import Findings, quote

_N_COMPARED = 500
_N_FOR_A_RULE = 10


def without_unfinished_row(table: Table, last_line: str, findings: Findings) -> Table:
    """Drop the last row if it looks cut. `last_line` is what follows the last line ending."""
    n_rows = len(table.rows)
    if not last_line.strip() or last_line.startswith("#") or n_rows < 2:
        return table
    tail = table.take(np.arange(max(0, n_rows - _N_COMPARED), n_rows))
    *firsts, first = tail.text(0).to_pylist()
    is_remark = not re.search(r"\d", last_line) or (
        first[:1].isalpha() and all(cell[:1].isdigit() for cell in firsts if cell)
    )
    if is_remark and not (last_line == '"' or any(first and c.startswith(first) for c in firsts)):
        return table
    *cells, cell = tail.text(len(tail.names) - 1).to_pylist()
    earlier = [text for text, start in zip(cells, firsts, strict=True) if text or start]
    is_short = tail.misfit[-1] < min(0, np.median(tail.misfit[:-1]))
    is_closed = last_line.endswith('"')
    if not (is_short or last_line.count('"') % 2 or (not is_closed and _is_cut(cell, earlier))):
        return table
    findings.warn(
        Code.DROPPED_ROWS,
        f"Dropped 1 row that has no line ending and looks cut short (row {table.rows[-1]}, "
        f"{quote(last_line)}); if it is complete, end it with a line break.",
    )
    return table.take(np.arange(n_rows - 1))


def _is_cut(cell: str, earlier: list[str]) -> bool:
    """Say whether a cell is shorter than those above it always are."""
    if cell in earlier or not earlier:
        return False
    if not cell or re.fullmatch(r"[-+]|[-+]?[\d.,]*(?:[.,]|\d[eE][-+]?)", cell):
        return not any(text.endswith(cell[-1:] or "\n") for text in earlier)
    if not cell[-1].isdigit() and not cell[0].isdigit():
        return any(text.startswith(cell) for text in earlier)
    numbers = [text for text in earlier if re.search(r"\d", text)]
    for size in (_n_decimals, lambda text: len(text.lstrip("+-"))):
        sizes = [size(text) for text in numbers]
        if len(sizes) > 1 and min(sizes):
            is_rule = len(sizes) >= _N_FOR_A_RULE or len(set(sizes)) == 1
            return is_rule and size(cell) < min(sizes)
    return False


def _n_decimals(text: str) -> int:
    match = re.fullmatch(r"[-+]?\d*[.,](\d+)", text)
    return len(match[1]) if match else 0
