"""What all decomposers share: validation, the residue, blocks of rows and the output layout."""

from collections.abc import Callable
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import TransformerMixin
from sklearn.utils.validation import (
    check_array,
    check_is_fitted,
    validate_data,
)

from skwind._rows.masks import unmasked
from skwind._rows.reader import ReadsLayout, others, take
from skwind._utils.parallel import for_blocks
from skwind._utils.sklearn import Interval, StrOptions, check_feature_names_in
from skwind.decomposition._extension import count_added, extend
from skwind.decomposition._returned import parts_of_result
from skwind.decomposition._scaling import restore

# From a block of windows to the newest values of their *parts*, the components before the residue,
# of shape (n_rows, n_parts, n_lags); and for each row the factor that puts them in its unit.
Extractor = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]

_ONE_SERIES = (
    "Call decompose(x) for the components of one series, or cut it into rows with "
    "skwind.make_windows."
)


class BaseDecomposer(TransformerMixin, ReadsLayout):
    """The base of the transformers that decompose each row alone.

    A subclass supplies one method, `_decompose`, which splits one series. The base class checks
    the input, hands that method one window at a time, fixes the number of components, computes the
    residue and names the columns. The result works in pipelines, in
    :class:`~skwind.DecompositionRegressor` and in :func:`~skwind.audit_leakage`.

    There are five components, the residue included, unless the subclass has an attribute or a
    parameter ``n_components``. A subclass with parameters of its own should also take the two
    below, and pass them to ``super().__init__``.

    A subclass whose components depend on nothing but the series and its parameters may set
    ``cacheable = True`` in its body. Hybrids then decompose each row once, for all the folds and
    candidates of a search. The promise is not inherited.

    Parameters
    ----------
    n_lags : int, default=None
        How many of each component's newest values `transform` keeps. None, or more than the
        window, keeps them all.
    extension : {None, "linear_prediction"}, default=None
        "linear_prediction" continues each window past both ends with an autoregression fitted to
        it, and cuts the components back afterwards. None leaves the ends to the method.

    Attributes
    ----------
    n_components_ : int
        The number of components, the residue included.
    n_lags_ : int
        The number of output columns for each component.
    n_features_in_ : int
        The length of a window.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        The column names seen in `fit`, if they were all strings.

    Examples
    --------
    >>> from scipy.ndimage import uniform_filter1d
    >>> class Detrend(BaseDecomposer):
    ...     n_components = 2
    ...
    ...     def _decompose(self, x):
    ...         return [x - uniform_filter1d(x, 3)]
    >>> Detrend().decompose([3, 6, 3, 9])
    array([[-1.,  2., -3.,  2.],
           [ 4.,  4.,  6.,  7.]])
    """

    _component = "component"  # the word for a part in the names of columns
    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "n_lags": [Interval(Integral, 1, None, closed="left"), None],
        "extension": [StrOptions({"linear_prediction"}), None],
    }
    # For subclasses whose constructors leave them out.
    n_lags: int | None = None
    extension: str | None = None

    def __init__(self, n_lags: int | None = None, *, extension: str | None = None) -> None:
        self.n_lags = n_lags
        self.extension = extension

    def _decompose(self, x: np.ndarray) -> ArrayLike:
        """Split one series. This is the method that a subclass supplies.

        Parameters
        ----------
        x : ndarray of shape (n_samples,)
            Finite floats, oldest first. It is a copy, and may be overwritten.

        Returns
        -------
        components : array-like of shape (k, n_samples)
            Fastest first; `k` may differ from one call to the next. If they sum to `x`, the last
            is taken for the residue. Otherwise the residue is what they leave of `x`. Missing
            components become zero, and surplus ones are added to the residue.
        """
        raise NotImplementedError(f"{type(self).__name__} must define _decompose(self, x).")

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Fix the width of the input and of the output. Nothing is learned from the values.

        Parameters
        ----------
        X : array-like of shape (n_rows, window)
            One window of a series in each row, oldest value first. Where a forecaster or names
            such as ``lag1`` say which columns are lags, the others are passed through.
        y : array-like, default=None
            Only helps to check which columns are the lags, and in what order.

        Returns
        -------
        self : object
            The fitted transformer.
        """
        self._validate_params()
        rows = self._check_windows(X, reset=True)
        target = _first_target(y, len(rows))
        layout = self._describe(None if target is None else y)
        self._window = self._find_window(layout, rows, target)
        self._extras = others(self._window, rows.shape[1])
        width = len(self._window)
        self._check_length(width)
        self.n_lags_ = width if self.n_lags is None else min(int(self.n_lags), width)
        self.n_components_ = self._count_components()
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """Decompose each row alone and keep the newest values of its components.

        Parameters
        ----------
        X : array-like of shape (n_rows, window)
            One window of a series in each row, oldest value first.

        Returns
        -------
        lags : ndarray of shape (n_rows, n_components_ * n_lags_)
            Component by component, fastest first and residue last; within a component, oldest
            lag first. In the unit of `X`. Any columns passed through follow.
        """
        if self._is_plain_fitted_input(X):
            windows = np.asarray(X)
            _check_finite(windows, "X")
        else:
            check_is_fitted(self, "n_lags_")
            windows = self._check_windows(X, reset=False)
        lags = take(windows, self._window)
        components = self._components(lags, self.n_components_ - 1, self.n_lags_)
        table = components.reshape(len(windows), -1)
        return np.hstack([table, windows[:, self._extras]]) if self._extras else table

    def decompose(self, x: ArrayLike) -> np.ndarray:
        """Decompose one series of any length. No fit is needed, and `n_lags` does not apply.

        Every value of a component depends on the whole of `x`, later values included. For the
        inputs of a forecast, use `transform` on windows.

        Parameters
        ----------
        x : array-like of shape (n_samples,)
            Evenly spaced values, oldest first.

        Returns
        -------
        components : ndarray of shape (n_components, n_samples)
            Fastest first, and the residue last. The rows sum to `x`.
        """
        self._validate_params()
        shape = np.shape(x)
        if len(shape) != 1 or shape == (0,):
            raise ValueError(
                f"decompose takes one series of shape (n_samples,) with at least one value, got "
                f"shape {shape}. Select one column, or use fit_transform for rows of windows."
            )
        series = check_array(
            unmasked(x), ensure_2d=False, dtype=np.float64, ensure_all_finite=False
        )
        _check_finite(series, "x")
        self._check_length(len(series))
        return self._components(series[np.newaxis], self._count_components() - 1, len(series))[0]

    def get_component_names(self) -> list[str]:
        """Name the rows that `decompose` returns, such as ``imf1``, ``imf2`` and ``residue``."""
        parts = range(1, self._count_components())
        return [*(f"{self._component}{k}" for k in parts), "residue"]

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """Name the output columns, by component and lag: ``imf1_lag2``, ..., ``residue_lag1``.

        Lag 1 is the newest value of the window.

        Parameters
        ----------
        input_features : array-like of str, optional
            Only checked against the names seen in `fit`.

        Returns
        -------
        names : ndarray of shape (n_components_ * n_lags_,)
            The names, as objects.
        """
        check_is_fitted(self, "n_lags_")
        extras = check_feature_names_in(self, input_features)[self._extras]
        components = self.get_component_names()
        lags = range(self.n_lags_, 0, -1)
        names = [f"{name}_lag{lag}" for name in components for lag in lags]
        return np.array([*names, *extras], dtype=object)

    def _is_plain_fitted_input(self, X: ArrayLike) -> bool:
        """Spot input that can skip scikit-learn's checks, which cost more than a row's work."""
        return (
            type(X) is np.ndarray
            and X.dtype == np.float64
            and hasattr(self, "n_lags_")
            and not hasattr(self, "feature_names_in_")
            and X.shape[1:] == (self.n_features_in_,)
            and len(X) > 0
        )

    def _check_windows(self, X: ArrayLike, reset: bool) -> np.ndarray:
        """Validate without copying: `X` is often a view many times the size of its series."""
        ndim = np.ndim(X[:1]) if isinstance(X, list | tuple) else getattr(X, "ndim", None)
        if reset and ndim == 1:
            raise ValueError(f"X is one series, not rows of windows. {_ONE_SERIES}")
        dtype = "numeric" if isinstance(X, np.ndarray) else [np.float64, np.float32]
        windows = validate_data(
            self, unmasked(X), reset=reset, dtype=dtype, ensure_all_finite=False
        )
        if windows.shape[1] < 2:
            raise ValueError(f"X has 1 feature(s), but a row must be a window. {_ONE_SERIES}")
        _check_finite(windows, "X")
        return windows

    def _check_length(self, n: int) -> None:
        """Refuse a series of `n` values, if the parameters need more."""

    def _count_components(self) -> int:
        count: Any = getattr(self, "n_components", 5)
        if not isinstance(count, Integral) or int(count) < 1:
            raise ValueError(
                f"n_components counts the residue too, so it must be an int of at least 1, not "
                f"{count!r}."
            )
        return int(count)

    def _components(self, windows: np.ndarray, n_parts: int, n_lags: int) -> np.ndarray:
        """Return the newest lags of all components, shape (n_rows, n_parts + 1, n_lags)."""
        components = np.empty((len(windows), n_parts + 1, n_lags))
        n_added = count_added(windows.shape[1]) if self.extension else 0
        shape = len(windows), windows.shape[1] + 2 * n_added
        # Whichever of the two hooks a subclass wrote last is the one that it means.
        owner = next(c for c in type(self).__mro__ if {"_extractor", "_decompose"} & {*vars(c)})
        extractor = vars(owner).get("_extractor", BaseDecomposer._extractor)
        extract = extractor(self, shape, n_parts, n_lags + n_added)

        def work(rows: slice) -> None:
            block = np.array(windows[rows], dtype=np.float64, order="C")
            parts, scales = extract(extend(block, n_added) if n_added else block)
            restore(block, np.ascontiguousarray(parts[:, :, :n_lags]), scales, components[rows])

        self._for_rows(work, shape)
        return components

    def _for_rows(self, work: Callable[[slice], None], shape: tuple[int, ...]) -> None:
        block_rows = max(1, self._block_samples() // shape[1])
        for_blocks(work, shape[0], block_rows, getattr(self, "n_jobs", None), "Decomposing")

    def _block_samples(self) -> int:
        """Return how many samples make a block that takes a fraction of a second."""
        return 2**14

    def _extractor(self, shape: tuple[int, ...], n_parts: int, n_lags: int) -> Extractor:
        """Return the function for each block of a table of this `shape`.

        A method that works on many rows at once overrides this in place of `_decompose`.
        """

        def extract(windows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            parts = np.zeros((len(windows), n_parts, n_lags))
            for own, x in zip(parts, windows, strict=True):
                found = parts_of_result(self._decompose(x.copy()), x, type(self).__name__)[:n_parts]
                own[: len(found)] = found[:, -n_lags:]
            return parts, np.ones(len(windows))

        return extract


def _first_target(y: Any, n_rows: int) -> np.ndarray | None:
    """Return the first column of `y`, if it holds a finite float for each row."""
    values = np.asarray(y)
    if values.dtype.kind != "f" or values.shape[:1] != (n_rows,) or not values.size:
        return None
    return values.reshape(n_rows, -1)[:, 0] if np.isfinite(values).all() else None


def _check_finite(values: np.ndarray, name: str) -> None:
    """Refuse NaN and infinity. A sum finds them without a copy, but may itself overflow."""
    with np.errstate(over="ignore", invalid="ignore"):
        if np.isfinite(values.sum()):
            return
    rows = values.reshape(len(values), -1)
    bad = np.flatnonzero(~(np.isfinite(rows.min(axis=1)) & np.isfinite(rows.max(axis=1))))
    if len(bad):
        raise ValueError(
            f"{name} contains NaN or infinity, first in {name}[{bad[0]}]. Decomposing needs "
            "finite values: fill the gaps from earlier data, or leave them out."
        )
