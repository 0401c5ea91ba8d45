"""Timestamp repair: mistakes in the writing of times that their order or size gives away."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skwind._series.grid import DAY
from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind.io._messages import Findings
from skwind.io._spelling.dates import Floats, Stamps, date_parts, days_from

_YEAR_2450 = 175_000  # In days since 1970.


def repair_stamps(stamps: Stamps, rows: NDArray[np.int64], findings: Findings) -> Stamps:
    """Return the times as they were meant. `rows` number them for messages."""
    for mend, what in (
        (_swapped_days, "Day and month were swapped back in {}, which puts the dates in order"),
        (_buddhist_years, "The year is of the Buddhist era in {}, so 543 was taken from it"),
        (_late_midnights, "00:00 ends its day in {}, so it was read as 24:00"),
    ):
        day = mend(stamps)
        if (is_moved := stamps.valid & (day != stamps.day)).any():
            said = what.format(count(int(is_moved.sum()), "row"))
            findings.warn(Code.ASSUMED_TIME, f"{said} (first at row {rows[is_moved.argmax()]}).")
            stamps = replace(stamps, day=day)
    return stamps


def _swapped_days(stamps: Stamps) -> Floats:
    """Undo what a spreadsheet set for the other order does to a month's first twelve days."""
    codes, days = pd.factorize(stamps.day)
    year, month, day = date_parts(days)
    swapped = np.where(day <= 12, days_from(year, day, month), days)
    if _is_sorted(days) or not _is_sorted(swapped) or (day <= 12).all():
        return stamps.day
    is_daily = np.mean(np.abs(np.diff(swapped)) == 1) > 0.8
    return np.where(codes < 0, np.nan, swapped[codes]) if is_daily else stamps.day


def _buddhist_years(stamps: Stamps) -> Floats:
    """Bring years such as 2567, as Thailand counts them, to the common era."""
    if not (stamps.day[stamps.valid][:1] > _YEAR_2450).any():
        return stamps.day
    year, month, day = date_parts(stamps.day)
    is_all = ((year >= 2450) & (year < 2650))[stamps.valid].all()
    return days_from(year - 543, month, day) if is_all else stamps.day


def _is_sorted(values: Floats) -> bool:
    return len(np.unique(np.sign(np.diff(values)))) < 2


def _late_midnights(stamps: Stamps) -> Floats:
    """Move on a 00:00 that always stands between its own day and the next."""
    day, clock = stamps.day, stamps.clock
    # The newest row is judged as if the next day followed it.
    next_day, next_clock = np.r_[day[1:], day[-1:] + 1], np.r_[clock[1:], 1]
    rows = np.flatnonzero(clock[1:] == 0) + 1
    is_late = (day[rows - 1] == day[rows]) & (clock[rows - 1] > DAY / 2)
    is_late &= (next_day[rows] == day[rows] + 1) & (next_clock[rows] > 0)
    if is_late.sum() < max(1, 0.9 * len(rows)):
        return day
    return day + ((clock == 0) & (next_day != day))
