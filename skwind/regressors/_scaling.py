"""Scaling of columns, free of absolute thresholds."""

from dataclasses import dataclass
from typing import Self

import numpy as np

# Far enough to saturate every model, near enough that sums of squares stay finite.
_FARTHEST = 1e100


def varies(X: np.ndarray) -> np.ndarray:
    """Tell which columns hold more than one value and its rounding errors."""
    return np.ptp(X, axis=0) > 16 * np.spacing(np.abs(X).max(axis=0))


@dataclass(frozen=True, eq=False)
class Scaling:
    """The map ``(x - centre) / scale`` for each column.

    Unlike in scikit-learn's scalers, a constant column has scale 0. As an input it is ignored,
    whatever it holds later, and as a target it is predicted exactly.
    """

    centre: np.ndarray
    scale: np.ndarray

    @classmethod
    def standard(cls, X: np.ndarray) -> Self:
        """Scale by mean and standard deviation."""
        return cls(X.mean(axis=0), X.std(axis=0) * varies(X))

    @classmethod
    def unit_range(cls, X: np.ndarray) -> Self:
        """Scale to [0, 1]."""
        return cls(X.min(axis=0), np.ptp(X, axis=0) * varies(X))

    @classmethod
    def robust(cls, X: np.ndarray) -> Self:
        """Scale by median and interquartile range.

        A column that mostly holds one value, such as rainfall, has no such range and gets its
        standard deviation instead.
        """
        lower, median, upper = np.percentile(X, [25, 50, 75], axis=0)
        deviation = X.std(axis=0)
        scale = np.where(upper - lower > 1e-8 * deviation, upper - lower, deviation)
        return cls(median, scale * varies(X))

    def apply(self, X: np.ndarray) -> np.ndarray:
        """Return a scaled, C-ordered copy of `X`."""
        scaled = np.subtract(X, self.centre, order="C")
        scaled /= np.where(self.scale > 0, self.scale, np.inf)
        return np.clip(scaled, -_FARTHEST, _FARTHEST, out=scaled)

    def invert(self, scaled: np.ndarray) -> np.ndarray:
        """Return `scaled` in the original unit."""
        return scaled * self.scale + self.centre
