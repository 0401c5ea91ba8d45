"""Find the neighbours that tell something which a site's own history does not.

The site is forecast linearly from its own inputs. A candidate is kept if it passes either of two
tests against that forecast's errors:

- One of its features at the origin is correlated with them (`Screen.statistics`).
- Its innovations are correlated with them at some lag. It then leads the site by that lag.

For a useless candidate each statistic is about standard normal, and the thresholds share
`_FALSE_PICKS` among all tests and candidates (Bonferroni's correction).
"""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import fft
from scipy.stats import norm

from skwind._utils.autocorrelation import memory

_FALSE_PICKS = 0.1  # expected at most from the tests of features, among any number of candidates
_MAX_ROWS = 30_000  # the newest; this bounds the time

# Empirical
_LAG_STRICTNESS = 10  # the tests of lags may add a tenth to those false picks
_MAX_LAG = 500  # steps, or `_LAG_HORIZONS` times the longest horizon if that is more
_LAG_HORIZONS = 2
_ROWS_PER_LAG = 4  # no lag is longer than a quarter of the record
_BLOCK_MEMORIES = 3  # the length of a block, in memories of the errors
_MIN_BLOCK = 4  # steps

_ROUNDING = 1e-6  # what is this small a part of a value is taken as rounding error
_TINY = 1e-300  # makes 0 / 0 a statistic of 0


class Evidence(NamedTuple):
    """What speaks for a candidate."""

    strength: float  # its best test statistic over the threshold; above 1 it is kept
    lag: int  # steps by which its changes come before the site's; 0 if they do not
    correlation: float  # of those changes at that lag, without its sign


_NO_LAG = Evidence(0.0, 0, 0.0)


