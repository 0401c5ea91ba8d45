"""Times for files that state no year, or no times at all."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from skwind._series.grid import DAY, HOUR
from skwind._utils.codes import Code
from skwind.io._cells.table import Table
from skwind.io._messages import Findings
from skwind.io._spelling import dates
from skwind.io._spelling.dates import Floats, Stamps
from skwind.io._times.times import Times

LEAP_YEAR = 2000
"""The year in which dates without one are read first, since it has every day."""

_HOURS_IN_YEAR = 8760
PLACEHOLDER_YEAR = 2001


def with_years(stamps: Stamps, years: Floats | None, findings: Findings) -> Stamps:
    """Move days of `LEAP_YEAR` to their years; without any, count on from a placeholder."""
    _, month, day = dates.date_parts(stamps.day)
    if years is None:
        known = np.flatnonzero(~np.isnan(month))
        turns, change = np.zeros(len(month)), np.diff(month[known])
        turns[known[1:]] = (change < -6).astype(int) - (change > 6)
        passed = turns.cumsum() - turns.cumsum().min()
        leap = passed[(month == 2) & (day == 29)]
        first = int(2004 - leap[0]) if len(leap) else PLACEHOLDER_YEAR
        findings.warn(
            Code.ASSUMED_TIME, f"The file states no year, so its rows were laid on {first}."
        )
        years = first + passed
    return replace(stamps, day=dates.days_from(years, month, day))


def implied_times(table: Table, stated_year: str | None, findings: Findings) -> Times:
    """Lay the rows of a file without times evenly over one year."""
    if match := re.fullmatch(r"(1[89]\d\d|2[01]\d\d)(?:[.,]0*)?", stated_year or ""):
        year = int(match[1])
    else:
        year = PLACEHOLDER_YEAR
        findings.warn(
            Code.ASSUMED_TIME, f"The file states no year, so its rows were laid on {year}."
        )
    n_rows = 1 + int(np.flatnonzero(pc.not_equal(table.text(0), "").to_numpy(False)).max(initial=0))
    n_hours = next((n for n in (_HOURS_IN_YEAR, _HOURS_IN_YEAR + 24) if n_rows % n == 0), None)
    if n_hours is None and n_rows > _HOURS_IN_YEAR:
        raise ValueError(
            f"The file has no times, and its {n_rows:,} rows do not divide a year evenly; "
            "add a time column."
        )
    ticks = np.arange(len(table.rows)) * (HOUR * (n_hours or n_rows) // n_rows)
    day = dates.days_from(np.array([year]), 1, 1) + ticks // DAY
    if n_hours == _HOURS_IN_YEAR and not np.isnan(dates.days_from(np.array([year]), 2, 29)):
        day += ticks // DAY >= 59  # A year of 8,760 hours leaves out 29 February.
    day[n_rows:] = np.nan
    findings.note(f"The file has no times: its rows were counted from 1 January {year}.")
    return Times(Stamps.of(day, (ticks % DAY).astype(float)), [])
