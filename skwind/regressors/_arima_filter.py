"""The exact ARIMA forecast from one window, as weights on its lags."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter


@dataclass(frozen=True, eq=False)
class Process:
    """A process whose `d`-th difference is a stationary and invertible ARMA of mean zero."""

    ar: np.ndarray
    d: int
    ma: np.ndarray

    def weights(self, window: int, steps: np.ndarray) -> np.ndarray:
        """Return the weights (n_steps, window) of the forecasts `steps` ahead.

        They give what a Kalman filter gives when started afresh on the window, with a diffuse
        prior on the level.
        """
        weights = _arma_weights(self.ar, self.ma, window - self.d, steps.max())
        for _ in range(self.d):
            # A forecast is the newest value plus the forecasts of the differences since.
            totals = weights.cumsum(axis=0)
            weights = np.zeros((len(totals), totals.shape[1] + 1))
            weights[:, 1:] += totals
            weights[:, :-1] -= totals
            weights[:, -1] += 1
        return weights[steps - 1]


def _arma_weights(ar: np.ndarray, ma: np.ndarray, window: int, horizon: int) -> np.ndarray:
    """Return the weights (horizon, window) that forecast a zero-mean ARMA process.

    Write the series as ``theta(B) u``, with ``phi(B) u`` white noise. Filtering the window by
    ``phi / theta`` from a zero state gives ``e = noise + G @ past``, where ``past`` holds the last
    values of ``u`` before the window. The forecast of ``e`` is ``G`` times their posterior mean,
    and the inverse filter turns it back into the series. No autocovariance is formed, so this
    stays accurate up to a unit root.
    """
    size = max(len(ar), len(ma))
    if window == 0 or size == 0:
        return np.zeros((horizon, window))
    phi, theta = np.zeros((2, window + horizon + 2 * size))
    phi[0] = theta[0] = 1
    phi[1 : len(ar) + 1], theta[1 : len(ma) + 1] = -ar, ma
    lags = np.arange(size)
    reach = np.arange(1, window + horizon + 1)[:, None] + lags
    # The inverse covariance of consecutive values of an autoregression (Gohberg and Semencul).
    head, tail = phi[lags[:, None] - lags], phi[reach[0] + lags[:, None]]
    precision = head.T @ head - tail @ tail.T
    forward = phi[: size + 1], theta[: size + 1]
    G = lfilter(*forward, theta[reach], axis=0) - phi[reach]
    seen, ahead = G[:window], G[window:]
    posterior = np.linalg.pinv(precision + seen.T @ seen, hermitian=True) @ seen.T
    # Row h holds the effect of each e on the series h + 1 steps after the window.
    response = lfilter(*forward[::-1], np.eye(horizon, window + horizon)[::-1])[:, ::-1]
    on_e = response[:, :window] + response[:, window:] @ ahead @ posterior
    return lfilter(*forward, on_e[:, ::-1])[:, ::-1]
