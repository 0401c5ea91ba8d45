"""Forecast from what there is, and say how much a stale reading or an old run adds to the error.

`ages` are the numbers of steps from the last observation to each origin.
"""

import numpy as np

from skwind._utils.capabilities import capabilities_of
from skwind.forecasting._design.rows import Rows
from skwind.forecasting._nwp.fitted import FittedNWP
from skwind.forecasting._nwp.lateness import Lateness, lateness
from skwind.forecasting._predictor import Predictor
from skwind.forecasting._reference import Nielsen

_LEAST_CORRELATION = 1e-9  # to divide by


def from_nwp(
    predictor: Predictor,
    nwp: FittedNWP,
    rows: Rows,
    origins: np.ndarray,
    horizons: list[int],
    ages: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, Lateness]:
    """Return the NWP model's forecast, what adds to its squared error, and how late runs are."""
    assert rows.nwp is not None
    guidance, errors = rows.nwp.guidance, nwp.errors
    steps = origins[:, None] + horizons
    forecast = predictor.forecast(rows, origins, horizons)
    variances = predictor.variance(ages[:, None] + horizons)
    late = lateness(nwp, guidance, origins, horizons, variances, ~np.isnan(forecast))
    added = late.added.copy()
    if (is_stale := ages > 0).any():
        # The guidance's error is taken as an AR(1) process. Its autocorrelation at a distance a is
        # about exp(-2 a / memory), so that much is kept of what the last observation added to the
        # guidance, and the variance moves from the model's to the guidance's own.
        kept = np.exp(-2 * ages[is_stale, None] / errors.memory_)
        expected = guidance.expected(origins[is_stale, None], steps[is_stale])[0]
        forecast[is_stale] = expected + kept * (forecast[is_stale] - expected)
        added[is_stale] += (1 - kept**2) * np.maximum(errors.mse_ - variances[is_stale], 0)
    return forecast, added, late


def from_history(
    predictor: Predictor, rows: Rows, origins: np.ndarray, horizons: list[int], ages: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the fallback model's forecast, and what a stale observation adds to its error.

    The model is taken to act as Nielsen's reference, which scales the last departure from the mean
    by the autocorrelation r(h). With an observation that is a steps old, and the series' variance
    v, its squared error is ``v (1 - r(h)²) + 2 v r(h) (r(h) - r(h + a))``. Scaled again by
    ``r(h + a) / r(h)``, it is the reference for h + a, with the error ``v (1 - r(h + a)²)``.
    """
    forecast = predictor.forecast(rows, origins, horizons)
    added, last = np.zeros(forecast.shape), origins - ages
    reverts = capabilities_of(predictor.estimators_[0]).reverts_to_mean
    for newest in np.unique(last[ages > 0]):
        own, observed = (last == newest) & (ages > 0), rows.observed[: newest + 1]
        reached = ages[own, None] + horizons
        distances = np.union1d(horizons, reached)
        r = np.array([Nielsen(k, predictor.strategy.target).fit(observed).r for k in distances])
        r_fresh, r_stale = (r[np.searchsorted(distances, k)] for k in (horizons, reached))
        mean, variance = np.nanmean(observed), np.nanvar(observed)
        if reverts:
            kept = np.clip(r_stale / np.maximum(r_fresh, _LEAST_CORRELATION), 0, 1)
            forecast[own] = mean + kept * (forecast[own] - mean)
            mse = variance * (1 - r_stale**2)
        else:
            of_age = np.maximum(2 * variance * r_fresh * (r_fresh - r_stale), 0)
            mse = of_age + variance * (1 - r_fresh**2)
        # Up to the longest horizon, the calibration has measured the error at h + a.
        is_unmeasured = reached > predictor.horizons[-1]
        added[own] = np.where(is_unmeasured, np.maximum(mse - predictor.variance(reached), 0), 0)
    return forecast, added
