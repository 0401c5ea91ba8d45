"""The base of the regressors that fit many horizons at once, some of them missing in a row."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from skwind._rows.layout import Layout
from skwind._rows.reader import ReadsLayout
from skwind._utils.capabilities import Capabilities
from skwind._utils.estimators import validate_with_gaps
from skwind.regressors._base import BaseRegressor


class HorizonRegressor(BaseRegressor, ReadsLayout, ABC):
    """Give subclasses targets that may hold NaN, and the step of each."""

    _capabilities = Capabilities(takes_gaps=True)

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            Rows in time order.
        y : array-like of shape (n_rows,) or (n_rows, n_horizons)
            Targets. Of several, those that were not observed may be NaN.

        Returns
        -------
        self : object
            The fitted estimator.
        """
        self._validate_params()
        rows, target = validate_with_gaps(self, X, y)
        self._target_shape = target.shape[1:]
        targets, layout = target.reshape(len(rows), -1), self._describe(y)
        steps = layout.steps or tuple(range(1, targets.shape[1] + 1))
        self._fit_horizons(rows, targets, replace(layout, steps=steps))
        return self

    @abstractmethod
    def _fit_horizons(self, X: np.ndarray, Y: np.ndarray, layout: Layout) -> None:
        """Learn from `X` (n_rows, n_features) and `Y` (n_rows, n_horizons)."""
