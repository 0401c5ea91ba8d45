"""One regressor that corrects another."""

from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from skwind._rows.binding import bind
from skwind._rows.masks import unmasked
from skwind._rows.reader import ReadsLayout
from skwind._rows.targets import as_columns
from skwind._utils.capabilities import Capabilities
from skwind._utils.estimators import (
    draw_seed,
    fit_outputs,
    predict_outputs,
    seeded_clone,
    validate_with_gaps,
)
from skwind._utils.sklearn import HasMethods


class ResidualRegressor(MultiOutputMixin, RegressorMixin, ReadsLayout):
    """Fit a simple base model, then a second regressor to its errors, and add the two.

    Trees and kernels cannot extrapolate, and shrink toward zero where they have no evidence.
    Fitted to the errors of a linear model, they fall back on that model instead.

    Parameters
    ----------
    base : regressor
        The first model. Its errors are taken on the training rows, so it should not overfit.
    estimator : regressor
        The model of the errors.
    random_state : int, RandomState or None, default=None
        Seeds every inner ``random_state`` that is None.

    Attributes
    ----------
    base_, estimator_ : regressor
        The fitted clones.

    Examples
    --------
    >>> from sklearn.linear_model import LinearRegression
    >>> from sklearn.tree import DecisionTreeRegressor
    >>> model = ResidualRegressor(LinearRegression(), DecisionTreeRegressor())
    >>> model.fit([[0], [1], [2]], [0, 2, 4]).predict([[10]]).round(6).tolist()
    [20.0]
    """

    _capabilities = Capabilities(takes_gaps=True, reads_anchors=True)
    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "base": [HasMethods("fit")],
        "estimator": [HasMethods("fit")],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        base: BaseEstimator,
        estimator: BaseEstimator,
        *,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.base = base
        self.estimator = estimator
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit both models to rows of shape (n_rows, n_columns) and one or several targets."""
        self._validate_params()
        rows, target = validate_with_gaps(self, unmasked(X), unmasked(y))
        self._one_output = target.ndim == 1
        layout, seed = self._describe(y), draw_seed(self.random_state)
        target = as_columns(target, y)
        self.base_ = fit_outputs(bind(seeded_clone(self.base, seed), layout), rows, target)
        errors = target - predict_outputs(self.base_, rows)
        second = bind(seeded_clone(self.estimator, seed + 1), replace(layout, derived=True))
        self.estimator_ = fit_outputs(second, rows, errors)
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Return the base's forecast plus the forecast of its error."""
        check_is_fitted(self, "estimator_")
        rows = validate_data(self, unmasked(X), reset=False)
        forecast = predict_outputs(self.base_, rows) + predict_outputs(self.estimator_, rows)
        return forecast[:, 0] if self._one_output else forecast
