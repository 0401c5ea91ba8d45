"""The models of a hybrid, on components from wherever they come."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.model_selection import KFold

from skwind._rows.binding import bind
from skwind._rows.layout import CHANNELS, Column, Layout, window_columns
from skwind._utils.estimators import (
    default_ridge,
    draw_seed,
    fit_outputs,
    map_with_progress,
    params_named,
    predict_outputs,
    seeded_clone,
)
from skwind.compose._assignment import assign_estimators, resolve_groups
from skwind.compose._entropy import group_alike, sample_entropy
from skwind.decomposition import EMD


def default_decomposer() -> EMD:
    """Return the decomposer of a hybrid that names none."""
    return EMD(n_lags=8)


class ComponentModels:
    """A `DecompositionRegressor`'s decomposer, groups and models, for one shape of rows.

    The regressor feeds it each window's own components, and the leakage audit those of the whole
    series. Arrays of components have the shape (n_rows, n_components, n_values).
    """

    def __init__(
        self,
        hybrid: Any,
        window: int,
        steps: tuple[int, ...],
        n_extras: int = 0,
        extras: tuple[Column, ...] | None = None,
    ) -> None:
        self._n_folds = hybrid.n_folds if hybrid.combine == "stack" else 0
        self._n_raw_lags, self._n_jobs = hybrid.n_raw_lags, hybrid.n_jobs
        self._seed = seed = draw_seed(hybrid.random_state)
        decomposer: Any = seeded_clone(hybrid.decomposer or default_decomposer(), seed)
        unset = [path for path, jobs in params_named(decomposer, "n_jobs").items() if jobs is None]
        decomposer.set_params(**dict.fromkeys(unset, hybrid.n_jobs))
        self.decomposer = decomposer.fit(np.zeros((1, window)))
        n_components = decomposer.n_components_
        self._by_entropy, self._tolerance = hybrid.groups == "entropy", hybrid.entropy_tolerance
        if self._by_entropy and decomposer.n_lags_ < 2:
            raise ValueError(
                "groups='entropy' compares runs of lags, but the decomposer keeps only one; set "
                "its n_lags to 3 or more."
            )
        stated = None if self._by_entropy else hybrid.groups
        self.groups = resolve_groups(stated, hybrid.drop, n_components)
        self.entropies: np.ndarray | None = None
        self._n_fast = n_components // 2 if hybrid.n_fast is None else hybrid.n_fast
        self._estimator = default_ridge() if hybrid.estimator is None else hybrid.estimator
        # Groups by entropy are not known until the fit, and nor are their models.
        self.models = [] if self._by_entropy else self._assign(self._estimator, self.groups)
        extras = extras or tuple(Column(f"extra{i}", "extra") for i in range(n_extras))
        # A channel's window is as long as the decomposition needs. A model needs no more lags of it
        # than of its component, and hundreds of them would be fitted to noise.
        self._taken = [
            i for i, c in enumerate(extras) if c.family != CHANNELS or c.lag <= decomposer.n_lags_
        ]
        taken = (Column(extras[i].name, "extra") for i in self._taken)
        columns = (*window_columns(decomposer.n_lags_), *taken)
        self._layout = Layout(columns, steps, derived=True)
        self.combiners: list[BaseEstimator] = []

    def _assign(self, estimator: Any, groups: list[list[int]]) -> list[BaseEstimator]:
        models = assign_estimators(estimator, groups, self._n_fast)
        return [seeded_clone(model, self._seed + i) for i, model in enumerate(models)]

    def fastest_model(self) -> BaseEstimator:
        """Return the unfitted model of the fastest group, which no grouping can change."""
        is_list = isinstance(self._estimator, list | tuple)
        return self._assign(self._estimator[:1] if is_list else self._estimator, self.groups[:1])[0]

    def _group_by_entropy(self, lags: np.ndarray) -> None:
        self.entropies = np.array([sample_entropy(own) for own in lags.swapaxes(0, 1)])
        kept = {c: self.entropies[c] for group in self.groups for c in group}
        self.groups = group_alike(kept, self._tolerance)
        self.models = self._assign(self._estimator, self.groups)

    def fit(
        self,
        lags: np.ndarray,
        ahead: np.ndarray,
        windows: np.ndarray,
        extras: np.ndarray,
        targets: np.ndarray,
        **params: Any,
    ) -> Self:
        """Fit to the components' `lags` and their values `ahead`, which sum to `targets`."""
        params = {name: value for name, value in params.items() if value is not None}
        if self._by_entropy:
            self._group_by_entropy(lags)
        n_rows = len(lags)
        folds = list(KFold(min(self._n_folds, n_rows)).split(lags)) if self._n_folds else []

        def fitted(i: int, X: np.ndarray, y: np.ndarray, rows: Any) -> BaseEstimator:
            own = {
                name: np.asarray(value)[rows] if np.shape(value)[:1] == (n_rows,) else value
                for name, value in params.items()
            }
            return fit_outputs(bind(clone(self.models[i]), self._layout), X[rows], y[rows], **own)

        def fit_group(i: int) -> tuple[BaseEstimator, list[np.ndarray]]:
            X, y = self._inputs(lags, extras, self.groups[i]), ahead[:, self.groups[i]].sum(axis=1)
            out_of_fold = [
                predict_outputs(fitted(i, X, y, train), X[test]) for train, test in folds
            ]
            return fitted(i, X, y, slice(None)), out_of_fold

        indices = range(len(self.models))
        fits = map_with_progress(fit_group, indices, self._n_jobs, "Fitting components")
        self.models = [model for model, _ in fits]
        if folds:
            forecasts = np.stack([np.vstack(out_of_fold) for _, out_of_fold in fits], axis=1)
            self._limits = _limits(forecasts, windows[:, -1].std())
            weight = next((v for k, v in params.items() if k.endswith("sample_weight")), None)
            self.combiners = [
                _weighted_ridge(self._stacked(forecasts[:, :, k], windows, extras), step, weight)
                for k, step in enumerate(targets.T)
            ]
        return self

    def forecast(self, lags: np.ndarray, extras: np.ndarray) -> np.ndarray:
        """Return forecasts of shape (n_rows, n_groups, n_steps)."""
        forecasts = [
            predict_outputs(model, self._inputs(lags, extras, group))
            for model, group in zip(self.models, self.groups, strict=True)
        ]
        return np.stack(forecasts, axis=1)

    def recombine(
        self, forecasts: np.ndarray, windows: np.ndarray, extras: np.ndarray
    ) -> np.ndarray:
        """Return the forecast of the series, of shape (n_rows, n_steps)."""
        if not self.combiners:
            return forecasts.sum(axis=1)
        forecasts = forecasts.clip(*self._limits)
        return np.column_stack(
            [
                combiner.predict(self._stacked(forecasts[:, :, k], windows, extras))
                for k, combiner in enumerate(self.combiners)
            ]
        )

    def _stacked(self, forecasts: np.ndarray, windows: np.ndarray, extras: np.ndarray) -> Any:
        first = max(0, windows.shape[1] - self._n_raw_lags)
        return np.hstack([forecasts, windows[:, first:], extras[:, self._taken]])

    def _inputs(self, lags: np.ndarray, extras: np.ndarray, group: list[int]) -> np.ndarray:
        return np.hstack([lags[:, group].sum(axis=1), extras[:, self._taken]])


def _limits(forecasts: np.ndarray, spread: float) -> tuple[np.ndarray, np.ndarray]:
    """Bound the forecasts that hardly varied in training, as a rarely present component's do.

    The stack standardises them, so it would magnify them without limit once they do vary.
    """
    low, high = forecasts.min(axis=0), forecasts.max(axis=0)
    margin = np.where(high - low < spread, high - low, np.inf)
    return low - margin, high + margin


def _weighted_ridge(X: np.ndarray, y: np.ndarray, weight: Any) -> BaseEstimator:
    scaler, ridge = pipeline = default_ridge()
    ridge.fit(scaler.fit_transform(X), y, sample_weight=weight)
    return pipeline
