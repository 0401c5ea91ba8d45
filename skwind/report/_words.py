"""The wording that the two pages share."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from skwind._series import Scale
from skwind.evaluation._interface import decimals


def amount(value: float, scale: Scale, places: int | None = None) -> str:
    """Return a value with its unit."""
    places = decimals(abs(value), 2) if places is None else places
    return f"{value:,.{places}f} {scale.unit or ''}".strip()


def percent(chance: float) -> str:
    """Return a chance that never claims certainty."""
    if pd.isna(chance):
        return "-"
    return "<1%" if chance < 0.01 else ">99%" if chance > 0.99 else f"{chance:.0%}"


def period(times: pd.Index | pd.Series, scale: Scale) -> str:
    first, last = times.min(), times.max()
    return f"{scale.time(first, clock_changes([first, last]))} to {scale.time(last)}"


def between(start: Any, end: Any, scale: Scale) -> str:
    """Name a span by its edges. Without times, the step at its end is not part of it."""
    if isinstance(start, pd.Timestamp):
        return period(pd.Series([start, end]), scale)
    return f"{scale.time(start)} until before {scale.time(end)}"


def clock_changes(times: Iterable[Any]) -> bool:
    """Say whether the times differ in their offset from UTC, so that each needs its zone."""
    return len({time.utcoffset() for time in times if isinstance(time, pd.Timestamp)}) > 1


def interval_name(levels: Iterable[float]) -> str:
    """Name the interval between the outer quantiles, such as "80% interval"."""
    ordered = sorted(levels)
    return f"{100 * (ordered[-1] - ordered[0]):.4g}% interval"
