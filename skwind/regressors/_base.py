"""The contract that every regressor in this package keeps."""

from abc import ABC, abstractmethod
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils.validation import check_array, check_is_fitted, validate_data


class RowRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator, ABC):
    """Validate the input, and leave subclasses two hooks on 2-D float64 arrays.

    The arrays may be read-only views of the caller's data.
    """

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
        self._validate_params()
        rows, y = validate_data(self, X, y, dtype=np.float64, multi_output=True, y_numeric=True)
        targets = check_array(y, dtype=np.float64, ensure_2d=False, input_name="y")
        self._target_shape = targets.shape[1:]
        self._fit(rows, targets.reshape(len(rows), -1))
        return self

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
        rows = validate_data(self, X, dtype=np.float64, reset=False)
        return self._predict(rows).reshape(len(rows), *self._target_shape)

    @abstractmethod
    def _fit(self, X: np.ndarray, Y: np.ndarray) -> None:
        """Learn from `X` (n_rows, n_features) and `Y` (n_rows, n_outputs)."""

    @abstractmethod
    def _predict(self, X: np.ndarray) -> np.ndarray:
        """Return an array of shape (n_rows, n_outputs)."""


def without_exog(X: np.ndarray, n_exog: int) -> np.ndarray:
    """Return the windows in `X`: all but its last `n_exog` columns."""
    if n_exog >= X.shape[1]:
        raise ValueError(
            f"n_exog={n_exog} leaves no lag in rows of {X.shape[1]} feature(s). "
            "Lower n_exog, or put the window before the extra columns."
        )
    return X[:, : X.shape[1] - n_exog]
