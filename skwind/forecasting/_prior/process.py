"""A forecast of the speed from the general components, sized to one site."""

from math import isnan
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import block_diag

from skwind._series import Variable
from skwind.forecasting._lacking import last_observed
from skwind.forecasting._prior.components import GENERAL, sampled
from skwind.forecasting._prior.spectrum import posterior, spectrum_of
from skwind.forecasting._uncertainty.error_size import RootTransform

# The root of the mean speed, sqrt(mean + mean / 2), in units of sqrt(mean / 2). The variance is
# so large that the first readings settle the level.
_LEVEL, _LEVEL_VARIANCE = np.sqrt(3), 2.0


class Expected(NamedTuple):
    """Both are of shape (n_origins, n_horizons)."""

    speed: np.ndarray  # the mean
    deviation: np.ndarray  # of the speed's root


class WindProcess:
    """The roots of the speed as a Gaussian process, in the state-space form::

        root(t) = z . x(t)        x(t + 1) = T x(t) + noise, of covariance Q

    The state x holds the level and the components; a cycle takes two numbers, which T rotates.
    See Durbin and Koopman (2012), "Time Series Analysis by State Space Methods", chapters 3 and 4.

    Attributes
    ----------
    transform_ : RootTransform
    variances_ : ndarray of shape (n_components,)
    """

    def __init__(self, target: Variable, step_hours: float) -> None:
        self.target, self.step_hours = target, step_hours

    def fit(self, training: np.ndarray) -> Self:
        """Size the components to values on a grid, with NaN in the gaps."""
        self.transform_ = RootTransform(self.target).fit(training)
        components = sampled(self.step_hours)
        found = posterior(spectrum_of(self._roots(training), components), GENERAL)
        self.variances_ = np.exp(found.mean)

        blocks, loadings, variances = [np.eye(1)], [1.0], [_LEVEL_VARIANCE]
        for variance, share, decay, angle in zip(self.variances_, *components, strict=True):
            n_states = 2 if angle else 1
            cos, sin = np.cos(angle), np.sin(angle)
            blocks.append(decay * np.array([[cos, sin], [-sin, cos]])[:n_states, :n_states])
            loadings += [1.0, 0.0][:n_states]
            variances += [variance * share] * n_states
        self._transition, self._loadings = block_diag(*blocks), np.array(loadings)
        self._is_cycle = np.concatenate([[len(block) == 2] * len(block) for block in blocks])
        self._stationary = np.diag(variances)
        return self

    def forecast(self, observed: np.ndarray, origins: np.ndarray, horizons: list[int]) -> Expected:
        """Forecast from each origin, by the values up to it.

        Like every model here, it takes a stale reading as fresh, and `_degraded` fades the result.
        The cycles keep to the clock.
        """
        newest = last_observed(observed, origins)
        states, covariances = self._filter(self._roots(observed[: origins.max() + 1]), newest)
        states = np.where(self._is_cycle, states[origins], states[newest])

        # With g = z T^h and the stationary covariance S, the root h steps on has the mean g . x
        # and the variance z S z' - g (S - P) g'.
        z, stationary = self._loadings, self._stationary
        g = np.array([z @ np.linalg.matrix_power(self._transition, h) for h in horizons])
        mean = states @ g.T
        explained = np.einsum("oij,hi,hj->oh", stationary - covariances, g, g, optimize=True)
        variance = np.maximum(z @ stationary @ z - explained, 0)
        # The speed is the root's square less a constant, and E[root²] = mean² + variance.
        unit = self.transform_.typical
        speed = self.transform_.invert(unit * np.sqrt(mean**2 + variance))
        return Expected(self.target.clip(speed), unit * np.sqrt(variance))

    def _roots(self, values: np.ndarray) -> np.ndarray:
        return self.transform_.apply(values) / self.transform_.typical

    def _filter(self, roots: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the Kalman filter's x at every step, and its covariance P at those `wanted`."""
        T, z, P = self._transition, self._loadings, self._stationary
        Q = P - T @ P @ T.T
        x = np.r_[_LEVEL, np.zeros(len(z) - 1)]
        states, covariances = np.empty((len(roots), len(x))), dict.fromkeys(wanted.tolist(), P)
        # On arrays this small, dot takes half as long as the operator.
        for step, root in enumerate(roots.tolist()):
            x, P = T.dot(x), T.dot(P).dot(T.T) + Q
            if not isnan(root):
                shared = P.dot(z)
                gain = shared / shared.dot(z)
                x += gain * (root - z.dot(x))
                P -= gain[:, None].dot(shared[None])
            states[step] = x
            if step in covariances:
                covariances[step] = P
        return states, np.array([covariances[step] for step in wanted.tolist()])
