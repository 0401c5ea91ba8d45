"""Turn the distribution of a speed into that of power."""

from collections.abc import Mapping
from math import inf
from typing import Any

import numpy as np
import pandas as pd

from skwind._series.values import MAX_SPEED
from skwind._utils.messages import warn

_USUAL_CUT_OUT = 18  # m/s; a curve that ends at full power before this was probably cut short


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

    def warn_if_cut_short(self) -> None:
        if self.power[-1] > 0 and self.speed[-1] < _USUAL_CUT_OUT:
            warn(
                f"power_curve ends at {self.speed[-1]:g} m/s, which is taken as the cut-out: above "
                "it the power is zero. Add points up to the real cut-out."
            )

    def __call__(self, speed: np.ndarray) -> np.ndarray:
        return np.minimum(np.interp(speed, self.speed, self.power, 0, 0), self.capacity)
