"""The MOS of one site, from its runs: which neighbours count, and what fills a gap."""

from copy import copy
from typing import Self

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge

from skwind._series.durations import HOUR, YEAR
from skwind._series.timeline import seconds_per_step
from skwind.forecasting._nwp.design import correlations, speeds_among
from skwind.forecasting._nwp.mos import MOS
from skwind.forecasting._nwp.predictors import n_neighbor_predictors, predictors
from skwind.forecasting._nwp.sample import Sample
from skwind.forecasting._nwp.site import SiteRuns

# These are empirical.
_MOST_NEIGHBORS = 12
_LEAST_COVERAGE = 0.8  # of the sample, by a neighbour's speed
_LEAST_CORRELATION = 0.1  # of that speed with the target
_MARGIN = 0.25  # of a predictor's training range: how far beyond it the MOS may extrapolate


class SiteMOS:
    """Build the predictors from the runs, fill and clip them, and hand them to the `MOS`.

    Attributes
    ----------
    neighbors_ : dict of str to list of str
        The neighbours whose runs are used, with the columns of their speed and direction.
    """

    def __init__(self, seed: int, n_jobs: int | None) -> None:
        self.seed, self.n_jobs = seed, n_jobs

    def fit(self, runs: SiteRuns, sample: Sample) -> Self:
        self.neighbors_ = _choose_neighbors(runs, sample)
        X = predictors(runs, self.neighbors_, sample.origins, sample.steps)
        n_own = X.shape[1] - sum(map(n_neighbor_predictors, self.neighbors_.values()))
        self._filler = PredictorFiller(n_own).fit(X)
        stride = runs.design.stride_
        steps_per_year = YEAR / (seconds_per_step(runs.times) or HOUR)
        years = len(np.unique(sample.steps // stride)) * stride / steps_per_year
        self._mos = MOS(self.seed, self.n_jobs).fit(
            self._filler.transform(X), sample.observed, sample.steps, sample.rows_per_hour, years
        )
        return self

    def predict(
        self, runs: SiteRuns, origins: np.ndarray, steps: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the expected target and its spread, for steps that the runs cover."""
        X = self._filler.transform(predictors(runs, self.neighbors_, origins, steps))
        return self._mos.predict(X, steps + runs.design.offset(runs.times))

    def without_early_folds(self) -> Self:
        """Return a copy without the models that only training needs."""
        lean = copy(self)
        lean._mos = self._mos.without_early_folds()
        return lean


class PredictorFiller:
    """Fill missing predictors, and clip the others near their training range.

    The first `n_own` are the site's own, and a missing one takes its median. A neighbour's takes
    its ridge regression on the site's own.
    """

    def __init__(self, n_own: int) -> None:
        self.n_own = n_own

    def fit(self, X: np.ndarray) -> Self:
        # A column without any value gets zeros.
        low, self._median, high = np.nan_to_num(
            [np.fmin.reduce(X), pd.DataFrame(X).median(), np.fmax.reduce(X)]
        )
        margin = _MARGIN * (high - low)
        self._low, self._high = low - margin, high + margin
        if X.shape[1] > self.n_own:
            filled = np.where(np.isnan(X), self._median, X)
            self._ridge = Ridge().fit(filled[:, : self.n_own], filled[:, self.n_own :])
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        filled = np.where(np.isnan(X), self._median, X).clip(self._low, self._high)
        if (is_absent := np.isnan(X[:, self.n_own :])).any():
            from_own = self._ridge.predict(filled[:, : self.n_own])
            filled[:, self.n_own :][is_absent] = from_own[is_absent]
        return filled


def _choose_neighbors(runs: SiteRuns, sample: Sample) -> dict[str, list[str]]:
    """Take the neighbours whose modelled speed is most correlated with the site's target."""
    strengths, columns = {}, {}
    for site, table in runs.neighbors.items():
        cells = table.find(sample.origins, sample.steps)
        values = pd.DataFrame(table.values(cells), columns=table.names)
        strength = correlations(values[speeds_among(table.names, table)], sample.observed)
        speed = str(strength.idxmax())
        is_covered = values[speed].count() >= _LEAST_COVERAGE * len(values)
        if is_covered and strength[speed] > _LEAST_CORRELATION:
            first_direction = [n for n in table.names if table.kinds[n] in ("sin", "cos")][:2]
            strengths[site], columns[site] = strength[speed], [speed, *first_direction]
    best = sorted(strengths, key=lambda site: (-strengths[site], site))[:_MOST_NEIGHBORS]
    return {site: columns[site] for site in sorted(best)}
