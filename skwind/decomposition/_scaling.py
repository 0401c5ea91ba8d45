"""Take windows to a common scale for decomposing, and their components back to the windows' own."""

import numpy as np

from skwind._utils.jit import kernel
from skwind.decomposition._lanes import LANES, broadcast, load, total


def standardise(windows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows of `windows` with mean 0 and range 2, and the divisor of each."""
    signals, scales = np.empty_like(windows), np.empty(len(windows))
    _standardise(windows, windows.min(axis=1), windows.max(axis=1), signals, scales)
    return signals, scales


@kernel(_nrt=False)
def _standardise(
    windows: np.ndarray,
    lows: np.ndarray,
    highs: np.ndarray,
    signals: np.ndarray,
    scales: np.ndarray,
) -> None:
    n_rows, n = windows.shape
    for row in range(n_rows):
        # Halving first keeps the range of any two finite numbers finite.
        middle, half_range = highs[row] / 2 + lows[row] / 2, highs[row] / 2 - lows[row] / 2
        scales[row] = scale = half_range if half_range > 0 else 1.0
        signal = signals[row]
        for t in range(n):
            signal[t] = (windows[row, t] - middle) / scale
        sums = broadcast(0.0)
        for t in range(n % LANES, n, LANES):
            sums = sums + load(signal, t)
        mean = total(sums) / n
        for t in range(n % LANES):
            mean += signal[t] / n
        for t in range(n):
            signal[t] -= mean


@kernel(_nrt=False)
def restore(windows: np.ndarray, imfs: np.ndarray, scales: np.ndarray, out: np.ndarray) -> None:
    """Write the rescaled `imfs` to `out`, then the residue: what they leave of each window."""
    n_rows, n_imfs, n_lags = imfs.shape
    for row in range(n_rows):
        lags, residue, scale = windows[row, -n_lags:], out[row, n_imfs], scales[row]
        for t in range(n_lags):
            residue[t] = lags[t]
        for k in range(n_imfs):
            for t in range(n_lags):
                out[row, k, t] = imf = imfs[row, k, t] * scale
                residue[t] -= imf
