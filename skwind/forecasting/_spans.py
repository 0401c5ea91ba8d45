"""Which of a forecast's steps make up each row of its table."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skwind._series.durations import DAY, as_seconds, is_duration, steps_in
from skwind._series.periods import Stamps, local_days, whole_periods
from skwind.forecasting._request import Request


@dataclass(frozen=True, eq=False)
class Spans:
    """Unbroken runs of a forecast's horizons, in the order of their origins.

    Attributes
    ----------
    origin : ndarray
        The origin's number among the forecast's.
    first, stop : ndarray
        The places in the forecast's horizons from which, and up to which, each runs.
    times : Index
        A step's own stamp, or the start of a period.
    hours : ndarray or None
        The length of each period; None if the rows are plain steps.
    """

    origin: np.ndarray
    first: np.ndarray
    stop: np.ndarray
    times: pd.Index
    hours: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.origin)

    def __getitem__(self, rows: slice | np.ndarray) -> "Spans":
        hours = None if self.hours is None else self.hours[rows]
        return Spans(self.origin[rows], self.first[rows], self.stop[rows], self.times[rows], hours)

    @property
    def lengths(self) -> np.ndarray:
        return self.stop - self.first

    def reduce(self, function: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Reduce each run of `values`, of shape (n_origins, n_horizons, ...). A NaN spreads."""
        result = values[self.origin, self.first]
        for offset in range(1, self.lengths.max(initial=1)):
            goes_on = offset < self.lengths
            following = values[self.origin[goes_on], self.first[goes_on] + offset]
            result[goes_on] = function(result[goes_on], following)
        return result

    def mean(self, values: np.ndarray) -> np.ndarray:
        return (self.reduce(np.add, values).T / self.lengths).T

    def windows(self, horizons: list[int], n_steps: int) -> tuple["Spans", np.ndarray]:
        """Return the runs of `n_steps` that start with these, and say which of these have one."""
        steps = np.array(horizons)
        is_whole = _runs(steps, steps[self.first], n_steps)[1]
        own = self[is_whole]
        return Spans(own.origin, own.first, own.first + n_steps, own.times), is_whole


def steps_within(within: Any, times: pd.Index) -> int:
    """Return how many steps the span of `within` holds."""
    return steps_in(within, times, "within", True) if is_duration(within) else int(within)


def spans_of(
    times: pd.Index, stamps: Stamps, origins: np.ndarray, horizons: list[int], request: Request
) -> Spans:
    """Return the steps, or the periods of which every step is forecast.

    `times` reach to the last origin's longest horizon.
    """
    steps = np.array(horizons)
    if not request.has_periods:
        origin, first = np.indices((len(origins), len(steps))).reshape(2, -1)
        return Spans(origin, first, first + 1, times[origins[origin] + steps[first]])
    times, origins = times[origins[0] :], origins - origins[0]
    periods = whole_periods(times, stamps, request.period)
    if request.day_ahead:
        begin, end = _next_days(times, stamps, origins, steps, request.period)
    else:
        begin, end = origins + steps[0], origins + steps[-1] + 1
    low = np.searchsorted(periods.first, begin)
    high = np.searchsorted(periods.stop, end, "right").clip(low)
    origin = np.repeat(np.arange(len(origins)), high - low)
    period = np.concatenate([np.arange(*pair) for pair in zip(low, high, strict=True)])
    lengths = (periods.stop - periods.first)[period]
    first, is_whole = _runs(steps, periods.first[period] - origins[origin], lengths)
    spans = Spans(origin, first, first + lengths, periods.starts[period], periods.hours[period])
    return spans[is_whole]


def _next_days(
    times: pd.Index, stamps: Stamps, origins: np.ndarray, steps: np.ndarray, period: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Return where the day after each origin's begins and ends; nowhere, unless it is whole."""
    if period is not None and as_seconds(period, "period") > DAY:
        raise ValueError(f"A day ahead has no period of {period}; choose one of 1D or less.")
    days = whole_periods(times, stamps, "1D")
    number = pd.Index(local_days(days.starts)).get_indexer(local_days(times[origins]) + 1)
    begin, end = np.r_[days.first, 0][number], np.r_[days.stop, 0][number]  # -1 is no day
    return begin, np.where(_runs(steps, begin - origins, end - begin)[1], end, begin)


def _runs(
    steps: np.ndarray, first: np.ndarray, length: np.ndarray | int
) -> tuple[np.ndarray, np.ndarray]:
    """Return where each `first` horizon is in `steps`, and whether `length` follow unbroken."""
    place = np.searchsorted(steps, first)
    return place, np.searchsorted(steps, first + length) - place == length
