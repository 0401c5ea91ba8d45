"""ARIMA on rows."""

import warnings
from dataclasses import replace
from itertools import product
from numbers import Integral
from operator import attrgetter
from typing import ClassVar

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Bunch, Tags

from skwind._rows.checks import skips_steps
from skwind._rows.layout import Layout
from skwind._rows.overlap import find_source
from skwind._rows.targets import Source
from skwind._utils.codes import Code
from skwind._utils.sklearn import Interval, StrOptions
from skwind._utils.warning import warn
from skwind.regressors._arima_fit import (
    Estimate,
    LeastSquares,
    adf_pvalue,
    complete_windows,
    count_differences,
    maximum_likelihood,
    statsmodels,
)
from skwind.regressors._arima_rows import stitch
from skwind.regressors._lags import LagRegressor
from skwind.regressors._scaling import Scaling, varies

_ONE_STEP = np.array([1])
# Lags behind each one-step error while the orders of a series are compared.
_COMPARISON_LAGS = 32
# On a longer series the likelihood is slow, and least squares gives the same coefficients.
_MAX_LIKELIHOOD_LENGTH = 20_000
_LJUNG_BOX_LAGS = 20


class ARIMARegressor(LagRegressor):
    """ARIMA(p, d, q), fitted once and then run over each row with fixed parameters.

    A row is one window of a series, oldest first. Where the series is known, statsmodels'
    likelihood is maximised on its observed values: targets from :func:`~skwind.make_windows` or a
    forecaster carry it, and rows that overlap are joined back into it. Otherwise, as when each row
    was decomposed alone, the coefficients minimise the squared error of the forecasts of `y`.

    A model with d = 0 has a mean, taken from the data. One with d > 0 has no drift.

    Parameters
    ----------
    order : "auto" or tuple of three int, default="auto"
        (p, d, q). ``"auto"`` differences, at most twice, until the augmented Dickey-Fuller test
        rejects a unit root at 5%. It then takes p and q by `criterion`, among the least-squares
        fits whose last AR and MA coefficients are significant (``|z| > 1.96``).
    horizon : int, default=None
        Steps from the end of a row to a single target, where that is not stated by a forecaster
        or by :func:`~skwind.make_windows`. Otherwise the targets are taken as steps 1, 2 and so
        on, with a warning if the rows show that they are not.
    criterion : {"bic", "aic"}, default="bic"
        Information criterion of the automatic order.
    max_p : int, default=3
        Largest automatic AR order.
    max_q : int, default=2
        Largest automatic MA order.
    n_exog : int, default=0
        Number of extra columns after the window, where the rows do not state it. They are
        ignored. Where they are stated or named, a ridge on the whole row corrects the forecast.

    Attributes
    ----------
    order_ : tuple of three int
        The (p, d, q) in use.
    horizon_ : int
        Steps from the end of a row to the last target.
    ar_, ma_ : ndarray of shape (p,) and (q,)
        Coefficients, with the signs of statsmodels.
    mean_ : float
        Mean of the series, in its unit; 0 if d > 0.
    coef_ : ndarray of shape (n_outputs, window)
        Weights on the lags that give the model's exact forecast from one window.
    intercept_ : ndarray of shape (n_outputs,)
        Constant term of that forecast.
    diagnostics_ : Bunch
        method : {"likelihood", "least_squares"}
            How the coefficients were estimated. Least squares also serves for a series of over
            20,000 values, for p = q = 0, and where the likelihood has no maximum.
        adf_pvalue : float
            Of a unit root in the series after d differences.
        z_values : ndarray of shape (p + q,)
            Coefficients over their standard errors, AR first.
        ljung_box_pvalue : float
            Of no autocorrelation in the training errors of the first target, up to lag 20.
            Errors of more than one step ahead overlap, so they fail this under any model.
        aic, bic : float
            For the standardised series.

        A p-value is NaN where the data are too few or too regular for its test.
    n_features_in_ : int
        Number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Their names, if they were all strings.

    References
    ----------
    V. R. Kondala, M. K. Bantupalli and S. K. Matam, "Wind speed forecasting using empirical mode
    decomposition with ANN and ARIMA models", Section IV.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.signal import lfilter
    >>> from skwind import ARIMARegressor, make_windows
    >>> speed = 8 + lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=2000))
    >>> model = ARIMARegressor().fit(*make_windows(speed, window=24, horizon=6))
    >>> model.order_, model.horizon_, model.ar_.round(1)
    ((1, 0, 0), 6, array([0.8]))
    """

    _parameter_constraints: ClassVar[dict] = {
        "order": [StrOptions({"auto"}), tuple, list],
        "horizon": [Interval(Integral, 1, None, closed="left"), None],
        "criterion": [StrOptions({"aic", "bic"})],
        "max_p": [Interval(Integral, 0, None, closed="left")],
        "max_q": [Interval(Integral, 0, None, closed="left")],
        "n_exog": [Interval(Integral, 0, None, closed="left")],
    }

    def __init__(
        self,
        order: str | tuple[int, int, int] = "auto",
        *,
        horizon: int | None = None,
        criterion: str = "bic",
        max_p: int = 3,
        max_q: int = 2,
        n_exog: int = 0,
    ) -> None:
        self.order = order
        self.horizon = horizon
        self.criterion = criterion
        self.max_p = max_p
        self.max_q = max_q
        self.n_exog = n_exog
        # Not left to fit: other threads could then meet the libraries that it loads half imported.
        statsmodels()

    def _fit_windows(
        self, X: np.ndarray, Y: np.ndarray, layout: Layout, source: Source | None
    ) -> None:
        window = X.shape[1]
        order = self._given_order(window)
        steps = self._steps(X, Y, layout)
        series = _series_of(X, Y, steps, layout, source)
        overlapping = series is not None
        # Without an overlap, the newest lags are the nearest thing to a series.
        series = X[:, -1] if series is None else series
        scaling = Scaling.standard((series[~np.isnan(series)] if overlapping else Y).reshape(-1, 1))
        series = scaling.apply(series)
        d = order[1] if order else count_differences(series, most=window)

        rows = np.empty((0, 0))
        if overlapping:
            n_lags = min(window, max(min(_COMPARISON_LAGS, len(X) // 2), sum(order or (5,))))
            rows = _unbroken_runs(series, n_lags + 1, shortest=sum(order or (d + 1,)) + 1)
        if len(rows):
            problem = LeastSquares(rows[:, :-1], rows[:, -1:], _ONE_STEP, d)
        else:
            problem = LeastSquares(scaling.apply(X), scaling.apply(Y), steps, d)
        estimate = problem.fit(order[0], order[2]) if order else self._select(problem)
        refined = None
        if overlapping and len(series) <= _MAX_LIKELIHOOD_LENGTH:
            refined = maximum_likelihood(series, estimate.process)
        estimate = refined or estimate

        process = estimate.process
        self.ar_, self.ma_ = process.ar, process.ma
        self.order_, self.horizon_ = (len(self.ar_), d, len(self.ma_)), int(steps.max())
        self.mean_ = 0.0 if d else float(scaling.centre[0])
        self.coef_ = process.weights(window, steps)
        self.intercept_ = self.mean_ * (1 - self.coef_.sum(axis=1))
        self.diagnostics_ = Bunch(
            method="likelihood" if refined else "least_squares",
            adf_pvalue=adf_pvalue(np.diff(series, d)),
            z_values=estimate.z_values,
            ljung_box_pvalue=self._ljung_box(Y[:, 0] - X @ self.coef_[0]),
            aic=estimate.aic,
            bic=estimate.bic,
        )
        if not estimate.converged:
            warnings.warn(
                f"The coefficients of ARIMA{self.order_} did not converge. Try a lower order.",
                ConvergenceWarning,
                stacklevel=3,
            )

    def _predict_windows(self, X: np.ndarray) -> np.ndarray:
        return X @ self.coef_.T + self.intercept_

    def _given_order(self, window: int) -> tuple[int, ...] | None:
        if isinstance(self.order, str):
            return None
        if len(self.order) != 3 or not all(isinstance(n, Integral) and n >= 0 for n in self.order):
            raise ValueError(
                f"order={self.order!r} is not valid. Give 'auto' or three integers (p, d, q), "
                "none negative."
            )
        p, d, q = map(int, self.order)
        if d > window:
            raise ValueError(
                f"order={self.order!r} needs windows of at least {d} lags, but rows hold "
                f"{window} feature(s). Lengthen the window or lower d."
            )
        return p, d, q

    def _steps(self, X: np.ndarray, Y: np.ndarray, layout: Layout) -> np.ndarray:
        """Return how far each target lies after the newest lag."""
        n_outputs, stated = Y.shape[1], self._stated_steps()
        if layout.steps is None and stated and (found := find_source(X, Y, stated)):
            layout = replace(layout, steps=found.steps)
        steps = layout.steps or tuple(range(1, n_outputs + 1))
        if layout.steps is None and n_outputs == 1 and self.horizon:
            steps = (self.horizon,)
        if self.horizon not in (None, max(steps)):
            if n_outputs > 1:
                raise ValueError(
                    f"horizon={self.horizon} contradicts y, whose columns are steps {[*steps]}. "
                    "Leave horizon at None."
                )
            warn(
                Code.UNUSED_INPUT,
                f"horizon={self.horizon} was not used: y is stated to be step {steps[0]}.",
            )
        if layout.steps is None and max(steps) == n_outputs and skips_steps(X, Y):
            warn(
                Code.ROW_LAYOUT,
                "The targets are not the consecutive steps after their rows, and their horizon is "
                "not stated, so ARIMA is only fitted to them as a regression. Set horizon, or "
                "build the rows with skwind.make_windows.",
            )
        return np.array(steps)

    def _select(self, problem: LeastSquares) -> Estimate:
        # No more coefficients than the lags can tell apart, or than the rows can support.
        most = min(problem.window - problem.d, problem.n_rows // 4)
        orders = product(range(self.max_p + 1), range(self.max_q + 1))
        estimates = [problem.fit(p, q) for p, q in orders if p + q <= most]
        sound = [
            estimate for estimate in estimates if estimate.converged and estimate.needs_its_order
        ]
        return min(sound, key=attrgetter(self.criterion))

    def _ljung_box(self, errors: np.ndarray) -> float:
        acorr_ljungbox = statsmodels().acorr_ljungbox
        n_lags, n_fitted = min(_LJUNG_BOX_LAGS, len(errors) // 4), len(self.ar_) + len(self.ma_)
        if n_lags <= n_fitted or not varies(errors):
            return np.nan
        test = acorr_ljungbox(errors[-_MAX_LIKELIHOOD_LENGTH:], lags=[n_lags], model_df=n_fitted)
        return float(test["lb_pvalue"].iloc[0])

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.regressor_tags.poor_score = True
        return tags


def _series_of(
    X: np.ndarray, Y: np.ndarray, steps: np.ndarray, layout: Layout, source: Source | None
) -> np.ndarray | None:
    """Return the observed series that the rows were cut from, if it is known."""
    if source is not None and np.array_equal(source.series[source.origins], X[:, -1]):
        return source.seen(X.shape[1])
    if layout.filled:
        return None  # which lags were observed cannot be told
    return stitch(np.hstack([X, Y]) if steps.max() == len(steps) else X)


def _unbroken_runs(series: np.ndarray, width: int, shortest: int) -> np.ndarray:
    """Return the runs without a gap, shortened until they hold a fair share of the values."""
    enough = np.count_nonzero(~np.isnan(series)) / 8
    while len(runs := complete_windows(series, width)) < enough and width > shortest:
        width = max(shortest, width * 2 // 3)
    return runs if len(runs) >= min(enough, 30) else runs[:0]
