"""From times as written to an index: typical years, zones, offsets and clock changes."""

import re
from datetime import UTC, timedelta, timezone, tzinfo

import numpy as np
import pandas as pd

from skwind._series.grid import DAY
from skwind._utils.messages import count
from skwind.io._cells.table import Table
from skwind.io._messages import Findings, option, quote
from skwind.io._options import parse_zone
from skwind.io._producers.dialect import matching
from skwind.io._spelling.dates import Stamps, days_from

_OFFSET = r"(?:UTC|GMT)(?: ?[+-]\d\d?(?:[:.]?\d\d?)?)?"
_ZONE_LINE = matching(
    r"^(?:time ?zone|time offset \(hrs\)|utc offset(?! ?[_(]))(?: ?[:=] ?| )(\S.*)"
)
_ZONE_REMARK = matching(rf"\b(?:times?|time ?stamps?|dates?) (?:are |is )?(?:in )?\(?({_OFFSET})")


def build_index(
    stamps: Stamps, table: Table, columns: list[int], zone: tzinfo | None, findings: Findings
) -> pd.DatetimeIndex:
    """Return the index for valid stamps; NaT where a time does not exist.

    `zone` is attached to times without one. Times that have one are converted to it.
    """
    stamps = _on_one_year(stamps, table.dialect.typical_year, findings)
    ticks = np.nan_to_num(stamps.day).astype(np.int64) * DAY + stamps.clock.astype(np.int64)
    index = pd.DatetimeIndex(ticks.view("M8[us]")).where(~np.isnan(stamps.day))
    if columns and (stored := table.zones.get(table.names[columns[0]])):
        index = index.tz_localize(UTC).tz_convert(stored)
    elif not np.isnan(stamps.offset).all():
        index = _apply_offsets(index, stamps, table, zone is None, findings)
    elif own := _stated_zone(table, columns, findings) or zone:
        index = _localize(index, own, findings)
    return index.tz_convert(zone) if zone else index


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
        findings.warn(f"Dropped {count(n_lost, 'row')} of 29 February, which {years[0]} lacks.")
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


def _stated_zone(table: Table, columns: list[int], findings: Findings) -> tzinfo | None:
    """Return the zone that the time column's heading, the dialect or the preamble states."""
    headings = [row[column] for row in (table.names, *table.subheader) for column in columns]
    if match := re.search(rf"(?i)(?<![a-z]){_OFFSET}(?![a-z])", " ".join(headings)):
        return parse_zone(match[0])
    rule = table.dialect.zone
    text = rule(table.preamble) if callable(rule) else rule
    if rule is None:
        text = _ZONE_LINE(table.preamble) or _ZONE_REMARK(table.preamble)
    if not text:
        return None
    # Windows names such as "(UTC+01:00) Amsterdam" follow clock changes: the offset is not fixed.
    zone = parse_zone(text) or parse_zone(re.sub(r" \(.*", "", text))
    if zone is None:
        findings.note(
            f"The stated zone {quote(text)} is not understood; pass {option('timezone')} to "
            "attach one."
        )
    return zone


def _localize(index: pd.DatetimeIndex, zone: tzinfo, findings: Findings) -> pd.DatetimeIndex:
    if zone.utcoffset(None) is not None:
        return index.tz_localize(zone)
    # In a repeated hour, the second pass is the one that goes back over times already seen.
    forward = slice(None, None, -1 if index[0] > index[-1] else 1)
    ticks = index.asi8[forward]
    is_summer = np.r_[True, ticks[1:] > np.maximum.accumulate(ticks)[:-1]][forward]
    skipped = "NaT" if (ticks % DAY).any() else "shift_forward"
    local = index.tz_localize(zone, ambiguous=is_summer, nonexistent=skipped)
    if (lost := local.isna() & index.notna()).any():
        findings.warn(
            f"Dropped {count(int(lost.sum()), 'row')} at times that the clocks of {zone} skip "
            f"(first {index[lost.argmax()]}); if the logger keeps standard time, pass a fixed "
            f"offset as {option('timezone')}."
        )
    return local
