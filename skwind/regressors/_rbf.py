"""The radial basis function network."""

import warnings
from numbers import Integral, Real
from typing import ClassVar

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning

from skwind._utils.sklearn import Interval, StrOptions
from skwind.regressors._base import RowRegressor
from skwind.regressors._scaling import Scaling
from skwind.regressors._training import ridge

_WIDTHS = 2.0 ** np.arange(3, -4, -1)
_N_BLOCKS = 4


class RBFNetworkRegressor(RowRegressor):
    """Radial basis function network: Gaussian units on k-means centres, and a linear output.

    A unit at distance ``d`` from a row gives ``exp(-d**2 / (2 * width_**2))``. Inputs and targets
    are standardised, and the output weights are found by ridge regression.

    Parameters
    ----------
    n_centers : int, default=30
        Number of hidden units, reduced to the number of distinct training rows.
    width : float or "auto", default="auto"
        Width of the Gaussians, relative to the root mean square distance of the training rows
        from their mean. ``"auto"`` takes the power of two from 1/8 to 8 that best predicts each
        of four consecutive blocks of rows from the other three.
    alpha : float, default=1e-6
        Penalty on the squared output weights, added to the sum of squared errors.
    max_iter : int, default=300
        Most iterations of k-means. Reaching it gives a ``ConvergenceWarning``.
    random_state : int, RandomState instance or None, default=None
        Seeds k-means.

    Attributes
    ----------
    centers_ : ndarray of shape (n_units, n_features_in_)
        In standardised units.
    width_ : float
        In standardised units.
    output_weights_ : ndarray of shape (n_outputs, n_units + 1)
        Weights of the units and of the bias, in standardised units.
    n_iter_ : int
        Number of k-means iterations run.
    n_features_in_ : int
        Number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Their names, if they were all strings.

    Examples
    --------
    >>> import numpy as np
    >>> from skwind import RBFNetworkRegressor
    >>> X = np.linspace(-3, 3, 200).reshape(-1, 1)
    >>> y = np.sin(2 * X[:, 0])
    >>> RBFNetworkRegressor(random_state=0).fit(X, y).score(X, y) > 0.99
    True
    """

    _parameter_constraints: ClassVar[dict] = {
        "n_centers": [Interval(Integral, 1, None, closed="left")],
        "width": [Interval(Real, 0, None, closed="neither"), StrOptions({"auto"})],
        "alpha": [Interval(Real, 0, None, closed="left")],
        "max_iter": [Interval(Integral, 1, None, closed="left")],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        n_centers: int = 30,
        *,
        width: float | str = "auto",
        alpha: float = 1e-6,
        max_iter: int = 300,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.n_centers = n_centers
        self.width = width
        self.alpha = alpha
        self.max_iter = max_iter
        self.random_state = random_state

    def _fit(self, X: np.ndarray, Y: np.ndarray) -> None:
        self._x_scaling, self._y_scaling = Scaling.standard(X), Scaling.standard(Y)
        X, Y = self._x_scaling.apply(X), self._y_scaling.apply(Y)
        self.centers_, self.n_iter_ = self._cluster(X)
        distances = cdist(X, self.centers_, "sqeuclidean")
        radius = np.sqrt(np.count_nonzero(self._x_scaling.scale) or 1)
        penalties = np.append(np.full(len(self.centers_), self.alpha), 0)
        if self.width == "auto":
            widths = radius * _WIDTHS
            errors = [_validation_error(_layer(distances, w), Y, penalties) for w in widths]
            self.width_ = float(widths[np.argmin(errors)])
        else:
            self.width_ = float(radius * self.width)
        self.output_weights_ = ridge(_layer(distances, self.width_), Y, penalties).T

    def _predict(self, X: np.ndarray) -> np.ndarray:
        layer = _layer(cdist(self._x_scaling.apply(X), self.centers_, "sqeuclidean"), self.width_)
        return self._y_scaling.invert(layer @ self.output_weights_.T)

    def _cluster(self, X: np.ndarray) -> tuple[np.ndarray, int]:
        # Rows that differ only by rounding are one point to k-means.
        _, distinct = np.unique(X.round(6), axis=0, return_index=True)
        if len(distinct) <= self.n_centers:
            return X[distinct], 1
        clusters = KMeans(
            self.n_centers, max_iter=self.max_iter, tol=1e-3, random_state=self.random_state
        ).fit(X)
        if clusters.n_iter_ == self.max_iter:
            warnings.warn(
                f"The centres of {type(self).__name__} were still moving after "
                f"max_iter={self.max_iter} iterations. Raise max_iter.",
                ConvergenceWarning,
                stacklevel=4,
            )
        return clusters.cluster_centers_, clusters.n_iter_


def _layer(squared_distances: np.ndarray, width: float) -> np.ndarray:
    """Return the outputs of the units, and a column of ones."""
    units = np.exp(np.maximum(squared_distances / (-2 * width**2), -200))  # No underflow.
    return np.column_stack([units, np.ones(len(units))])


def _validation_error(layer: np.ndarray, Y: np.ndarray, penalties: np.ndarray) -> float:
    total = 0.0
    for block in np.array_split(np.arange(len(Y)), _N_BLOCKS):
        weights = ridge(np.delete(layer, block, axis=0), np.delete(Y, block, axis=0), penalties)
        total += np.square(layer[block] @ weights - Y[block]).sum()
    return total
