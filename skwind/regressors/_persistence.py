"""The reference forecast: the wind stays as it is."""

from numbers import Integral
from typing import ClassVar

import numpy as np
from sklearn.utils import Tags

from skwind._rows.layout import Layout
from skwind._rows.targets import Source
from skwind._utils.capabilities import Capabilities
from skwind._utils.sklearn import Interval
from skwind.regressors._lags import LagRegressor


class PersistenceRegressor(LagRegressor):
    """Predict the newest lag of each row, for every output.

    Parameters
    ----------
    n_exog : int, default=0
        Number of extra columns after the window, where the rows do not state it. They are
        ignored.

    Attributes
    ----------
    n_outputs_ : int
        Number of targets.
    n_features_in_ : int
        Number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Their names, if they were all strings.

    Examples
    --------
    >>> from skwind import PersistenceRegressor
    >>> PersistenceRegressor().fit([[3, 4], [4, 6]], [6, 5]).predict([[6, 5]])
    array([5.])
    """

    _capabilities = Capabilities(uses_extras=False)
    _parameter_constraints: ClassVar[dict] = {
        "n_exog": [Interval(Integral, 0, None, closed="left")],
    }

    def __init__(self, n_exog: int = 0) -> None:
        self.n_exog = n_exog

    def _fit_windows(
        self, X: np.ndarray, Y: np.ndarray, layout: Layout, source: Source | None
    ) -> None:
        self.n_outputs_ = Y.shape[1]

    def _predict_windows(self, X: np.ndarray) -> np.ndarray:
        return np.repeat(X[:, -1:], self.n_outputs_, axis=1)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.regressor_tags.poor_score = True
        return tags
