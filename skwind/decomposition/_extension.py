"""Continue windows past their ends by linear prediction, each from its own values alone."""

import numpy as np

from skwind._utils.jit import kernel
from skwind.decomposition._scaling import standardise

# A long prediction flattens out, and leaves EMD's envelopes without a nearby extremum.
_MOST_ADDED = 8
_MOST_ORDER = 24  # a day of hours, or two years of months
_EXACT = 1e-12  # errors below this share of the window's energy leave only rounding to fit


def count_added(n: int) -> int:
    """Return how many values are added at each end of a window of `n`."""
    return min(n // 4, _MOST_ADDED)


def extend(windows: np.ndarray, n_added: int) -> np.ndarray:
    """Return `windows` with `n_added` predicted values before and after each."""
    signals, scales = standardise(windows)
    added = np.empty((2, len(windows), n_added))
    _predict_ends(signals, min(windows.shape[1] // 4, _MOST_ORDER), added)
    before = windows[:, :1] + scales[:, None] * (added[0, :, ::-1] - signals[:, :1])
    after = windows[:, -1:] + scales[:, None] * (added[1] - signals[:, -1:])
    return np.hstack([before, windows, after])


@kernel()
def _predict_ends(signals: np.ndarray, max_order: int, added: np.ndarray) -> None:
    for row in range(len(signals)):
        weights = _burg(signals[row], max_order)
        # A stationary autoregression has the same weights in both directions of time.
        _predict(signals[row, ::-1], weights, added[0, row])
        _predict(signals[row, ::1], weights, added[1, row])


@kernel()
def _predict(past: np.ndarray, weights: np.ndarray, future: np.ndarray) -> None:
    for t in range(len(future)):
        future[t] = 0.0
        for lag in range(1, len(weights) + 1):
            future[t] += weights[lag - 1] * (future[t - lag] if lag <= t else past[t - lag])


@kernel()
def _burg(x: np.ndarray, max_order: int) -> np.ndarray:
    """Return the weights of lags 1, 2... by Burg's method, at the order with the lowest AIC.

    Every reflection coefficient lies in [-1, 1], so the predictions cannot grow exponentially.
    """
    n, forward, backward = len(x), x.copy(), x.copy()
    weights = np.zeros((max_order + 1, max_order))  # a row for each order
    unexplained, best_order, best_aic = 1.0, 0, 0.0
    for order in range(1, max_order + 1):
        cross = energy = 0.0
        for t in range(order, n):
            cross += forward[t] * backward[t - 1]
            energy += forward[t] ** 2 + backward[t - 1] ** 2
        if energy == 0 or unexplained <= _EXACT:
            break
        reflection = 2 * cross / energy
        for t in range(n - 1, order - 1, -1):
            backward[t] = backward[t - 1] - reflection * forward[t]
            forward[t] -= reflection * backward[t - 1]
        last = weights[order - 1]
        for k in range(order - 1):
            weights[order, k] = last[k] - reflection * last[order - 2 - k]
        weights[order, order - 1] = reflection
        unexplained = max(unexplained * (1 - reflection**2), _EXACT)
        aic = n * np.log(unexplained) + 2 * order
        if aic < best_aic:
            best_order, best_aic = order, aic
    return weights[best_order, :best_order]
