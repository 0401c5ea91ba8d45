"""Turn the distribution of a speed into that of power."""

from collections.abc import Mapping
from math import inf
from typing import Any

import numpy as np
import pandas as pd

from skwind._series import MAX_SPEED
from skwind._utils.codes import Code
from skwind._utils.warning import warn

_USUAL_CUT_OUT = 18  # m/s; a curve that ends at full power before this was probably cut short
# The curve's top, in capacities. A grid connection may be smaller than the plant, but not by half.
_LEAST_RATED, _MOST_RATED = 0.5, 2.0


class PowerCurve:
    """Straight lines between the points, and no power outside them: the last is the cut-out."""

    capacity = inf

    def __init__(self, curve: Any) -> None:
        if isinstance(curve, pd.DataFrame) and curve.shape[1] in (1, 2):
            curve = (curve if curve.shape[1] == 1 else curve.set_index(curve.columns[0])).iloc[:, 0]
        try:
            if not isinstance(curve, pd.Series | Mapping):
                raise TypeError
            points = pd.Series(curve)
            speed, power = points.index.to_numpy(float), points.to_numpy(float)
        except (TypeError, ValueError):
            raise ValueError(
                "power_curve must be a Series of power, indexed by speed in m/s."
            ) from None
        if len(speed) < 2 or not np.isfinite(speed + power).all() or not power.max() > 0:
            raise ValueError("power_curve needs at least two points, some power and no blanks.")
        if speed.min() < 0 or speed.max() > MAX_SPEED:
            raise ValueError(
                f"power_curve is indexed from {speed.min():g} to {speed.max():g}, which are not "
                "speeds in m/s; put the speed in the index and the power in the values."
            )
        order = np.argsort(speed, kind="stable")
        self.speed, self.power = speed[order], np.maximum(power[order], 0)

    def warn_if_implausible(self) -> None:
        """Name a curve that seems to be cut short, or to be in another unit than the capacity."""
        if self.power[-1] > 0 and self.speed[-1] < _USUAL_CUT_OUT:
            warn(
                Code.CHECK_ARGUMENT,
                f"power_curve ends at {self.speed[-1]:g} m/s, which is taken as the cut-out: above "
                "it the power is zero. Add points up to the real cut-out.",
            )
        rated = self.power.max()
        if self.capacity < inf and not _LEAST_RATED <= rated / self.capacity <= _MOST_RATED:
            warn(
                Code.CHECK_ARGUMENT,
                f"power_curve reaches {rated:g}, but the capacity is {self.capacity:g}; check that "
                "they are in the same unit, and of the same plant.",
            )

    def __call__(self, speed: np.ndarray) -> np.ndarray:
        return np.minimum(np.interp(speed, self.speed, self.power, 0, 0), self.capacity)
