"""The contract that every regressor in this package keeps."""

from abc import ABC, abstractmethod
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from skwind._rows.masks import unmasked


class BaseRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator, ABC):
    """Validate the input, and leave subclasses hooks on 2-D float64 arrays.

    The arrays may be read-only views of the caller's data.
    """

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Predict each row from that row alone.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            Rows laid out as in `fit`.

        Returns
        -------
        y : ndarray of shape (n_rows,) or (n_rows, n_outputs)
            Predictions, in the unit of the training targets.
        """
        check_is_fitted(self)
        rows = validate_data(self, unmasked(X), dtype=np.float64, reset=False)
        return self._predict(rows).reshape(len(rows), *self._target_shape)

    def _training_data(self, X: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        self._validate_params()
        X, y = unmasked(X), unmasked(y)
        rows, y = validate_data(self, X, y, dtype=np.float64, multi_output=True, y_numeric=True)
        targets = check_array(y, dtype=np.float64, ensure_2d=False, input_name="y")
        self._target_shape = targets.shape[1:]
        return rows, targets.reshape(len(rows), -1)

    @abstractmethod
    def _predict(self, X: np.ndarray) -> np.ndarray:
        """Return an array of shape (n_rows, n_outputs)."""


class RowRegressor(BaseRegressor):
    """A regressor to which all columns are alike."""

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            Training rows, without missing values.
        y : array-like of shape (n_rows,) or (n_rows, n_outputs)
            Targets.

        Returns
        -------
        self : object
            The fitted estimator.
        """
        self._fit(*self._training_data(X, y))
        return self

    @abstractmethod
    def _fit(self, X: np.ndarray, Y: np.ndarray) -> None:
        """Learn from `X` (n_rows, n_features) and `Y` (n_rows, n_outputs)."""
