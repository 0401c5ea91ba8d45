"""From times as written to an index: typical years, zones, offsets and clock changes."""

import re
from datetime import UTC, timedelta, timezone, tzinfo

import numpy as np
import pandas as pd

from skwind._series.grid import DAY
from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind.io._cells.table import Table
from skwind.io._messages import Findings, option, quote
from skwind.io._producers.dialect import matching
from skwind.io._spelling.dates import Stamps, days_from
from skwind.io._spelling.zones import CHANGING_ZONES, ZONE_HOURS, zone_named
from skwind.io._times.offsets import zone_of_rows, zone_of_seconds
from skwind.io._times.times import Times

_OFFSET = r"(?:UTC|GMT)(?! \d\d?:\d\d)(?: ?[+-] ?\d\d?(?:[:.]?\d\d?)?)?"
_ABBREVIATION = "|".join(ZONE_HOURS).upper()
_CHANGING = "|".join(CHANGING_ZONES).replace("/", " ?[/_-] ?")
_NAMED = (
    rf"(?<![a-z])(?:{_CHANGING}|{_OFFSET}|(?-i:{_ABBREVIATION}|[A-Z][a-z]+/[A-Z][\w/]+))(?![a-z])"
)
_ZONE_LINES = (
    matching(
        r"^(?:time[ _]?zone|tz|zeitzone|tijdzone|fuseau horaire|zona horaria|fuso hor.rio|时区|"
        r"time offset \(hrs\)|utc offset(?! ?[_(]| seconds))(?: ?[:=] ?| )(\S.*)"
    ),
    matching(rf"\btime[ _]?(?:zone|standard|sync|reference)\b(?: is)?[ :=]*\(?({_NAMED})"),
    matching(r"\btime[ _]?zone=([-+]?\d\d?(?:\.\d+)?)(?!\S)"),
    matching(
        r"\b(?:times?|time ?stamps?|dates?|zeit\w*|tijd\w*|heures?|horas?):? "
        rf"(?:(?:are|is|given|shown|specified|expressed|reported|recorded|in|en|em) )*\(?({_NAMED})"
    ),
)
_SECONDS_EAST = matching(r"^utc offset seconds (\S+)")


def build_indexes(
    times: Times, table: Table, zone: tzinfo | None, convert: bool, findings: Findings
) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex | None]:
    """Return the valid times and any issue times, in one zone; NaT where a time does not exist.

    `zone` is attached to times without one. With `convert`, the others are converted to it.
    """
    issued = runs = None
    if times.issued:
        runs = times.issued.stamps.ticks
        issued = _index(times.issued, table, zone, np.arange(len(runs)), findings)
    if times.lead is None:
        index = _index(times, table, zone, runs, findings)
    else:
        start = (
            _index(times, table, zone, np.arange(len(times.lead)), findings)
            if issued is None
            else issued
        )
        index = start + times.lead.astype(np.int64).view("m8[us]")
    if issued is not None and (index.tz is None) != (issued.tz is None):
        stated = index.tz or issued.tz
        findings.warn(
            Code.ASSUMED_TIME,
            f"Only one of the issue time and the valid time has a zone, so both were taken to be "
            f"in {stated}; if the other is local time, pass {option('timezone')}.",
        )
        return build_indexes(times, table, stated, convert, findings)
    if zone and convert:
        index = index.tz_convert(zone)
    return index, issued.tz_convert(index.tz) if issued is not None and index.tz else issued


def _index(
    times: Times, table: Table, zone: tzinfo | None, runs: np.ndarray | None, findings: Findings
) -> pd.DatetimeIndex:
    """Return one kind of time. Rows of the same of `runs` follow each other in time."""
    stamps = _on_one_year(times.stamps, table.dialect.typical_year, findings)
    ticks = np.nan_to_num(stamps.day).astype(np.int64) * DAY + stamps.clock.astype(np.int64)
    index = pd.DatetimeIndex(ticks.view("M8[us]")).where(~np.isnan(stamps.day))
    if times.columns and (stored := table.zones.get(table.names[times.columns[0]])):
        return index.tz_localize(UTC).tz_convert(stored)
    own = None
    if np.isnan(stamps.offset).all():
        own = _zone_in_heading(table, times.columns)
        if own is None:
            own, stamps = zone_of_rows(table, times.columns, stamps)
    if not np.isnan(stamps.offset).all():
        index = _apply_offsets(index, stamps, table, zone is None, findings)
        return index.tz_convert(zone) if zone and np.ptp(stamps.offset) else index
    own = own or _zone_in_preamble(table, findings) or zone
    if not own:
        return index
    local = _localize(index, own, runs)
    # Some exports keep an empty row for the hour that the clocks skip.
    skipped = np.flatnonzero(local.isna() & index.notna())
    if len(skipped) and _has_numbers(table.take(skipped), times.columns):
        findings.warn(
            Code.DROPPED_ROWS,
            f"Dropped {count(len(skipped), 'row')} at times that the clocks of {own} skip "
            f"(first {index[skipped[0]]}); if the logger keeps standard time, pass a fixed "
            f"offset as {option('timezone')}.",
        )
    return local


