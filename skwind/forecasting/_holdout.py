"""Forecasts of the newest training data by models that have not seen them."""

import numpy as np
from sklearn.base import BaseEstimator

from skwind.compose import BlendRegressor
from skwind.forecasting._rows import Rows
from skwind.forecasting._strategies import Strategy, training_origins

_HELD_SHARE = 0.3
_MIN_ROWS = 12  # enough for the folds inside any recipe
_MAX_ORIGINS = 10_000


def held_out_forecasts(
    strategy: Strategy, fitted: list[BaseEstimator], rows: Rows, origins: list[np.ndarray]
) -> list[tuple[np.ndarray, np.ndarray]]:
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


def _scored(
    origins: np.ndarray, forecast: np.ndarray, horizon: int, observed: np.ndarray, rows: Rows
) -> tuple[np.ndarray, np.ndarray]:
    known = ~np.isnan(observed[origins + horizon] + forecast) & rows.covers(origins, horizon)
    return origins[known], forecast[known]
