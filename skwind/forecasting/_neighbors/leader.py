"""A neighbour whose wind reaches the site some steps later."""

from typing import Self

import numpy as np
import pandas as pd


class Leader:
    """The regression of the site's target y on a neighbour's value x, `lag` steps earlier::

        y(t) - mean of y = slope * (x(t - lag) - mean)

    Attributes
    ----------
    mean, slope : float
        The slope also converts the neighbour's unit to the site's.
    r_squared : float
        The share of the site's variance that the neighbour explains.
    highest : float
        One standard deviation above the highest x in training (empirical). A faulty reading is
        held to this.
    """

    def __init__(self, lag: int) -> None:
        self.lag = lag

    def fit(self, values: pd.Series, target: pd.Series) -> Self:
        """Estimate the line from the two series on the site's grid."""
        earlier = values.shift(self.lag)
        correlation = float(np.nan_to_num(earlier.corr(target)))
        self.slope = float(correlation * target.std() / (earlier.std() or 1))
        self.r_squared = correlation**2
        self.mean = float(values.mean())
        self.highest = float(values.max() + values.std())
        return self

    def predict(self, values: np.ndarray) -> np.ndarray:
        """Return the site's departure from its mean, `lag` steps after each of these values."""
        return self.slope * (np.minimum(values, self.highest) - self.mean)
