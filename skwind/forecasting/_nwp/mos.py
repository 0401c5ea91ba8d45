"""Model output statistics (MOS): a regression of a site's observations on a weather model's output.

The method is that of Glahn and Lowry (1972). Their linear regression is here an average of several
regressors, whose choice and settings are empirical.
"""

from copy import copy
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.ensemble import ExtraTreesRegressor, HistGradientBoostingRegressor
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

from skwind._utils.estimators import default_ridge, map_with_progress, seeded_clone
from skwind._utils.parallel import one_thread
from skwind._utils.stacking import posterior_weights
from skwind.features import KernelMap, SelectColumns

_N_FOLDS = 4
_N_TREES = 32
_ROWS_FOR_TREES = 400  # with fewer, the linear member serves alone
_FOLD_ROWS, _FOLD_TREES = 4000, 8  # a fold's models only show how large the errors are
_UNSEEN_PRIOR = 1.5  # of the plain curve against a flexible member, if no season has been seen
_PRIOR_SPREAD = 0.07  # how far a weight is expected to lie from its prior
# Leaves and the kernel's penalty are set by hours of weather, and multiplied by the rows per hour.
_BOOSTING_LEAF, _TREE_LEAF, _KERNEL_PENALTY = 40, 5, 2
_LEAVES_PER_SAMPLE = 40  # a boosting leaf need not hold more than one part in so many of the rows

Members = dict[str, BaseEstimator]


class MOS:
    """A weighted average of regressors, which serves the training times out of fold.

    The training period is cut into four folds of equally many rows. A time in a fold is served by
    models fitted to the other three, so that whatever is trained on the result meets errors of a
    realistic size. Any other time is served by the models of all the rows.

    Attributes
    ----------
    weights_ : dict of str to float
        The members' weights, from their out-of-fold errors.
    """

    def __init__(self, seed: int, n_jobs: int | None = None) -> None:
        self.seed, self.n_jobs = seed, n_jobs

    def fit(
        self, X: np.ndarray, y: np.ndarray, times: np.ndarray, rows_per_hour: float, years: float
    ) -> Self:
        """Fit to rows in the order of their `times`, which hold so many `years` of weather.

        Overlapping runs and short steps repeat each hour's weather in `rows_per_hour` rows.
        """
        self._edges = np.quantile(times, np.linspace(0, 1, _N_FOLDS + 1), method="lower")
        self._edges[-1] += 1  # the last fold includes the last time
        fold = self._fold(times)

        def fit_without(k: int) -> Members:
            """Fit to the rows outside fold k. No row is in fold `_N_FOLDS`."""
            rows, n_trees = np.flatnonzero(fold != k), _N_TREES
            if len(rows) <= 1:  # too few to leave any out
                rows = np.arange(len(X))
            if k < _N_FOLDS:
                rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _FOLD_ROWS)).astype(int)]
                n_trees = _FOLD_TREES
            # A constant column has no correlation with the target, and counts as useless.
            with one_thread("openmp"), np.errstate(invalid="ignore"):
                return {
                    name: seeded_clone(member, self.seed + k).fit(X[rows], y[rows])
                    for name, member in _members(len(X), rows_per_hour, n_trees).items()
                }

        folds = range(_N_FOLDS + 1)
        self._folds = map_with_progress(fit_without, folds, self.n_jobs, "Fitting the MOS")
        names = list(self._folds[0])
        errors = self._by_member(X, times)[0] - y[:, None]
        weights = posterior_weights(errors, _prior(names, years), _PRIOR_SPREAD)
        self.weights_ = dict(zip(names, weights.tolist(), strict=True))
        return self

    def predict(self, X: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the expected target, and its spread in the trees' leaves (0 without trees)."""
        forecasts, spread = self._by_member(X, times)
        return forecasts @ np.array(list(self.weights_.values())), spread

    def without_early_folds(self) -> Self:
        """Return what a forecast needs: the models for the last fold, and for all other times."""
        lean = copy(self)
        lean._folds, lean._edges = self._folds[-2:], self._edges[-2:]
        return lean

    def _fold(self, times: np.ndarray) -> np.ndarray:
        """Number each time's fold. Times outside them all get the last number."""
        fold = np.searchsorted(self._edges, times, side="right") - 1
        return np.where(fold < 0, len(self._edges) - 1, fold)

    def _by_member(self, X: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        fold = self._fold(times)
        forecasts, spread = np.zeros((len(X), len(self._folds[0]))), np.zeros(len(X))
        for k in np.unique(fold):
            served, members = fold == k, self._folds[k]
            rows = X[served]
            with one_thread("openmp"):
                forecasts[served] = np.column_stack([m.predict(rows) for m in members.values()])
            if "trees" in members:
                spread[served] = _leaf_spread(members["trees"], rows)
        return forecasts, spread


def _members(n_rows: int, rows_per_hour: float, n_trees: int) -> Members:
    """Return the regressors to average."""
    members = {"linear": default_ridge()}
    if n_rows < _ROWS_FOR_TREES:
        return members
    return members | {
        "curve": make_pipeline(
            SelectKBest(f_regression, k=1),
            KernelMap(sharpness=0.1, n_components=12),
            Ridge(alpha=0.1),
        ),
        "kernel": make_pipeline(
            SelectColumns(slice(None), center=True, scale=True),
            KernelMap(sharpness=0.4, n_components=350),
            Ridge(alpha=_KERNEL_PENALTY * rows_per_hour),
        ),
        "boosting": HistGradientBoostingRegressor(
            learning_rate=0.06,
            max_iter=130,
            max_leaf_nodes=10,
            min_samples_leaf=int(min(_BOOSTING_LEAF * rows_per_hour, n_rows // _LEAVES_PER_SAMPLE)),
            max_features=0.25,
            max_bins=63,
            early_stopping=False,
        ),
        "trees": ExtraTreesRegressor(
            n_trees, min_samples_leaf=int(_TREE_LEAF * rows_per_hour), max_features=0.3
        ),
    }


def _prior(names: list[str], years: float) -> np.ndarray:
    """Return the weights before validation, which sum to one.

    The flexible members start equal. What they learn of temperature or direction may not hold in
    other seasons, so the plain curve gets weight by the share of a year that has not been seen.
    """
    if names == ["linear"]:
        return np.ones(1)
    special = {"linear": 0.0, "curve": _UNSEEN_PRIOR * max(1 - years, 0)}
    prior = np.array([special.get(name, 1.0) for name in names])
    return prior / prior.sum()


def _leaf_spread(forest: ExtraTreesRegressor, X: np.ndarray) -> np.ndarray:
    """Return the standard deviation of the targets in the leaves that each row falls into.

    By the law of total variance: the mean variance within a leaf, plus that of the leaves' means.
    """
    rows = X.astype(np.float32, order="C")
    leaves = [(tree.tree_, tree.tree_.apply(rows)) for tree in forest.estimators_]
    within = np.mean([tree.impurity[leaf] for tree, leaf in leaves], axis=0)
    among = np.var([tree.value[leaf, 0, 0] for tree, leaf in leaves], axis=0)
    return np.sqrt(np.maximum(within + among, 0))
