"""Scores of forecasts against observations and reference forecasts."""

import numpy as np
import pandas as pd
from scipy import stats

from skwind.evaluation._compare_tests import last_correlated_lag

_LEAST_FORECASTS = 10  # squared errors are too skewed for a t-test of fewer
_LEAST_FOR_MEMORY = 30  # forecasts; fewer do not show how long the losses last


def point_scores(observed: np.ndarray, forecast: np.ndarray) -> dict[str, float]:
    """Return absolute scores, and relative ones over the observations above zero."""
    error = forecast - observed
    relative = np.abs(error[observed > 0]) / observed[observed > 0]
    return {
        "count": len(error),
        "bias": _mean(error),
        "mae": _mean(np.abs(error)),
        "rmse": np.sqrt(_mean(error**2)),
        "mape": 100 * _mean(relative),
        "zeros_left_out": len(error) - len(relative),
        "share_under_10": _mean(relative < 0.1),
        "share_10_to_20": _mean((relative >= 0.1) & (relative <= 0.2)),
        "share_over_20": _mean(relative > 0.2),
    }


def skill_scores(
    error: np.ndarray, references: dict[str, np.ndarray], positions: np.ndarray, horizon: int
) -> dict[str, float]:
    """Compare errors with those of each reference. `positions` places them on the time grid."""
    rmse = np.sqrt(_mean(error**2))
    scores = {}
    for name, other in references.items():
        other_rmse = np.sqrt(_mean(other**2))
        scores[f"rmse_{name}"] = other_rmse
        scores[f"skill_{name}"] = 1 - rmse / other_rmse if other_rmse > 0 else np.nan
        scores[f"p_{name}"] = diebold_mariano(error**2 - other**2, positions, horizon)
    return scores


def quantile_scores(observed: np.ndarray, quantiles: pd.DataFrame) -> dict[str, float]:
    """Score quantiles, whose columns are their levels. The interval joins the outer two."""
    levels, values = quantiles.columns.to_numpy(float), quantiles.to_numpy()
    scores = {}
    if len(levels) > 1:
        scores["coverage"] = _mean((values[:, 0] <= observed) & (observed <= values[:, -1]))
        scores["width"] = _mean(values[:, -1] - values[:, 0])
    if len(levels):
        above = observed[:, None] - values
        scores["pinball"] = _mean(np.maximum(levels * above, (levels - 1) * above))
    return scores


def chance_scores(
    passed: np.ndarray, chance: np.ndarray, event: str, usual: float
) -> dict[str, float]:
    """Score the chance of an `event`, such as ">12", against its `usual` frequency in training."""
    brier, climatology = _mean((chance - passed) ** 2), _mean((usual - passed) ** 2)
    return {
        f"brier{event}": brier,
        f"brier_skill{event}": 1 - brier / climatology if climatology > 0 else np.nan,
    }


def diebold_mariano(difference: np.ndarray, positions: np.ndarray, horizon: int) -> float:
    """Return the two-sided p-value for a mean loss `difference` of zero.

    Forecasts fewer than `horizon` steps apart overlap, so their autocovariances enter the
    variance. So do those of later lags, if the differences last longer, as with a lasting bias.
    The statistic has the small-sample correction of Harvey, Leybourne and Newbold.
    """
    n = len(difference)
    positions, horizon = in_origins(positions, horizon)
    if n <= 2 * horizon or n < _LEAST_FORECASTS or np.isnan(difference).any():
        return np.nan
    if np.abs(difference).max() < 1e-12:
        return 1.0
    if n >= _LEAST_FOR_MEMORY and np.ptp(difference):
        horizon = min(max(horizon, 1 + last_correlated_lag(difference)), (n - 1) // 2)
    centred = np.zeros(positions[-1] - positions[0] + 1)  # a gap adds nothing to any product
    centred[positions - positions[0]] = difference - difference.mean()
    lags = np.arange(1, horizon)
    products = np.array([centred[lag:] @ centred[:-lag] for lag in lags])
    variance = centred @ centred + 2 * products.sum()
    if variance <= 0:  # Bartlett's weights cannot give a negative one
        variance = centred @ centred + 2 * products @ (1 - lags / horizon)
    if variance <= 0:
        return 0.0
    correction = (n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n
    statistic = difference.sum() * np.sqrt(correction / variance)
    return float(2 * stats.t.sf(abs(statistic), n - 1))


def in_origins(positions: np.ndarray, horizon: int) -> tuple[np.ndarray, int]:
    """Measure increasing positions and a horizon in the usual distance between the origins.

    From one origin a day, a forecast 36 hours ahead overlaps the next one only: its horizon is 2.
    """
    gaps = np.diff(positions)
    usual = np.quantile(gaps, 0.5, method="lower") if len(gaps) else 1
    if usual <= 1:
        return positions, horizon
    counted = np.maximum(np.round(gaps / usual), 1).astype(int)
    return np.r_[0, counted.cumsum()], int(np.ceil(horizon / usual))


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if values.size else np.nan
