"""Learn what a weather model's values mean at a site."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.ensemble import ExtraTreesRegressor, HistGradientBoostingRegressor
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from threadpoolctl import threadpool_limits

from skwind._utils.estimators import default_ridge, map_with_progress, seeded_clone
from skwind.compose._blend import posterior_weights
from skwind.features import KernelMap, SelectColumns

_N_FOLDS = 4
_ROWS_FOR_TREES = 400


def _members(n_rows: int, copies: float) -> dict[str, BaseEstimator]:
    """Return the models to average. `copies` rows repeat each hour's weather."""
    members = {"linear": default_ridge()}
    if n_rows < _ROWS_FOR_TREES:
        return members
    standard = SelectColumns(slice(None), center=True, scale=True)
    return members | {
        "kernel": make_pipeline(standard, KernelMap(0.4, 400), Ridge(0.3 * copies)),
        "boosting": HistGradientBoostingRegressor(
            learning_rate=0.06,
            max_iter=120,
            max_leaf_nodes=16,
            min_samples_leaf=int(min(40 * copies, n_rows // 40)),
            max_features=0.3,
            max_bins=63,
            early_stopping=False,
        ),
        "trees": ExtraTreesRegressor(
            16, min_samples_leaf=6, max_features=0.33, bootstrap=True, max_samples=0.7 / copies**0.7
        ),
    }


class Correction:
    """An average of models, each fitted four times without one quarter of the training period.

    A training time is served by the copies that did not see it, so whatever is built on the
    result meets honest errors. Later times are served by all the copies together.
    """

    def fit(
        self, X: np.ndarray, y: np.ndarray, times: np.ndarray, copies: float, seed: int, n_jobs: Any
    ) -> Self:
        """Fit to rows in the order of their `times`."""
        self._edges = np.quantile(times, np.linspace(0, 1, _N_FOLDS + 1), method="lower")
        self._edges[-1] += 1
        fold = self._fold(times)
        members = _members(len(X), copies)

        def fit_fold(k: int) -> list[BaseEstimator]:
            rows = fold != k if (fold != k).sum() > 1 else slice(None)
            with threadpool_limits(1, "openmp"):
                models = (seeded_clone(clone(m), seed + k) for m in members.values())
                return [model.fit(X[rows], y[rows]) for model in models]

        self._folds = map_with_progress(fit_fold, range(_N_FOLDS), n_jobs, "Correcting the model")
        prior = np.array([name != "linear" or len(members) == 1 for name in members], dtype=float)
        errors = self._by_member(X, times)[0] - y[:, None]
        self.weights = posterior_weights(errors, prior / prior.sum(), 0.15)
        return self

    def predict(self, X: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the expected target, and how much the trees disagree about it."""
        forecasts, doubt = self._by_member(X, times)
        return forecasts @ self.weights, doubt

    def _fold(self, times: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._edges, times, side="right") - 1

    def _by_member(self, X: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        fold = self._fold(times)
        is_new = (fold < 0) | (fold >= _N_FOLDS)
        forecasts, doubt = np.zeros((len(X), len(self._folds[0]))), np.zeros(len(X))
        for k, models in enumerate(self._folds):
            if not (served := is_new | (fold == k)).any():
                continue
            rows, share = X[served], np.where(is_new[served], 1 / _N_FOLDS, 1)
            with threadpool_limits(1, "openmp"):
                made = [model.predict(rows) for model in models]
            forecasts[served] += share[:, None] * np.column_stack(made)
            if trees := getattr(models[-1], "estimators_", None):
                single = rows.astype(np.float32)
                doubt[served] += share * np.std([tree.predict(single) for tree in trees], axis=0)
        return forecasts, doubt
