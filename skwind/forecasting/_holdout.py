"""Forecasts of the newest training data by models that have not seen them."""

import numpy as np
from sklearn.base import BaseEstimator

from skwind.compose import BlendRegressor
from skwind.forecasting._rows import Rows
from skwind.forecasting._strategies import Strategy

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

    usable = rows.origins[rows.origins + strategy.horizons[-1] < len(rows.speed)]
    cut = usable[int(len(usable) * (1 - _HELD_SHARE))] if len(usable) else 0
    older = strategy.origins(rows, cut + 1)
    if min(map(len, older)) < _MIN_ROWS:
        return [(np.empty(0, dtype=int), np.empty(0))] * len(strategy.horizons)
    held = rows.origins[rows.origins >= cut]
    held = held[np.linspace(0, len(held) - 1, min(len(held), _MAX_ORIGINS)).astype(int)]
    forecasts = strategy.forecast(strategy.fit(rows, older, "Calibrating"), rows, held)
    observed = np.r_[rows.speed, np.full(strategy.horizons[-1], np.nan)]
    pairs = []
    for horizon, forecast in zip(strategy.horizons, forecasts.T, strict=True):
        scored = ~np.isnan(observed[held + horizon] + forecast)
        pairs.append((held[scored], forecast[scored]))
    return pairs
