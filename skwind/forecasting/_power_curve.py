"""Turn the distribution of a speed into that of power."""

from collections.abc import Mapping
from math import inf
from typing import Any

import numpy as np
import pandas as pd

from skwind._series import MAX_SPEED
from skwind._utils.codes import Code
from skwind._utils.warning import warn

# Rules of thumb. Most turbines cut out at 20 to 25 m/s, so a curve that ends with some power
# before this speed was probably cut short.
_LOWEST_CUT_OUT = 18
# The curve's top, in capacities. A grid connection may be smaller than the plant, but not by half.
_LEAST_RATED, _MOST_RATED = 0.5, 2.0


class PowerCurve:
    """Straight lines between the points, and no power outside them: the last is the cut-out.

    Parameters
    ----------
    curve : Series, mapping or DataFrame
        Power by speed in m/s. A table holds the power alone, or the speed and then the power.
    capacity : float, default=inf
        The most that the plant delivers, in the unit of the power.
    """

    def __init__(self, curve: Any, capacity: float = inf) -> None:
        speed, power = _as_points(curve)
        _check_points(speed, power)
        order = np.argsort(speed, kind="stable")
        self.speed = speed[order]
        self.power = np.maximum(power[order], 0)  # a measured curve may show what a turbine draws
        self.capacity = capacity

    def warn_if_implausible(self) -> None:
        """Name a curve that seems to be cut short, or to be in another unit than the capacity."""
        if self.power[-1] > 0 and self.speed[-1] < _LOWEST_CUT_OUT:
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
        """Return the power at speeds in m/s."""
        return np.minimum(np.interp(speed, self.speed, self.power, left=0, right=0), self.capacity)


def _as_points(curve: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return the speeds and powers of a user's curve."""
    if isinstance(curve, pd.DataFrame) and curve.shape[1] == 2:
        curve = curve.set_index(curve.columns[0])
    if isinstance(curve, pd.DataFrame) and curve.shape[1] == 1:
        curve = curve.iloc[:, 0]
    refusal = "power_curve must be a Series of power, indexed by speed in m/s."
    if not isinstance(curve, pd.Series | Mapping):
        raise ValueError(refusal)
    try:
        points = pd.Series(curve)
        return points.index.to_numpy(float), points.to_numpy(float)
    except (TypeError, ValueError):
        raise ValueError(refusal) from None


def _check_points(speed: np.ndarray, power: np.ndarray) -> None:
    is_complete = np.isfinite(speed).all() and np.isfinite(power).all()
    if len(speed) < 2 or not is_complete or not power.max() > 0:
        raise ValueError("power_curve needs at least two points, some power and no blanks.")
    if speed.min() < 0 or speed.max() > MAX_SPEED:
        raise ValueError(
            f"power_curve is indexed from {speed.min():g} to {speed.max():g}, which are not "
            "speeds in m/s; put the speed in the index and the power in the values."
        )
