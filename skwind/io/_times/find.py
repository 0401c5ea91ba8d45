"""Find the columns that hold the time, and join them."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from skwind._series.grid import DAY, HOUR
from skwind.io._cells.table import Table
from skwind.io._messages import Findings, listing, option
from skwind.io._options import Options
from skwind.io._spelling import dates
from skwind.io._spelling.dates import Floats, Stamps
from skwind.io._spelling.names import interpret, is_time_name, plain, time_part
from skwind.io._spelling.numbers import parse_numbers

_CLOCK = re.compile(r"(?i)\d{1,2}:\d\d|\d{1,2} ?[ap]m$")
_CLOCK_NAME = re.compile(
    r"(?:local |utc )?(?:time|zeit|uhrzeit|tijd|clock)(?: (?:utc|gmt|local|hh.*|\w{2,3}t))?"
)
_HOURS_IN_YEAR = 8760
_PLACEHOLDER_YEAR = 2001


@dataclass(frozen=True)
class Times:
    """The time of each row, as written, and the columns it came from."""

    stamps: Stamps
    columns: list[int]


def find_times(table: Table, options: Options, findings: Findings) -> Times:
    """Read the times from one column, from a date and a clock time, or from their parts."""
    if table.dialect.year and not options.time_column:
        return _implied_times(table, table.dialect.year(table.preamble), findings)
    named = table.find_all(options.time_column, "time_column")
    pool = named or list(range(len(table.names)))
    if options.time_format:
        used = named or _date_columns(table, pool)[:1] or _named_times(table, pool)[:1] or [0]
        joined = pc.binary_join_element_wise(*map(table.text, used), " ")
        parsed = Times(dates.parse_with_format(joined, options.time_format), used)
        return parsed if named else _add_clock(table, parsed, pool, _parts(table, pool), False)

    parts = _parts(table, pool)
    has_date_parts = "year" in parts and (
        "day of year" in parts or {"month", "day"} <= parts.keys()
    )
    dated = _date_columns(table, pool)
    if dated and not (has_date_parts and not any(":" in cell for cell in table.sample(dated[0]))):
        if len(dated) > 1:
            findings.note(
                f"Several columns hold dates ({listing(table.names[i] for i in dated)}); the "
                f"first of these was used. Pass {option('time_column')} for another."
            )
        usual = _usual_dayfirst(table, dated[0])
        clocks = [
            i
            for i in pool
            if i == parts.get("hour") or _CLOCK_NAME.fullmatch(plain(table.names[i]))
        ]
        has_clock = any(len(set(table.sample(i))) > 1 for i in clocks if i not in dated)
        cells = table.text(dated[0])
        stamps = dates.parse_stamps(cells, options.dayfirst, usual, has_clock, findings)
        return _add_clock(table, Times(stamps, dated[:1]), pool, parts, bool(named))
    times = None
    if not has_date_parts and not (len(named) > 1 and "year" in parts):
        whole = [parts[part] for part in ("day", "month") if part in parts and "year" not in parts]
        times = _from_numbers(table, named or _named_times(table, pool) + whole, findings)
    if times is None and "year" in parts:
        times = _from_parts(table, parts)
    if times is None:
        raise ValueError(
            f"No dates were recognised in {listing(table.names[i] for i in pool)}; pass "
            f"{option('time_column')} and, for an unusual spelling, {option('time_format')}."
        )
    return _add_clock(table, times, pool, parts, bool(named))


def _numbers(table: Table, column: int) -> Floats:
    values = parse_numbers(table.text(column), _decimal(table, column)).values
    return np.where(np.abs(values) < 1e19, values, np.nan)


def _decimal(table: Table, column: int) -> str:
    return "," if any(re.fullmatch(r"\d+,\d+", cell) for cell in table.sample(column, 10)) else "."


def _named_times(table: Table, pool: list[int]) -> list[int]:
    found = [i for i in pool if is_time_name(table.names[i])]
    return found or [i for i in pool[:1] if table.names[i] == "column 1"]


def _date_columns(table: Table, pool: list[int]) -> list[int]:
    """Return the columns that hold dates as text, the likeliest time column first."""

    def holds_dates(column: int) -> bool:
        first = [cell.strip(' "') for cell in table.columns[column][:3].to_pylist()]
        if any(first) and not any(map(dates.looks_like_date, first)) and column:
            return False
        cells = table.sample(column, 30)
        n_dates = sum(map(dates.looks_like_date, cells))
        return 2 * n_dates > len(cells) or (n_dates > 0 and is_time_name(table.names[column]))

    def merit(column: int) -> tuple[bool, float, bool]:
        name = plain(table.names[column])
        is_aside = re.search(r"issue|init|creat|updat|export|reference|run|max|min|gust", name)
        n_distinct = pc.count_distinct(table.columns[column]).as_py()
        return not is_aside, round(n_distinct / len(table.rows), 1), "utc" in name

    found = [column for column in pool if holds_dates(column)]
    return sorted(found, key=merit, reverse=True) if len(found) > 1 else found


def _usual_dayfirst(table: Table, column: int) -> bool | None:
    """Return the order of day and month that the header spells out or the dialect has."""
    heading = plain(" ".join([table.names[column], *(row[column] for row in table.subheader)]))
    if match := re.search(r"\b(?:(dd?|tt|jj) mm?|mm? dd?) [yja]{2}", heading):
        return match[1] is not None
    return table.dialect.dayfirst


def _parts(table: Table, pool: list[int]) -> dict[str, int]:
    """Return the column of each part of the time."""
    found: dict[str, list[int]] = {}
    for column in pool:
        if (part := time_part(table.names[column])) and table.sample(column):
            found.setdefault(part, []).append(column)
    parts = {part: columns[0] for part, columns in found.items()}

    def beside_hour(column: int) -> bool:
        return abs(column - parts.get("hour", -9)) == 1

    # "mm" is the month or the minute, and "min" the minute or a minimum.
    months = found.get("month", [])
    if len(months) > 1 or "year" not in parts:
        for column in months:
            if plain(table.names[column]) == "mm" and beside_hour(column):
                parts["minute"] = column
                parts["month"] = next((other for other in months if other != column), column)
    minute = parts.get("minute")
    if minute is not None and plain(table.names[minute]) == "min" and not beside_hour(minute):
        del parts["minute"]
    return parts


def _from_numbers(table: Table, candidates: list[int], findings: Findings) -> Times | None:
    for column in candidates:
        if parsed := dates.parse_numeric(_numbers(table, column)):
            if not parsed[1].startswith("packed"):
                findings.note(f"The times were read as {parsed[1]}.")
            return Times(parsed[0], [column])
    return None


def _from_parts(table: Table, parts: dict[str, int]) -> Times:
    year = dates.full_year(_numbers(table, parts["year"]))
    ordinal = parts.get("day of year", None if "month" in parts else parts.get("day"))
    if ordinal is not None and not {"month", "day"} <= parts.keys():
        day_of_year = _numbers(table, ordinal)
        clock = np.round(day_of_year % 1 * DAY, -6)
        stamps = Stamps.of(dates.days_from_ordinal(year, day_of_year), clock)
        return Times(stamps, [parts["year"], ordinal])
    month: Floats | float = 1
    if "month" in parts:
        month = parse_numbers(table.text(parts["month"]), words=dates.MONTHS).values
    day = _numbers(table, parts["day"]) if "day" in parts else 1
    used = [parts[part] for part in ("year", "month", "day") if part in parts]
    return Times(Stamps.of(dates.days_from(year, month, day)), used)


def _add_clock(
    table: Table, times: Times, pool: list[int], parts: dict[str, int], is_named: bool
) -> Times:
    """Add the time of day from further columns to dates that have none."""
    stamps = times.stamps
    if (stamps.clock[stamps.valid] != 0).any():
        return times
    # Daily files also give the time of the highest gust and the like, but list each day once.
    days = stamps.day[stamps.valid]
    days_repeat = len(np.unique(days)) < len(days)
    free = [column for column in pool if column not in times.columns]
    for column in sorted(free, key=lambda i: not _CLOCK_NAME.fullmatch(plain(table.names[i]))):
        name, cells = table.names[column], table.sample(column)
        is_plain_name = is_named or _CLOCK_NAME.fullmatch(plain(name))
        is_hour = column == parts.get("hour")
        if is_hour and not (days_repeat or is_named) and plain(name) in ("h", "hr"):
            # In a daily file this may well be the humidity.
            is_hour = len(set(cells)) <= 2 and not (_numbers(table, column) > 24).any()
        if not (is_plain_name or is_hour or (days_repeat and interpret(name).quantity is None)):
            continue
        if 2 * sum(bool(_CLOCK.match(cell)) for cell in cells) > len(cells):
            clock, offset = dates.parse_clocks(table.text(column))
            return Times(Stamps(stamps.day, clock, offset), [*times.columns, column])
        if (is_hour or (is_plain_name and "hour" not in parts)) and cells:
            clock, used = _clock_from_numbers(table, column, parts)
            if 2 * np.isnan(clock).sum() < len(clock) or is_hour:
                return Times(replace(stamps, clock=clock), [*times.columns, *used])
    return times


def _clock_from_numbers(
    table: Table, column: int, parts: dict[str, int]
) -> tuple[Floats, list[int]]:
    hour = _numbers(table, column)
    known = hour[~np.isnan(hour)]
    name = plain(table.names[column])
    if not len(known):
        return hour, [column]
    if re.search("hhmm|hrmn|minute", name) or np.quantile(known, 0.75) > 24:
        minute = np.where(hour % 100 < 60, hour % 100, np.nan)
        return dates.clock_from(hour // 100, minute), [column]
    if column != parts.get("hour") and known.max() <= 1:  # A spreadsheet's fraction of a day.
        return np.round(dates.clock_from(hour * 24), -6), [column]
    finer = [parts[part] for part in ("minute", "second") if part in parts and "minute" in parts]
    values = [_numbers(table, other) for other in finer]
    if table.dialect.hour_ending and values:
        if len(np.unique(values[0][~np.isnan(values[0])])) < 2:
            return dates.clock_from(hour), [column, *finer]
        hour, values[0] = hour - 1, np.where(values[0] == 0, 60, values[0])
    return dates.clock_from(hour, *values), [column, *finer]


def _implied_times(table: Table, stated_year: str | None, findings: Findings) -> Times:
    """Lay the rows of a file without times evenly over one year."""
    if match := re.fullmatch(r"(1[89]\d\d|2[01]\d\d)(?:[.,]0*)?", stated_year or ""):
        year = int(match[1])
    else:
        year = _PLACEHOLDER_YEAR
        findings.warn(f"The file states no year, so its rows were laid on {year}.")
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
