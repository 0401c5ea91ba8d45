"""Nielsen's reference forecast, which fades from persistence to the mean."""

from typing import Self

import numpy as np

from skwind._series import Variable


class Nielsen:
    """The reference forecast at one horizon h, held within the target's bounds::

        forecast(t + h) = r * y(t) + (1 - r) * mean

    Nielsen, Joensen, Madsen, Landberg and Giebel (1998), "A new reference for wind power
    forecasting", Wind Energy 1, 29-34.

    Attributes
    ----------
    r : float
        Pearson's correlation of y(t) with y(t + h), over the training pairs in which both were
        observed. It is 0 where that is undefined, so that the forecast is the mean.
    mean : float
        The mean of the training values.
    """

    def __init__(self, horizon: int, target: Variable) -> None:
        self.horizon = horizon
        self.target = target

    def fit(self, training: np.ndarray) -> Self:
        """Estimate `r` and `mean` from values on a regular grid, with NaN in the gaps."""
        now, later = training[: -self.horizon], training[self.horizon :]
        is_pair = ~np.isnan(now) & ~np.isnan(later)
        now, later = now[is_pair], later[is_pair]
        varies = len(now) > 1 and np.ptp(now) > 0 and np.ptp(later) > 0
        self.r = float(np.corrcoef(now, later)[0, 1]) if varies else 0.0
        self.mean = float(np.nanmean(training))
        return self

    def forecast(self, at_origin: np.ndarray) -> np.ndarray:
        """Return the forecast from each of these observations."""
        return self.target.clip(self.r * at_origin + (1 - self.r) * self.mean)
