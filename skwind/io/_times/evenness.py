"""Find parts of the time by their values: the reading that gives an even series wins."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

import numpy as np

from skwind._series.grid import DAY, HOUR
from skwind._series.naming.names import interpret, is_site_name, plain, time_part
from skwind._series.naming.words import IDENTIFIER
from skwind.io._cells.table import Table
from skwind.io._spelling import dates
from skwind.io._spelling.dates import Floats, Stamps
from skwind.io._times.numeric import parse_numeric
from skwind.io._times.times import Times, numbers_in, years_in

_EVEN = 0.6
_NOT_A_TIME = re.compile(r"height|member|ensemble|depth|zone")


def n_distinct(stamps: Stamps) -> int:
    return len(np.unique(stamps.ticks[stamps.valid]))


def has_repeats(stamps: Stamps) -> bool:
    """Say whether so many rows share their time that a part of it may be missing."""
    return bool(0 < 1.5 * n_distinct(stamps) <= stamps.valid.sum())


def date_by_values(
    table: Table, pool: list[int], parts: dict[str, int], dayfirst: bool | None
) -> Times | None:
    """Return the evenest reading of unnamed columns as dates, if there is an even one."""
    readings = sorted(
        _date_readings(table, _whole_number_columns(table, pool), parts, dayfirst),
        key=lambda times: -times.stamps.evenness * times.stamps.valid.mean(),
    )
    if not readings or (readings[0].stamps.evenness < _EVEN and n_distinct(readings[0].stamps) > 1):
        return None
    return readings[0]


def _date_readings(
    table: Table, columns: list[int], parts: dict[str, int], dayfirst: bool | None
) -> Iterator[Times]:
    """Yield the possible readings, in the order that settles a tie."""
    for column in columns:
        cells = table.sample(column)
        typical = np.median([float(cell.replace(",", ".")) for cell in cells if cell[0].isdigit()])
        if typical > 1e7 and len(set(cells)) > 1:
            if parsed := parse_numeric(numbers_in(table, column), dayfirst=dayfirst):
                yield Times(parsed.stamps, [column])
        elif parts.get("year", column) == column and ("year" in parts or 1800 < typical < 2200):
            year = years_in(table, column)
            before = [column - 1, column - 2][:: -1 if dayfirst is False else 1]
            for pair in ([column + 1, column + 2], before):
                for month, day in permutations(pair) if set(pair) <= set(columns) else []:
                    if (parts.get("month", month), parts.get("day", day)) == (month, day):
                        days = dates.days_from(
                            year, numbers_in(table, month), numbers_in(table, day)
                        )
                        if 2 * np.isnan(days).sum() < len(days):
                            yield Times(Stamps.of(days), [column, month, day])


def clock_by_values(table: Table, times: Times, pool: list[int]) -> Times:
    """Add the hour, then the minute, from columns beside the date that fill a day or an hour."""
    for period in (DAY, HOUR):
        stamps = times.stamps
        if not has_repeats(stamps) or (stamps.clock[stamps.valid] % period).any():
            continue
        near = [i for i in pool if 0 < min(abs(i - used) for used in times.columns) <= 2]
        for column in _whole_number_columns(table, near):
            clock = _as_clock(numbers_in(table, column), period)
            finer = replace(stamps, clock=stamps.clock + clock)
            if n_distinct(finer) >= 1.5 * n_distinct(stamps) and _fills(finer, clock, period):
                times = Times(finer, [*times.columns, column])
                break
    return times


def with_minutes(table: Table, times: Times, column: int) -> Times:
    """Add a column to whole hours as their minutes, if that is what its values can be."""
    stamps, minutes = times.stamps, _as_clock(numbers_in(table, column), HOUR)
    if (stamps.clock[stamps.valid] % HOUR).any() or np.isnan(minutes[stamps.valid]).any():
        return times
    return Times(replace(stamps, clock=stamps.clock + minutes), [*times.columns, column])


def _as_clock(values: Floats, period: int) -> Floats:
    if period == HOUR:
        return np.where(values < 60, dates.clock_from(0 * values, values), np.nan)
    if (values > 24).any():
        return dates.clock_from(values // 100, np.where(values % 100 < 60, values % 100, np.nan))
    return dates.clock_from(values)


def _fills(stamps: Stamps, clock: Floats, period: int) -> bool:
    """Say whether the clock fills the series or divides its period, as sites' numbers do not."""
    distinct = np.unique(clock[~np.isnan(clock)] % period)
    gaps = np.diff(np.r_[distinct, distinct[0] + period])
    ticks = np.unique(stamps.ticks[stamps.valid])
    is_dense = len(ticks) * np.diff(ticks).min() >= 0.8 * np.ptp(ticks)
    return stamps.evenness >= _EVEN and bool(is_dense or not np.ptp(gaps))


def _whole_number_columns(table: Table, pool: list[int]) -> list[int]:
    def could_be_time(column: int) -> bool:
        name = table.names[column]
        is_unnamed = re.fullmatch(r"column \d+", name)
        if not (is_unnamed or time_part(name)) and (
            interpret(name).quantity
            or is_site_name(name)
            or any(pattern.search(plain(name)) for pattern in (_NOT_A_TIME, IDENTIFIER))
        ):
            return False
        cells = [cell for cell in table.sample(column) if cell[0].isdigit()]
        return bool(cells) and all(re.fullmatch(r"\d+(?:[.,]0+)?", cell) for cell in cells)

    return list(filter(could_be_time, pool))
