"""Ridge regression of many horizons on one set of inputs."""

from numbers import Real
from typing import ClassVar

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve
from sklearn.utils import gen_batches

from skwind._rows.layout import Layout
from skwind._utils.autocorrelation import memory
from skwind._utils.sklearn import Interval
from skwind.regressors._horizons import HorizonRegressor

_BLOCK_ROWS = 4096  # centred at a time, which spares a copy of them all


class HorizonRidge(HorizonRegressor):
    """A ridge for each horizon, penalised by how little independent weather its errors hold.

    The penalty is ``alpha * memory ** growth``. The memory of a target is its integrated
    autocorrelation time along the rows: so many rows are worth one independent row. All horizons
    share one Gram matrix, from which each takes out the rows where it is missing.

    Parameters
    ----------
    alpha : float, default=1.0
        The penalty for a target without memory.
    growth : float, default=1.0
        0 gives an ordinary ridge.
    fit_intercept : bool, default=True

    Attributes
    ----------
    coef_ : ndarray of shape (n_horizons, n_features)
    intercept_, alpha_ : ndarray of shape (n_horizons,)

    Examples
    --------
    >>> y = [[0, 0], [1, np.nan], [2, 4], [3, 6]]
    >>> HorizonRidge(1e-9).fit([[0], [1], [2], [3]], y).predict([[4]]).round(3).tolist()
    [[4.0, 8.0]]
    """

    _parameter_constraints: ClassVar[dict] = {
        "alpha": [Interval(Real, 0, None, closed="neither")],
        "growth": [Interval(Real, 0, None, closed="left")],
        "fit_intercept": ["boolean"],
    }

    def __init__(self, alpha: float = 1.0, growth: float = 1.0, fit_intercept: bool = True) -> None:
        self.alpha = alpha
        self.growth = growth
        self.fit_intercept = fit_intercept

    def _fit_horizons(self, X: np.ndarray, Y: np.ndarray, layout: Layout) -> None:
        memories = np.array([memory(y) if self.growth else 1.0 for y in Y.T])
        self.alpha_ = self.alpha * memories**self.growth
        x_mean, y_mean = X.mean(axis=0), np.nanmean(Y, axis=0)
        if not self.fit_intercept:
            x_mean, y_mean = np.zeros_like(x_mean), np.zeros_like(y_mean)
        gram, products = np.zeros((X.shape[1],) * 2), np.zeros((Y.shape[1], X.shape[1]))
        for block in gen_batches(len(X), _BLOCK_ROWS):
            rows = X[block] - x_mean
            gram += rows.T @ rows
            products += np.nan_to_num(Y[block] - y_mean).T @ rows
        self.coef_, self.intercept_ = np.empty_like(products), np.empty(len(products))
        for k, missing in enumerate(np.isnan(Y).T):
            few = 2 * missing.sum() < len(X)
            part = X[missing if few else ~missing] - x_mean
            own = gram - part.T @ part if few else part.T @ part
            n_rows = len(X) - missing.sum()
            shift = part.sum(axis=0) * (-1 if few else 1) * self.fit_intercept / n_rows
            own -= n_rows * np.outer(shift, shift)
            self.coef_[k] = solve_ridge(own, products[k], self.alpha_[k])
            self.intercept_[k] = y_mean[k] - (x_mean + shift) @ self.coef_[k]

    def _predict(self, X: np.ndarray) -> np.ndarray:
        return X @ self.coef_.T + self.intercept_


def solve_ridge(gram: np.ndarray, product: np.ndarray, penalty: float | np.ndarray) -> np.ndarray:
    """Solve the normal equations, with one penalty or one for each coefficient."""
    matrix = gram + np.diag(np.broadcast_to(penalty, len(gram)))
    try:
        return cho_solve(cho_factor(matrix, check_finite=False), product, check_finite=False)
    except LinAlgError:  # the penalty was lost in rounding
        return np.linalg.lstsq(matrix, product)[0]
