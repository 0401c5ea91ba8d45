"""Measure how much of a hybrid's gain comes from decomposing the whole series first.

This is the only place in skwind where a model sees data after its origin, on purpose.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from skwind.compose import DecompositionRegressor
from skwind.evaluation._backtest import (
    backtest,
    check_forecaster,
    reference_forecasts,
    scored_origins,
    tabulate,
)
from skwind.evaluation._split import count_training_steps
from skwind.forecasting import WindForecaster
from skwind.forecasting._history import SPEED, as_history
from skwind.forecasting._recipes import RECIPES
from skwind.forecasting._rows import Rows

PERSISTENCE = "persistence"
UNDECOMPOSED = "no decomposition"
CAUSAL = "causal"
WHOLE_SERIES = "whole series (not a forecast)"


@dataclass(frozen=True)
class AuditResult:
    """What :func:`audit_leakage` returns.

    Attributes
    ----------
    scores : DataFrame
        The scores of :func:`backtest` for each ``scheme`` and horizon, over the same origins.
        The schemes are "persistence", "no decomposition", "causal" and
        "whole series (not a forecast)".
    """

    scores: pd.DataFrame


def audit_leakage(
    forecaster: WindForecaster | DecompositionRegressor | str, data: Any, train_end: Any = None
) -> AuditResult:
    """Score a hybrid causally, and again with the whole series decomposed first.

    The second way is common in the literature. **It is not a forecast**: each component's lags
    then depend on the values they are meant to predict. Only its scores are returned.

    Parameters
    ----------
    forecaster : WindForecaster, DecompositionRegressor or str
        A forecaster whose model is a `DecompositionRegressor` or a recipe for one. A model or a
        recipe's name alone is audited one step ahead.
    data : Series, DataFrame or array
    train_end : time, default=None
        As for :func:`backtest`.

    Returns
    -------
    AuditResult

    Examples
    --------
    >>> from skwind.datasets import load_seattle
    >>> rmse = audit_leakage("emd-ridge", load_seattle()).scores.set_index("scheme")["rmse"]
    >>> bool(rmse["whole series (not a forecast)"] < 0.8 * rmse["causal"])
    True
    """
    if not isinstance(forecaster, WindForecaster):
        forecaster = WindForecaster(forecaster, horizon=1)
    causal: WindForecaster = clone(forecaster).set_params(quantiles=None)
    check_forecaster(causal)
    history = as_history(data)
    n_train = count_training_steps(history.index, train_end)
    train_end = history.index[n_train - 1]

    planned = clone(causal)
    rows = planned._plan(history.iloc[:n_train], None)
    hybrid = planned._strategy.models[0]
    if not isinstance(hybrid, DecompositionRegressor):
        hybrids = ", ".join(name for name, recipe in RECIPES.items() if recipe.decomposes)
        raise ValueError(f"Only a model per component can be audited; choose one of {hybrids}.")
    if planned.features_:
        raise ValueError("The audit uses the speed's lags alone; leave features unset.")

    probe = clone(hybrid)
    inner = probe._prepare(rows.at_origin(rows.origins[:1]))[0]
    undecomposed = clone(causal).set_params(
        model=inner, window=probe.decomposer_.n_lags_, strategy=planned.strategy_
    )
    persistence = WindForecaster(PERSISTENCE, causal.horizon, quantiles=None)
    scores = {
        PERSISTENCE: backtest(persistence, history, train_end).scores,
        UNDECOMPOSED: _backtest_on_rows_of(planned, rows, undecomposed, history),
        CAUSAL: backtest(causal, history, train_end).scores,
        WHOLE_SERIES: _score(history, n_train, planned, _leak(planned, rows, history)),
    }
    table = pd.concat(scores, names=["scheme"]).reset_index(level="scheme")
    return AuditResult(table.sort_values("horizon", kind="stable", ignore_index=True))


def _score(
    history: pd.DataFrame, n_train: int, planned: WindForecaster, forecast: np.ndarray
) -> pd.DataFrame:
    origins = scored_origins(history, n_train)
    columns = reference_forecasts(history[SPEED].to_numpy(), n_train, origins, planned.horizons_)
    return tabulate(history, origins, planned.horizons_, {"forecast": forecast} | columns)[1]


def _backtest_on_rows_of(
    planned: WindForecaster, rows: Rows, other: WindForecaster, history: pd.DataFrame
) -> pd.DataFrame:
    """Score another model that is trained on the same origins as the hybrid."""
    n_train = len(rows.speed)
    own_rows = other._plan(history.iloc[:n_train], None)
    other._strategy.tasks = planned._strategy.tasks
    fitted = other._strategy.fit(own_rows, planned._strategy.origins(rows, n_train), "Fitting")
    whole = Rows(other._design, history, None, other.horizons_[-1])
    forecast = other._strategy.forecast(fitted, whole, scored_origins(history, n_train))
    return _score(history, n_train, planned, forecast)


def _leak(planned: WindForecaster, rows: Rows, history: pd.DataFrame) -> np.ndarray:
    """Train and run the planned hybrids on components of the whole series."""
    strategy, n_train = planned._strategy, len(rows.speed)
    origins = scored_origins(history, n_train)
    raw = Rows(planned._design, history, None, 0).at_origin(origins)
    components = None
    columns = []
    for hybrid, task, own in zip(
        map(clone, strategy.models), strategy.tasks, strategy.origins(rows, n_train), strict=True
    ):
        windows = rows.at_origin(own)
        models = hybrid._prepare(windows)
        if components is None:
            components = hybrid.decomposer_.decompose(history[SPEED].ffill().bfill())
        back = np.arange(1 - hybrid.decomposer_.n_lags_, 1)
        steps = rows.speed[own[:, None] + task.steps]
        targets = _cut(components, own, task.steps)
        hybrid._fit_components(models, _cut(components, own, back), targets, windows, steps)
        lags = _cut(components, origins, back)
        if strategy.name == "recursive":
            columns.append(_recurse(hybrid, lags, raw, strategy.horizons))
        else:
            forecast = hybrid._recombine(hybrid._forecast_components(lags, raw), raw)
            columns.append(forecast[:, np.searchsorted(task.steps, task.leads)])
    return np.maximum(np.hstack(columns), 0)


def _cut(components: np.ndarray, origins: np.ndarray, offsets: Any) -> np.ndarray:
    """Return shape (n_origins, n_components, n_offsets)."""
    return components[:, origins[:, None] + offsets].transpose(1, 0, 2)


def _recurse(
    hybrid: DecompositionRegressor, lags: np.ndarray, raw: np.ndarray, horizons: list[int]
) -> np.ndarray:
    """Feed each component its own forecasts, as the papers do."""
    leaders = [group[0] for group in hybrid.groups_]  # a group's model sees only its sum
    steps = []
    for _ in range(horizons[-1]):
        forecasts = hybrid._forecast_components(lags, raw)
        steps.append(hybrid._recombine(forecasts, raw))
        newest = np.zeros((*lags.shape[:2], 1))
        newest[:, leaders] = forecasts
        lags = np.concatenate([lags[:, :, 1:], newest], axis=2)
        raw = np.hstack([raw[:, 1:], steps[-1]])
    return np.hstack(steps)[:, np.subtract(horizons, 1)]
