"""Choose lags by their partial autocorrelation."""

from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import norm
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from skwind._rows.masks import unmasked
from skwind._rows.reader import ReadsLayout, take
from skwind._utils.sklearn import Interval

# A column is rounding noise below this share of its size (or, once others are removed, variance).
_NEGLIGIBLE = 1e-12


class PACFLags(SelectorMixin, ReadsLayout):
    """Keep the lags whose partial autocorrelation leaves its confidence band.

    The value at lag k is the correlation of the target with lag k, once the lags newer than k
    have been regressed out of both. For one-step rows of a series that is its partial
    autocorrelation function (PACF). As it is computed across rows, it also serves rows that
    were decomposed one by one, and longer horizons. If no lag is significant, lag 1 is kept.

    Parameters
    ----------
    confidence : float, default=0.95
        Level of the band, ``± z / sqrt(n_rows)``.
    max_lag : int, default=None
        The oldest lag considered. It is clipped to the window and to half the number of rows.
    n_exog : int, default=0
        Number of extra columns after the window, where the rows do not state it. Columns that
        are not lags are always kept.

    Attributes
    ----------
    lags_ : ndarray of int
        The lags kept, in increasing order. Lag 1 is the newest column of the window.
    pacf_ : ndarray of shape (max_lag + 1,)
        Partial autocorrelation at lags 0, 1, 2 and so on.
    band_ : float
        Half the width of the confidence band.

    Examples
    --------
    >>> from scipy.signal import lfilter
    >>> from skwind import make_windows
    >>> noise = np.random.default_rng(0).normal(size=2000)
    >>> X, y = make_windows(lfilter([1], [1, -0.6, 0.3], noise), window=8)
    >>> PACFLags(confidence=0.99).fit(X, y).lags_.tolist()
    [1, 2]
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "confidence": [Interval(Real, 0, 1, closed="neither")],
        "max_lag": [Interval(Integral, 1, None, closed="left"), None],
        "n_exog": [Interval(Integral, 0, None, closed="left")],
    }

    def __init__(
        self, confidence: float = 0.95, max_lag: int | None = None, n_exog: int = 0
    ) -> None:
        self.confidence = confidence
        self.max_lag = max_lag
        self.n_exog = n_exog

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Find the significant lags.

        Parameters
        ----------
        X : array-like of shape (n_rows, window + n_exog)
            Windows, oldest lag first.
        y : array-like of shape (n_rows,) or (n_rows, n_steps), default=None
            The target; of several, the first is used. Without one, the newest column stands in
            for it, so the oldest lag that can be tested is ``window - 1``.

        Returns
        -------
        self
        """
        self._validate_params()
        X, y = unmasked(X), unmasked(y)
        if y is None:
            rows = validate_data(self, X, dtype=np.float64)
        else:
            rows, target = validate_data(
                self, X, y, dtype=np.float64, multi_output=True, y_numeric=True
            )
        first = None if y is None else target.reshape(len(rows), -1)[:, 0].astype(float)
        self._window = self._find_window(self._describe(y), rows, first, self.n_exog)
        window, lags = len(self._window), take(rows, self._window)[:, ::-1]
        if y is None:
            target, lags = lags[:, 0], lags[:, 1:]
        max_lag = min(self.max_lag or window, len(rows) // 2)
        self.pacf_ = _partial_correlations(target.reshape(len(rows), -1)[:, 0], lags[:, :max_lag])
        self.band_ = float(norm.ppf((1 + self.confidence) / 2) / np.sqrt(len(rows)))
        significant = np.flatnonzero(np.abs(self.pacf_[1:]) > self.band_) + 1
        self.lags_ = significant if significant.size else np.array([1])
        return self

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        keep = np.ones(self.n_features_in_, dtype=bool)
        keep[self._window] = False
        keep[np.take(self._window, -self.lags_)] = True
        return keep


def _partial_correlations(target: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """Sweep the lags out of the covariance matrix one by one, newest first."""
    columns = np.column_stack([target, lags]).astype(float, copy=False)
    size = np.abs(columns).max(axis=0)
    varies = np.ptp(columns, axis=0) > _NEGLIGIBLE * size
    columns = (columns - columns.mean(axis=0)) * varies / np.where(varies, size, 1.0)
    covariance = columns.T @ columns
    floor = _NEGLIGIBLE * np.diag(covariance)
    pacf = np.zeros(len(covariance))
    pacf[0] = 1.0
    for lag in range(1, len(pacf)):
        if covariance[0, 0] > floor[0] and covariance[lag, lag] > floor[lag]:
            pacf[lag] = covariance[0, lag] / np.sqrt(covariance[0, 0] * covariance[lag, lag])
            covariance -= np.outer(covariance[lag], covariance[lag] / covariance[lag, lag])
    return np.clip(pacf, -1, 1)
