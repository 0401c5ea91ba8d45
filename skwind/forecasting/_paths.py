"""Sample paths that keep each step's distribution, and the dependence of past errors.

With Z the normal scores of the past errors, a row to a slot, one draw is::

    z = sqrt(1 - h²) Z[i] + h g        g = Zᵀ ε / sqrt(n),   ε ~ N(0, I)

The first term replays one past row, as the Schaake shuffle does (Clark and others, 2004, Journal of
Hydrometeorology 5, 243-262), and so keeps the spells in which all errors are large together. The
second is a Gaussian copula with the same covariance (Pinson and others, 2009, Wind Energy 12,
51-62). It smooths between the n rows, and counts for more the fewer they are.

All sites take the same i and ε, so their draws go together as their errors did, and no matrix of
all pairs of sites and horizons is ever formed.

At each step, the path with the k-th lowest z of n takes the quantile at (k - 1/2) / n. So the
paths hold every step's calibrated distribution exactly, however few they are.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Protocol, Self

import numpy as np

from skwind._utils.validation import check_count
from skwind.forecasting._outputs import Columns
from skwind.forecasting._power_curve import PowerCurve
from skwind.forecasting._uncertainty.past_errors import N_SLOTS, PastErrors

N_PATHS = 1000
"""Behind periods, totals and spans. A quantile's sampling error is then 5% of a deviation."""
LEAST_ERRORS = 30
"""With fewer past errors at a horizon, a random walk makes up the rest. Empirical."""

_LEAST_PATHS = 100  # fewer are taken from so many; one stratified path would be the median
_MOST_PATHS = 100_000  # their random numbers take 0.6 GB


def check_paths(n_paths: object) -> int:
    return check_count(n_paths, "n_paths", _MOST_PATHS)


class PathSource(Protocol):
    """The joint distribution of a forecast's steps."""

    def draw(self, origins: np.ndarray, n_paths: int, seed: int | None = None) -> Columns:
        """Return "forecast", and by a curve "power", of shape (n_origins, n_horizons, n_paths).

        The `origins` are numbered from 0. The same arguments give the same paths.
        """


@dataclass(frozen=True, eq=False)
class Distribution:
    """That of one site's steps.

    Attributes
    ----------
    quantiles : ndarray of shape (n_origins, n_horizons, n_levels)
        At even levels.
    horizons : list of int
    errors : list of PastErrors
        For each origin, those of the model that served it.
    curve : PowerCurve or None
    shares : ndarray of shape (n_origins, n_horizons) or None
        The availability, by which the curve's power is still to be scaled.
    seed : int
    """

    quantiles: np.ndarray
    horizons: list[int]
    errors: list[PastErrors]
    curve: PowerCurve | None
    shares: np.ndarray | None
    seed: int
    _ranks: dict[Any, np.ndarray] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Stack the origins of one site's parts."""
        shares = [part.shares for part in parts if part.shares is not None]
        return replace(
            parts[0],
            quantiles=np.vstack([part.quantiles for part in parts]),
            errors=[each for part in parts for each in part.errors],
            shares=np.vstack(shares) if shares else None,
        )

    def at(self, origins: np.ndarray) -> Self:
        """Return that of some of the origins."""
        if len(origins) == len(self.errors):
            return self
        shares = None if self.shares is None else self.shares[origins]
        errors = [self.errors[i] for i in origins]
        return replace(self, quantiles=self.quantiles[origins], errors=errors, shares=shares)

    def draw(self, origins: np.ndarray, n_paths: int, seed: int | None = None) -> Columns:
        """See `PathSource`."""
        n_drawn, n_levels = max(n_paths, _LEAST_PATHS), self.quantiles.shape[-1]
        paths = np.empty((len(origins), len(self.horizons), n_paths))
        served = [self.errors[i] for i in origins]
        for errors in dict.fromkeys(served):
            is_own = np.array([each is errors for each in served])
            own_seed = self.seed if seed is None else seed
            if (key := (errors, n_drawn, own_seed)) not in self._ranks:
                self._ranks[key] = _ranks(errors, self.horizons, n_drawn, own_seed)
            ranks = self._ranks[key]
            levels = ((ranks[:, :n_paths] + 0.5) / n_drawn * n_levels).astype(int)
            paths[is_own] = np.take_along_axis(self.quantiles[origins[is_own]], levels[None], -1)
        if self.curve is None:
            return {"forecast": paths}
        shares = 1.0 if self.shares is None else self.shares[origins, :, None]
        return {"forecast": paths, "power": self.curve(paths) * shares}


def _ranks(errors: PastErrors, horizons: list[int], n_paths: int, seed: int) -> np.ndarray:
    """Return each path's rank at each horizon, of shape (n_horizons, n_paths)."""
    scores = errors.at(errors.slots, horizons)
    known = np.nan_to_num(scores)
    z = known.T @ _normal_draws(n_paths, seed)[errors.slots % N_SLOTS]
    lacking = (LEAST_ERRORS - (known != 0).sum(axis=0)).clip(0)
    if lacking.any():
        z = z + np.sqrt(lacking)[:, None] * _random_walk(horizons, n_paths, seed)
    z /= np.sqrt((known**2).sum(axis=0) + lacking)[:, None]
    if (n_rows := len(scores)) > LEAST_ERRORS:
        smoothing = LEAST_ERRORS / n_rows  # h²
        # Every row is replayed equally often, give or take once.
        replayed = scores[np.resize(np.random.default_rng(seed).permutation(n_rows), n_paths)].T
        mixed = np.sqrt(1 - smoothing) * replayed + np.sqrt(smoothing) * z
        z = np.where(np.isnan(replayed) | (lacking > 0)[:, None], z, mixed)
    return z.argsort(axis=1).argsort(axis=1).astype(np.int32)


@lru_cache(2)  # the sites of a fleet share them
def _normal_draws(n_paths: int, seed: int) -> np.ndarray:
    """Return ε. A record spans at most `N_SLOTS`, so each of its slots has a row of its own."""
    return np.random.default_rng(seed).standard_normal((N_SLOTS, n_paths), np.float32)


def _random_walk(horizons: Sequence[int], n_paths: int, seed: int) -> np.ndarray:
    """Return the errors of a random walk, scaled to variance 1. Their correlation is sqrt(h / h').

    These are more persistent than the wind's, and alike at all sites, so sums come out too wide
    rather than too narrow.
    """
    shocks = np.random.default_rng([seed, 1]).standard_normal((horizons[-1], n_paths))
    steps = np.array(horizons)
    return shocks.cumsum(axis=0)[steps - 1] / np.sqrt(steps)[:, None]
