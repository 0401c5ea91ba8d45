"""Where training ends."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd


def count_training_steps(index: pd.Index, train_end: Any) -> int:
    """Return how many steps lie up to and including `train_end`, by default the first 70%."""
    if train_end is None:
        return max(1, len(index) * 7 // 10)
    n_steps = position_of(index, train_end, "train_end") + 1
    if n_steps == len(index):
        raise ValueError(
            f"train_end {train_end} leaves nothing to score: the data end at {index[-1]}; choose "
            "an earlier time."
        )
    return n_steps


def position_of(index: pd.Index, label: Any, name: str) -> int:
    """Return the position of the last step at or before `label`."""
    if isinstance(index, pd.DatetimeIndex):
        label = _as_time(label, index, name)
    elif not isinstance(label, Integral):
        raise ValueError(
            f"The data have no times, so {name} must be a whole number, not {label!r}."
        )
    if label < index[0]:
        raise ValueError(
            f"{name} {label} is before the data start at {index[0]}; choose a later one."
        )
    return int(np.count_nonzero(index <= label)) - 1


def _as_time(label: Any, index: pd.DatetimeIndex, name: str) -> pd.Timestamp:
    """Read a time; one without a zone is on the data's clock."""
    if isinstance(label, pd.Period):
        label = label.start_time
    try:
        # Text must be ISO 8601, since 01/02/2024 could be either of two days.
        time = pd.to_datetime(label, format="ISO8601") if isinstance(label, str) else label
        time = pd.NaT if isinstance(time, int | float | np.number) else pd.Timestamp(time)
    except (TypeError, ValueError):
        time = pd.NaT
    if time is pd.NaT:
        raise ValueError(f"{name} must be a time such as 2024-03-31T23:00, not {label!r}.")
    if index.tz is None and time.tz is not None:
        raise ValueError(f"{name} has a time zone but the data have none; leave it out.")
    if index.tz is not None and time.tz is None:
        return time.tz_localize(index.tz, ambiguous=True, nonexistent="shift_backward")
    return time
