"""The adaptive wavelet neural network."""

from functools import partial
from numbers import Integral, Real
from typing import ClassVar

import numpy as np
from sklearn.utils import check_random_state

from skwind._utils.sklearn import Interval, StrOptions
from skwind.regressors._awnn_kernel import add_gradients, fill_wavelons
from skwind.regressors._base import RowRegressor
from skwind.regressors._scaling import Scaling
from skwind.regressors._training import adaptive_descent, lbfgs, ridge, split

# A trial step of the line search may take a log dilation anywhere. Beyond this it has no effect.
_MAX_LOG_DILATION = 20.0


class AWNNRegressor(RowRegressor):
    """Adaptive wavelet neural network: Mexican-hat wavelons beside direct linear links.

    With ``psi(u) = (1 - u**2) * exp(-u**2 / 2)``, wavelon ``j`` gives the product over the inputs
    ``i`` of ``psi((x[i] - b[j, i]) / a[j, i])``, with translations ``b`` and dilations ``a``. The
    output is linear in the wavelons and the inputs. Inputs and targets are standardised.

    Wavelons start on random training rows, and the output weights at their least-squares values.

    Parameters
    ----------
    n_wavelons : int, default=9
        Number of hidden units. The default is the paper's.
    solver : {"lbfgs", "adaptive"}, default="lbfgs"
        ``"adaptive"`` is gradient descent with momentum, as in the paper. Its rate grows while
        the loss falls; a step that raises the loss is undone and the rate is halved.
    train_wavelets : bool, default=True
        False freezes the translations and dilations, which gives the plain wavelet network
        (WNN). Least squares then solves it in one step, whatever the solver.
    alpha : float, default=3.0
        Penalty, added to the sum of squared errors, on the squared weights of the wavelons and on
        the squared moves of translations and log dilations. The direct links are free, so a
        large value gives linear regression.
    learning_rate : float, default=0.1
        First rate of the adaptive solver.
    momentum : float, default=0.9
        Momentum of the adaptive solver.
    max_iter : int, default=1000
        Most iterations. Reaching it gives a ``ConvergenceWarning``.
    tol : float, default=1e-3
        Training stops once ten steps lower the loss by less than this share.
    random_state : int, RandomState instance or None, default=None
        Seeds the starting wavelons.

    Attributes
    ----------
    translations_, dilations_ : ndarray of shape (n_wavelons, n_features_in_)
        In standardised units.
    output_weights_ : ndarray of shape (n_outputs, n_wavelons + n_features_in_ + 1)
        Weights of the wavelons, of the inputs and of the bias, in standardised units.
    loss_curve_ : list of float
        Mean squared error of the standardised targets, with the penalty, after each iteration.
    n_iter_ : int
        Number of iterations run.
    n_features_in_ : int
        Number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Their names, if they were all strings.

    Notes
    -----
    The paper's Eqs. 14 and 16 have the product over all inputs where that over the other inputs
    belongs, so the gradient is derived afresh. The penalty is ours; ``alpha=0`` removes it.

    References
    ----------
    M. Santhosh, C. Venkaiah and D. M. Vinod Kumar, "Ensemble empirical mode decomposition based
    adaptive wavelet neural network method for wind speed prediction", Energy Conversion and
    Management, Eqs. 4 to 10.

    Examples
    --------
    >>> import numpy as np
    >>> from skwind import AWNNRegressor
    >>> X = np.linspace(-3, 3, 200).reshape(-1, 1)
    >>> y = np.sin(2 * X[:, 0])
    >>> AWNNRegressor(random_state=0).fit(X, y).score(X, y) > 0.98
    True
    """

    _parameter_constraints: ClassVar[dict] = {
        "n_wavelons": [Interval(Integral, 1, None, closed="left")],
        "solver": [StrOptions({"lbfgs", "adaptive"})],
        "train_wavelets": ["boolean"],
        "alpha": [Interval(Real, 0, None, closed="left")],
        "learning_rate": [Interval(Real, 0, None, closed="neither")],
        "momentum": [Interval(Real, 0, 1, closed="left")],
        "max_iter": [Interval(Integral, 1, None, closed="left")],
        "tol": [Interval(Real, 0, None, closed="left")],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        n_wavelons: int = 9,
        *,
        solver: str = "lbfgs",
        train_wavelets: bool = True,
        alpha: float = 3.0,
        learning_rate: float = 0.1,
        momentum: float = 0.9,
        max_iter: int = 1000,
        tol: float = 1e-3,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.n_wavelons = n_wavelons
        self.solver = solver
        self.train_wavelets = train_wavelets
        self.alpha = alpha
        self.learning_rate = learning_rate
        self.momentum = momentum
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    def _fit(self, X: np.ndarray, Y: np.ndarray) -> None:
        self._x_scaling, self._y_scaling = Scaling.standard(X), Scaling.standard(Y)
        X, Y = self._x_scaling.apply(X), self._y_scaling.apply(Y)
        rng = check_random_state(self.random_state)
        translations = X[rng.choice(len(X), self.n_wavelons, replace=len(X) < self.n_wavelons)]
        # Squared distances grow with the number of inputs, and narrower wavelons would see no row.
        dilations = np.sqrt(X.shape[1]) * rng.uniform(1, 2, size=translations.shape)
        loss = _Loss(X, Y, translations, dilations, self.alpha)
        parameters = loss.start()
        if not self.train_wavelets:
            self.loss_curve_ = [loss(parameters)[0]]
        else:
            descend = partial(
                adaptive_descent, learning_rate=self.learning_rate, momentum=self.momentum
            )
            train = lbfgs if self.solver == "lbfgs" else descend
            parameters, self.loss_curve_ = train(
                loss, parameters, self.max_iter, self.tol, type(self).__name__
            )
        self.translations_, self.dilations_, self.output_weights_ = loss.network(parameters)
        self.n_iter_ = len(self.loss_curve_)

    def _predict(self, X: np.ndarray) -> np.ndarray:
        layer = _layer(self._x_scaling.apply(X), len(self.translations_))
        _update_wavelons(layer, self.translations_.copy(), self.dilations_.copy())
        return self._y_scaling.invert((self.output_weights_ @ layer).T)


def _layer(X: np.ndarray, n_wavelons: int) -> np.ndarray:
    """Return what the output weights multiply: room for the wavelons, the inputs and ones."""
    layer = np.ones((n_wavelons + X.shape[1] + 1, len(X)))
    layer[n_wavelons:-1] = X.T
    return layer


def _update_wavelons(layer: np.ndarray, translations: np.ndarray, dilations: np.ndarray) -> None:
    n_wavelons = len(translations)
    fill_wavelons(layer[n_wavelons:-1], translations, dilations, layer[:n_wavelons])


class _Loss:
    """The penalised mean squared error and its gradient.

    The parameters are the moves of the translations and of the log dilations, which keeps the
    dilations positive, and then the output weights.
    """

    def __init__(
        self,
        X: np.ndarray,
        Y: np.ndarray,
        translations: np.ndarray,
        dilations: np.ndarray,
        alpha: float,
    ) -> None:
        self.n_wavelons = len(translations)
        self.layer, self.targets = _layer(X, self.n_wavelons), Y.T.copy()
        self.translations, self.dilations = translations, dilations
        self.shapes = translations.shape, dilations.shape, (Y.shape[1], len(self.layer))
        self.penalties = np.full(2 * translations.size + Y.shape[1] * len(self.layer), float(alpha))
        *_, self.weight_penalties = split(self.penalties, *self.shapes)
        self.weight_penalties[:, self.n_wavelons :] = 0

    def start(self) -> np.ndarray:
        """Return unmoved wavelons with the best output weights for them."""
        _update_wavelons(self.layer, self.translations, self.dilations)
        weights = ridge(self.layer.T, self.targets.T, self.weight_penalties[0])
        return np.concatenate([np.zeros(2 * self.translations.size), weights.T.ravel()])

    def network(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the translations, dilations and output weights."""
        shifts, stretches, weights = split(parameters, *self.shapes)
        stretches = np.clip(stretches, -_MAX_LOG_DILATION, _MAX_LOG_DILATION)
        return self.translations + shifts, self.dilations * np.exp(stretches), weights

    def __call__(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        translations, dilations, weights = self.network(parameters)
        _update_wavelons(self.layer, translations, dilations)
        errors = weights @ self.layer - self.targets
        gradient = self.penalties * parameters
        loss = np.vdot(errors, errors) + gradient @ parameters
        by_translation, by_log_dilation, by_weights = split(gradient, *self.shapes)
        by_weights += errors @ self.layer.T
        upstream = np.dot(weights[:, : self.n_wavelons].T, errors)
        inputs = self.layer[self.n_wavelons : -1]
        add_gradients(inputs, translations, dilations, upstream, by_translation, by_log_dilation)
        return float(loss / errors.size), gradient * (2 / errors.size)
