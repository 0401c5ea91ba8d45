"""How much independent evidence a run of errors holds."""

import numpy as np
from scipy import fft

_FORGOTTEN = 0.05  # the autocorrelation at which the sum stops


def memory(values: np.ndarray) -> float:
    """Return the integrated autocorrelation time: so many rows count as one independent row."""
    centred = np.nan_to_num(values - np.nanmean(values))
    n = len(centred)
    size = fft.next_fast_len(n + n // 2 + 2, real=True)
    covariance = fft.irfft(np.abs(fft.rfft(centred, size)) ** 2, size)[: n // 2 + 1]
    if not covariance[0] > 0:
        return 1.0
    correlation = covariance / covariance[0]
    end = int(np.argmax(correlation < _FORGOTTEN)) or len(correlation)
    return float(1 + 2 * correlation[1:end].sum())
