"""Identify and estimate an ARIMA process. statsmodels is loaded only once a model is made."""

from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.optimize import least_squares, minimize

from skwind._utils.imports import import_quietly
from skwind.regressors._arima_filter import Process

_MAX_DIFFERENCES = 2
_MAX_EVALUATIONS = 60
_LEVEL = 0.05
_CRITICAL_Z = 1.96
# Partial autocorrelations stay this far inside (-1, 1), so that the filter has a finite state.
_MARGIN = 1e-5
# A fit is exact if it leaves less than this share of the error of ARIMA(0, d, 0).
_EXACT = 1e-9


@dataclass(frozen=True, eq=False)
class Estimate:
    """A fitted process. Its `z_values` are those of the AR and then the MA coefficients."""

    process: Process
    z_values: np.ndarray
    aic: float
    bic: float
    converged: bool

    @property
    def needs_its_order(self) -> bool:
        """Whether the last AR and the last MA coefficient are both significant."""
        ar, ma = np.split(np.abs(self.z_values), [len(self.process.ar)])
        return bool((ar[-1:] > _CRITICAL_Z).all() and (ma[-1:] > _CRITICAL_Z).all())


def statsmodels() -> SimpleNamespace:
    """Return the parts of statsmodels that a fit uses."""
    return SimpleNamespace(
        mackinnonp=import_quietly("statsmodels.tsa.adfvalues").mackinnonp,
        SARIMAX=import_quietly("statsmodels.tsa.statespace.sarimax").SARIMAX,
        acorr_ljungbox=import_quietly("statsmodels.stats.diagnostic").acorr_ljungbox,
    )


def complete_windows(series: np.ndarray, width: int) -> np.ndarray:
    """Return every run of `width` values that holds no NaN."""
    if len(series) < width:
        return np.empty((0, width))
    windows = sliding_window_view(series, width)
    return windows[~np.isnan(windows).any(axis=1)]


