"""A regressor for each component of each window."""

from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import MultiOutputMixin, RegressorMixin, clone
from sklearn.utils.validation import check_is_fitted, validate_data

from skwind._rows.checks import check_scale, skips_steps
from skwind._rows.layout import Column, Layout
from skwind._rows.masks import unmasked
from skwind._rows.overlap import find_source
from skwind._rows.reader import others, take
from skwind._rows.targets import Source, source_of
from skwind._utils.codes import Code
from skwind._utils.estimators import default_ridge
from skwind._utils.messages import listing
from skwind._utils.sklearn import HasMethods, Interval, StrOptions
from skwind._utils.warning import warn
from skwind.compose._cache import CACHE
from skwind.compose._components import ComponentModels, default_decomposer
from skwind.compose._members import HoldsMembers
from skwind.decomposition import BaseDecomposer


class DecompositionRegressor(MultiOutputMixin, RegressorMixin, HoldsMembers):
    """Decompose each window alone, forecast each component, and recombine the forecasts.

    A component's inputs are its newest lags in the row's own window. Its training target is its
    value once that window is extended by the real steps up to the row's ``y``, so the targets sum
    to ``y``. A forecast therefore depends on its own row alone, and on nothing after its origin.

    Decomposed rows are remembered within the process (up to 256 MB), so tuning the inner model
    does not decompose them again. Your own function or subclass must say that it is ``cacheable``.

    Parameters
    ----------
    estimator : regressor, dict or list, default=None
        Cloned for each component: any regressor, pipeline or searcher. The default is a ridge.
        ``{"fast": a, "slow": b}`` gives the first `n_fast` components to ``a`` and the others to
        ``b``; a list gives one model to each group, fastest first. Their parameters are named
        like ``estimator__fast__alpha`` and ``estimator__0__alpha``.
    decomposer : BaseDecomposer, default=None
        Such as `EMD`, `VMD`, `SSA`, a `ChainedDecomposer`, a `FunctionDecomposer` or your own.
        Its ``n_lags`` is the number of lags each model gets. The default is ``EMD(n_lags=8)``.
    combine : {"stack", "sum"}, default="stack"
        "sum" adds the forecasts, as the published hybrids do. "stack" fits a ridge to their
        out-of-fold forecasts, the newest raw lags and the extra columns. A forecast that hardly
        varied in training is held near its training range.
    groups : list of lists of int or "entropy", default=None
        Components that are summed and modelled as one. Components are numbered from 0, the
        fastest; -1 is the residue. Those not listed stay alone. "entropy" merges components of
        like sample entropy, measured on their three newest lags in the training rows.
    drop : int or list of int, default=None
        Components that are not forecast. ``[0]`` drops the fastest as noise.
    n_exog : int, default=0
        Number of extra columns after the window, where the rows do not state it. Every model gets
        them untouched, after its lags, and is told that they are not lags.
    n_fast : int, default=None
        Number of fast components. The default is half of all components, rounded down.
    entropy_tolerance : float, default=0.2
        With ``groups="entropy"``, the most by which two entropies in one group may differ.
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
    entropies_ : ndarray of shape (n_components,) or None
        With ``groups="entropy"``, the sample entropy of each component.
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
    __metadata_request__fit: ClassVar[dict[str, Any]] = {"sample_weight": None}
    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "estimator": [HasMethods("fit"), dict, list, tuple, None],
        "decomposer": [BaseDecomposer, None],
        "combine": [StrOptions({"stack", "sum"})],
        "groups": [list, tuple, StrOptions({"entropy"}), None],
        "entropy_tolerance": [Interval(Real, 0, None, closed="left")],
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
        decomposer: BaseDecomposer | None = None,
        combine: str = "stack",
        groups: list[list[int]] | str | None = None,
        drop: int | list[int] | None = None,
        n_exog: int = 0,
        *,
        n_fast: int | None = None,
        entropy_tolerance: float = 0.2,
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
        self.entropy_tolerance = entropy_tolerance
        self.n_raw_lags = n_raw_lags
        self.n_folds = n_folds
        self.n_jobs = n_jobs
        self.random_state = random_state

    def set_params(self, **params: Any) -> Self:
        """Set parameters, including those of a part that was left at its default."""
        for part, default in (("decomposer", default_decomposer), ("estimator", default_ridge)):
            is_default = params.get(part, getattr(self, part)) is None
            if is_default and any(name.startswith(f"{part}__") for name in params):
                params[part] = default()
        return super().set_params(**params)

    def fit(self, X: ArrayLike, y: ArrayLike, **fit_params: Any) -> Self:
        """Fit a model to each component.

        Parameters
        ----------
        X : array-like of shape (n_rows, window + n_exog)
            Windows in time order: oldest lag first, or named ``lag1``, ``lag2`` and so on.
        y : array-like of shape (n_rows,) or (n_rows, n_steps)
            Targets from :func:`~skwind.make_windows`, at any horizons; or the next steps in order.
        **fit_params
            Passed to each component's model. ``sample_weight`` also weights the stack.

        Returns
        -------
        self
        """
        self._validate_params()
        X, y = unmasked(X), unmasked(y)
        rows, target = validate_data(
            self, X, y, dtype=np.float64, multi_output=True, y_numeric=True, ensure_min_samples=2
        )
        self._one_output = target.ndim == 1
        targets = np.asarray(target, dtype=float).reshape(len(rows), -1)
        layout = self._describe(y)
        n_exog = min(self.n_exog, rows.shape[1] - 1)
        self._window = self._find_window(layout, rows, targets[:, 0], n_exog)
        if len(self._window) < 2 and layout.columns is not None:
            raise ValueError(
                f"A window needs at least 2 lags in an unbroken run, but X has {rows.shape[1]} "
                f"feature(s): {listing(layout.names)}. Lengthen the window, and select lags inside "
                "the hybrid's estimator rather than before the hybrid."
            )
        if len(self._window) < 2:
            raise ValueError(
                f"X has {rows.shape[1]} feature(s) and n_exog={self.n_exog}, but a window needs "
                "at least 2 lags; build the rows with skwind.make_windows."
            )
        windows, extras = self._split(rows)
        if not layout.derived:
            check_scale(type(self).__name__, windows[:, -1], targets[:, 0])
        steps, paths = self._paths(windows, targets, layout, source_of(y))
        extra_columns = layout.take(others(self._window, rows.shape[1])).columns
        if layout.by_name:  # the user chose each of these columns, so all are taken
            extra_columns = tuple(Column(column.name, "extra") for column in extra_columns or ())
        parts = ComponentModels(self, windows.shape[1], steps, extras.shape[1], extra_columns)
        extended = clone(parts.decomposer)
        extended.n_lags = paths.shape[1]  # a user's subclass may not have it as a parameter
        extended.fit(np.hstack([windows[:1], paths[:1]]))
        ahead = CACHE.decompose(extended, windows, paths, lags=np.subtract(steps, 1))
        lags = CACHE.decompose(parts.decomposer, windows)
        self._parts = parts.fit(lags, ahead, windows, extras, targets, **fit_params)
        self.decomposer_, self.groups_ = parts.decomposer, parts.groups
        self.entropies_ = parts.entropies
        self.estimators_, self.combiners_ = parts.models, parts.combiners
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
        rows = validate_data(self, unmasked(X), dtype=np.float64, reset=False)
        windows, extras = self._split(rows)
        forecasts = self._parts.forecast(CACHE.decompose(self.decomposer_, windows), extras)
        forecast = self._parts.recombine(forecasts, windows, extras)
        return forecast[:, 0] if self._one_output else forecast

    def _split(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return take(rows, self._window), rows[:, others(self._window, rows.shape[1])]

    def _paths(
        self, windows: np.ndarray, targets: np.ndarray, layout: Layout, source: Source | None
    ) -> tuple[tuple[int, ...], np.ndarray]:
        """Return the steps of the targets, and every value from each window to its last target."""
        if source is not None:
            if not np.array_equal(source.series[source.origins], windows[:, -1]):
                source = find_source(windows, targets) or source  # the newest lags may be gone
            return source.steps, source.paths()
        steps = layout.steps or tuple(range(1, targets.shape[1] + 1))
        if layout.steps is None or max(steps) > len(steps):
            found = find_source(windows, targets, self._stated_steps())
            if found and max(found.steps) > len(steps):
                return found.steps, found.paths()
            steps = found.steps if found else steps
            drops = self.drop is not None and np.size(self.drop) > 0
            needs_real_steps = self.combine == "sum" or drops
            is_rough = layout.steps or (needs_real_steps and skips_steps(windows, targets))
            if is_rough and not found and not layout.derived:
                warn(
                    Code.ROW_LAYOUT,
                    "The targets are not the consecutive steps after their rows, and the steps "
                    "between are not known, so their components are rough. Fit every step up to "
                    "the horizon, or take the hybrid out of any wrapper that shuffles the rows or "
                    "changes y.",
                )
        known = np.column_stack([windows[:, -1], targets[:, np.argsort(steps)]])
        every = np.arange(1, max(steps) + 1)
        lines = [np.interp(every, [0, *sorted(steps)], unit) for unit in np.eye(known.shape[1])]
        return steps, known @ np.array(lines)
