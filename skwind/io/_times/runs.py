"""Tables of forecast runs: when each row was issued, and the time that it is valid for."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from skwind._series.grid import DAY, SECOND
from skwind._series.naming.names import spaced, time_part
from skwind._series.naming.times import (
    are_issue_times,
    is_valid_name,
    issue_part,
    lead_unit,
    one_lead_message,
)
from skwind._series.naming.words import MAY_BE_ISSUE
from skwind._utils.codes import Code
from skwind.io._cells.table import Table
from skwind.io._messages import Findings, quote
from skwind.io._options import Options
from skwind.io._spelling import dates
from skwind.io._spelling.dates import Floats, Stamps
from skwind.io._times.evenness import has_repeats
from skwind.io._times.find import date_columns, find_times, read_times
from skwind.io._times.numeric import parse_numeric
from skwind.io._times.times import Times, numbers_in

_LONGEST_LEAD = 2 * 366 * DAY


def find_runs(
    table: Table, options: Options, findings: Findings, sites: Sequence[int] = ()
) -> Times:
    """Return the valid times, with the issue times if the table gives them or their leads."""
    named = table.find_all(options.time_column, "time_column")
    lead_column, lead = _find_lead(table, named)
    leads = [] if lead is None else [lead_column]
    issue_columns = [
        i for i in _issue_columns(table, options.time_format) if i not in named + leads
    ]
    rest = [i for i in range(len(table.names)) if i not in issue_columns + leads]
    times = read_times(table, rest, options, findings, sites) if rest else None
    if times is None:
        if lead is None or not issue_columns:
            return find_times(table, options, findings, sites)
        issued = _read_issued(table, issue_columns, options, findings)
        return replace(issued, issued=issued, lead=lead, lead_columns=leads)
    if issue_columns:
        issued = _read_issued(table, issue_columns, options, findings)
        ahead = (times.stamps.ticks - issued.stamps.ticks)[times.valid & issued.valid]
        if len(ahead) and np.median(np.abs(ahead)) > _LONGEST_LEAD:
            return times  # Not a run's time: a turbine's "run time" counts hours.
        return replace(times, issued=issued, lead_columns=leads)
    if lead is None:
        return replace(times, issued=_earlier_times(table, times, rest, options, findings))

    # No column is named as the issue time: it is the time that many leads share.
    ticks = times.stamps.ticks
    time_name, lead_name = table.names[times.columns[0]], table.names[lead_column]
    are_issued = are_issue_times(time_name, ticks, lead)
    if are_issued is None:
        findings.warn(Code.ASSUMED_TIME, one_lead_message(time_name, lead_name))
    if are_issued:
        beside = [i for i in date_columns(table, rest) if i not in times.columns]
        return replace(times, issued=times, lead=lead, lead_columns=leads + beside)
    if spaced(lead_name) == "step" and not (
        has_repeats(times.stamps) or len(date_columns(table, rest)) > 1
    ):
        return times  # It may only count the rows.
    earlier = ticks - lead
    issued = Times(Stamps(earlier // DAY, earlier % DAY, times.stamps.offset), times.columns)
    return replace(times, issued=issued, lead_columns=leads)


def find_valid_times(
    table: Table, options: Options, findings: Findings, sites: Sequence[int] = ()
) -> Times:
    """Return the times of observations, or those that a forecast's rows are valid for."""
    has_leads = _find_lead(table, [])[1] is not None or _time_beside_valid_time(table)
    if options.time_column or not has_leads:
        return find_times(table, options, findings, sites)
    return replace(find_runs(table, options, findings, sites), issued=None)


def has_runs(table: Table) -> bool:
    """Say whether a table gives issue times or lead times."""
    return bool(_issue_columns(table, None)) or _find_lead(table, [])[1] is not None


def _issue_columns(table: Table, time_format: str | None) -> list[int]:
    """Return the columns of the issue time, if one of them holds dates."""
    found = [i for i, name in enumerate(table.names) if issue_part(name)]

    def holds_dates(column: int) -> bool:
        if date_columns(table, [column]):
            return True
        if time_format and dates.parse_with_format(table.text(column), time_format).valid.any():
            return True
        numbers = numbers_in(table, column)
        is_long = (
            numbers[~np.isnan(numbers)] > (3000 if table.names[column] != "run" else 1e7)
        ).all()
        return time_part(issue_part(table.names[column]) or "") == "year" or bool(
            is_long and parse_numeric(numbers, dayfirst=True)
        )

    if any(map(holds_dates, found)):
        return found
    return _time_beside_valid_time(table)


