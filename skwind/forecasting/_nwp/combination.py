"""How the forecasts from several weather models are combined (Bates and Granger, 1969).

With E the covariance of the sources' errors, the weights that sum to one with the least error are
``w = E⁻¹ 1 / (1' E⁻¹ 1)``. They are solved for each forecast, among the sources that have a value
for it, and each source's error variance grows with its lead time. So a late source counts for
less, and the others share the weight of one that is gone.

An average of forecasts with partly independent errors keeps too close to the climate's mean m. If
each source is calibrated, its covariance with the target is V - s, where V is the target's
variance and s the source's error variance. With ``u = sum(w s)``, the regression of the target on
the average then has the slope ``b = (V - u) / (V - 2 u + w' E w)``, and the forecast is
``m + b (average - m)``. For one source, w and b are 1.
"""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from skwind.forecasting._nwp.sample import Sample, pooled
from skwind.forecasting._nwp.source_guidance import SourceGuidance

# These are empirical.
_LEAST_SHARED = 100  # rows that two sources need in common for their errors to be compared
_UNKNOWN_CORRELATION = 0.7  # weather models share most of their error at a site
_LEAST_EIGENVALUE = 0.05  # of the correlations; near 0, chance would decide between two twins
_LEAST_SHARE = 0.25  # of a source's mean squared error, however short the lead time
_STEEPEST = 1.5  # a larger slope comes from sources that know next to nothing
_TINY = 1e-12  # to divide by, if a source makes no error


class Weighting(NamedTuple):
    """For each of some forecasts: the sources' weights, the slope, and the error that is left."""

    weights: np.ndarray  # (..., n_sources); zeros where no source has a value
    slope: np.ndarray
    mse: np.ndarray


class Combination:
    """The statistics of the sources' errors. Those of a MOS are out of fold.

    Attributes
    ----------
    mse_, mse_growth_ : ndarray of shape (n_sources,)
        The mean squared error, and its slope on the lead time in steps if that is positive.
    correlation_ : ndarray of shape (n_sources, n_sources)
    mean_, variance_ : float
        Of the target.
    """

    def fit(self, sources: Mapping[str, SourceGuidance], samples: Mapping[str, Sample]) -> Self:
        trends = [_error_trend(source, samples[name]) for name, source in sources.items()]
        self.mse_, self.mse_growth_, self._mean_lead_times = np.transpose(trends)
        origins, steps, observed, _ = pooled(samples.values())
        self.mean_, self.variance_ = float(observed.mean()), float(observed.var())
        self.correlation_ = np.ones((1, 1))
        if len(sources) == 1:
            return self
        expected = np.column_stack([own.expected(origins, steps)[0] for own in sources.values()])
        lead_times = np.column_stack([s.runs.lead_times(origins, steps) for s in sources.values()])
        errors = pd.DataFrame((expected - observed[:, None]) / np.sqrt(self.variances(lead_times)))
        # Archives may cover different seasons, so the sources are compared where they overlap.
        squares = errors[errors.count(axis=1) > 1] ** 2
        shared = squares.mean().where(squares.count() >= _LEAST_SHARED)
        factor = (shared / shared.mean()).fillna(1).to_numpy()
        self.mse_, self.mse_growth_ = factor * self.mse_, factor * self.mse_growth_
        self.correlation_ = _as_correlation(errors.corr(min_periods=_LEAST_SHARED))
        return self

    def variances(self, lead_times: np.ndarray) -> np.ndarray:
        """Return the error variances at lead times of shape (..., n_sources), which may be NaN."""
        excess = np.nan_to_num(lead_times - self._mean_lead_times)
        variances = np.maximum(self.mse_ + self.mse_growth_ * excess, _LEAST_SHARE * self.mse_)
        return np.maximum(variances, _TINY)

    def weigh(self, variances: np.ndarray) -> Weighting:
        """Weigh sources with error variances of shape (..., n_sources); NaN for an absent one."""
        is_present = ~np.isnan(variances)
        variances = np.where(is_present, np.maximum(variances, _TINY), 1.0)
        # An absent source is cut loose from the others, and solves to a weight of zero.
        pairs = is_present[..., :, None] & is_present[..., None, :]
        deviations = np.sqrt(variances)
        covariance = np.where(pairs, self.correlation_, np.eye(len(self.correlation_)))
        covariance = covariance * deviations[..., :, None] * deviations[..., None, :]
        weights = np.linalg.solve(covariance, is_present[..., None].astype(float))[..., 0]
        weights = np.maximum(weights, 0)  # a negative weight is seldom more than chance
        weights /= np.maximum(weights.sum(axis=-1, keepdims=True), np.finfo(float).tiny)

        with_target = self.variance_ - (weights * variances).sum(axis=-1)
        of_error = np.einsum("...i,...ij,...j->...", weights, covariance, weights)
        of_average = 2 * with_target - self.variance_ + of_error
        slope = np.where(of_average > 0, with_target / np.maximum(of_average, _TINY), 1.0)
        slope = slope.clip(1, _STEEPEST)
        mse = self.variance_ - 2 * slope * with_target + slope**2 * of_average
        return Weighting(weights, slope, np.maximum(mse, _TINY))


def _error_trend(source: SourceGuidance, sample: Sample) -> tuple[float, float, float]:
    """Return a source's mean squared error, its slope on the lead time, and the mean lead time."""
    squares = pd.Series(source.expected(sample.origins, sample.steps)[0] - sample.observed) ** 2
    lead_times = pd.Series(source.runs.lead_times(sample.origins, sample.steps))
    growth = 0.0
    if lead_times.nunique() > 1:
        growth = max(squares.cov(lead_times) / lead_times.var(), 0.0)
    return float(squares.mean()), growth, float(lead_times.mean())


def _as_correlation(pairwise: pd.DataFrame) -> np.ndarray:
    """Return a matrix that can be inverted, from correlations that were measured pair by pair."""
    matrix = pairwise.fillna(_UNKNOWN_CORRELATION).to_numpy().clip(0, 1)
    np.fill_diagonal(matrix, 1)
    values, vectors = np.linalg.eigh(matrix)
    matrix = vectors * np.maximum(values, _LEAST_EIGENVALUE) @ vectors.T
    deviations = np.sqrt(np.diag(matrix))
    return matrix / np.outer(deviations, deviations)
