"""An average of regressors, weighted on the newest training rows."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from skwind._rows.binding import bind
from skwind._rows.layout import Layout
from skwind._rows.targets import as_columns
from skwind._utils.autocorrelation import memory
from skwind._utils.capabilities import Capabilities, capabilities_of
from skwind._utils.estimators import (
    draw_seed,
    fit_outputs,
    map_with_progress,
    predict_outputs,
    seeded_clone,
    validate_with_gaps,
)
from skwind._utils.sklearn import HasMethods, Interval, StrOptions
from skwind._utils.stacking import posterior_weights
from skwind.compose._members import HoldsMembers

_MIN_VALIDATION_ROWS = 4


class BlendRegressor(MultiOutputMixin, RegressorMixin, HoldsMembers):
    """Average regressors with weights found by time-ordered validation.

    Each member is fitted to the older rows and predicts the newest. The weights, which are not
    negative and sum to one, minimise ::

        n_independent * mse(w) / mse(best member) + |w - prior|² / prior_spread²

    Neighbouring windows err alike, so ``n_independent`` discounts the validation rows by the
    autocorrelation of the errors. Weak evidence thus leaves the weights near the prior. Members
    with a weight are then fitted to all rows.

    With a column of ``y`` for each horizon, a member is fitted once for all of them, and each has
    its own weights. Targets that were not observed may then be NaN.

    Parameters
    ----------
    estimators : dict of str to regressor
        The members. Their parameters are named like ``estimators__ridge__alpha``. With a `base`,
        None stands for the base alone.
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
    gap : int or "horizon", default=0
        Rows left out before the held-out ones. "horizon" is one less than each target's horizon,
        so that no member is trained on a target later than a validation origin.
    fallback : str, default=None
        The member to lean on where the data hold little independent weather. Its prior weight
        rises by ``doubt / n_independent``, counted over all training rows.
    doubt : float, default=50.0
    n_jobs : int, default=None
        Number of members fitted at a time.
    random_state : int, RandomState or None, default=None
        Seeds every inner ``random_state`` that is None.

    Attributes
    ----------
    weights_ : dict of str to float or ndarray
        The weight of each member; for a 2-D ``y``, at each horizon.
    estimators_ : dict of str to regressor
        The fitted members that have a weight.
    base_ : regressor or None
        The fitted base.
    validation_predictions_ : ndarray of shape (n_validation_rows,)
        The blend's predictions of the last training rows, by members that had not seen them.
        Empty if there were too few rows to hold any out. A 2-D ``y`` gives a column for each
        horizon, of NaN where its rows were too few.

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
        "gap": [Interval(Integral, 0, None, closed="left"), StrOptions({"horizon"})],
        "fallback": [str, None],
        "doubt": [Interval(Real, 0, None, closed="left")],
        "n_jobs": [Integral, None],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        estimators: Mapping[str, BaseEstimator | None],
        *,
        base: BaseEstimator | None = None,
        prior: dict[str, float] | None = None,
        prior_spread: float = 0.2,
        validation_fraction: float = 0.3,
        gap: int | str = 0,
        fallback: str | None = None,
        doubt: float = 50.0,
        n_jobs: int | None = None,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.estimators = estimators
        self.base = base
        self.prior = prior
        self.prior_spread = prior_spread
        self.validation_fraction = validation_fraction
        self.gap = gap
        self.fallback = fallback
        self.doubt = doubt
        self.n_jobs = n_jobs
        self.random_state = random_state

    @property
    def _capabilities(self) -> Capabilities:
        return Capabilities(
            takes_gaps=True,
            takes_any_horizons=True,
            takes_mos=True,
            reads_anchors=True,
            reverts_to_mean=True,
            takes_corrections=capabilities_of(self.base).takes_corrections,
            has_weights=True,
            has_held_out_predictions=True,
        )

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Weight and fit the members, on rows in time order."""
        self._validate_params()
        prior = self._prior_weights()
        rows, target = validate_with_gaps(self, X, y)
        self._one_output = target.ndim == 1
        targets, layout = as_columns(target, y), self._describe(y)
        seed = draw_seed(self.random_state)
        self.base_, rest = self._fit_base(rows, targets, layout, seed)
        weights = np.array([self._with_fallback(prior, errors) for errors in rest.T])
        n_held = int(len(rows) * self.validation_fraction)
        held = self._validate(rows, targets, n_held, layout, seed)
        predictions = np.full((n_held, len(weights)), np.nan)
        for k, forecasts in held.items():
            errors = forecasts - targets[-n_held:, k, None]
            errors = errors[~np.isnan(errors[:, 0])]
            weights[k] = posterior_weights(errors, weights[k], self.prior_spread)
            predictions[:, k] = forecasts @ weights[k]
        predictions = predictions if held else predictions[:0]
        self.validation_predictions_ = predictions[:, 0] if self._one_output else predictions
        by_member = weights[0].tolist() if self._one_output else weights.T
        self.weights_ = dict(zip(self.estimators, by_member, strict=True))
        wanted = [name for name, weight in self.weights_.items() if np.any(weight)]
        self.estimators_ = self._fit_members(wanted, rows, rest, layout, seed)
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Return the weighted average of the members' forecasts, added to the base's."""
        check_is_fitted(self, "estimators_")
        rows = validate_data(self, X, reset=False)
        forecast = _predict(self.base_, rows)
        for name, member in self.estimators_.items():
            forecast = forecast + self.weights_[name] * _predict(member, rows)
        return forecast[:, 0] if self._one_output else forecast

    def _validate(
        self, rows: np.ndarray, targets: np.ndarray, n_held: int, layout: Layout, seed: int
    ) -> dict[int, np.ndarray]:
        """Return each member's forecasts of the newest rows, for each output that has enough."""
        n_outputs = targets.shape[1]
        steps = np.array(layout.steps or range(1, n_outputs + 1))
        ends = (
            len(rows)
            - n_held
            - (steps - 1 if self.gap == "horizon" else np.full_like(steps, self.gap))
        )
        known = ~np.isnan(targets)
        is_older = known & (np.arange(len(rows))[:, None] < ends)
        counts = np.minimum(is_older.sum(axis=0), known[len(rows) - n_held :].sum(axis=0))
        outputs = np.flatnonzero(counts >= _MIN_VALIDATION_ROWS)
        if not len(outputs):
            return {}
        n_older = ends[outputs].max()
        older, newest = targets[:n_older][:, outputs].copy(), rows[-n_held:]
        older[~is_older[:n_older, outputs]] = np.nan
        layout = replace(layout, steps=layout.steps and tuple(steps[outputs].tolist()))
        base, rest = self._fit_base(rows[:n_older], older, layout, seed)
        members = self._fit_members([*self.estimators], rows[:n_older], rest, layout, seed)
        start = _predict(base, newest)
        forecasts = np.stack([start + _predict(m, newest) for m in members.values()], -1)
        return dict(zip(outputs.tolist(), forecasts.transpose(1, 0, 2), strict=True))

    def _fit_base(
        self, rows: np.ndarray, targets: np.ndarray, layout: Layout, seed: int
    ) -> tuple[BaseEstimator | None, np.ndarray]:
        """Return the fitted base, and what is left for the members."""
        if self.base is None:
            return None, targets
        base = fit_outputs(bind(seeded_clone(self.base, seed), layout), rows, targets)
        errors = targets - predict_outputs(base, rows)
        return base, errors - np.nanmean(errors, axis=0)

    def _fit_members(
        self, names: list[str], rows: np.ndarray, rest: np.ndarray, layout: Layout, seed: int
    ) -> dict[str, BaseEstimator | None]:
        layout = layout if self.base is None else replace(layout, derived=True)
        seeds = {name: seed + i for i, name in enumerate(self.estimators)}

        def fit_member(name: str) -> BaseEstimator | None:
            if self.estimators[name] is None and self.base is not None:
                return None
            member = bind(seeded_clone(self.estimators[name], seeds[name]), layout)
            return fit_outputs(member, rows, rest)

        fitted = map_with_progress(fit_member, names, self.n_jobs, "Fitting members")
        return dict(zip(names, fitted, strict=True))

    def _with_fallback(self, prior: np.ndarray, errors: np.ndarray) -> np.ndarray:
        if self.fallback is None:
            return prior
        if self.fallback not in self.estimators:
            raise ValueError(
                f"fallback must be one of {[*self.estimators]}, not {self.fallback!r}."
            )
        extra = self.doubt * memory(errors) / np.count_nonzero(~np.isnan(errors))
        return (prior + extra * (np.array([*self.estimators]) == self.fallback)) / (1 + extra)

    def _prior_weights(self) -> np.ndarray:
        prior = dict.fromkeys(self.estimators, 1.0) if self.prior is None else self.prior
        weights = np.array([prior.get(name, 0.0) for name in self.estimators])
        if set(prior) - set(self.estimators) or (weights < 0).any() or not weights.sum() > 0:
            raise ValueError(
                f"prior must give positive weights to some of the estimators "
                f"{[*self.estimators]}, not {prior!r}."
            )
        return weights / weights.sum()


def _predict(model: BaseEstimator | None, rows: np.ndarray) -> np.ndarray:
    return np.zeros((len(rows), 1)) if model is None else predict_outputs(model, rows)