def _has_numbers(table: Table, time_columns: list[int]) -> bool:
    others = (i for i in range(len(table.names)) if i not in time_columns)
    cells = (cell for i in others for cell in table.text(i).to_pylist())
    return any(re.match(r"\W*\d", cell) for cell in cells)


def _on_one_year(stamps: Stamps, is_typical: bool, findings: Findings) -> Stamps:
    """Lay a typical year, whose months come from different years, on its first row's year."""
    dates = stamps.day.astype(np.int64).view("M8[D]")
    years = dates.astype("M8[Y]").astype(np.int64) + 1970
    n_changes = np.count_nonzero(np.diff(years))
    if not 1 + (not is_typical) <= n_changes <= 11:
        return stamps
    months = dates.astype("M8[M]")
    month, day = (months.astype(int) % 12 + 1).astype(float), (dates - months).astype(float) + 1
    if (np.diff(month)[np.diff(years) != 0] == 0).any():
        return stamps
    advance = np.diff(days_from(np.full(len(day), 2000), month, day) + stamps.clock / DAY)
    if (advance < 0).any() or not (is_typical or 0 < advance.min() <= advance.max() <= 2):
        return stamps
    laid = days_from(np.full(len(day), years[0]), month, day)
    findings.note(f"This is a typical year: its months were all laid on {years[0]}.")
    if n_lost := int(np.isnan(laid).sum()):
        findings.warn(
            Code.DROPPED_ROWS,
            f"Dropped {count(n_lost, 'row')} of 29 February, which {years[0]} lacks.",
        )
    return Stamps(laid, stamps.clock, stamps.offset)


def _apply_offsets(
    index: pd.DatetimeIndex, stamps: Stamps, table: Table, keep_days: bool, findings: Findings
) -> pd.DatetimeIndex:
    if np.isnan(stamps.offset).any():
        raise ValueError(
            f"Some times have an offset from UTC and others, as in row "
            f"{table.rows[np.isnan(stamps.offset).argmax()]}, have none; write them all alike."
        )
    first = timezone(timedelta(microseconds=stamps.offset[index.argmin()]))
    if np.ptp(stamps.offset) and keep_days:
        if not np.ptp(stamps.clock) and np.ptp(stamps.day):
            findings.note("The offset from UTC changes, so the days are kept without a zone.")
            return index
        findings.note(
            f"The offset from UTC changes, so all times are given in {first}; pass "
            f"{option('timezone')} for local clock times."
        )
    return (
        (index - stamps.offset.astype(np.int64).view("m8[us]")).tz_localize(UTC).tz_convert(first)
    )


def _zone_in_heading(table: Table, columns: list[int]) -> tzinfo | None:
    headings = [row[column] for row in (table.names, *table.subheader) for column in columns]
    text = re.sub(r"(?<=[a-z])(?=UTC|Utc|GMT)", " ", " ".join(headings))
    found = (zone_named(match[0]) for match in re.finditer(_NAMED, text, re.I))
    return max(filter(None, found), key=lambda zone: zone is not UTC, default=None)


def _zone_in_preamble(table: Table, findings: Findings) -> tzinfo | None:
    """Return the zone that the dialect or the text above the table states."""
    rule = table.dialect.zone
    text = rule(table.preamble) if callable(rule) else rule
    if rule is None:
        if zone := zone_of_seconds(_SECONDS_EAST(table.preamble) or ""):
            return zone
        text = next(filter(None, (find(table.preamble) for find in _ZONE_LINES)), None)
    if not text:
        return None
    # Windows names such as "(UTC+01:00) Amsterdam" follow clock changes: the offset is not fixed.
    bracketed = re.search(rf"(?i)\(({_OFFSET})\)$", text)
    zone = zone_named(re.sub(r" \(.*", "", text)) or zone_named(bracketed[1] if bracketed else "")
    if zone is None:
        findings.note(
            f"The stated zone {quote(text)} is not understood; pass {option('timezone')} to "
            "attach one."
        )
    return zone


def _localize(index: pd.DatetimeIndex, zone: tzinfo, runs: np.ndarray | None) -> pd.DatetimeIndex:
    if zone.utcoffset(None) is not None:
        return index.tz_localize(zone)
    # In a repeated hour, the second pass is the one that goes back over times already seen.
    forward = slice(None, None, -1 if index[0] > index[-1] else 1)
    ticks = index.asi8[forward]
    groups = np.zeros(len(ticks)) if runs is None else runs[forward]
    latest = pd.Series(ticks, dtype="Int64").groupby(groups).cummax().groupby(groups).shift()
    is_summer = (latest < ticks).to_numpy(bool, na_value=True)[forward]
    skipped = "NaT" if (ticks % DAY).any() else "shift_forward"
    return index.tz_localize(zone, ambiguous=is_summer, nonexistent=skipped)
