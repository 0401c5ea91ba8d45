"""The base of the regressors that read a row as a window of a series."""

from abc import ABC, abstractmethod
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from skwind._rows.checks import check_scale
from skwind._rows.layout import Layout
from skwind._rows.reader import ReadsLayout, others, take
from skwind._rows.targets import Source, source_of
from skwind._utils.capabilities import Capabilities
from skwind._utils.estimators import default_ridge, predict_outputs
from skwind.regressors._base import BaseRegressor


class LagRegressor(BaseRegressor, ReadsLayout, ABC):
    """Find the lags, and give subclasses those alone, oldest first.

    Where the rows are known to hold other inputs too, a ridge on the whole row corrects the
    model's errors, so that those inputs count without being taken for lags.
    """

    _capabilities = Capabilities()
    _needs_one_scale: ClassVar[bool] = True

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            Windows, oldest lag first, or with columns named ``lag1``, ``lag2`` and so on.
        y : array-like of shape (n_rows,) or (n_rows, n_outputs)
            Targets.

        Returns
        -------
        self : object
            The fitted estimator.
        """
        rows, targets = self._training_data(X, y)
        layout = self._describe(y)
        self._lags = self._choose_lags(layout, rows, targets[:, 0])
        windows = take(rows, self._lags)
        if self._needs_one_scale and not layout.derived:
            check_scale(type(self).__name__, windows[:, -1], targets[:, 0])
        self._fit_windows(windows, targets, layout, source_of(y))
        self._correction = None
        unused = others(self._lags, rows.shape[1])
        has_extras = bool(unused) and layout.columns is not None
        if self._capabilities.uses_extras and has_extras and len(rows) > 1:
            errors = targets - self._predict_windows(windows)
            self._correction = default_ridge().fit(rows, errors)
        return self

    def _choose_lags(self, layout: Layout, rows: np.ndarray, target: np.ndarray) -> list[int]:
        return self._find_window(layout, rows, target, getattr(self, "n_exog", 0))

    def _predict(self, X: np.ndarray) -> np.ndarray:
        forecast = self._predict_windows(take(X, self._lags))
        if self._correction is None:
            return forecast
        return forecast + predict_outputs(self._correction, X)

    @abstractmethod
    def _fit_windows(
        self, X: np.ndarray, Y: np.ndarray, layout: Layout, source: Source | None
    ) -> None:
        """Learn from lags `X` and targets `Y`, with what is stated about them."""

    @abstractmethod
    def _predict_windows(self, X: np.ndarray) -> np.ndarray:
        """Return an array of shape (n_rows, n_outputs)."""
