"""Find the neighbours that tell something which a site's own history does not."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import fft
from scipy.stats import norm

from skwind._utils.autocorrelation import memory

_FALSE_PICKS = 0.1  # expected, among any number of useless candidates
_MOST_ROWS = 30_000
_LONGEST_LEAD = 500  # steps, unless the horizon is longer


class Evidence(NamedTuple):
    """What speaks for a candidate."""

    strength: float  # its best test statistic over the threshold; above 1 it is kept
    lead: int  # steps by which its changes come before the site's; 0 if they do not
    echo: float  # the correlation of those changes


class Screen:
    """Tests against the errors of a linear forecast from the site's own inputs."""

    def __init__(
        self, own: np.ndarray, target: np.ndarray, horizons: list[int], n_candidates: int
    ) -> None:
        self._rows = slice(-_MOST_ROWS, None)
        own, target = own[self._rows], target[self._rows]
        self._n_candidates = n_candidates
        self._longest = min(max(_LONGEST_LEAD, 2 * horizons[-1]), len(target) // 4)
        inputs = np.column_stack([np.ones(len(own)), np.nan_to_num(own - np.nanmean(own, axis=0))])
        self._basis = np.linalg.qr(inputs)[0]
        self._errors = []
        for step in sorted(
            {1, horizons[0], int(np.sqrt(horizons[0] * horizons[-1])), horizons[-1]}
        ):
            later = pd.Series(target).shift(-step).to_numpy()
            known = ~np.isnan(later + target)
            errors = np.zeros(len(target))
            if known.sum() > inputs.shape[1]:
                weights = np.linalg.lstsq(inputs[known], later[known])[0]
                errors[known] = later[known] - inputs[known] @ weights
            self._errors.append(errors)
        self._blocks = [max(int(3 * memory(errors)), 4) for errors in self._errors]

    def weigh(self, features: pd.DataFrame) -> Evidence:
        """Weigh a candidate's features, of which ``value`` is its speed."""
        features = features.iloc[self._rows]
        lead, echo, strength = self._lead(features["value"])
        centred = (features - features.mean()).fillna(0).to_numpy()
        new = centred - self._basis @ (self._basis.T @ centred)
        new *= features.notna().to_numpy() & (new.std(axis=0) > 1e-6 * centred.std(axis=0))
        threshold = self._threshold(new.shape[1] * len(self._errors))
        for errors, length in zip(self._errors, self._blocks, strict=True):
            # Sums over blocks longer than the errors' memory are nearly independent.
            sums = np.add.reduceat(new * errors[:, None], np.arange(0, len(new), length))
            statistic = np.abs(sums.sum(axis=0)) / (np.linalg.norm(sums, axis=0) + 1e-300)
            strength = max(strength, statistic.max() / threshold)
        return Evidence(float(strength), lead, echo)

    def _lead(self, values: pd.Series) -> tuple[int, float, float]:
        """Find the lag at which the candidate's surprises best match the site's next ones."""
        centred = values - values.mean()
        before = centred.shift()
        slope = (centred * before).mean() / ((before**2).mean() or 1)
        theirs, ours = (centred - slope * before).fillna(0).to_numpy(), self._errors[0]
        if not (self._longest and theirs.any() and ours.any()):
            return 0, 0.0, 0.0
        products = _lagged_products(ours, theirs, self._longest)
        noise = np.sqrt(np.abs(_lagged_products(ours**2, theirs**2, self._longest)))
        statistics = np.abs(products) / np.maximum(noise, 1e-6 * noise.max() + 1e-300)
        best = int(statistics.argmax())
        strength = statistics[best] / self._threshold(10 * self._longest)
        echo = abs(products[best]) / np.sqrt((ours @ ours) * (theirs @ theirs))
        return (best + 1, float(echo), strength) if strength > 1 else (0, 0.0, 0.0)

    def _threshold(self, n_tests: int) -> float:
        return float(norm.isf(_FALSE_PICKS / (2 * n_tests * self._n_candidates)))


def _lagged_products(a: np.ndarray, b: np.ndarray, n_lags: int) -> np.ndarray:
    """Return the sum of ``a[t] * b[t - lag]`` for each lag from 0."""
    size = fft.next_fast_len(len(a) + n_lags, real=True)
    return fft.irfft(fft.rfft(a, size) * fft.rfft(b, size).conj(), size)[:n_lags]
