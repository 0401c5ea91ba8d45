"""Inputs that follow from the clock: harmonics and the running daily profile."""

import numpy as np
import pandas as pd

_EPOCH = pd.Timestamp("2000-01-01")  # both cycles have the phase 0 here
_DAYS_PER_YEAR = 365.2425  # the Gregorian mean, so the yearly phase keeps to the dates
_HALF_HOURS_PER_DAY = 48

# Empirical
_PROFILE_MEMORY_DAYS = 20
_DAILY_MEAN_DAYS = 2  # the span of the mean from which the profile departs


def harmonics(times: pd.DatetimeIndex, n_daily: int, n_yearly: int) -> dict[str, np.ndarray]:
    """Return the sine and cosine of ``2 pi k phase`` for the day and the year, for k from 1."""
    if times.tz is not None:  # the sun ignores clock changes, but dates are local
        times = (times.tz_convert("UTC") if n_daily else times).tz_localize(None)
    days = np.asarray((times - _EPOCH) / pd.Timedelta(days=1))
    cycles = {"day": (days % 1, n_daily), "year": (days / _DAYS_PER_YEAR % 1, n_yearly)}
    return {
        f"{cycle}_{wave.__name__}{k}": wave(2 * np.pi * k * phase)
        for cycle, (phase, count) in cycles.items()
        for k in range(1, count + 1)
        for wave in (np.sin, np.cos)
    }


class DailyProfile:
    """The recent departure of one series from its daily mean, at each time of day.

    It is a running feature of that series, and holds nothing that carries over to another.
    """

    def __init__(self, values: pd.Series, steps_per_day: int) -> None:
        self._steps_per_day = steps_per_day
        # Short steps are noisy one by one, so each is averaged over the hour that it ends. That
        # average describes the time half an hour earlier.
        self._delay = steps_per_day // _HALF_HOURS_PER_DAY
        departure = values - values.ewm(span=_DAILY_MEAN_DAYS * steps_per_day).mean()
        departure = departure.rolling(2 * self._delay + 1, min_periods=1).mean()
        self._profile = _mean_by_time_of_day(departure, steps_per_day)

    def at(self, origins: np.ndarray, horizon: int) -> np.ndarray:
        """Return the profile `horizon` steps after each origin, as it was known at that origin."""
        # The last step up to the origin with the time of day of origin + horizon + delay
        latest = origins - (-horizon - self._delay) % self._steps_per_day
        return np.where(latest >= 0, self._profile[np.maximum(latest, 0)], 0.0)


def _mean_by_time_of_day(values: pd.Series, steps_per_day: int) -> np.ndarray:
    """Return, at each step, the running mean over the days so far at that time of day.

    After n days it is shrunk by ``1 - (1 - alpha) ** n``, as if it had started from zero, so that
    the first few days are not taken for a cycle.
    """
    alpha = 1 / _PROFILE_MEMORY_DAYS
    padding = np.full(-len(values) % steps_per_day, np.nan)
    days = pd.DataFrame(np.r_[values, padding].reshape(-1, steps_per_day))
    mean = days.ewm(alpha=alpha, ignore_na=True).mean()
    shrinkage = 1 - (1 - alpha) ** days.notna().cumsum()
    return (mean * shrinkage).fillna(0).to_numpy().ravel()
