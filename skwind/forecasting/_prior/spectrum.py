"""The size of each component at one site, from the prior and the record's periodogram.

The likelihood is the debiased Whittle likelihood (Sykulski, Olhede, Guillaumin, Lilly and Early,
2019, Biometrika 106, 251-266). With I the periodogram and f its expectation, which is linear in
the components' variances::

    log likelihood = -sum(log f + I / f) over the positive frequencies
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from skwind.forecasting._prior.components import Prior, Sampled

_MAX_ITERATIONS, _TOLERANCE = 50, 1e-2  # in log variances, so a percent
_DAMPING = 0.7  # whole steps can swing about the mode


class Spectrum(NamedTuple):
    """A record's periodogram, and what each component would add to it at a variance of 1."""

    observed: np.ndarray  # of shape (n_frequencies,)
    expected: np.ndarray  # of shape (n_components, n_frequencies)
    weight: float  # the share of the steps that were observed, and so of independent frequencies


def spectrum_of(values: np.ndarray, components: Sampled) -> Spectrum:
    """Return the spectrum of values on a grid, with NaN in the gaps.

    The expected periodogram is the Fourier transform of the autocovariance times the number of
    observed pairs at each lag. Taking out the record's mean lowers every covariance by about
    their mean over all pairs.
    """
    is_known, lags = ~np.isnan(values), np.arange(len(values))
    n_known = is_known.sum()
    pairs = fft.irfft(np.abs(fft.rfft(is_known, 2 * len(lags))) ** 2)[: len(lags)]
    pairs[1:] *= 2  # for the negative lags
    share, decay, angle = (each[:, None] for each in components)
    covariance = share * decay**lags * np.cos(angle * lags)
    covariance -= (covariance @ pairs / pairs.sum())[:, None]
    expected = np.maximum(fft.rfft(covariance * pairs).real[:, 1:], 0)
    observed = np.abs(fft.rfft(np.nan_to_num(values - np.nanmean(values)))[1:]) ** 2
    return Spectrum(observed / n_known, expected / n_known, n_known / len(values))


def posterior(spectrum: Spectrum, prior: Prior) -> Prior:
    """Return the mode of the log variances by Fisher scoring, and their deviations around it."""
    mode, precision = prior.mean.copy(), np.diag(prior.deviation**-2.0)
    for _ in range(_MAX_ITERATIONS):
        parts = np.exp(mode)[:, None] * spectrum.expected
        total = parts.sum(axis=0)
        slopes = parts / total  # of log f, by each log variance
        score = spectrum.weight * slopes @ (spectrum.observed / total - 1)
        information = spectrum.weight * slopes @ slopes.T + precision
        step = np.linalg.solve(information, score - precision @ (mode - prior.mean))
        mode += _DAMPING * step / max(np.abs(step).max(), 1)
        if np.abs(step).max() < _TOLERANCE:
            break
    return Prior(mode, np.sqrt(np.diag(np.linalg.inv(information))))
