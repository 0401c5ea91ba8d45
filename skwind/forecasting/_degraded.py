"""Forecast from what there is, and say how much a stale reading or an old run adds to the error."""

from typing import Any

import numpy as np

from skwind.compose import BlendRegressor
from skwind.forecasting._design.rows import Rows
from skwind.forecasting._nwp.features import NWPFeatures
from skwind.forecasting._predictor import Predictor
from skwind.forecasting._reference import Nielsen

_LEAST_LOSS = 0.1  # what an old run or an absent table adds to the squared error, at the least


def from_outlook(
    predictor: Predictor, rows: Any, origins: np.ndarray, horizons: list[int], age: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the informed forecast, what adds to its squared error, and where a run is old."""
    outlook: NWPFeatures = rows.nwp
    design, steps = outlook.design, origins[:, None] + np.array(horizons)
    forecast = predictor.forecast(rows, origins, horizons)
    variances = np.array([predictor.variance(horizon + age) for horizon in horizons])
    leads = outlook.runs.lead(outlook.runs.find(origins[:, None], steps))
    excess = leads - design.usual_leads[np.array(horizons)]
    overdue = (excess > 0) & ~np.isnan(forecast)
    older = design.growth * np.where(overdue, excess + outlook.runs.interval() / 2, 0)
    added = np.nan_to_num(older, posinf=0)
    lacking = np.any([*outlook.absent_others(origins[:, None], steps).values(), overdue], axis=0)
    added = np.maximum(added, _LEAST_LOSS * variances * lacking)
    if age:  # what the last observation said about the model's error has faded since
        kept = np.exp(-2 * age / design.memory)
        expected = outlook.expected(origins[:, None], steps)[0]
        forecast = expected + kept * (forecast - expected)
        added += (1 - kept**2) * np.maximum(design.variance - variances, 0)
    return forecast, added, overdue


def from_history(
    predictor: Predictor, rows: Rows, origins: np.ndarray, horizons: list[int], age: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the forecast from history, and what a stale observation adds to its error."""
    forecast = predictor.forecast(rows, origins, horizons)
    if not age:
        return forecast, np.zeros(forecast.shape)
    now, later = (
        np.array([Nielsen(rows.observed, h + wait, predictor.strategy.target).r for h in horizons])
        for wait in (0, age)
    )
    mean, variance = np.nanmean(rows.observed), np.nanvar(rows.observed)
    lost = np.maximum(2 * variance * now * (now - later), 0) + variance * (1 - now**2)
    if isinstance(predictor.estimators[0], BlendRegressor):  # the default lets it fade
        forecast = mean + np.clip(later / np.maximum(now, 1e-9), 0, 1) * (forecast - mean)
        lost = variance * (1 - later**2)
    beyond = np.array(horizons) + age > predictor.horizons[-1]
    usual = np.array([predictor.variance(horizon + age) for horizon in horizons])
    return forecast, np.broadcast_to(np.maximum(lost - usual, 0) * beyond, forecast.shape)
