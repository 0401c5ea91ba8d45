"""Join the time of day, from further columns, to dates that have none."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from skwind._series.grid import DAY, MINUTE, SECOND
from skwind._series.naming.names import interpret, is_clock_name, plain
from skwind.io._cells.table import Table
from skwind.io._spelling import dates
from skwind.io._spelling.dates import Floats, Stamps
from skwind.io._times.times import Times, numbers_in

DOTTED_CLOCK = r"(?:[01]?\d|2[0-4])\.[0-5]\d\.[0-5]\d$"
_CLOCK = re.compile(
    rf"(?i)\d\d?[:h]\d\d|\d\d? ?(?:[ap]m|[h時时])$|\d{{1,4}} ?(?:utc|gmt|z)$|{DOTTED_CLOCK}"
)
_PERIODS_IN_DAY = (48, 96, 144, 288)


def add_clock(
    table: Table, times: Times, pool: list[int], parts: dict[str, int], is_named: bool
) -> Times:
    """Return the times with their time of day. `is_named` says that the user chose the `pool`."""
    stamps = times.stamps
    if (stamps.clock[stamps.valid] != 0).any():
        return times
    # Daily files also give the time of the highest gust and the like, but list each day once.
    days = stamps.day[stamps.valid]
    days_repeat = len(np.unique(days)) < len(days)
    free = [column for column in pool if column not in times.columns]
    for column in sorted(free, key=lambda i: not is_clock_name(table.names[i])):
        name, cells = table.names[column], table.sample(column)
        is_plain_name = is_named or is_clock_name(name)
        is_hour = column == parts.get("hour")
        if is_hour and not (days_repeat or is_named) and plain(name) in ("h", "hr"):
            # In a daily file this may well be the humidity.
            is_hour = len(set(cells)) <= 2 and not (numbers_in(table, column) > 24).any()
        if not (is_plain_name or is_hour or (days_repeat and interpret(name).quantity is None)):
            continue
        if 2 * sum(bool(_CLOCK.match(cell)) for cell in cells) > len(cells):
            used = [column, *(i for i in free if i == column + 1 and _holds_halves(table, i))]
            text = pc.binary_join_element_wise(*map(table.text, used), " ")
            stamps = Stamps(stamps.day, *dates.parse_clocks(pc.utf8_trim_whitespace(text)))
            return Times(_with_days_repeated(table, times, stamps), [*times.columns, *used])
        if (is_hour or (is_plain_name and "hour" not in parts)) and cells:
            clock, used = _from_numbers(table, column, parts, stamps)
            if 2 * np.isnan(clock).sum() < len(clock) or is_hour:
                stamps = _with_days_repeated(table, times, replace(stamps, clock=clock))
                return Times(stamps, [*times.columns, *used])
    return times


def _holds_halves(table: Table, column: int) -> bool:
    return {cell.lower() for cell in table.sample(column)} in ({"am", "pm"}, {"am"}, {"pm"})


def _with_days_repeated(table: Table, dated: Times, stamps: Stamps) -> Stamps:
    """Give a date that is written once a day to the rows under it, if they then run forward."""
    is_blank = pc.equal(table.text(dated.columns[-1]), "").to_numpy(False) & ~np.isnan(stamps.clock)
    if 2 * is_blank.sum() < stamps.valid.sum():
        return stamps
    filled = replace(stamps, day=np.where(is_blank, pd.Series(stamps.day).ffill(), stamps.day))
    return filled if (np.diff(filled.ticks[filled.valid]) > 0).all() else stamps


def _from_numbers(
    table: Table, column: int, parts: dict[str, int], days: Stamps
) -> tuple[Floats, list[int]]:
    """Return the usual reading of a column of numbers, unless another fills the days evenly."""
    values = numbers_in(table, column)
    if np.isnan(values).all():
        return values, [column]
    clock, used = _usual_clock(table, column, parts, values)

    def merit(reading: Floats) -> float:
        return replace(days, clock=reading).evenness * np.mean(~np.isnan(reading))

    if len(used) == 1 and (to_beat := max(merit(clock), 0.8)) < 1:
        fitting = (other for other in _other_clocks(values, clock) if merit(other) > to_beat)
        clock = max(fitting, key=merit, default=clock)
    return clock, used


def _usual_clock(
    table: Table, column: int, parts: dict[str, int], hour: Floats
) -> tuple[Floats, list[int]]:
    high = np.nanquantile(hour, 0.75)
    n_digits = min(len(cell) * cell.isdigit() for cell in table.sample(column))
    if high > 2400 or n_digits == 6:
        return _packed_clock(hour), [column]
    if high > 24 or n_digits == 4 or re.search("hhmm|hrmn|minute", plain(table.names[column])):
        return _packed_clock(100 * hour), [column]
    is_dotted = all(re.fullmatch(r"\d\d?[.,][0-5][05]", cell) for cell in table.sample(column))
    if is_dotted and np.nansum(np.round(hour * 100) % 25):  # 23.10, but not 23.25 or 23.50 alone.
        return _packed_clock(np.round(hour * 1e4)), [column]
    if column != parts.get("hour") and np.nanmax(hour) <= 1:  # A spreadsheet's fraction of a day.
        return np.round(dates.clock_from(hour * 24), -6), [column]
    finer = [parts[part] for part in ("minute", "second") if part in parts and "minute" in parts]
    values = [numbers_in(table, other) for other in finer]
    if table.dialect.hour_ending and values:
        if len(np.unique(values[0][~np.isnan(values[0])])) < 2:
            return dates.clock_from(hour), [column, *finer]
        # Minute 0 opens its hour if that hour's other rows follow it, and otherwise closes it.
        zeros = np.flatnonzero(values[0][:-1] == 0)
        if 2 * (hour[zeros] == hour[zeros + 1]).sum() <= len(zeros):
            values[0] = np.where(values[0] == 0, 60, values[0])
        hour = hour - 1
    return dates.clock_from(hour, *values), [column, *finer]


def _other_clocks(values: Floats, usual: Floats) -> Iterator[Floats]:
    """Yield the values as 23.50 for 23:50, as minutes or seconds, and as numbered periods."""
    yield _packed_clock(np.round(values * 1e4))
    # 850, 900, 950 are evener as minutes of the day, but they are good clock times too.
    if np.isnan(usual[~np.isnan(values)]).mean() > 0.1:
        for counted in (values * MINUTE, values * SECOND):
            if (counted > DAY / 4).any():
                yield np.where((counted >= 0) & (counted <= DAY), counted, np.nan)
    first = np.nanmin(values)
    if first in (0, 1) and (n_periods := np.nanmax(values) - first + 1) in _PERIODS_IN_DAY:
        yield (values - first) * (DAY / n_periods)


def _packed_clock(digits: Floats) -> Floats:
    """Read 235000 as 23:50:00."""
    minute, second = digits // 100 % 100, digits % 100
    return dates.clock_from(digits // 10_000, np.where(minute < 60, minute, np.nan), second)
