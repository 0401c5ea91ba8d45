"""The quantity that is forecast."""

from dataclasses import dataclass
from math import inf

import numpy as np

from skwind._series.values import SPEED


@dataclass(frozen=True)
class Target:
    """Its column, and the bounds of its forecasts."""

    name: str = SPEED
    low: float = 0.0
    high: float = inf
    is_speed: bool = True  # in m/s, so that the limits of a speed apply
    is_power: bool = False  # it stops, is curtailed, and piles up at its bounds

    @property
    def noun(self) -> str:
        return self.name.replace("_", " ")

    def clip(self, values: np.ndarray) -> np.ndarray:
        return np.clip(values, self.low, self.high)


WIND_SPEED = Target()
ANY_SERIES = Target(low=-inf, is_speed=False)
"""Values that may be speeds, or their logarithms, differences or components."""
