"""Take windows to a common scale for sifting, and their IMFs back to the windows' own."""

import numpy as np

from skwind._jit import kernel


@kernel()
def standardise(windows: np.ndarray, signals: np.ndarray, scales: np.ndarray) -> None:
    """Write each window with mean 0 and range 2 to `signals`, and its divisor to `scales`."""
    n_rows, n = windows.shape
    for row in range(n_rows):
        low = high = windows[row, 0]
        for t in range(n):
            low, high = min(low, windows[row, t]), max(high, windows[row, t])
        # Halving first keeps the range of any two finite numbers finite.
        middle, scale = high / 2 + low / 2, high / 2 - low / 2
        scales[row] = scale = scale if scale > 0 else 1.0
        total = 0.0
        for t in range(n):
            signals[row, t] = (windows[row, t] - middle) / scale
            total += signals[row, t]
        for t in range(n):
            signals[row, t] -= total / n


@kernel()
def restore(windows: np.ndarray, imfs: np.ndarray, scales: np.ndarray, out: np.ndarray) -> None:
    """Write the rescaled `imfs` to `out`, then the residue: what they leave of each window."""
    n_rows, n_imfs, n_lags = imfs.shape
    for row in range(n_rows):
        lags, residue = windows[row, windows.shape[1] - n_lags :], out[row, n_imfs]
        for t in range(n_lags):
            residue[t] = lags[t]
        for k in range(n_imfs):
            for t in range(n_lags):
                out[row, k, t] = imfs[row, k, t] * scales[row]
                residue[t] -= out[row, k, t]