def _time_beside_valid_time(table: Table) -> list[int]:
    """Return a plain "time" that differs from the valid time: GRIB converters mean the run's."""
    time = [i for i, name in enumerate(table.names) if spaced(name) == "time"][:1]
    valid = [i for i, name in enumerate(table.names) if is_valid_name(name)][:1]
    if len(date_columns(table, time + valid)) < 2:
        return []
    return [] if table.text(time[0]).equals(table.text(valid[0])) else time


def _read_issued(table: Table, columns: list[int], options: Options, findings: Findings) -> Times:
    """Read the issue times like any others, once their names are without "issue" or "run"."""
    names = [(issue_part(n) or n) if i in columns else n for i, n in enumerate(table.names)]
    dayfirst = findings.settled.get("dayfirst", options.dayfirst)
    for time_format in dict.fromkeys([options.time_format, None]):
        own = replace(options, time_column=(), time_format=time_format, dayfirst=dayfirst)
        issued = read_times(replace(table, names=names), columns, own, findings)
        if issued and issued.valid.any():
            return issued
    raise ValueError(
        f"The issue times in {quote(table.names[columns[0]])} cannot be read; write them like "
        "2024-01-31 06:00."
    )


def _earlier_times(
    table: Table, times: Times, pool: list[int], options: Options, findings: Findings
) -> Times | None:
    """Return earlier dates beside the valid ones, if their name or overlap shows them as runs'."""
    for column in date_columns(table, [i for i in pool if i not in times.columns]):
        try:
            issued = _read_issued(
                table, [column], options, Findings(settled=dict(findings.settled))
            )
        except ValueError:
            continue
        pairs = pd.DataFrame({"valid": times.stamps.ticks, "issued": issued.stamps.ticks})
        pairs = pairs.dropna().drop_duplicates()
        ahead = pairs["valid"] - pairs["issued"]
        if not 0 < ahead.median() < _LONGEST_LEAD or 2 * pairs["issued"].nunique() > len(pairs):
            continue
        name = table.names[column]
        if MAY_BE_ISSUE.search(spaced(name)):
            findings.note(f"{quote(name)} was taken as the issue time.")
            return issued
        if pairs["valid"].duplicated().mean() > 0.1:
            findings.warn(
                Code.ASSUMED_TIME,
                f"{quote(name)} was taken as the issue time, as it tells apart rows of the same "
                "time; rename it 'issued' to confirm.",
            )
            return issued
    return None


def _find_lead(table: Table, taken: list[int]) -> tuple[int, Floats | None]:
    """Return the column of lead times and their microseconds. They are hours unless stated."""
    for column, name in enumerate(table.names):
        unit = lead_unit(name, (row[column] for row in table.subheader))
        if column in taken or unit is None or date_columns(table, [column]):
            continue
        if any(re.fullmatch(field, name.lower()) for field in table.dialect.fields):
            continue  # KNMI's FXX is a gust.
        lead = numbers_in(table, column) * unit
        if np.isnan(lead).any():
            cells = table.text(column).dictionary_encode()
            written = np.array([_duration(text) for text in cells.dictionary.to_pylist()])
            lead = np.where(np.isnan(lead), written[cells.indices.to_numpy()], lead)
        lead[np.abs(lead) > _LONGEST_LEAD] = np.nan
        if 2 * np.isnan(lead).sum() < len(lead):
            return column, np.round(lead, -3)
    return -1, None


def _duration(text: str) -> float:
    """Return the microseconds in "6h", "0 days 06:00:00", "06:00" or "PT6H"."""
    text = re.sub(r"^\+?(\d+:\d\d)$", r"\1:00", text)
    try:
        return (
            pd.Timedelta(
                text if text[:1] == "P" else re.sub("d$", "D", text.lower())
            ).total_seconds()
            * SECOND
        )
    except (ValueError, OverflowError):
        return np.nan
