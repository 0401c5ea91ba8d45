"""The time of each row, as written."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from skwind.io._cells.table import Rows, Table
from skwind.io._spelling.dates import Floats, Stamps, full_year
from skwind.io._spelling.numbers import parse_numbers


@dataclass(frozen=True)
class Times:
    """The times of a table's rows.

    Attributes
    ----------
    stamps : Stamps
    columns : list of int
        The columns that they came from.
    issued : Times or None
        In a table of forecast runs, when each row's run was issued.
    lead : ndarray or None
        Microseconds to add to `stamps`, where these are the issue times.
    lead_columns : list of int
    """

    stamps: Stamps
    columns: list[int]
    issued: "Times | None" = None
    lead: Floats | None = None
    lead_columns: list[int] = field(default_factory=list)

    @property
    def valid(self) -> NDArray[np.bool_]:
        """Which rows have every time that the table gives."""
        valid = self.stamps.valid & (self.issued.valid if self.issued else True)
        return valid if self.lead is None else valid & ~np.isnan(self.lead)

    @property
    def used(self) -> list[int]:
        """All the columns that hold a time or a part of one."""
        issued = self.issued.columns if self.issued else []
        return list(dict.fromkeys([*self.columns, *issued, *self.lead_columns]))

    def take(self, rows: Rows) -> "Times":
        return replace(
            self,
            stamps=self.stamps.take(rows),
            issued=self.issued.take(rows) if self.issued else None,
            lead=None if self.lead is None else self.lead[rows],
        )


def numbers_in(table: Table, column: int) -> Floats:
    """Return a column that holds a part of the time as numbers."""
    has_comma = any(re.fullmatch(r"\d+,\d+", cell) for cell in table.sample(column, 10))
    values = parse_numbers(table.text(column), "," if has_comma else ".").values
    return np.where(np.abs(values) < 1e19, values, np.nan)


def years_in(table: Table, column: int) -> Floats:
    """Return a column of years in full. A spreadsheet may have written them as 2,017 or 2.017."""
    values = numbers_in(table, column)
    is_grouped = (values > 1.8) & (values < 2.2) & (values != 2)
    return full_year(np.where(is_grouped, np.round(values * 1000), values))
