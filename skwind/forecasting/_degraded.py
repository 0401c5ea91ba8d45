"""Forecast from what there is, and say how much a stale reading or an old run adds to the error."""

from typing import Any

import numpy as np

from skwind.compose import BlendRegressor
from skwind.forecasting._design.rows import Rows
from skwind.forecasting._nwp.features import NWPFeatures
from skwind.forecasting._predictor import Predictor
from skwind.forecasting._reference import Nielsen

_LEAST_LOSS = 0.1  # what an old run or an absent table adds to the squared error, at the least


def from_nwp(
    predictor: Predictor, rows: Any, origins: np.ndarray, horizons: list[int], ages: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the NWP model's forecast, what adds to its squared error, and where a run is old."""
    outlook: NWPFeatures = rows.nwp
    design, steps = outlook.design, origins[:, None] + np.array(horizons)
    forecast = predictor.forecast(rows, origins, horizons)
    variances = predictor.variance(ages[:, None] + horizons)
    leads = outlook.runs.lead(outlook.runs.find(origins[:, None], steps))
    excess = leads - design.usual_leads[np.array(horizons)]
    overdue = (excess > 0) & ~np.isnan(forecast)
    older = design.growth * np.where(overdue, excess + outlook.runs.interval() / 2, 0)
    added = np.nan_to_num(older, posinf=0)
    lacking = np.any([*outlook.absent_others(origins[:, None], steps).values(), overdue], axis=0)
    added = np.maximum(added, _LEAST_LOSS * variances * lacking)
    if (stale := ages > 0).any():  # what the last observation said of the model's error has faded
        kept = np.exp(-2 * ages[stale, None] / design.memory)
        expected = outlook.expected(origins[stale, None], steps[stale])[0]
        forecast[stale] = expected + kept * (forecast[stale] - expected)
        added[stale] += (1 - kept**2) * np.maximum(design.variance - variances[stale], 0)
    return forecast, added, overdue


def from_history(
    predictor: Predictor, rows: Rows, origins: np.ndarray, horizons: list[int], ages: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the forecast from history, and what a stale observation adds to its error."""
    forecast = predictor.forecast(rows, origins, horizons)
    added, last = np.zeros(forecast.shape), origins - ages
    for newest in np.unique(last[ages > 0]):
        own, observed = (last == newest) & (ages > 0), rows.observed[: newest + 1]
        reached = ages[own, None] + horizons
        lags = np.union1d(horizons, reached)
        r = np.array([Nielsen(observed, lag, predictor.strategy.target).r for lag in lags])
        now, later = r[np.searchsorted(lags, horizons)], r[np.searchsorted(lags, reached)]
        mean, variance = np.nanmean(observed), np.nanvar(observed)
        lost = np.maximum(2 * variance * now * (now - later), 0) + variance * (1 - now**2)
        if isinstance(predictor.estimators[0], BlendRegressor):  # the default lets it fade
            kept = np.clip(later / np.maximum(now, 1e-9), 0, 1)
            forecast[own] = mean + kept * (forecast[own] - mean)
            lost = variance * (1 - later**2)
        beyond = reached > predictor.horizons[-1]
        added[own] = np.maximum(lost - predictor.variance(reached), 0) * beyond
    return forecast, added
