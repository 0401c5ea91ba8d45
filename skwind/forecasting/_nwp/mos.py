"""Learn what a weather model's values mean at a site."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.ensemble import ExtraTreesRegressor, HistGradientBoostingRegressor
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from threadpoolctl import threadpool_limits

from skwind._utils.estimators import default_ridge, map_with_progress, seeded_clone
from skwind._utils.stacking import posterior_weights
from skwind.features import KernelMap, SelectColumns

_N_FOLDS, _N_TREES = 4, 32
_ROWS_FOR_TREES = 400
_FOLD_ROWS = 4000  # the copies only show how large the errors are
_UNSEEN_PRIOR = 1.5  # of the plain curve against a flexible model, if no season has been seen


def _members(n_rows: int, copies: float, n_trees: int) -> dict[str, BaseEstimator]:
    """Return the models to average. `copies` rows repeat each hour's weather."""
    members = {"linear": default_ridge()}
    if n_rows < _ROWS_FOR_TREES:
        return members
    standard = SelectColumns(slice(None), center=True, scale=True)
    return members | {
        "curve": make_pipeline(SelectKBest(f_regression, k=1), KernelMap(0.1, 12), Ridge(0.1)),
        "kernel": make_pipeline(standard, KernelMap(0.4, 350), Ridge(2 * copies)),
        "boosting": HistGradientBoostingRegressor(
            learning_rate=0.06,
            max_iter=130,
            max_leaf_nodes=10,
            min_samples_leaf=int(min(40 * copies, n_rows // 40)),
            max_features=0.25,
            max_bins=63,
            early_stopping=False,
        ),
        "trees": ExtraTreesRegressor(n_trees, min_samples_leaf=int(5 * copies), max_features=0.3),
    }


class MOS:
    """An average of models, with copies that each leave out one quarter of the training period.

    A training time is served by the copy that did not see it, so whatever is built on the result
    meets honest errors. Later times are served by the models of all the data.
    """

    def fit(
        self,
        X: np.ndarray,
        y: np.ndarray,
        times: np.ndarray,
        copies: float,
        years: float,
        seed: int,
        n_jobs: Any,
    ) -> Self:
        """Fit to rows in the order of their `times`, which span so many `years`."""
        self._edges = np.quantile(times, np.linspace(0, 1, _N_FOLDS + 1), method="lower")
        self._edges[-1] += 1
        fold = self._fold(times)
        members = _members(len(X), copies, 1)

        def fit_fold(k: int) -> list[BaseEstimator]:
            rows = np.flatnonzero(fold != k) if (fold != k).sum() > 1 else np.arange(len(X))
            if k < _N_FOLDS:
                rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _FOLD_ROWS)).astype(int)]
            models = _members(len(X), copies, _N_TREES if k == _N_FOLDS else _N_TREES // 4)
            # A constant column has no correlation with the target, and counts as useless.
            with threadpool_limits(1, "openmp"), np.errstate(invalid="ignore"):
                return [seeded_clone(m, seed + k).fit(X[rows], y[rows]) for m in models.values()]

        folds = range(_N_FOLDS + 1)  # the last leaves nothing out
        self._folds = map_with_progress(fit_fold, folds, n_jobs, "Correcting the model")
        # What the flexible models learn of temperature or direction may not hold in other seasons.
        priors = {"linear": float(len(members) == 1), "curve": _UNSEEN_PRIOR * max(1 - years, 0)}
        prior = np.array([priors.get(name, 1.0) for name in members])
        errors = self._by_member(X, times)[0] - y[:, None]
        self.weights = posterior_weights(errors, prior / prior.sum(), 0.07)
        return self

    def predict(self, X: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the expected target, and its spread in the trees' leaves."""
        forecasts, doubt = self._by_member(X, times)
        return forecasts @ self.weights, doubt

    def forget_early_folds(self) -> None:
        """Keep what a forecast needs: the newest errors in training, and the times after it."""
        self._folds, self._edges = self._folds[-2:], self._edges[-2:]

    def _fold(self, times: np.ndarray) -> np.ndarray:
        return (np.searchsorted(self._edges, times, side="right") - 1) % len(self._edges)

    def _by_member(self, X: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        fold = self._fold(times)
        forecasts, doubt = np.zeros((len(X), len(self._folds[0]))), np.zeros(len(X))
        for k in np.unique(fold):
            served, models = fold == k, self._folds[k]
            with threadpool_limits(1, "openmp"):
                forecasts[served] = np.column_stack([model.predict(X[served]) for model in models])
            if trees := getattr(models[-1], "estimators_", None):
                rows = X[served].astype(np.float32, order="C")
                leaves = [(tree.tree_, tree.tree_.apply(rows)) for tree in trees]
                within = np.mean([tree.impurity[leaf] for tree, leaf in leaves], axis=0)
                among = np.var([tree.value[leaf, 0, 0] for tree, leaf in leaves], axis=0)
                doubt[served] = np.sqrt(np.maximum(within + among, 0))
        return forecasts, doubt
