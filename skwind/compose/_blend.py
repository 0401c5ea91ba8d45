"""An average of regressors, weighted on the newest training rows."""

from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import nnls
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.utils.validation import check_is_fitted, validate_data

from skwind._utils.estimators import draw_seed, seeded_clone
from skwind._utils.sklearn import HasMethods, Interval
from skwind.compose._members import HoldsMembers

_MIN_VALIDATION_ROWS = 4


class BlendRegressor(RegressorMixin, HoldsMembers):
    """Average regressors with weights found by time-ordered validation.

    Each member is fitted to the older rows and predicts the newest. The weights, which are not
    negative and sum to one, minimise ::

        n_independent * mse(w) / mse(best member) + |w - prior|² / prior_spread²

    Neighbouring windows err alike, so ``n_independent`` discounts the validation rows by the
    autocorrelation of the errors. Weak evidence thus leaves the weights near the prior. Members
    with a weight are then fitted to all rows.

    Parameters
    ----------
    estimators : dict of str to regressor
        The members. Their parameters are named like ``estimators__ridge__alpha``.
    base : regressor, default=None
        A simple model that is fitted first. The members then predict how its error departs from
        its mean error, and their blend is added to its forecast. The mean error is left alone:
        in a time series it mostly reflects a drift that need not go on.
    prior : dict of str to float, default=None
        Relative weights before validation; members not named start at zero. Equal by default.
    prior_spread : float, default=0.2
        How far a weight is expected to lie from its prior. Large values trust validation alone.
    validation_fraction : float, default=0.3
        Share of the rows, at the end, that is held out.
    gap : int, default=0
        Rows left out before the held-out ones. Use ``horizon - 1``, so that no member is
        trained on a target later than a validation origin.
    random_state : int, RandomState or None, default=None
        Seeds every inner ``random_state`` that is None.

    Attributes
    ----------
    weights_ : dict of str to float
        The weight of each member.
    estimators_ : dict of str to regressor
        The fitted members that have a weight.
    base_ : regressor or None
        The fitted base.
    validation_predictions_ : ndarray of shape (n_validation_rows,)
        The blend's predictions of the last training rows, by members that had not seen them.
        Empty if there were too few rows to hold any out.

    Examples
    --------
    >>> from sklearn.dummy import DummyRegressor
    >>> from sklearn.linear_model import LinearRegression
    >>> X = np.random.default_rng(0).normal(size=(200, 2))
    >>> model = BlendRegressor({"mean": DummyRegressor(), "line": LinearRegression()})
    >>> round(model.fit(X, X[:, 0]).weights_["line"], 3)
    1.0
    """

    _holder = "estimators"
    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "estimators": [dict],
        "base": [HasMethods("fit"), None],
        "prior": [dict, None],
        "prior_spread": [Interval(Real, 0, None, closed="neither")],
        "validation_fraction": [Interval(Real, 0, 1, closed="neither")],
        "gap": [Interval(Integral, 0, None, closed="left")],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        estimators: dict[str, BaseEstimator],
        *,
        base: BaseEstimator | None = None,
        prior: dict[str, float] | None = None,
        prior_spread: float = 0.2,
        validation_fraction: float = 0.3,
        gap: int = 0,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.estimators = estimators
        self.base = base
        self.prior = prior
        self.prior_spread = prior_spread
        self.validation_fraction = validation_fraction
        self.gap = gap
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Weight and fit the members, on rows in time order and one target."""
        self._validate_params()
        weights = self._prior_weights()
        rows, target = validate_data(self, X, y, y_numeric=True)
        seed = draw_seed(self.random_state)
        members = [seeded_clone(m, seed + i) for i, m in enumerate(self.estimators.values())]
        n_held = int(len(rows) * self.validation_fraction)
        n_older = len(rows) - n_held - self.gap
        self.validation_predictions_ = np.empty(0)
        if min(n_held, n_older) >= _MIN_VALIDATION_ROWS:
            older, newest = rows[:n_older], rows[-n_held:]
            rest = self._fit_base(older, target[:n_older], seed)
            held = np.column_stack([clone(m).fit(older, rest).predict(newest) for m in members])
            held = held + self._predict_base(newest)[:, None]
            weights = _posterior_weights(held - target[-n_held:, None], weights, self.prior_spread)
            self.validation_predictions_ = held @ weights
        self.weights_ = dict(zip(self.estimators, weights.tolist(), strict=True))
        rest = self._fit_base(rows, target, seed)
        self.estimators_ = {
            name: member.fit(rows, rest)
            for name, member in zip(self.estimators, members, strict=True)
            if self.weights_[name] > 0
        }
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Return the weighted average of the members' forecasts, added to the base's."""
        check_is_fitted(self, "estimators_")
        rows = validate_data(self, X, reset=False)
        shares = [self.weights_[name] * m.predict(rows) for name, m in self.estimators_.items()]
        return self._predict_base(rows) + np.sum(shares, axis=0)

    def _fit_base(self, rows: np.ndarray, target: np.ndarray, seed: int) -> np.ndarray:
        """Fit the base, and return what is left for the members."""
        if self.base is None:
            self.base_ = None
            return target
        self.base_ = seeded_clone(self.base, seed).fit(rows, target)
        errors = target - self._predict_base(rows)
        return errors - errors.mean()

    def _predict_base(self, rows: np.ndarray) -> np.ndarray:
        return np.zeros(len(rows)) if self.base_ is None else self.base_.predict(rows)

    def _prior_weights(self) -> np.ndarray:
        prior = dict.fromkeys(self.estimators, 1.0) if self.prior is None else self.prior
        weights = np.array([prior.get(name, 0.0) for name in self.estimators])
        if set(prior) - set(self.estimators) or (weights < 0).any() or not weights.sum() > 0:
            raise ValueError(
                f"prior must give positive weights to some of the estimators "
                f"{[*self.estimators]}, not {prior!r}."
            )
        return weights / weights.sum()


def _posterior_weights(errors: np.ndarray, prior: np.ndarray, spread: float) -> np.ndarray:
    """Solve for the weights, given each member's errors in a column."""
    mse = np.mean(errors**2, axis=0)
    if not mse.max() > 0:
        return prior
    noise = max(mse.min(), 1e-12 * mse.max())
    best = errors[:, mse.argmin()]
    memory = np.clip(np.mean(best[1:] * best[:-1]) / noise, 0, 0.999)
    evidence = errors * np.sqrt((1 - memory) / (1 + memory) / noise)
    # As the weights sum to one, the objective is |A w|². Then the non-negative solution of
    # [A; 1] v = [0; 1] points the same way as the constrained minimum.
    A = np.vstack([evidence, (np.eye(len(prior)) - prior[:, None]) / spread])
    A /= np.linalg.norm(A, axis=0).min() or 1.0
    direction, _ = nnls(np.vstack([A, np.ones(len(prior))]), np.r_[np.zeros(len(A)), 1.0])
    return direction / direction.sum()
