"""Slips in the writing of times, which the order of the rows gives away."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skwind._utils.messages import count
from skwind.io._messages import Findings
from skwind.io._spelling.dates import Floats, Stamps, days_from


def without_slips(stamps: Stamps, rows: NDArray[np.int64], findings: Findings) -> Stamps:
    """Return the times as they were meant. `rows` number them for messages."""
    for mend, what in (
        (_swapped_days, "Day and month were swapped back in {}, which puts the dates in order"),
        (_late_midnights, "00:00 ends its day in {}, so it was read as 24:00"),
    ):
        day = mend(stamps)
        if (is_moved := stamps.valid & (day != stamps.day)).any():
            said = what.format(count(int(is_moved.sum()), "row"))
            findings.warn(f"{said} (first at row {rows[is_moved.argmax()]}).")
            stamps = replace(stamps, day=day)
    return stamps


def _swapped_days(stamps: Stamps) -> Floats:
    """Undo what a spreadsheet set for the other order does to a month's first twelve days."""
    codes, days = pd.factorize(stamps.day)
    dates = days.astype(np.int64).view("M8[D]")
    months = dates.astype("M8[M]")
    year, month = np.divmod(months.astype(float), 12)
    day = (dates - months).astype(float) + 1
    swapped = np.where(day <= 12, days_from(year + 1970, day, month + 1), days)
    if _is_sorted(days) or not _is_sorted(swapped) or (day <= 12).all():
        return stamps.day
    is_daily = np.mean(np.abs(np.diff(swapped)) == 1) > 0.8
    return np.where(codes < 0, np.nan, swapped[codes]) if is_daily else stamps.day


def _is_sorted(values: Floats) -> bool:
    return len(np.unique(np.sign(np.diff(values)))) < 2


def _late_midnights(stamps: Stamps) -> Floats:
    """Move on a 00:00 that always stands between its own day and the next."""
    midnights = np.flatnonzero(stamps.clock[1:-1] == 0) + 1
    day, clock = stamps.day, stamps.clock
    is_late = (
        (day[midnights - 1] == day[midnights])
        & (day[midnights + 1] == day[midnights] + 1)
        & (clock[midnights - 1] > clock[midnights + 1])
        & (clock[midnights + 1] > 0)
    )
    if is_late.sum() < max(2, 0.9 * len(midnights)):
        return day
    return day + ((clock == 0) & (np.r_[day[1:], np.nan] != day))
