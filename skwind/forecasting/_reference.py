"""Nielsen's reference forecast, which fades from persistence to the mean."""

import numpy as np


def nielsen(training: np.ndarray, at_origin: np.ndarray, horizon: int) -> np.ndarray:
    """Return ``r * speed + (1 - r) * mean``, with r the training correlation at `horizon`."""
    now, later = training[:-horizon], training[horizon:]
    both = ~np.isnan(now + later)
    now, later = now[both], later[both]
    varies = len(now) > 1 and np.ptp(now) > 0 and np.ptp(later) > 0
    r = np.corrcoef(now, later)[0, 1] if varies else 0.0
    return np.maximum(r * at_origin + (1 - r) * np.nanmean(training), 0.0)
