"""Forecasts of the newest training data by models that have not seen them."""

import numpy as np
from sklearn.base import BaseEstimator

from skwind._utils.capabilities import capabilities_of, final_model
from skwind._utils.sampling import spread_evenly
from skwind.forecasting._design.rows import Rows
from skwind.forecasting._strategies import Strategy, training_origins
from skwind.forecasting._uncertainty.past_errors import sampled_origins
from skwind.forecasting._uncertainty.scaled import Held

_HELD_SHARE = 0.3  # as a blend's default, so that all models are calibrated on the same period
_MIN_ROWS = 12  # enough for the folds inside any recipe
_MAX_ORIGINS, _OLDER_ORIGINS = 10_000, 7000  # these bound the time; empirical


def held_out_forecasts(
    strategy: Strategy, fitted: list[BaseEstimator], rows: Rows, origins: list[np.ndarray]
) -> list[Held]:
    """Return, for each horizon, origins with an observed target and the forecasts from them."""
    has_own = all(capabilities_of(model).has_held_out_predictions for model in fitted)
    if has_own and strategy.name != "recursive":  # a recursion's model knows only its first step
        return _from_validation(strategy, fitted, rows, origins)
    return _from_second_fit(strategy, rows, origins)


def _from_validation(
    strategy: Strategy, fitted: list[BaseEstimator], rows: Rows, origins: list[np.ndarray]
) -> list[Held]:
    """Take the predictions that the models made of their last rows while they were fitted."""
    held = []
    for model, task, own in zip(fitted, strategy.tasks, origins, strict=True):
        by_step = np.atleast_2d(final_model(model).validation_predictions_.T)
        for step, made in zip(task.steps, by_step, strict=True):
            held.append(
                _scored(own[len(own) - len(made) :], strategy.target.clip(made), step, rows)
            )
    return held


def _from_second_fit(strategy: Strategy, rows: Rows, origins: list[np.ndarray]) -> list[Held]:
    """Fit copies to the targets up to a cut, and forecast from the origins after it."""
    held = {horizon: (np.empty(0, dtype=int), np.empty(0)) for horizon in strategy.horizons}
    cuts, older = {}, {}
    for i, task in enumerate(strategy.tasks):
        reach = strategy.horizons[-1] if strategy.name == "recursive" else task.steps[-1]
        usable = origins[i][origins[i] + reach < len(rows.observed)]
        cut = usable[int(len(usable) * (1 - _HELD_SHARE))] if len(usable) else 0
        own = training_origins(rows, task, cut + 1, strategy.max_rows)
        if len(own) >= _MIN_ROWS:
            cuts[i], older[i] = cut, own
    if not older:
        return list(held.values())
    trial = strategy.only(list(older))
    later = rows.origins[rows.origins >= min(cuts.values())]
    later = _with_sampled(spread_evenly(later, _MAX_ORIGINS), later, rows)
    forecasts = trial.forecast(trial.fit(rows, list(older.values()), "Calibrating"), rows, later)
    starts = np.broadcast_to(list(cuts.values()), len(trial.horizons))
    for horizon, start, forecast in zip(trial.horizons, starts, forecasts.T, strict=True):
        held[horizon] = _scored(later[later >= start], forecast[later >= start], horizon, rows)
    return list(held.values())


def with_training_errors(
    strategy: Strategy, fitted: list[BaseEstimator], rows: Rows, held: dict[int, Held]
) -> dict[int, Held]:
    """Add the older training origins, with their errors scaled up to those on unseen data.

    This suits models that rest on a MOS, which is out of fold throughout. The factor is at least
    one: the RMSE of the held-out forecasts, over that of the fitted models in the same period.
    """
    thinned = rows.origins[:: len(rows.origins) // _OLDER_ORIGINS + 1]
    origins = _with_sampled(thinned, rows.origins, rows)
    forecasts = strategy.forecast(fitted, rows, origins)
    joined = {}
    for (step, (newest, unseen)), made in zip(held.items(), forecasts.T, strict=True):
        own, made = _scored(origins, made, step, rows)
        errors, is_older = rows.observed[own + step] - made, own < newest[0]
        seen_rmse = 0.0 if is_older.all() else _rms(errors[~is_older])
        unseen_rmse = _rms(rows.observed[newest + step] - unseen)
        factor = max(unseen_rmse / seen_rmse, 1.0) if seen_rmse else 1.0
        # Moved so that observed - forecast = factor * error.
        older = (made - (factor - 1) * errors)[is_older]
        joined[step] = np.r_[own[is_older], newest], np.r_[older, unseen]
    return joined


def _with_sampled(some: np.ndarray, origins: np.ndarray, rows: Rows) -> np.ndarray:
    """Add to `some` of the `origins` those whose errors are kept as `PastErrors`."""
    sampled = sampled_origins(rows.times[: len(rows.observed)])
    return np.union1d(some, np.intersect1d(sampled, origins))


def _rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def _scored(origins: np.ndarray, forecast: np.ndarray, horizon: int, rows: Rows) -> Held:
    """Keep the forecasts that had their inputs, and a sound observation to compare with."""
    observed = np.r_[rows.observed, np.full(horizon, np.nan)][origins + horizon]
    known = ~np.isnan(observed) & ~np.isnan(forecast) & rows.covers(origins, horizon)
    known &= ~(rows.stuck[origins] | rows.stuck[origins + horizon])
    return origins[known], forecast[known]
