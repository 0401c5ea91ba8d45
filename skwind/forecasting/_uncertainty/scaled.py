"""Quantiles for any model, from its out-of-sample errors at each horizon.

1. Errors are taken between ``sqrt(speed + mean / 2)``, where they are nearly symmetric.
2. Their expected size is a log-linear function of recent volatility, the speed and the clock.
   It is fitted to the errors of Nielsen's reference, which cover every season of the training
   data; the held-out errors cover only the last.
3. That size is scaled by how it has compared with the reference's errors of late, among those
   known at the origin. This follows a season that training never saw.
4. The quantiles are those of the model's held-out errors, divided by that size.
5. They are corrected for how unusual the held-out period was, which shows in the reference's
   quantiles there against its quantiles overall (a control variate).
6. They are widened where the training data hold few independent errors.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pandas as pd
from sklearn.linear_model import PoissonRegressor

from skwind._series import Variable
from skwind.forecasting._design.rows import Rows
from skwind.forecasting._features.calendar import harmonics
from skwind.forecasting._features.running import running_mean
from skwind.forecasting._reference import Nielsen
from skwind.forecasting._strategies import between

MIN_ERRORS = 5

# Origins with an observed target, and the forecasts from them by a model that had not seen it.
Held = tuple[np.ndarray, np.ndarray]
# From a horizon, its forecasts and how much to widen each, to shape (n_levels, n_origins).
Spread = Callable[[int, np.ndarray, np.ndarray], np.ndarray]

_LEVELS = np.linspace(0, 1, 1001)  # calibrated once; any level is read off these
_TRACKING_SPAN = 500  # steps
_DOUBT = 8  # at this many independent errors, the variance is doubled
_MAX_ROWS = 20_000  # ample for a dozen coefficients


class Scale:
    """The scale on which errors are nearly symmetric: a square root, above a lower bound."""

    def __init__(self, target: Variable, training: np.ndarray) -> None:
        self.target = target
        self._is_bounded = bool(np.isfinite(target.low))
        self._offset = float(np.nanmean(training)) / 2 or 1.0
        self.unit = float(np.sqrt(self._offset) if self._is_bounded else np.nanstd(training) or 1)

    def apply(self, values: np.ndarray) -> np.ndarray:
        return np.sqrt(np.maximum(values + self._offset, 0)) if self._is_bounded else values

    def invert(self, roots: np.ndarray) -> np.ndarray:
        return np.maximum(roots, 0) ** 2 - self._offset if self._is_bounded else roots


class Conditions:
    """What is known at each origin about the size of the errors to come."""

    def __init__(self, rows: Rows, scale: Scale) -> None:
        self.rows, self.scale, self.root = rows, scale, scale.apply
        self._root = pd.Series(self.root(rows.observed))
        columns = [self._volatility(1, 6), self._volatility(1, 36)]
        self._seen = np.column_stack([*columns, self._root.ffill(), running_mean(self._root, 100)])
        design = rows.design
        self._clock = np.empty((len(rows.times), 0))
        if design.n_daily + design.n_yearly:
            waves = harmonics(rows.times, min(design.n_daily, 1), min(design.n_yearly, 1))
            self._clock = np.column_stack(list(waves.values()))

    def at(self, horizon: int) -> np.ndarray:
        """Return a row for every step of the history."""
        clock = self._clock[horizon : horizon + len(self._seen)]
        return np.column_stack([self._seen, self._volatility(horizon, 300), clock])

    def _volatility(self, steps: int, span: int) -> np.ndarray:
        size = running_mean(self._root.diff(steps).abs(), span).to_numpy()
        return np.log(size + 0.02 * self.scale.unit)


class Calibration:
    """The quantiles of one horizon."""

    def __init__(
        self,
        conditions: Conditions,
        horizon: int,
        held_origins: np.ndarray,
        held_forecast: np.ndarray,
    ) -> None:
        self.horizon = horizon
        speed, root = conditions.rows.observed, conditions.root
        self._reference = Nielsen(speed, horizon, conditions.scale.target)
        self._size_model: PoissonRegressor | None = None
        self.offsets = np.zeros(len(_LEVELS))
        reference = self._reference_errors(conditions)
        known = ~np.isnan(reference)
        if not known.any():
            return
        inputs = conditions.at(horizon)
        self._fit_size(inputs[known], np.abs(reference[known]))
        size = self._size(inputs, reference)
        reference /= size
        self.offsets = _quantiles(reference[known])
        if len(held_origins) >= MIN_ERRORS:
            errors = root(speed[held_origins + horizon]) - root(held_forecast)
            errors, beside = errors / size[held_origins], reference[held_origins]
            unusual = _quantiles(beside) - self.offsets
            self.offsets = np.sort(_quantiles(errors) - _slope(beside, errors) * unusual)
        # A short series has seen few spells of weather, and later ones will stray further.
        median = self.offsets[len(_LEVELS) // 2]
        doubt = np.sqrt(1 + _DOUBT / max(_count_independent(reference[known]), 1))
        self.offsets = median + doubt * (self.offsets - median)

    def errors(self, conditions: Conditions, origins: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """Return quantiles of the error on the even scale, of shape (n_levels, n_origins)."""
        size = self._size(conditions.at(self.horizon), self._reference_errors(conditions))
        return np.outer(np.interp(levels, _LEVELS, self.offsets), size[origins])

    def _reference_errors(self, conditions: Conditions) -> np.ndarray:
        """Return the error of the forecast from each step; it is known `horizon` steps later."""
        speed = conditions.rows.observed
        observed = pd.Series(speed).shift(-self.horizon).to_numpy()
        return conditions.root(observed) - conditions.root(self._reference.forecast(speed))

    def _fit_size(self, inputs: np.ndarray, sizes: np.ndarray) -> None:
        if len(sizes) < 50 or not sizes.mean() > 1e-9:
            return
        known = pd.DataFrame(inputs)
        self._centre = known.mean().to_numpy()
        self._scale = known.std().fillna(0).to_numpy() + 1e-9
        self._mean_size = sizes.mean()
        chosen = np.linspace(0, len(sizes) - 1, min(len(sizes), _MAX_ROWS)).astype(int)
        # Errors at longer horizons overlap, so the same rows hold less evidence.
        penalty = (0.1 + 30 / len(sizes)) * np.sqrt(self.horizon)
        self._size_model = PoissonRegressor(alpha=penalty, solver="newton-cholesky")
        self._size_model.fit(self._standard(inputs[chosen]), sizes[chosen] / self._mean_size)

    def _standard(self, inputs: np.ndarray) -> np.ndarray:
        return np.nan_to_num((inputs - self._centre) / self._scale).clip(-3, 3)

    def _size(self, inputs: np.ndarray, reference: np.ndarray) -> np.ndarray:
        if self._size_model is None:
            return np.ones(len(inputs))
        expected = self._mean_size * self._size_model.predict(self._standard(inputs))
        surprise = pd.Series(np.abs(reference) / expected).shift(self.horizon)
        surprise.iloc[0] = 1.0
        recent = surprise.ewm(span=_TRACKING_SPAN, adjust=False, ignore_na=True).mean()
        return expected * recent.to_numpy().clip(0.5, 3)  # a stuck sensor must not close the band


class ScaledQuantiles:
    """The calibrations of all fitted horizons."""

    def __init__(self, rows: Rows, target: Variable, held: dict[int, Held]) -> None:
        self._scale = Scale(target, rows.observed)
        conditions = Conditions(rows, self._scale)
        self._steps = list(held)
        self._calibrations = [Calibration(conditions, step, *own) for step, own in held.items()]

    def along(
        self, rows: Rows, origins: np.ndarray, levels: np.ndarray, ages: np.ndarray
    ) -> Spread:
        """Return the quantiles from these origins, as a function of the horizon and forecast.

        An observation that is some steps old takes the errors of a horizon that much longer.
        """
        conditions, scale = Conditions(rows, self._scale), self._scale
        errors_at = lru_cache(2)(
            lambda i: self._calibrations[i].errors(conditions, origins, levels)
        )

        def quantiles(horizon: int, forecast: np.ndarray, widening: np.ndarray) -> np.ndarray:
            reached = np.minimum(horizon + ages, self._steps[-1])
            errors = np.empty((len(levels), len(origins)))
            for step in np.unique(reached):
                errors[:, reached == step] = between(self._steps, step, errors_at)[
                    :, reached == step
                ]
            return scale.target.clip(scale.invert(scale.apply(forecast) + widening * errors))

        return quantiles


def _quantiles(values: np.ndarray) -> np.ndarray:
    # Plotting positions k / (n + 1) give a new value the stated coverage, even for small n.
    return np.interp(_LEVELS * (len(values) + 1), np.arange(1, len(values) + 1), np.sort(values))


def _count_independent(errors: np.ndarray) -> float:
    memory = _slope(errors[:-1], errors[1:]) if len(errors) > 2 else 0.0
    return len(errors) * (1 - memory) / (1 + memory)


def _slope(x: np.ndarray, y: np.ndarray) -> float:
    variance = x.var()
    return float(np.clip(np.mean((x - x.mean()) * y) / variance, 0, 1)) if variance > 0 else 0.0
