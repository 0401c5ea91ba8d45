"""Check the point and the period of a fetch."""

from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skwind.io._fetch.models import DAY

_SECOND = pd.Timedelta("1s")


class Point(NamedTuple):
    """A place, in degrees north and east."""

    latitude: float
    longitude: float

    def __str__(self) -> str:
        return f"{self.latitude},{self.longitude}"


def as_point(at: Any) -> Point:
    """Return the point for a pair of numbers, or for text such as "54.0,6.6"."""
    try:
        point = Point(*map(float, at.split(",") if isinstance(at, str) else at))
    except (TypeError, ValueError):
        point = Point(np.nan, np.nan)
    if not (abs(point.latitude) <= 90 and abs(point.longitude) <= 180):
        raise ValueError(
            f"{at!r} is not a point; give the latitude (-90 to 90) and then the longitude (-180 to "
            "180) in decimal degrees, such as 54.0,6.6."
        )
    return point


def as_period(since: Any, until: Any) -> tuple[pd.Timestamp, pd.Timestamp | None]:
    """Return the first and the last moment in UTC. A date stands for the whole of its day."""
    start, _ = _span(since, "since")
    if until is None:
        return start, None
    _, end = _span(until, "until")
    if end < start:
        raise ValueError(
            f"The period ends on {minute(end)}, before it starts on {minute(start)}; check since "
            "and until."
        )
    return start, end


def minute(time: pd.Timestamp) -> str:
    """Return a time in UTC as messages show it."""
    return f"{time:%Y-%m-%d %H:%M}"


def _span(value: Any, name: str) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Return the first and the last moment of a date, or a time twice."""
    when = _from_iso(value) if isinstance(value, str) else value
    if not isinstance(when, date | np.datetime64) or pd.isna(when):
        raise ValueError(f"{name} must be a date such as 2026-01-31, not {value!r}.")
    time = pd.Timestamp(when)
    time = time.tz_convert("UTC") if time.tz else time.tz_localize("UTC")
    is_whole_day = isinstance(when, date) and not isinstance(when, datetime)
    return time, time + DAY - _SECOND if is_whole_day else time


def _from_iso(text: str) -> date | None:
    """Read ISO 8601 alone: 01/02/2026 could be either of two days."""
    for kind in (date, datetime):
        try:
            return kind.fromisoformat(text.strip())
        except ValueError:
            continue
    return None
