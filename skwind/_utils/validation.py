"""Checks of the arguments that several packages share."""

from numbers import Integral
from typing import Any

import numpy as np

from skwind._utils.limits import MAX_HORIZON, MAX_WINDOW


def check_count(value: Any, name: str, limit: int | None = None, least: int = 1) -> int:
    """Return `value` if it is a whole number from `least` to `limit`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of {least} or more, not {value!r}.")
    if limit is not None and int(value) > limit:
        raise ValueError(f"{name} is {value}, above the limit of {limit}; choose a smaller one.")
    return int(value)


def check_window(window: Any) -> int:
    """Return the window length if it is a valid one."""
    return check_count(window, "window", MAX_WINDOW)


def check_horizons(horizon: Any) -> np.ndarray:
    """Return the steps that `horizon` stands for, in order: 1 to n for an int, else the list."""
    if isinstance(horizon, str) or not np.iterable(horizon):
        return np.arange(1, check_count(horizon, "horizon", MAX_HORIZON) + 1)
    steps = [check_count(step, "horizon", MAX_HORIZON) for step in horizon]
    if not steps:
        raise ValueError("horizon is empty; list at least one step.")
    return np.unique(steps)


def check_quantiles(quantiles: Any) -> list[float]:
    """Return the levels in increasing order."""
    try:
        levels = np.unique(np.asarray([] if quantiles is None else quantiles, dtype=float))
    except (TypeError, ValueError):
        levels = np.array([np.nan])
    if not ((levels > 0) & (levels < 1)).all():
        raise ValueError(f"quantiles must lie between 0 and 1, as in 0.1, not {quantiles!r}.")
    return levels.tolist()
