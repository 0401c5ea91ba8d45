"""A file as columns of text, whatever its format, with what stood above them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from skwind._series.naming.names import plain
from skwind._series.naming.units import fold
from skwind.io._cells.columns import take_rows
from skwind.io._messages import listing, option, quote
from skwind.io._producers.dialect import Dialect, Preamble
from skwind.io._spelling.buffers import to_buffers

EMPTY = "The file is empty; pass one with a time and a wind speed in each row."
_PADDING = ' \t\n\u00a0"'  # what is trimmed from the ends of a cell

Rows = NDArray[np.intp] | NDArray[np.bool_]


@dataclass(frozen=True)
class Table:
    """Cells of text, by column.

    Attributes
    ----------
    names : list of str
        The header; "column 3" where it has no name.
    columns : sequence of pyarrow string arrays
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
        The zones of columns that are stored as times in UTC, by name.
    legend : dict
        What a self-describing file says that each column is, by name.
    """

    names: list[str]
    columns: Sequence[pa.Array]
    rows: NDArray[np.int64]
    misfit: NDArray[np.int64]
    dialect: Dialect
    facts: dict[str, Any]
    preamble: Preamble = field(default_factory=list)
    subheader: Preamble = field(default_factory=list)
    footer: Preamble = field(default_factory=list)
    zones: dict[str, str] = field(default_factory=dict)
    legend: dict[str, str] = field(default_factory=dict)
    times: Any = None  # of each row, once they are known

    def text(self, column: int) -> pa.Array:
        """Return the trimmed cells of a column."""
        cells = self.columns[column]
        # As signed bytes, all padding lies at or below the quote, and numbers lie above it.
        may_be_padded = to_buffers(cells)[1].view(np.int8).min(initial=ord("0")) <= ord('"')
        return pc.utf8_trim(cells, _PADDING) if may_be_padded else cells

    def sample(self, column: int, size: int = 60) -> list[str]:
        """Return some cells from all over a column, without the empty ones."""
        rows = np.linspace(0, len(self.rows) - 1, min(size, len(self.rows))).astype(int)
        cells = (cell.strip(_PADDING) for cell in self.columns[column].take(rows).to_pylist())
        return [cell for cell in cells if cell]

    def take(self, rows: Rows) -> "Table":
        """Return some of the rows."""
        chosen = np.flatnonzero(rows) if rows.dtype == bool else rows.astype(np.intp, copy=False)
        is_all = np.array_equal(chosen, np.arange(len(self.rows)))
        columns = self.columns if is_all else take_rows(self.columns, chosen)
        times = None if self.times is None else self.times[chosen]
        return replace(
            self, columns=columns, rows=self.rows[chosen], misfit=self.misfit[chosen], times=times
        )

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
