"""A regressor for each component of each window."""

from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin, clone
from sklearn.linear_model import RidgeCV
from sklearn.model_selection import KFold
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.validation import check_is_fitted, validate_data

from skwind._utils.estimators import (
    draw_seed,
    fit_outputs,
    map_with_progress,
    params_named,
    predict_outputs,
    seeded_clone,
)
from skwind._utils.sklearn import HasMethods, Interval, StrOptions
from skwind.compose._assignment import assign_estimators, resolve_groups
from skwind.compose._cache import CACHE
from skwind.compose._members import HoldsMembers
from skwind.decomposition import CEEMDAN, EEMD, EMD


def default_ridge() -> Pipeline:
    """Return a ridge on standardised inputs that chooses its own penalty."""
    return make_pipeline(StandardScaler(), RidgeCV(alphas=(0.01, 0.1, 1, 10, 100, 1000, 10_000)))


class DecompositionRegressor(MultiOutputMixin, RegressorMixin, HoldsMembers):
    """Decompose each window alone, forecast each component, and recombine the forecasts.

    A component's inputs are its newest lags in the row's own window. Its training target is its
    newest value once that window is extended by the row's ``y``, so the targets sum to ``y``. A
    forecast therefore depends on its own row alone, and on nothing after its origin.

    Decomposed rows are remembered within the process (up to 256 MB), so tuning the inner model
    does not decompose them again.

    Parameters
    ----------
    estimator : regressor, dict or list, default=None
        Cloned for each component: any regressor, pipeline or searcher. The default is a ridge.
        ``{"fast": a, "slow": b}`` gives the first `n_fast` components to ``a`` and the others to
        ``b``; a list gives one model to each group, fastest first. Their parameters are named
        like ``estimator__fast__alpha`` and ``estimator__0__alpha``.
    decomposer : EMD, EEMD or CEEMDAN, default=None
        Its ``n_lags`` is the number of lags each model gets. The default is ``EMD(n_lags=8)``.
    combine : {"stack", "sum"}, default="stack"
        "sum" adds the forecasts, as the published hybrids do. "stack" fits a ridge to their
        out-of-fold forecasts, the newest raw lags and the extra columns.
    groups : list of lists of int, default=None
        Components that are summed and modelled as one. Components are numbered from 0, the
        fastest IMF; -1 is the residue. Those not listed stay alone.
    drop : int or list of int, default=None
        Components that are not forecast. ``[0]`` drops the fastest IMF as noise.
    n_exog : int, default=0
        Number of extra columns after the window. Every model gets them untouched, after its
        lags, and any ``n_exog`` parameter inside it is set to match.
    n_fast : int, default=None
        Number of fast components. The default is the faster half of the IMFs, rounded up.
    n_raw_lags : int, default=24
        Number of raw lags that the stack sees.
    n_folds : int, default=3
        Number of blocks of consecutive training rows for the stack's out-of-fold forecasts.
    n_jobs : int, default=None
        Number of components fitted at a time, and of threads for a decomposer that sets none.
    random_state : int, RandomState or None, default=None
        Seeds every inner ``random_state`` that is None.

    Attributes
    ----------
    estimators_ : list of regressors
        The fitted model of each group. For a 2-D ``y``, one that takes a single output is
        wrapped in a ``MultiOutputRegressor``.
    groups_ : list of lists of int
        The components behind each of `estimators_`.
    decomposer_ : transformer
        The fitted decomposer.
    combiners_ : list of regressors
        The stack's ridge for each output; empty for ``combine="sum"``.

    Examples
    --------
    >>> from skwind import make_windows
    >>> t = np.arange(400)
    >>> X, y = make_windows(8 + np.sin(t / 2) + 2 * np.sin(t / 15), window=64)
    >>> model = DecompositionRegressor(groups=[[2, 3, 4]]).fit(X[:250], y[:250])
    >>> model.groups_
    [[0], [1], [2, 3, 4]]
    >>> model.score(X[250:], y[250:]) > 0.99
    True
    """

    _holder = "estimator"
    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "estimator": [HasMethods("fit"), dict, list, tuple, None],
        "decomposer": [EMD, EEMD, CEEMDAN, None],
        "combine": [StrOptions({"stack", "sum"})],
        "groups": [list, tuple, None],
        "drop": [Integral, "array-like", None],
        "n_exog": [Interval(Integral, 0, None, closed="left")],
        "n_fast": [Interval(Integral, 0, None, closed="left"), None],
        "n_raw_lags": [Interval(Integral, 0, None, closed="left")],
        "n_folds": [Interval(Integral, 2, None, closed="left")],
        "n_jobs": [Integral, None],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        estimator: Any = None,
        decomposer: EMD | EEMD | CEEMDAN | None = None,
        combine: str = "stack",
        groups: list[list[int]] | None = None,
        drop: int | list[int] | None = None,
        n_exog: int = 0,
        *,
        n_fast: int | None = None,
        n_raw_lags: int = 24,
        n_folds: int = 3,
        n_jobs: int | None = None,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.estimator = estimator
        self.decomposer = decomposer
        self.combine = combine
        self.groups = groups
        self.drop = drop
        self.n_exog = n_exog
        self.n_fast = n_fast
        self.n_raw_lags = n_raw_lags
        self.n_folds = n_folds
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit a model to each component.

        Parameters
        ----------
        X : array-like of shape (n_rows, window + n_exog)
            Windows, oldest lag first, in time order.
        y : array-like of shape (n_rows,) or (n_rows, n_steps)
            The value to predict, or the next steps in order.

        Returns
        -------
        self
        """
        self._validate_params()
        rows, target = validate_data(
            self, X, y, dtype=np.float64, multi_output=True, y_numeric=True, ensure_min_samples=2
        )
        self._one_output = target.ndim == 1
        steps = np.asarray(target, dtype=float).reshape(len(rows), -1)
        models = self._prepare(rows)
        windows = self._windows(rows)
        extended = clone(self.decomposer_).set_params(n_lags=steps.shape[1])
        extended.fit(np.hstack([windows[:1], steps[:1]]))
        targets = CACHE.decompose(extended, windows, steps)
        self._fit_components(
            models, CACHE.decompose(self.decomposer_, windows), targets, rows, steps
        )
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Forecast each row from that row alone.

        Parameters
        ----------
        X : array-like of shape (n_rows, window + n_exog)

        Returns
        -------
        ndarray of shape (n_rows,) or (n_rows, n_steps)
        """
        check_is_fitted(self, "estimators_")
        rows = validate_data(self, X, dtype=np.float64, reset=False)
        lags = CACHE.decompose(self.decomposer_, self._windows(rows))
        forecast = self._recombine(self._forecast_components(lags, rows), rows)
        return forecast[:, 0] if self._one_output else forecast

    # The leakage audit drives the steps below with components of the whole series.

    def _prepare(self, rows: np.ndarray) -> list[BaseEstimator]:
        """Fit the decomposer, settle the groups, and return an unfitted model for each."""
        if rows.shape[1] - self.n_exog < 2:
            raise ValueError(
                f"X has {rows.shape[1]} feature(s) and n_exog={self.n_exog}, but a window needs "
                "at least 2 lags; build the rows with skwind.make_windows."
            )
        seed = draw_seed(self.random_state)
        decomposer = seeded_clone(self.decomposer or EMD(n_lags=8), seed)
        if decomposer.n_jobs is None:
            decomposer.set_params(n_jobs=self.n_jobs)
        self.decomposer_ = decomposer.fit(self._windows(rows)[:1])
        n_components = decomposer.n_components_
        self.groups_ = resolve_groups(self.groups, self.drop, n_components)
        n_fast = n_components // 2 if self.n_fast is None else self.n_fast
        estimator = default_ridge() if self.estimator is None else self.estimator
        models = [
            seeded_clone(model, seed + i)
            for i, model in enumerate(assign_estimators(estimator, self.groups_, n_fast))
        ]
        for model in models if self.n_exog else []:
            model.set_params(**dict.fromkeys(params_named(model, "n_exog"), self.n_exog))
        return models

    def _fit_components(
        self,
        models: list[BaseEstimator],
        lags: np.ndarray,
        targets: np.ndarray,
        rows: np.ndarray,
        steps: np.ndarray,
    ) -> None:
        """Fit to `lags` and `targets`, each of shape (n_rows, n_components, n_values)."""
        folds = KFold(min(self.n_folds, len(rows))).split(rows) if self.combine == "stack" else []
        folds = list(folds)

        def fit_group(i: int) -> tuple[BaseEstimator, list[np.ndarray]]:
            X, y = self._inputs(lags, rows, self.groups_[i]), targets[:, self.groups_[i]].sum(1)
            out_of_fold = [
                predict_outputs(fit_outputs(clone(models[i]), X[train], y[train]), X[test])
                for train, test in folds
            ]
            return fit_outputs(models[i], X, y), out_of_fold

        fits = map_with_progress(fit_group, range(len(models)), self.n_jobs, "Fitting components")
        self.estimators_ = [model for model, _ in fits]
        self.combiners_: list[BaseEstimator] = []
        if folds:
            forecasts = np.stack([np.vstack(out_of_fold) for _, out_of_fold in fits], axis=1)
            self.combiners_ = [
                default_ridge().fit(self._stack_inputs(forecasts[:, :, k], rows), step)
                for k, step in enumerate(steps.T)
            ]

    def _forecast_components(self, lags: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Return forecasts of shape (n_rows, n_groups, n_steps)."""
        forecasts = [
            predict_outputs(model, self._inputs(lags, rows, group))
            for model, group in zip(self.estimators_, self.groups_, strict=True)
        ]
        return np.stack(forecasts, axis=1)

    def _recombine(self, forecasts: np.ndarray, rows: np.ndarray) -> np.ndarray:
        if not self.combiners_:
            return forecasts.sum(axis=1)
        return np.column_stack(
            [
                combiner.predict(self._stack_inputs(forecasts[:, :, k], rows))
                for k, combiner in enumerate(self.combiners_)
            ]
        )

    def _windows(self, rows: np.ndarray) -> np.ndarray:
        return rows[:, : rows.shape[1] - self.n_exog]

    def _inputs(self, lags: np.ndarray, rows: np.ndarray, group: list[int]) -> np.ndarray:
        return np.hstack([lags[:, group].sum(axis=1), rows[:, rows.shape[1] - self.n_exog :]])

    def _stack_inputs(self, forecasts: np.ndarray, rows: np.ndarray) -> np.ndarray:
        first = max(0, rows.shape[1] - self.n_exog - self.n_raw_lags)
        return np.hstack([forecasts, rows[:, first:]])