def adf_pvalue(series: np.ndarray) -> float:
    """Return the p-value of the augmented Dickey-Fuller test with a constant.

    This is statsmodels' ``adfuller`` with a cube-root number of lags, but it passes over NaN.
    """
    mackinnonp = statsmodels().mackinnonp
    n_values = int(np.isfinite(series).sum())
    for n_lags in range(min(int(n_values ** (1 / 3)), 24), -1, -1):
        windows = complete_windows(series, n_lags + 2)
        if len(windows) < max(2 * (n_lags + 2), n_values // 4):
            continue
        changes = np.diff(windows)
        others = np.column_stack([np.ones(len(windows)), changes[:, :-1]])
        pair = np.column_stack([windows[:, -2], changes[:, -1]])
        level, change = (pair - others @ np.linalg.lstsq(others, pair, rcond=1e-10)[0]).T
        rounding = 1e-18 * np.nanvar(series)
        if level.var() <= rounding:
            continue  # So many lags of a deterministic series give its level away.
        if change.var() <= rounding:
            return 1.0  # The level plays no part in the changes.
        slope = level @ change / (level @ level)
        variance = np.sum((change - slope * level) ** 2) / (len(windows) - n_lags - 2)
        return float(mackinnonp(slope * np.sqrt(level @ level / (variance + rounding))))
    return np.nan


def count_differences(series: np.ndarray, most: int) -> int:
    """Return how often a standardised series must be differenced to reject a unit root."""
    most = min(most, _MAX_DIFFERENCES)
    for d in range(most):
        values = series[~np.isnan(series)]
        if len(values) and np.ptp(values) < 1e-12:
            if d == 0 or abs(values[0]) < 1e-12:
                return d
            return d + 1  # A straight line.
        if not adf_pvalue(series) > _LEVEL:
            return d
        series = np.diff(series)
    return most


def _coefficients(angles: np.ndarray) -> np.ndarray:
    """Map any real numbers to the coefficients of a stationary autoregression.

    Their sines are its partial autocorrelations, in the Durbin-Levinson recursion.
    """
    coefficients = (1 - _MARGIN) * np.sin(angles)
    for k in range(1, len(angles)):
        coefficients[:k] -= coefficients[k] * coefficients[k - 1 :: -1]
    return coefficients


class LeastSquares:
    """Fit processes by the squared error of their forecasts of `targets` from `windows`.

    The rows are first reduced to a triangular factor, so a fit does not grow with their number.
    """

    def __init__(self, windows: np.ndarray, targets: np.ndarray, steps: np.ndarray, d: int) -> None:
        self.n_rows, self.window = windows.shape
        self.steps, self.d = steps, d
        # Errors of forecasts h steps ahead overlap, so only one row in h is independent.
        self.n_independent = max(self.n_rows / steps.max(), min(self.n_rows, 10))
        table = np.column_stack([windows, targets])
        factor = np.linalg.qr(table, mode="r") / np.sqrt(targets.size)
        self.lags, self.targets = np.split(factor, [self.window], axis=1)
        unexplained = self.errors(Process(np.empty(0), d, np.empty(0)))
        self.baseline = max(unexplained @ unexplained, 1e-16)  # The series has variance 1.
        self._solutions: dict[tuple[int, int], np.ndarray] = {}

    def errors(self, process: Process) -> np.ndarray:
        """Return a vector whose squared length is the mean squared error."""
        return (self.targets - self.lags @ process.weights(self.window, self.steps).T).ravel()

    def fit(self, p: int, q: int) -> Estimate:
        """Fit one order, starting if it helps from a fit with one term fewer."""

        def process(angles: np.ndarray) -> Process:
            return Process(_coefficients(angles[:p]), self.d, -_coefficients(angles[p:]))

        def errors(angles: np.ndarray) -> np.ndarray:
            return self.errors(process(angles)) / np.sqrt(self.baseline)

        # Zero is a flat point of the error beyond one step, so a persistent start competes too.
        persistent = np.eye(1, p + q)[0] * np.arcsin(0.9 ** (1 / self.steps.max()))
        starts = [np.zeros(p + q), persistent, persistent / 2]
        if (p - 1, q) in self._solutions:
            starts.append(np.insert(self._solutions[p - 1, q], p - 1, 0))
        if (p, q - 1) in self._solutions:
            starts.append(np.append(self._solutions[p, q - 1], 0))
        angles, converged = min(starts, key=lambda start: np.linalg.norm(errors(start))), True
        if p + q:
            # An offset keeps the first trust region, which is the start's length, from vanishing.
            result = least_squares(
                lambda x: errors(x - 1),
                angles + 1,
                ftol=1e-6,
                gtol=1e-12,
                max_nfev=_MAX_EVALUATIONS,
            )
            angles, converged = result.x - 1, result.success or 2 * result.cost < _EXACT
        self._solutions[p, q] = angles
        return self._assess(process(angles), converged)

    def _assess(self, process: Process, converged: bool) -> Estimate:
        errors, n = self.errors(process), self.n_independent
        variance = max(errors @ errors, _EXACT * self.baseline)
        coefficients = np.concatenate([process.ar, process.ma])
        jacobian = np.empty((len(errors), len(coefficients)))
        for k, nudge in enumerate(1e-7 * np.eye(len(coefficients))):
            ar, ma = np.split(coefficients + nudge, [len(process.ar)])
            jacobian[:, k] = (self.errors(replace(process, ar=ar, ma=ma)) - errors) / 1e-7
        # A direction that the errors do not depend on gets a huge standard error.
        information, directions = np.linalg.eigh(jacobian.T @ jacobian * n / variance)
        z_values = coefficients / np.sqrt(directions**2 @ (1 / np.maximum(information, 1e-6)))
        deviance = n * (np.log(2 * np.pi * variance) + 1)
        k = len(coefficients) + 1 + (self.d == 0)
        return Estimate(process, z_values, deviance + 2 * k, deviance + np.log(n) * k, converged)


def maximum_likelihood(series: np.ndarray, start: Process) -> Estimate | None:
    """Refine a process on statsmodels' likelihood. None if that fails, as it may near a unit root.

    statsmodels' own ``fit`` reports through warnings, which threads cannot silence safely.
    """
    p, q = len(start.ar), len(start.ma)
    if p + q == 0:
        return None
    # Differencing first keeps a level from being carried across a break.
    model = statsmodels().SARIMAX(np.diff(series, start.d), order=(p, 0, q), concentrate_scale=True)

    def loss(free: np.ndarray) -> float:
        return -model.loglike(free, transformed=False) / len(series)

    with np.errstate(all="ignore"):
        try:
            guess = model.untransform_params(np.concatenate([start.ar, start.ma]))
            best = minimize(loss, guess, method="L-BFGS-B", options={"maxiter": 50})
            params = model.transform_params(best.x)
            scores = model.score_obs(params)
            z_values = params / np.sqrt(np.diag(np.linalg.inv(scores.T @ scores)))
        except (np.linalg.LinAlgError, ValueError):
            return None
    if not (best.success and np.isfinite([best.fun, *z_values]).all()):
        return None
    deviance, k = 2 * best.fun * len(series), p + q + 1
    process = replace(start, ar=params[:p], ma=params[p:])
    return Estimate(process, z_values, deviance + 2 * k, deviance + np.log(model.nobs) * k, True)
