"""The origins that a backtest forecasts from."""

import re
from datetime import time
from typing import Any

import numpy as np
import pandas as pd

from skwind._series.timeline import as_label, last_steps_at
from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind._utils.warning import warn

_TIME_OF_DAY = re.compile(r"\s*(\d?\d):(\d\d)(?::(\d\d))?\s*")


def scored_origins(history: pd.DataFrame, n_train: int, wanted: Any = None) -> np.ndarray:
    """Return the observed steps from the last training step on, or those that are `wanted`.

    A wanted time names the last step at or before it, as the `origin` of a forecast does.
    """
    index = history.index
    origins = np.flatnonzero(history.iloc[:, 0].notna())
    origins = origins[origins >= n_train - 1]
    if len(origins) < 2:
        raise ValueError(
            f"Too few values were observed after {index[n_train - 1]} to score a "
            "forecast; end the training earlier."
        )
    if wanted is None:
        return origins
    steps = _steps_named(wanted, index, n_train)
    is_observed = np.isin(steps, origins)
    if not is_observed.any():
        raise ValueError(
            f"Nothing was observed at any of the origins after the training, which ends at "
            f"{index[n_train - 1]}; choose others, or end the training earlier."
        )
    if not is_observed.all():
        warn(
            Code.DROPPED_ROWS,
            f"{count(int((~is_observed).sum()), 'origin')} of {len(steps):,} had no observation, "
            f"and so no forecast (first {index[steps[~is_observed][0]]}).",
        )
    return steps[is_observed]


def _steps_named(wanted: Any, index: pd.Index, n_train: int) -> np.ndarray:
    """Return the positions of times, and of times of day on each day after the training."""
    given = list(wanted) if np.iterable(wanted) and not isinstance(wanted, str) else [wanted]
    if not given:
        raise ValueError("origins is empty; list times, or times of day such as 10:00.")
    steps = []
    for each in given:
        if (of_day := _time_of_day(each)) is not None:
            daily = _daily(of_day, index)
            steps.append(daily[(daily >= n_train - 1) & (daily < len(index))])
            continue
        step = last_steps_at(index, pd.Index([as_label(each, index, "Each of the origins")]))
        if not n_train - 1 <= step[0] < len(index):
            raise ValueError(
                f"The origin {each} is not between the end of the training, {index[n_train - 1]}, "
                f"and that of the data, {index[-1]}; leave it out, or set train_end."
            )
        steps.append(step)
    return np.unique(np.concatenate(steps))


def _time_of_day(value: Any) -> time | None:
    if isinstance(value, time):
        if value.tzinfo is not None:
            raise ValueError("A time of day is on the data's clock; give it without a zone.")
        return value
    if not (found := isinstance(value, str) and _TIME_OF_DAY.fullmatch(value)):
        return None
    try:
        return time(int(found[1]), int(found[2]), int(found[3] or 0))
    except ValueError:
        raise ValueError(f"The origin {value} is not a time of day from 00:00 to 23:59.") from None


def _daily(of_day: time, index: pd.Index) -> np.ndarray:
    """Return the step of a time on the data's clock, on every day."""
    if not isinstance(index, pd.DatetimeIndex):
        raise ValueError("The data have no times, so origins must be a list of their labels.")
    first, last = index[[0, -1]].tz_localize(None).normalize()
    times = pd.date_range(first, last, freq="D") + pd.Timedelta(of_day.isoformat())
    is_summer = np.ones(len(times), dtype=bool)  # the first of an hour that the clock repeats
    return last_steps_at(index, times.tz_localize(index.tz, is_summer, "shift_backward"))
