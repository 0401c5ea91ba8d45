"""What a neighbouring site's observations say, whichever site they are used for."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from skwind._series import SPEED, Observations
from skwind._series.timeline import last_steps_at, seconds_per_step
from skwind.forecasting._features.running import running_mean
from skwind.forecasting._features.weather import MAX_AGE

# Empirical. Steps are the site's, or the neighbour's if those are longer.
MAX_LATE_STEPS = 2  # a neighbour that is later than this counts as absent
_TREND_SPANS = (4, 12)
_ANOMALY_SPAN = 2000
_VECTOR_TREND_SPAN = 6
_PRESSURE_SPAN = 1000  # takes out the station's height and the offset of its barometer
_CHANGE_STEPS = {"pressure": 1, "temperature": 2}

ANOMALY = f"above{_ANOMALY_SPAN}"  # the feature that holds the value less its long mean
_DAY = 86_400  # seconds


class Aligned(NamedTuple):
    """A neighbour as it was known at each of a site's times."""

    features: pd.DataFrame  # NaN where it was absent
    late: np.ndarray  # in steps; infinite where it was absent


class Neighbor:
    """A checked history, whose summary is computed once for all the sites of one step."""

    def __init__(
        self, history: pd.DataFrame, summaries: dict[int, pd.DataFrame] | None = None
    ) -> None:
        self.history = history
        self._summaries = {} if summaries is None else summaries

    @classmethod
    def of(cls, observations: Observations) -> Self:
        """Return a station as a neighbour. Its summaries are cached with it for the next site."""
        return cls(observations.frame, observations.derived.setdefault("summaries", {}))

    def summary(self, times: pd.Index) -> pd.DataFrame:
        """Return the features on the neighbour's own grid, at the time scales of `times`."""
        stride = max(round(self._steps_in_one_of(times)), 1)
        if stride not in self._summaries:
            self._summaries[stride] = _summarise(self.history, stride)
        return self._summaries[stride]

    def at(self, times: pd.Index) -> Aligned:
        """Return the features of the newest reading at or before each time, and their age."""
        summary, ratio = self.summary(times), self._steps_in_one_of(times)
        due = last_steps_at(summary.index, times)  # the newest row that could be known
        is_coarser = ratio < 1
        if is_coarser and (seconds_per_step(summary.index) or 0) >= _DAY:
            due = due - 1  # a daily mean is stamped with its start, and known at its end
        observed = np.flatnonzero(summary["value"].notna())
        n_known = np.searchsorted(observed, due, side="right")
        newest = np.r_[0, observed][n_known]  # the 0 holds the place where none is known
        late = np.where(n_known > 0, (due - newest) // max(ratio, 1), np.inf)
        late[late > MAX_LATE_STEPS] = np.inf
        values = np.where(np.isfinite(late)[:, None], summary.to_numpy()[newest], np.nan)
        return Aligned(pd.DataFrame(values, columns=summary.columns), late)

    def _steps_in_one_of(self, times: pd.Index) -> float:
        """Return the step of `times` over the neighbour's own."""
        index = self.history.index
        if isinstance(times, pd.RangeIndex):
            return float(times.step / index.step)
        return (seconds_per_step(times) or 1) / (seconds_per_step(index) or 1)


def _summarise(history: pd.DataFrame, stride: int) -> pd.DataFrame:
    """Return the first column, and the wind vector, pressure and temperature with their trends.

    `stride` of the neighbour's steps make one step of the site.
    """

    def step_mean(values: pd.Series) -> pd.Series:
        """Average over the site's last step, and carry that over short gaps."""
        recent = values.rolling(stride, min_periods=1).mean() if stride > 1 else values
        return recent.ffill(limit=MAX_AGE * stride)

    def above_mean(values: pd.Series, span: int) -> pd.Series:
        return values - running_mean(values, span * stride)

    readings = history.iloc[:, 0]
    value = step_mean(readings)
    features = {"value": value.where(readings.notna())}  # its gaps show how late it is
    for span in (*_TREND_SPANS, _ANOMALY_SPAN):
        features[f"above{span}"] = above_mean(value, span)
    if "wind_direction" in history:
        # The vector points to where the wind comes from. In a calm it needs no direction.
        speed, angle = history.get(SPEED, readings), np.deg2rad(history["wind_direction"])
        for axis, wave in (("u", np.sin), ("v", np.cos)):
            features[axis] = step_mean((speed * wave(angle)).mask(speed == 0, 0))
            features[f"{axis}_trend"] = above_mean(features[axis], _VECTOR_TREND_SPAN)
    for name, steps in _CHANGE_STEPS.items():
        if name in history:
            features[name] = step_mean(history[name])
            features[f"{name}_change"] = features[name].diff(steps * stride)
    if "pressure" in history:
        features["pressure"] = above_mean(features["pressure"], _PRESSURE_SPAN)
    return pd.DataFrame(features)
