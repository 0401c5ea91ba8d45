"""The expected size of a forecast's error, from what is known at its origin."""

from typing import Self

import numpy as np
import pandas as pd
from sklearn.linear_model import PoissonRegressor

from skwind._series import Variable
from skwind.forecasting._design.rows import Rows
from skwind.forecasting._features.calendar import harmonics
from skwind.forecasting._features.running import running_mean

# The values in this module are empirical. Spans are in steps.
_OFFSET_SHARE = 0.5  # of the mean; without an offset the root is infinitely steep in a calm
_STEP_VOLATILITY_SPANS = (6, 36)
_HORIZON_VOLATILITY_SPAN = 300  # longer, since changes over a horizon overlap
_LEVEL_SPAN = 100
_VOLATILITY_FLOOR = 0.02  # in typical values; it keeps the logarithm of a flat run finite

_MIN_ROWS = 50  # with fewer, the size is taken as constant
_MAX_ROWS = 20_000  # ample for the nine coefficients
_BASE_PENALTY = 0.1
_PRIOR_ROWS = 30  # adds 30 / n to the penalty, which matters on short records
_INPUT_LIMIT = 3  # standard deviations; the log link would amplify an outlier
_TRACKING_SPAN = 500
_TRACKING_LIMITS = (0.5, 3)  # a stuck sensor must not close the interval, nor a fault blow it up
_TINY = 1e-9  # below this, a size or a deviation is rounding error


class RootTransform:
    """``sqrt(y + mean / 2)``, under which the errors of a speed are nearly symmetric.

    A target without a lower bound is left as it is.

    Attributes
    ----------
    typical : float
        The order of magnitude of transformed values.
    """

    def __init__(self, target: Variable) -> None:
        self.target = target
        self._is_bounded = bool(np.isfinite(target.low))

    def fit(self, training: np.ndarray) -> Self:
        """Take the offset from the training values. If all are zero, it is 1."""
        self._offset = _OFFSET_SHARE * float(np.nanmean(training)) or 1.0
        if self._is_bounded:
            self.typical = float(np.sqrt(self._offset))
        else:
            self.typical = float(np.nanstd(training)) or 1.0
        return self

    def apply(self, values: np.ndarray) -> np.ndarray:
        """Transform values of the target."""
        return np.sqrt(np.maximum(values + self._offset, 0)) if self._is_bounded else values

    def invert(self, roots: np.ndarray) -> np.ndarray:
        """Undo `apply`. A negative root counts as zero, so the order of values is kept."""
        return np.maximum(roots, 0) ** 2 - self._offset if self._is_bounded else roots


class Conditions:
    """What is known at each step of one history about the size of the errors to come."""

    def __init__(self, rows: Rows, transform: RootTransform) -> None:
        self.observed = rows.observed
        self.transform = transform
        self._roots = pd.Series(transform.apply(rows.observed))
        volatilities = [self._log_volatility(1, span) for span in _STEP_VOLATILITY_SPANS]
        levels = [self._roots.ffill(), running_mean(self._roots, _LEVEL_SPAN)]
        self._at_origin = np.column_stack([*volatilities, *levels])
        self._clock = _first_harmonics(rows)

    def at(self, horizon: int) -> np.ndarray:
        """Return a row for every step: volatilities, levels, and the clock at the target time."""
        volatility = self._log_volatility(horizon, _HORIZON_VOLATILITY_SPAN)
        clock = self._clock[horizon : horizon + len(self.observed)]
        return np.column_stack([self._at_origin, volatility, clock])

    def _log_volatility(self, steps: int, span: int) -> np.ndarray:
        """Return ``log(running mean of |z(t) - z(t - steps)| + floor)`` of the roots z."""
        volatility = running_mean(self._roots.diff(steps).abs(), span).to_numpy()
        return np.log(volatility + _VOLATILITY_FLOOR * self.transform.typical)


class ErrorSize:
    """The expected absolute error at one horizon::

        size(t) = m * exp(a + b . x(t)) * tracking(t)

    m is the mean absolute error in training, and x the standardised `Conditions`. ``tracking``
    is the running mean of the actual over the modelled size, among the errors known at t. It
    follows a season that training never saw.

    In both methods, row t of `inputs` and `errors` belongs to the forecast from step t. An error
    that is not known is NaN.
    """

    def __init__(self, horizon: int) -> None:
        self.horizon = horizon

    def fit(self, inputs: np.ndarray, errors: np.ndarray) -> Self:
        """Fit a and b. Where the errors are few or all zero, the size is 1 throughout."""
        is_known = ~np.isnan(errors)
        inputs, sizes = inputs[is_known], np.abs(errors[is_known])
        self._model: PoissonRegressor | None = None
        if len(sizes) < _MIN_ROWS or not sizes.mean() > _TINY:
            return self
        counts = np.maximum((~np.isnan(inputs)).sum(axis=0), 1)  # the statistics skip gaps
        self._centre = np.nansum(inputs, axis=0) / counts
        squares = np.nansum((inputs - self._centre) ** 2, axis=0)
        self._deviation = np.sqrt(squares / np.maximum(counts - 1, 1)) + _TINY
        self._mean_size = sizes.mean()
        chosen = np.linspace(0, len(sizes) - 1, min(len(sizes), _MAX_ROWS)).astype(int)
        # Errors at longer horizons overlap, so the same rows hold less evidence.
        penalty = (_BASE_PENALTY + _PRIOR_ROWS / len(sizes)) * np.sqrt(self.horizon)
        # The sizes are not counts. The Poisson loss fits a mean with a log link to any values
        # that are not negative, and unlike the gamma loss it accepts zeros.
        self._model = PoissonRegressor(alpha=penalty, solver="newton-cholesky")
        self._model.fit(self._standardise(inputs[chosen]), sizes[chosen] / self._mean_size)
        return self

    def predict(self, inputs: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """Return the size at each step. An error counts only from its target time on."""
        if self._model is None:
            return np.ones(len(inputs))
        modelled = self._mean_size * np.exp(
            self._standardise(inputs) @ self._model.coef_ + self._model.intercept_
        )  # the model's own predict spends longer on its checks
        ratio = pd.Series(np.abs(errors) / modelled).shift(self.horizon)
        ratio.iloc[0] = 1.0  # the running mean starts from trust in the model
        tracking = ratio.ewm(span=_TRACKING_SPAN, adjust=False, ignore_na=True).mean()
        return modelled * tracking.to_numpy().clip(*_TRACKING_LIMITS)

    def _standardise(self, inputs: np.ndarray) -> np.ndarray:
        """Return standard scores. A missing input takes its training mean."""
        scores = np.nan_to_num((inputs - self._centre) / self._deviation)
        return scores.clip(-_INPUT_LIMIT, _INPUT_LIMIT)


def _first_harmonics(rows: Rows) -> np.ndarray:
    """Return the first sine and cosine of each cycle that the rows have, at all their times."""
    n_daily, n_yearly = min(rows.design.n_daily, 1), min(rows.design.n_yearly, 1)
    if not (n_daily or n_yearly):
        return np.empty((len(rows.times), 0))
    return np.column_stack(list(harmonics(rows.times, n_daily, n_yearly).values()))