class Screen:
    """Tests against the errors of a linear forecast from the site's own inputs."""

    def __init__(self, horizons: list[int], n_candidates: int) -> None:
        self.horizons = horizons
        self.n_candidates = n_candidates

    def fit(self, own: np.ndarray, target: np.ndarray) -> Self:
        """Regress the target on the site's `own` inputs, of shape (n_steps, n_inputs).

        The horizons tested are one step, the shortest, the longest, and their geometric mean.
        """
        own, target = own[-_MAX_ROWS:], target[-_MAX_ROWS:]
        shortest, longest = self.horizons[0], self.horizons[-1]
        self._max_lag = min(max(_MAX_LAG, _LAG_HORIZONS * longest), len(target) // _ROWS_PER_LAG)
        inputs = np.column_stack([np.ones(len(own)), np.nan_to_num(own - np.nanmean(own, axis=0))])
        self._basis = np.linalg.qr(inputs)[0]
        tested = sorted({1, shortest, int(np.sqrt(shortest * longest)), longest})
        self._errors = {horizon: _linear_errors(inputs, target, horizon) for horizon in tested}
        self._block_lengths = {
            horizon: max(int(_BLOCK_MEMORIES * memory(errors)), _MIN_BLOCK)
            for horizon, errors in self._errors.items()
        }
        return self

    def weigh(self, features: pd.DataFrame) -> Evidence:
        """Weigh a candidate's features, of which ``value`` is its speed or power."""
        by_lag = self._test_lags(features["value"].iloc[-_MAX_ROWS:])
        statistics = self.statistics(features)
        by_feature = float(statistics.max() / self._threshold(statistics.size))
        return by_lag._replace(strength=max(by_lag.strength, by_feature))

    def statistics(self, features: pd.DataFrame) -> np.ndarray:
        """Return a score test of adding each feature, of shape (n_tested_horizons, n_features).

        With e the errors, x the part of a feature that the site's own inputs do not explain, and
        s(b) the sum of ``x * e`` over block b::

            |sum of s(b)| / sqrt(sum of s(b) ** 2)

        Blocks are longer than the errors' memory, so their sums are nearly independent, and the
        denominator holds whether or not the errors are autocorrelated or of constant variance.
        """
        unexplained = self._unexplained(features.iloc[-_MAX_ROWS:])
        statistics = []
        for horizon, errors in self._errors.items():
            starts = np.arange(0, len(errors), self._block_lengths[horizon])
            sums = np.add.reduceat(unexplained * errors[:, None], starts)
            statistics.append(np.abs(sums.sum(axis=0)) / (np.linalg.norm(sums, axis=0) + _TINY))
        return np.array(statistics)

    def _unexplained(self, features: pd.DataFrame) -> np.ndarray:
        """Return the residuals of the features on the site's own inputs.

        They are 0 in gaps, and for a feature that only repeats those inputs.
        """
        centred = (features - features.mean()).fillna(0).to_numpy()
        residuals = centred - self._basis @ (self._basis.T @ centred)
        is_new = residuals.std(axis=0) > _ROUNDING * centred.std(axis=0)
        return np.where(features.notna().to_numpy() & is_new, residuals, 0.0)

    def _test_lags(self, values: pd.Series) -> Evidence:
        """Find the lag at which the candidate's innovations u best match the one-step errors e.

        Both are nearly white, so the statistic at a shift k needs no blocks::

            |sum of e(t) u(t - k)| / sqrt(sum of e(t) ** 2 u(t - k) ** 2)

        As e(t) belongs to the target at t + 1, the lag is k + 1.
        """
        errors, innovations = self._errors[1], _innovations(values)
        if not (self._max_lag and innovations.any() and errors.any()):
            return _NO_LAG
        products = _shifted_products(errors, innovations, self._max_lag)
        # Where the series do not overlap, the FFT leaves rounding errors of either sign.
        noise = np.sqrt(np.abs(_shifted_products(errors**2, innovations**2, self._max_lag)))
        statistics = np.abs(products) / np.maximum(noise, _ROUNDING * noise.max() + _TINY)
        shift = int(statistics.argmax())
        strength = statistics[shift] / self._threshold(_LAG_STRICTNESS * self._max_lag)
        if not strength > 1:
            return _NO_LAG
        norms = np.sqrt((errors @ errors) * (innovations @ innovations))
        return Evidence(float(strength), shift + 1, float(abs(products[shift]) / norms))

    def _threshold(self, n_tests: int) -> float:
        """Return the two-sided normal quantile for so many tests of each candidate."""
        return float(norm.isf(_FALSE_PICKS / (2 * n_tests * self.n_candidates)))


def _linear_errors(inputs: np.ndarray, target: np.ndarray, horizon: int) -> np.ndarray:
    """Return the least-squares residual of the forecast from each step, or 0 if it is unknown."""
    outcomes = pd.Series(target).shift(-horizon).to_numpy()
    is_known = ~np.isnan(outcomes) & ~np.isnan(target)
    errors = np.zeros(len(target))
    if is_known.sum() > inputs.shape[1]:
        weights = np.linalg.lstsq(inputs[is_known], outcomes[is_known])[0]
        errors[is_known] = outcomes[is_known] - inputs[is_known] @ weights
    return errors


def _innovations(values: pd.Series) -> np.ndarray:
    """Return the residuals of an AR(1), with 0 in gaps.

    Unlike the values themselves, they are correlated with a later copy at one lag only.
    """
    centred = values - values.mean()
    previous = centred.shift()
    slope = (centred * previous).mean() / ((previous**2).mean() or 1)
    return (centred - slope * previous).fillna(0).to_numpy()


def _shifted_products(a: np.ndarray, b: np.ndarray, n_shifts: int) -> np.ndarray:
    """Return the sum over t of ``a[t] * b[t - k]``, for each shift k from 0."""
    size = fft.next_fast_len(len(a) + n_shifts, real=True)  # padded, so that no sum wraps round
    return fft.irfft(fft.rfft(a, size) * fft.rfft(b, size).conj(), size)[:n_shifts]
