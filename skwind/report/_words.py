"""The wording that the two pages share."""

from collections.abc import Iterable

import pandas as pd

from skwind._series import Scale
from skwind.evaluation._interface import decimals


def series(items: Iterable[str]) -> str:
    """Join as in "a, b and c"."""
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def amount(value: float, scale: Scale, places: int | None = None) -> str:
    """Return a value with its unit."""
    places = decimals(abs(value), 2) if places is None else places
    return f"{value:,.{places}f} {scale.unit or ''}".strip()


def period(times: pd.Index | pd.Series, scale: Scale) -> str:
    return f"{scale.time(times.min(), with_zone=False)} to {scale.time(times.max())}"


def interval_name(levels: Iterable[float]) -> str:
    """Name the interval between the outer quantiles, such as "80% interval"."""
    ordered = sorted(levels)
    return f"{100 * (ordered[-1] - ordered[0]):.4g}% interval"
