"""The extreme learning machine."""

from numbers import Integral, Real
from typing import ClassVar

import numpy as np
from scipy.special import expit
from sklearn.utils import check_random_state

from skwind._utils.sklearn import Interval
from skwind.regressors._base import RowRegressor
from skwind.regressors._scaling import Scaling


class ELMRegressor(RowRegressor):
    """Extreme learning machine: a random layer of sigmoid units, and a linear output.

    Inputs are scaled to [-1, 1]. The weights and biases of the units are drawn uniformly from
    [-1, 1] and never trained. The output weights are found by ridge regression.

    Parameters
    ----------
    n_hidden : int, default=50
        Number of hidden units.
    alpha : float, default=0.1
        Penalty on the squared output weights, added to the sum of squared errors: 1 / C in the
        regularised ELM. Zero gives the least squares of the original.
    random_state : int, RandomState instance or None, default=None
        Seeds the hidden layer.

    Attributes
    ----------
    hidden_weights_ : ndarray of shape (n_hidden, n_features_in_ + 1)
        Weights of the scaled inputs and of the bias.
    output_weights_ : ndarray of shape (n_outputs, n_hidden + 1)
        Weights of the units and of the bias, for standardised targets.
    n_features_in_ : int
        Number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Their names, if they were all strings.

    Notes
    -----
    Unlike in the paper, the output has a bias, which is not penalised.

    References
    ----------
    G.-B. Huang, Q.-Y. Zhu and C.-K. Siew (2006), "Extreme learning machine: theory and
    applications", doi:10.1016/j.neucom.2005.12.126.

    Examples
    --------
    >>> X = np.linspace(-3, 3, 200).reshape(-1, 1)
    >>> y = X[:, 0] ** 2
    >>> ELMRegressor(alpha=0, random_state=0).fit(X, y).score(X, y) > 0.99
    True
    """

    _parameter_constraints: ClassVar[dict] = {
        "n_hidden": [Interval(Integral, 1, None, closed="left")],
        "alpha": [Interval(Real, 0, None, closed="left")],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        n_hidden: int = 50,
        alpha: float = 0.1,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.n_hidden = n_hidden
        self.alpha = alpha
        self.random_state = random_state

    def _fit(self, X: np.ndarray, Y: np.ndarray) -> None:
        unit = Scaling.unit_range(X)
        self._x_scaling = Scaling(unit.centre + unit.scale / 2, unit.scale / 2)
        self._y_scaling = Scaling.standard(Y)
        shape = self.n_hidden, X.shape[1] + 1
        self.hidden_weights_ = check_random_state(self.random_state).uniform(-1, 1, shape)
        # The penalty as further rows. The units are too alike for the normal equations at alpha=0.
        penalty = np.sqrt(self.alpha) * np.eye(self.n_hidden, self.n_hidden + 1)
        design = np.vstack([self._layer(X), penalty])
        targets = np.vstack([self._y_scaling.apply(Y), np.zeros((self.n_hidden, Y.shape[1]))])
        self.output_weights_ = np.linalg.lstsq(design, targets)[0].T

    def _predict(self, X: np.ndarray) -> np.ndarray:
        return self._y_scaling.invert(self._layer(X) @ self.output_weights_.T)

    def _layer(self, X: np.ndarray) -> np.ndarray:
        """Return the outputs of the units, and a column of ones."""
        weights, biases = self.hidden_weights_[:, :-1], self.hidden_weights_[:, -1]
        units = expit(self._x_scaling.apply(X) @ weights.T + biases)
        return np.column_stack([units, np.ones(len(units))])
