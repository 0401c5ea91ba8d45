"""Forecasts of the newest training data by models that have not seen them."""

import numpy as np
from sklearn.base import BaseEstimator

from skwind.compose import BlendRegressor
from skwind.forecasting._design.rows import Rows
from skwind.forecasting._strategies import Strategy, training_origins
from skwind.forecasting._uncertainty.scaled import Held

_HELD_SHARE = 0.3
_MIN_ROWS = 12  # enough for the folds inside any recipe
_MAX_ORIGINS, _OLDER_ORIGINS = 10_000, 7000


def held_out_forecasts(
    strategy: Strategy, fitted: list[BaseEstimator], rows: Rows, origins: list[np.ndarray]
) -> list[Held]:
    """Return, for each horizon, origins with an observed target and the forecasts from them."""
    observed = np.r_[rows.observed, np.full(strategy.horizons[-1], np.nan)]
    if strategy.name != "recursive" and all(isinstance(m, BlendRegressor) for m in fitted):
        return [
            _scored(own[len(own) - len(made) :], strategy.target.clip(made), step, observed, rows)
            for model, task, own in zip(fitted, strategy.tasks, origins, strict=True)
            for step, made in zip(
                task.steps, np.atleast_2d(model.validation_predictions_.T), strict=True
            )
        ]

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
    later = later[np.linspace(0, len(later) - 1, min(len(later), _MAX_ORIGINS)).astype(int)]
    forecasts = trial.forecast(trial.fit(rows, list(older.values()), "Calibrating"), rows, later)
    starts = np.broadcast_to(list(cuts.values()), len(trial.horizons))
    for horizon, start, forecast in zip(trial.horizons, starts, forecasts.T, strict=True):
        held[horizon] = _scored(
            later[later >= start], forecast[later >= start], horizon, observed, rows
        )
    return list(held.values())


def with_training_errors(
    strategy: Strategy, fitted: list[BaseEstimator], rows: Rows, held: dict[int, Held]
) -> dict[int, Held]:
    """Add the older training origins, with their errors scaled up to those on unseen data.

    This suits models that rest on a corrected weather model, whose errors are honest throughout.
    """
    origins = rows.origins[:: len(rows.origins) // _OLDER_ORIGINS + 1]
    forecasts = strategy.forecast(fitted, rows, origins)
    observed = np.r_[rows.observed, np.full(strategy.horizons[-1], np.nan)]
    joined = {}
    for (step, (newest, unseen)), made in zip(held.items(), forecasts.T, strict=True):
        own, made = _scored(origins, made, step, observed, rows)
        errors, is_older = observed[own + step] - made, own < newest[0]
        seen_size = np.sqrt(np.mean(errors[~is_older] ** 2)) if not is_older.all() else 0
        optimism = np.sqrt(np.mean((observed[newest + step] - unseen) ** 2)) / (seen_size or np.inf)
        older = (made - (max(optimism, 1) - 1) * errors)[is_older]
        joined[step] = np.r_[own[is_older], newest], np.r_[older, unseen]
    return joined


def _scored(
    origins: np.ndarray, forecast: np.ndarray, horizon: int, observed: np.ndarray, rows: Rows
) -> Held:
    known = ~np.isnan(observed[origins + horizon] + forecast) & rows.covers(origins, horizon)
    known &= ~(rows.stuck[origins] | rows.stuck[origins + horizon])
    return origins[known], forecast[known]
