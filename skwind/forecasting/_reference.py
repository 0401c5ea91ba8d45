"""Nielsen's reference forecast, which fades from persistence to the mean."""

import numpy as np

from skwind._series import Variable


class Nielsen:
    """``r * speed + (1 - r) * mean``, with r the training correlation at the horizon."""

    def __init__(self, training: np.ndarray, horizon: int, target: Variable) -> None:
        self.target = target
        now, later = training[:-horizon], training[horizon:]
        both = ~np.isnan(now + later)
        now, later = now[both], later[both]
        varies = len(now) > 1 and np.ptp(now) > 0 and np.ptp(later) > 0
        self.r = np.corrcoef(now, later)[0, 1] if varies else 0.0
        self.mean = np.nanmean(training)

    def forecast(self, speed: np.ndarray) -> np.ndarray:
        return self.target.clip(self.r * speed + (1 - self.r) * self.mean)
