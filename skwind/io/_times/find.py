"""Find the columns that hold the time, and join them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from skwind._series.grid import DAY
from skwind._series.naming.names import is_clock_name, is_time_name, plain, time_part
from skwind._series.naming.units import fold
from skwind._utils.codes import Code
from skwind.io._cells.table import Table
from skwind.io._messages import Findings, listing, option, quote
from skwind.io._options import Options
from skwind.io._spelling import dates
from skwind.io._spelling.dates import Floats, Stamps
from skwind.io._spelling.numbers import parse_numbers
from skwind.io._times.clock import DOTTED_CLOCK, add_clock
from skwind.io._times.evenness import (
    clock_by_values,
    date_by_values,
    has_repeats,
    n_distinct,
    with_minutes,
)
from skwind.io._times.numeric import parse_numeric
from skwind.io._times.repair import repair_stamps
from skwind.io._times.times import Times, numbers_in, years_in
from skwind.io._times.years import LEAP_YEAR, PLACEHOLDER_YEAR, implied_times, with_years


def find_times(
    table: Table, options: Options, findings: Findings, sites: Sequence[int] = ()
) -> Times:
    """Read the times from one column, from a date and a clock time, or from their parts."""
    times = read_times(table, list(range(len(table.names))), options, findings, sites)
    if times is None:
        looked_at = options.time_column or table.names
        raise ValueError(
            f"No dates were recognised in {listing(looked_at)}; pass "
            f"{option('time_column')} and, for an unusual spelling, {option('time_format')}."
        )
    return times


def read_times(
    table: Table, pool: list[int], options: Options, findings: Findings, sites: Sequence[int] = ()
) -> Times | None:
    """Return the times in some of the columns, or in those that `options` name; None if none."""
    if table.dialect.year and not options.time_column:
        return implied_times(table, table.dialect.year(table.preamble), findings)
    named = table.find_all(options.time_column, "time_column")
    pool = named or pool
    parts = _parts(table, pool)
    if options.time_format:
        used = named or date_columns(table, pool)[:1] or _named_times(table, pool)[:1] or pool[:1]
        joined = pc.binary_join_element_wise(*map(table.text, used), " ")
        parsed = Times(dates.parse_with_format(joined, options.time_format), used)
        return parsed if named else add_clock(table, parsed, pool, parts, False)

    by_name = times = _dates_by_name(table, pool, parts, options, findings)
    free = [column for column in pool if column not in sites]
    lacks_day = "year" in parts and not parts.keys() & {"day", "day of year"}
    if times is None or (
        lacks_day and times.columns[0] == parts["year"] and has_repeats(times.stamps)
    ):
        found = date_by_values(table, free, parts, options.dayfirst)
        if found and (
            times is None or n_distinct(found.stamps) > n_distinct(times.stamps) or named
        ):
            times = found
    if times is None:
        return _by_day_number(table, pool, parts, findings)
    with_clock = add_clock(table, times, pool, parts, bool(named))
    whole = clock_by_values(table, with_clock, free)
    if left := [i for i in named if i not in whole.columns and not time_part(table.names[i])]:
        whole = with_minutes(table, whole, left[0])
    if not named and (times is not by_name or whole is not with_clock):
        names = [table.names[column] for column in whole.columns]
        findings.settled["time_column"] = names
        findings.warn(
            Code.ASSUMED_TIME,
            f"The time was found by the values of {listing(names)}, which give an even series; "
            f"pass {option('time_column', quote(','.join(names)))} to confirm.",
        )
    return replace(whole, stamps=repair_stamps(whole.stamps, table.rows, findings))


def _by_day_number(
    table: Table, pool: list[int], parts: dict[str, int], findings: Findings
) -> Times | None:
    """Return the times of a file that only numbers its days, if it gives the time of day."""
    column = parts.get("day of year", parts.get("day"))
    if column is None or parts.keys() & {"year", "month"}:
        return None
    numbers = numbers_in(table, column)
    if not (np.diff(numbers) == 1).any() or np.nansum(numbers % 1) or np.nanmin(numbers) < 0:
        return None
    days = Times(
        Stamps.of(dates.days_from(0 * numbers + PLACEHOLDER_YEAR, 1, 1) + numbers - 1), [column]
    )
    times = add_clock(table, days, pool, parts, False)
    if times is days:
        return None
    findings.warn(
        Code.ASSUMED_TIME,
        f"The file states no year, so its day 1 was laid on 1 January {PLACEHOLDER_YEAR}.",
    )
    return times


def _dates_by_name(
    table: Table, pool: list[int], parts: dict[str, int], options: Options, findings: Findings
) -> Times | None:
    """Return the dates that are written out, or whose columns are named."""
    has_day = "day of year" in parts or {"month", "day"} <= parts.keys()
    has_date_parts = "year" in parts and has_day
    dated = date_columns(table, pool)
    if dated and not (has_date_parts and not any(":" in cell for cell in table.sample(dated[0]))):
        if len(dated) > 1:
            findings.note(
                f"Several columns hold dates ({listing(table.names[i] for i in dated)}); the "
                f"first of these was used. Pass {option('time_column')} for another."
            )
        clocks = [i for i in pool if i == parts.get("hour") or is_clock_name(table.names[i])]
        has_clock = any(len(set(table.sample(i))) > 1 for i in clocks if i not in dated)
        stamps = _from_text(table, dated[0], parts, has_clock, options, findings)
        return Times(stamps, dated[:1])
    times = None
    if not has_date_parts and not (len(options.time_column) > 1 and "year" in parts):
        whole = [parts[part] for part in ("day", "month") if part in parts and "year" not in parts]
        candidates = pool if options.time_column else _named_times(table, pool) + whole
        times = _from_numbers(table, candidates, options, findings)
    if times is None and "year" in parts:
        return _from_parts(table, parts, years_in(table, parts["year"]))
    if (
        times is None
        and has_day
        and "month" in parts
        and not date_by_values(table, pool, parts, None)
    ):
        times = _from_parts(table, parts, np.full(len(table.rows), float(LEAP_YEAR)))
        return replace(times, stamps=with_years(times.stamps, None, findings))
    return times


def _from_text(
    table: Table,
    column: int,
    parts: dict[str, int],
    has_clock: bool,
    options: Options,
    findings: Findings,
) -> Stamps:
    cells, sample = table.text(column), table.sample(column)
    lacks_year = 2 * sum(bool(re.match(dates.YEARLESS, cell)) for cell in sample) > len(sample)
    if lacks_year:
        cells = pc.replace_substring_regex(cells, dates.YEARLESS, rf"\1/{LEAP_YEAR} \2")
    usual = _usual_dayfirst(table, column)
    stamps = dates.parse_stamps(cells, options.dayfirst, usual, has_clock, findings)
    if not lacks_year:
        return stamps
    years = years_in(table, parts["year"]) if "year" in parts else None
    return with_years(stamps, years, findings)


def _named_times(table: Table, pool: list[int]) -> list[int]:
    found = [i for i in pool if is_time_name(table.names[i])]
    return found or [i for i in pool[:1] if table.names[i] == "column 1"]


def date_columns(table: Table, pool: list[int]) -> list[int]:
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
    if len(found) < 2:
        return found
    # Beside a date, 13.10.00 is a time of day.
    sure = [i for i in found if not all(re.match(DOTTED_CLOCK, c) for c in table.sample(i))]
    return sorted(sure or found[:1], key=merit, reverse=True)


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


def _from_numbers(
    table: Table, candidates: list[int], options: Options, findings: Findings
) -> Times | None:
    """Return the first column of packed dates, Unix times or the like. Bare years come last."""
    for column in candidates:
        heading = fold(" ".join(row[column] for row in (table.names, *table.subheader)))
        parsed = parse_numeric(numbers_in(table, column), heading, options.dayfirst)
        # Among several candidates, a bare year is one part of a date, or the hours 1900 to 2100.
        if parsed and (parsed.layout != "Y" or len(candidates) == 1):
            parsed.report(table.names[column], findings)
            return Times(parsed.stamps, [column])
    return None


def _from_parts(table: Table, parts: dict[str, int], year: Floats) -> Times:
    ordinal = parts.get("day of year", None if "month" in parts else parts.get("day"))
    if ordinal is not None and not {"month", "day"} <= parts.keys():
        day_of_year = numbers_in(table, ordinal)
        clock = np.round(day_of_year % 1 * DAY, -6)
        stamps = Stamps.of(dates.days_from_ordinal(year, day_of_year), clock)
        return Times(stamps, [parts["year"], ordinal])
    month: Floats | float = 1
    if "month" in parts:
        month = parse_numbers(table.text(parts["month"]), words=dates.MONTHS).values
    day = numbers_in(table, parts["day"]) if "day" in parts else 1
    used = [parts[part] for part in ("year", "month", "day") if part in parts]
    return Times(Stamps.of(dates.days_from(year, month, day)), used)
