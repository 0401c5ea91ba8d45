"""What the three decomposers share: validation, scaling, blocks of rows and the output layout."""

from collections.abc import Callable
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import TransformerMixin
from sklearn.utils.validation import (
    check_array,
    check_is_fitted,
    validate_data,
)

from skwind._rows.reader import ReadsLayout, others, take
from skwind._utils.parallel import for_blocks
from skwind._utils.sklearn import Interval, StrOptions, check_feature_names_in
from skwind.decomposition._backends import BACKENDS
from skwind.decomposition._scaling import restore, standardise
from skwind.decomposition._stops import STOPS, Stop

# From standardised rows to the newest values of their IMFs, shape (n_rows, n_imfs, n_lags).
Sifter = Callable[[np.ndarray], np.ndarray]

_ONE_SERIES = (
    "Call decompose(x) for the components of one series, or cut it into rows with "
    "skwind.make_windows."
)


class BaseDecomposer(TransformerMixin, ReadsLayout):
    """A transformer that decomposes each row alone. Subclasses supply `_sifter`."""

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "n_imfs": [Interval(Integral, 1, None, closed="left")],
        "stop": [StrOptions(set(STOPS))],
        "max_sifts": [Interval(Integral, 1, None, closed="left")],
        "n_lags": [Interval(Integral, 1, None, closed="left"), None],
        "backend": [StrOptions(set(BACKENDS))],
        "n_jobs": [Integral, None],
        "sd_threshold": [Interval(Real, 0, None, closed="neither")],
        "rilling_threshold": [Interval(Real, 0, None, closed="neither")],
        "rilling_limit": [Interval(Real, 0, None, closed="neither")],
        "rilling_tolerance": [Interval(Real, 0, 1, closed="both")],
        "s_number": [Interval(Integral, 1, None, closed="left")],
    }

    def __init__(
        self,
        n_imfs: int = 4,
        stop: str = "fixed",
        max_sifts: int = 10,
        n_lags: int | None = None,
        backend: str = "numba",
        n_jobs: int | None = None,
        *,
        sd_threshold: float = 0.2,
        rilling_threshold: float = 0.05,
        rilling_limit: float = 0.5,
        rilling_tolerance: float = 0.05,
        s_number: int = 4,
    ) -> None:
        self.n_imfs = n_imfs
        self.stop = stop
        self.max_sifts = max_sifts
        self.n_lags = n_lags
        self.backend = backend
        self.n_jobs = n_jobs
        self.sd_threshold = sd_threshold
        self.rilling_threshold = rilling_threshold
        self.rilling_limit = rilling_limit
        self.rilling_tolerance = rilling_tolerance
        self.s_number = s_number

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
        self.n_lags_ = width if self.n_lags is None else min(int(self.n_lags), width)
        self.n_components_ = int(self.n_imfs) + 1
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
        components : ndarray of shape (n_imfs + 1, n_samples)
            The IMFs, fastest first, then the residue. The rows sum to `x`.
        """
        self._validate_params()
        shape = np.shape(x)
        if len(shape) != 1 or shape == (0,):
            raise ValueError(
                f"decompose takes one series of shape (n_samples,) with at least one value, got "
                f"shape {shape}. Select one column, or use fit_transform for rows of windows."
            )
        series = check_array(x, ensure_2d=False, dtype=np.float64, ensure_all_finite=False)
        _check_finite(series, "x")
        return self._components(series[np.newaxis], int(self.n_imfs), len(series))[0]

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """Name the output columns, from ``imf1_lag<n_lags_>`` to ``residue_lag1``.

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
        components = [f"imf{k}" for k in range(1, self.n_components_)] + ["residue"]
        lags = range(self.n_lags_, 0, -1)
        names = [f"{name}_lag{lag}" for name in components for lag in lags]
        return np.array([*names, *extras], dtype=object)

    def _is_plain_fitted_input(self, X: ArrayLike) -> bool:
        """Spot input that can skip scikit-learn's checks, which cost more than sifting a row."""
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
        windows = validate_data(self, X, reset=reset, dtype=dtype, ensure_all_finite=False)
        if windows.shape[1] < 2:
            raise ValueError(f"X has 1 feature(s), but a row must be a window. {_ONE_SERIES}")
        _check_finite(windows, "X")
        return windows

    def _components(self, windows: np.ndarray, n_imfs: int, n_lags: int) -> np.ndarray:
        """Return the newest lags of all components, shape (n_rows, n_imfs + 1, n_lags)."""
        components = np.empty((len(windows), n_imfs + 1, n_lags))
        imfs_of = self._sifter(windows.shape, n_imfs, n_lags)

        def work(rows: slice) -> None:
            block = np.array(windows[rows], dtype=np.float64, order="C")
            signals, scales = standardise(block)
            restore(block, imfs_of(signals), scales, components[rows])

        self._for_rows(work, windows.shape)
        return components

    def _for_rows(self, work: Callable[[slice], None], shape: tuple[int, ...]) -> None:
        block_rows = max(1, BACKENDS[self.backend].block_samples // shape[1])
        for_blocks(work, shape[0], block_rows, self.n_jobs, "Decomposing")

    def _sifter(self, shape: tuple[int, ...], n_imfs: int, n_lags: int) -> Sifter:
        """Return the function that sifts each block of a table of this `shape`."""
        raise NotImplementedError

    def _stop(self) -> Stop:
        # One type for each field, so that one compiled kernel serves every setting.
        return Stop(
            STOPS.index(self.stop),
            int(self.max_sifts),
            float(self.sd_threshold),
            float(self.rilling_threshold),
            float(self.rilling_limit),
            float(self.rilling_tolerance),
            int(self.s_number),
        )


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
            f"{name} contains NaN or infinity, first in {name}[{bad[0]}]. Sifting needs finite "
            "values: fill the gaps from earlier data, or leave them out."
        )
