"""What a neighbouring site's observations say, whichever site they are used for."""

from typing import Any, Self

import numpy as np
import pandas as pd

from skwind._series import SPEED, Observations
from skwind._series.timeline import positions_on, seconds_per_step
from skwind.forecasting._features.running import running_mean

_MAX_AGE = 6  # steps for which a reading stands in for a missing one
_LATE_STEPS = 2  # how late a neighbour may be before it counts as absent
_DAY = 86_400


class Neighbor:
    """A checked history, whose summary is computed once for all the sites of one step."""

    def __init__(self, history: pd.DataFrame, summaries: dict[Any, Any] | None = None) -> None:
        self.history = history
        self._summaries = {} if summaries is None else summaries

    @classmethod
    def of(cls, observations: Observations) -> Self:
        """Return a station as a neighbour. Its summaries stay with it for the next site."""
        return cls(observations.frame, observations.derived.setdefault("summaries", {}))

    def summary(self, times: pd.Index) -> pd.DataFrame:
        """Return the features on the neighbour's own grid, at the time scales of `times`."""
        ratio = max(round(self._steps_in_one_of(times)), 1)
        if ratio not in self._summaries:
            self._summaries[ratio] = _summarise(self.history, ratio)
        return self._summaries[ratio]

    def at(self, times: pd.Index) -> tuple[pd.DataFrame, np.ndarray]:
        """Return the features as they were known at each time, and how many steps late they were.

        Where they are too late to use, they are NaN and infinitely late.
        """
        summary, ratio = self.summary(times), self._steps_in_one_of(times)
        places = positions_on(summary.index, times) + 1e-6
        if ratio < 1 and (seconds_per_step(summary.index) or 0) >= _DAY:
            places -= 1  # a daily mean is stamped with its start, and known at its end
        known = np.flatnonzero(summary["value"].notna())
        rows = np.r_[known, -1][np.searchsorted(known, places, side="right") - 1]
        late = np.where(rows >= 0, (np.floor(places) - rows) // max(ratio, 1), np.inf)
        late[late > _LATE_STEPS] = np.inf
        values = np.where(np.isfinite(late)[:, None], summary.to_numpy()[rows], np.nan)
        return pd.DataFrame(values, columns=summary.columns), late

    def _steps_in_one_of(self, times: pd.Index) -> float:
        index = self.history.index
        if isinstance(times, pd.RangeIndex):
            return float(times.step / index.step)
        return (seconds_per_step(times) or 1) / (seconds_per_step(index) or 1)


def _summarise(history: pd.DataFrame, ratio: int) -> pd.DataFrame:
    """Return the first column, and the wind vector, pressure and temperature with their trends."""

    def steady(values: pd.Series) -> pd.Series:
        recent = values.rolling(ratio, min_periods=1).mean() if ratio > 1 else values
        return recent.ffill(limit=_MAX_AGE * ratio)

    def above(values: pd.Series, span: int) -> pd.Series:
        return values - running_mean(values, span * ratio)

    first = history.iloc[:, 0]
    value = steady(first)
    features = {"value": value.where(first.notna())}
    features |= {f"above{span}": above(value, span) for span in (4, 12, 2000)}
    if "wind_direction" in history:
        speed, angle = history.get(SPEED, first), np.deg2rad(history["wind_direction"])
        for name, wave in (("u", np.sin), ("v", np.cos)):
            features[name] = steady((speed * wave(angle)).mask(speed == 0, 0))
            features[f"{name}_trend"] = above(features[name], 6)
    for name, steps in (("pressure", 1), ("temperature", 2)):
        if name in history:
            features[name] = steady(history[name])
            features[f"{name}_change"] = features[name].diff(steps * ratio)
    if "pressure" in history:
        features["pressure"] = above(features["pressure"], 1000)
    return pd.DataFrame(features)
