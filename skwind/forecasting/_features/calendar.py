"""Inputs that follow from the clock: harmonics and the running daily profile."""

import numpy as np
import pandas as pd

_PROFILE_DAYS = 20  # how long the profile remembers


def harmonics(times: pd.DatetimeIndex, n_daily: int, n_yearly: int) -> dict[str, np.ndarray]:
    """Return sines and cosines of the time of day and of the year."""
    if times.tz is not None:  # the sun ignores clock changes, but dates are local
        times = (times.tz_convert("UTC") if n_daily else times).tz_localize(None)
    days = np.asarray((times - pd.Timestamp("2000-01-01")) / pd.Timedelta(days=1))
    cycles = {"day": (days % 1, n_daily), "year": (days / 365.2425 % 1, n_yearly)}
    return {
        f"{cycle}_{wave.__name__}{k}": wave(2 * np.pi * k * phase)
        for cycle, (phase, count) in cycles.items()
        for k in range(1, count + 1)
        for wave in (np.sin, np.cos)
    }


class DailyProfile:
    """The recent departure of a series from its daily mean, at each time of day."""

    def __init__(self, values: pd.Series, steps_per_day: int) -> None:
        self.steps_per_day = steps_per_day
        # Short steps are noisy one by one, so each is averaged over the hour that it ends.
        self.delay = steps_per_day // 48
        departure = values - values.ewm(span=2 * steps_per_day).mean()
        departure = departure.rolling(2 * self.delay + 1, min_periods=1).mean()
        padding = np.full(-len(values) % steps_per_day, np.nan)
        days = pd.DataFrame(np.r_[departure, padding].reshape(-1, steps_per_day))
        mean = days.ewm(alpha=1 / _PROFILE_DAYS, ignore_na=True).mean()
        trust = 1 - (1 - 1 / _PROFILE_DAYS) ** days.notna().cumsum()
        self._profile = (mean * trust).fillna(0).to_numpy().ravel()

    def at(self, origins: np.ndarray, lead: int) -> np.ndarray:
        """Return the profile `lead` steps after each origin, as it was known at that origin."""
        latest = origins - (-lead - self.delay) % self.steps_per_day
        return np.where(latest >= 0, self._profile[np.maximum(latest, 0)], 0.0)
