"""How much a site's models lean on the general process, which fades as the record grows."""

from dataclasses import dataclass

import numpy as np

from skwind._series import SPEED, Variable
from skwind._series.durations import HOUR, YEAR
from skwind._series.timeline import seconds_per_step
from skwind._utils.stacking import posterior_weights
from skwind.forecasting._design.rows import Rows
from skwind.forecasting._prior.process import WindProcess
from skwind.forecasting._uncertainty.scaled import MIN_ERRORS, Held, PriorErrors

# These are empirical. The weight is whole up to the first of a pair, and none from the second on.
_READINGS = (150, 5000)
_YEARS = (2, 20)
_WHOLE_HORIZONS = 10  # it also stays whole until the record is so many times the horizon
_WITH_NEIGHBORS = 0.6  # times the weight, since the process does not see them
_WEIGHT_SPREAD = 0.2  # how far held-out errors are expected to move the weight
_CHANCE_LEAD = 0.5  # on real wind, a model's held-out MSE is seldom below this of the process's


@dataclass(frozen=True, eq=False)
class Pool:
    """A fitted process, and its share in the forecast at each of the fitted horizons."""

    process: WindProcess
    horizons: list[int]
    weights: np.ndarray

    def forecast(
        self, own: np.ndarray, rows: Rows, origins: np.ndarray, horizons: list[int]
    ) -> np.ndarray:
        """Return the weighted mean of the models' `own` forecast and the process's."""
        general = self.process.forecast(rows.observed, origins, horizons).speed
        return own + np.interp(horizons, self.horizons, self.weights) * (general - own)


def usual_weights(rows: Rows, target: Variable, horizons: list[int]) -> np.ndarray:
    """Return the process's weight at each horizon, before any errors are seen.

    It is 0 unless the target is a speed that varies, and is forecast without a weather model.
    """
    readings = _sound(rows)
    readings = readings[~np.isnan(readings)]
    # sktime's target has a speed's name and no quantity. Once transformed, it may have no bound.
    is_speed = (target.quantity or target.name) == SPEED and target.low == 0
    if rows.nwp or not is_speed or not np.ptp(readings) > 0:
        return np.zeros(len(horizons))
    few, many = _READINGS
    few_by_horizon = np.clip(_WHOLE_HORIZONS * np.array(horizons), few, many / 2)
    years = len(readings) * _step(rows) / YEAR
    weights = np.minimum(_fade(len(readings), few_by_horizon, many), _fade(years, *_YEARS))
    return weights * _WITH_NEIGHBORS if rows.network else weights


def fit_pool(
    rows: Rows, target: Variable, held: dict[int, Held], usual: np.ndarray, moves_forecast: bool
) -> tuple[Pool | None, dict[int, Held], PriorErrors]:
    """Return the pool, the held-out forecasts with it, and what it says about their errors.

    There is no pool, and the forecasts stay as they are, unless it `moves_forecast`.
    """
    training, horizons = _sound(rows), list(held)
    process = WindProcess(target, _step(rows) / HOUR).fit(training)
    origins = np.unique(np.concatenate([rows.origins[-1:], *(own for own, _ in held.values())]))
    expected = process.forecast(training, origins, horizons)
    weights, variances, pooled = usual.copy(), expected.deviation[-1] ** 2, {}
    for i, (horizon, (own, forecast)) in enumerate(held.items()):
        general = expected.speed[np.searchsorted(origins, own), i]
        if len(own) >= MIN_ERRORS:
            errors = np.column_stack([general, forecast]) - rows.observed[own + horizon, None]
            weights[i] = _earned_weight(errors, usual[i])
        if moves_forecast:
            forecast = forecast + weights[i] * (general - forecast)
        pooled[horizon] = own, forecast
        if len(own):  # by the process, a forecast errs by its distance from the process's too
            distances = process.transform_.apply(forecast) - process.transform_.apply(general)
            variances[i] += np.mean(distances**2)
    pool = Pool(process, horizons, weights) if moves_forecast else None
    return pool, pooled, PriorErrors(weights, np.sqrt(variances))


def _earned_weight(errors: np.ndarray, usual: float) -> float:
    """Lower the weight where the models did better, as with a neighbour upwind.

    The columns of `errors` are the process's and the models'. Smooth errors count as few, so a
    lead beyond chance also limits the weight, in proportion to the models' squared error.
    """
    weight = posterior_weights(errors, np.array([usual, 1 - usual]), _WEIGHT_SPREAD)[0]
    general, own = np.mean(errors**2, axis=0)
    limit = own / (_CHANCE_LEAD * general) if general > 0 else 1.0
    return float(min(weight, limit, usual))


def _fade(length: float, whole: float | np.ndarray, none: float) -> np.ndarray:
    """Fall from 1 to 0, in a straight line over the logarithm of the length."""
    return np.clip(np.log(none / length) / np.log(none / whole), 0, 1)


def _sound(rows: Rows) -> np.ndarray:
    """Return the target, without the readings of a stuck sensor."""
    return np.where(rows.stuck[: len(rows.observed)], np.nan, rows.observed)


def _step(rows: Rows) -> float:
    return seconds_per_step(rows.times) or HOUR
