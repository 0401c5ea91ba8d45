"""Quantiles for any model, from its out-of-sample errors at each horizon.

With g the `RootTransform`, the quantile at level p of the forecast f from origin t is::

    inverse of g (g(f) + widening * size(t) * Q(p))

1. Errors are ``g(observed) - g(forecast)``, which are nearly symmetric.
2. ``size`` is their expected size, `ErrorSize`. It is fitted to the errors of Nielsen's reference,
   which cover every season of the training data; the held-out errors cover only the last.
3. Q holds the quantiles of the model's held-out errors, each divided by its size.
4. Q is corrected for how unusual the held-out period was, which shows in the reference's
   quantiles there against its quantiles overall (a control variate).
5. Q is widened where the training data hold few independent errors.
6. On a short record, ``size(t) * Q(p)`` is averaged with the normal quantile of `PriorErrors`. That
   follows only the root of the size, since a short record leaves the size in doubt too.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from skwind._series import Variable
from skwind.forecasting._design.rows import Rows
from skwind.forecasting._reference import Nielsen
from skwind.forecasting._strategies import between
from skwind.forecasting._uncertainty.error_size import Conditions, ErrorSize, RootTransform

MIN_ERRORS = 5  # empirical; with fewer held-out errors, the reference's training errors stand in

# Origins with an observed target, and the forecasts from them by a model that had not seen it.
Held = tuple[np.ndarray, np.ndarray]
# From a horizon, its forecasts and how much to widen each, to shape (n_levels, n_origins).
QuantileFunction = Callable[[int, np.ndarray, np.ndarray], np.ndarray]

_LEVELS = np.linspace(0, 1, 1001)  # Q is kept at these; any level is read off between them
_DOUBLING_COUNT = 8  # empirical; at this many independent errors, the variance is doubled


class PriorErrors(NamedTuple):
    """What wind in general says of the errors at each horizon, and the weight that this has."""

    weights: np.ndarray
    deviations: np.ndarray  # of the errors of the roots


class ScaledQuantiles:
    """The calibrations of all fitted horizons."""

    def __init__(self, target: Variable) -> None:
        self.target = target

    def fit(self, rows: Rows, held: dict[int, Held], prior: PriorErrors | None = None) -> Self:
        """Calibrate on the training rows, and the held-out forecasts by increasing horizon."""
        self._transform = RootTransform(self.target).fit(rows.observed)
        conditions = Conditions(rows, self._transform)
        self._horizons = list(held)
        weights, deviations = prior or np.zeros((2, len(held)))
        self._calibrations = [
            Calibration(h, weight, deviation).fit(conditions, *held[h])
            for h, weight, deviation in zip(held, weights, deviations, strict=True)
        ]
        return self

    def along(
        self, rows: Rows, origins: np.ndarray, levels: np.ndarray, ages: np.ndarray
    ) -> QuantileFunction:
        """Return the quantiles from these origins, as a function of the horizon and forecast.

        An observation that is `ages` steps old takes the errors of a horizon that much longer.
        """
        transform = self._transform
        conditions = Conditions(rows, transform)

        @lru_cache(2)  # horizons are asked for in order, and each lies between two fitted ones
        def fitted_errors(position: int) -> np.ndarray:
            return self._calibrations[position].errors(conditions, origins, levels)

        def quantiles(horizon: int, forecast: np.ndarray, widening: np.ndarray) -> np.ndarray:
            effective_horizons = np.minimum(horizon + ages, self._horizons[-1])
            errors = np.empty((len(levels), len(origins)))
            for effective in np.unique(effective_horizons):
                alike = effective_horizons == effective
                errors[:, alike] = between(self._horizons, effective, fitted_errors)[:, alike]
            return self.target.clip(transform.invert(transform.apply(forecast) + widening * errors))

        return quantiles


class Calibration:
    """The quantiles of the error at one horizon. Steps are numbered as in the module's summary."""

    def __init__(self, horizon: int, prior_weight: float = 0, prior_deviation: float = 0) -> None:
        self.horizon = horizon
        self.prior_weight, self.prior_deviation = prior_weight, prior_deviation

    def fit(
        self, conditions: Conditions, held_origins: np.ndarray, held_forecast: np.ndarray
    ) -> Self:
        """Find Q from the training history and the model's held-out forecasts."""
        observed, transform = conditions.observed, conditions.transform
        self._reference = Nielsen(self.horizon, transform.target).fit(observed)

        # Steps 1 and 2
        inputs, reference_errors = conditions.at(self.horizon), self._reference_errors(conditions)
        self._size = ErrorSize(self.horizon).fit(inputs, reference_errors)
        size = self._size.predict(inputs, reference_errors)
        self._mean_size = size.mean()
        scaled_reference = reference_errors / size
        known_reference = scaled_reference[~np.isnan(scaled_reference)]
        if not len(known_reference):
            self._quantiles = np.zeros(len(_LEVELS))
            return self

        # Steps 3 and 4
        if len(held_origins) >= MIN_ERRORS:
            outcomes = observed[held_origins + self.horizon]
            errors = transform.apply(outcomes) - transform.apply(held_forecast)
            quantiles = _controlled_quantiles(
                errors / size[held_origins], scaled_reference[held_origins], known_reference
            )
        else:
            quantiles = _empirical_quantiles(known_reference)

        # Step 5
        self._quantiles = _widened(quantiles, _count_independent(known_reference))
        return self

    def errors(self, conditions: Conditions, origins: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """Return ``size(t) * Q(p)`` after step 6, of shape (n_levels, n_origins)."""
        size = self._size.predict(conditions.at(self.horizon), self._reference_errors(conditions))
        own = np.outer(np.interp(levels, _LEVELS, self._quantiles), size[origins])
        if not self.prior_weight:
            return own
        deviation = self.prior_deviation * np.sqrt(size[origins] / self._mean_size)
        return own + self.prior_weight * (np.outer(ndtri(levels), deviation) - own)

    def _reference_errors(self, conditions: Conditions) -> np.ndarray:
        """Return the error of the forecast from each step; it is known `horizon` steps later."""
        observed, transform = conditions.observed, conditions.transform
        outcomes = pd.Series(observed).shift(-self.horizon).to_numpy()
        return transform.apply(outcomes) - transform.apply(self._reference.forecast(observed))


def _empirical_quantiles(values: np.ndarray) -> np.ndarray:
    """Return the quantiles at `_LEVELS`, with the k-th smallest of n values at k / (n + 1).

    A new value from the same distribution falls below the k-th with just that probability, so
    these (Weibull's) plotting positions give the stated coverage even for small n.
    """
    return np.interp(_LEVELS * (len(values) + 1), np.arange(1, len(values) + 1), np.sort(values))


def _controlled_quantiles(
    errors: np.ndarray, control: np.ndarray, control_overall: np.ndarray
) -> np.ndarray:
    """Return ``Q[errors] - b * (Q[control] - Q[control_overall])``, sorted so as not to cross.

    `control` is paired with `errors`, and b is the slope of the errors on it.
    """
    excess = _empirical_quantiles(control) - _empirical_quantiles(control_overall)
    return np.sort(_empirical_quantiles(errors) - _unit_slope(control, errors) * excess)


def _widened(quantiles: np.ndarray, n_independent: float) -> np.ndarray:
    """Stretch quantiles about their median by ``sqrt(1 + _DOUBLING_COUNT / n_independent)``.

    A short series has seen few spells of weather, and later ones will stray further.
    """
    median = quantiles[len(_LEVELS) // 2]
    spread_factor = np.sqrt(1 + _DOUBLING_COUNT / max(n_independent, 1))
    return median + spread_factor * (quantiles - median)


def _count_independent(errors: np.ndarray) -> float:
    """Return ``n (1 - r) / (1 + r)``, the effective sample size of an AR(1) with coefficient r."""
    r = _unit_slope(errors[:-1], errors[1:]) if len(errors) > 2 else 0.0
    return len(errors) * (1 - r) / (1 + r)


def _unit_slope(x: np.ndarray, y: np.ndarray) -> float:
    """Return the least-squares slope ``cov(x, y) / var(x)``, held between 0 and 1."""
    variance = x.var()
    if not variance > 0:
        return 0.0
    return float(np.clip(np.mean((x - x.mean()) * y) / variance, 0, 1))
