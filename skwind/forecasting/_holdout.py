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
    if strategy.name == "direct" and all(isinstance(model, BlendRegressor) for model in fitted):
        made = [np.maximum(model.validation_predictions_, 0) for model in fitted]
        return [(own[len(own) - len(f) :], f) for own, f in zip(origins, made, strict=True)]

    held = {horizon: (np.empty(0, dtype=int), np.empty(0)) for horizon in strategy.horizons}
    cuts, older = {}, {}
    for i, task in enumerate(strategy.tasks):
        reach = strategy.horizons[-1] if strategy.name == "recursive" else task.steps[-1]
        usable = rows.origins[rows.origins + reach < len(rows.speed)]
        cut = usable[int(len(usable) * (1 - _HELD_SHARE))] if len(usable) else 0
        own = training_origins(rows, task.steps, cut + 1, strategy.max_rows)
        if len(own) >= _MIN_ROWS:
            cuts[i], older[i] = cut, own
    if not older:
        return list(held.values())
    trial = strategy.only(list(older))
    later = rows.origins[rows.origins >= min(cuts.values())]
    later = later[np.linspace(0, len(later) - 1, min(len(later), _MAX_ORIGINS)).astype(int)]
    forecasts = trial.forecast(trial.fit(rows, list(older.values()), "Calibrating"), rows, later)
    observed = np.r_[rows.speed, np.full(strategy.horizons[-1], np.nan)]
    starts = np.broadcast_to(list(cuts.values()), len(trial.horizons))
    for horizon, start, forecast in zip(trial.horizons, starts, forecasts.T, strict=True):
        scored = (later >= start) & ~np.isnan(observed[later + horizon] + forecast)
        held[horizon] = later[scored], forecast[scored]
    return list(held.values())
