"""Measure how much of a hybrid's gain comes from decomposing the whole series first.

This is the only place in skwind where a model sees data after its origin, on purpose.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from skwind._rows.binding import bind
from skwind._series import Scale, SiteData, SiteInputs, with_scale
from skwind._utils.codes import Code
from skwind._utils.estimators import draw_seed
from skwind._utils.messages import listing
from skwind._utils.warning import reported, warn
from skwind.compose import DecompositionRegressor
from skwind.compose._components import ComponentModels
from skwind.evaluation._audit_plain import without_decomposition
from skwind.evaluation._backtest import backtest
from skwind.evaluation._origins import scored_origins
from skwind.evaluation._replay import reference_forecasts
from skwind.evaluation._scorer import score_rows
from skwind.evaluation._split import count_training_steps
from skwind.forecasting import WindForecaster
from skwind.forecasting._audit_interface import (
    RECIPES,
    RowDesign,
    Rows,
    Strategy,
    mark_faults,
    plan,
    plan_rows,
)
from skwind.forecasting._interface import settings_of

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
    >>> speed = load_seattle()["wind_speed"]
    >>> rmse = audit_leakage("emd-ridge", speed).scores.set_index("scheme")["rmse"]
    >>> bool(rmse["whole series (not a forecast)"] < 0.8 * rmse["causal"])
    True
    """
    if not isinstance(forecaster, WindForecaster):
        forecaster = WindForecaster(forecaster, horizon=1)
    causal: WindForecaster = clone(forecaster).set_params(quantiles=None, power_curve=None)
    with reported():
        return AuditResult(_audit(causal, data, train_end))


def _audit(causal: WindForecaster, data: Any, train_end: Any) -> pd.DataFrame:
    settings = settings_of(causal)
    given = settings.check(SiteInputs(data))
    history = given.history
    site = SiteData(replace(given.observations, frame=history.iloc[:, :1]))
    n_train = count_training_steps(history.index, train_end)
    train_end, origins = history.index[n_train - 1], scored_origins(history, n_train)

    training, horizons = plan_rows(settings, site.first(n_train))
    training = mark_faults(site.first(n_train), training)
    strategy = plan(settings, training, horizons, draw_seed(settings.random_state))
    if not isinstance(strategy.models[0], DecompositionRegressor):
        hybrids = ", ".join(name for name, recipe in RECIPES.items() if recipe.decomposes)
        raise ValueError(
            "Only a model per component can be audited. Pass a DecompositionRegressor itself, "
            "with any pipeline or search as its estimator, or a search's best_estimator_; or "
            f"choose one of {hybrids}."
        )
    if settings.features:
        raise ValueError("The audit uses the speed's lags alone; leave features unset.")
    if history.shape[1] > 1:
        warn(
            Code.UNUSED_INPUT,
            f"Not used: {listing(history.columns[1:])} (the audit takes the lags alone).",
        )

    def score(forecast: np.ndarray) -> pd.DataFrame:
        observed = history.iloc[:, 0].to_numpy()
        columns = reference_forecasts(observed, n_train, origins, horizons, settings.target)
        columns["observed"] = np.r_[observed, np.full(horizons[-1], np.nan)][
            origins[:, None] + horizons
        ]
        rows = {name: values.ravel() for name, values in (columns | {"forecast": forecast}).items()}
        rows["horizon"] = np.tile(horizons, len(origins))
        return score_rows(rows, origins.repeat(len(horizons)), capacity=settings.target.high)

    persistence = clone(causal).set_params(model=PERSISTENCE, strategy="auto", window=None)
    scores = {
        PERSISTENCE: backtest(persistence, site, train_end).scores,
        UNDECOMPOSED: score(_undecomposed(strategy, training, site, origins)),
        CAUSAL: backtest(causal, site, train_end).scores,
        WHOLE_SERIES: score(_leak(strategy, training, site, origins)),
    }
    table = pd.concat(scores, names=["scheme"]).reset_index(level="scheme")
    table = table.sort_values("horizon", kind="stable", ignore_index=True)
    return with_scale(table, Scale.of(site.target, history.index))


def _undecomposed(
    strategy: Strategy, hybrids: Rows, site: SiteData, origins: np.ndarray
) -> np.ndarray:
    """Run the fastest component's model on as many raw lags, trained on the hybrid's origins."""
    n_train = len(hybrids.observed)
    parts = ComponentModels(strategy.models[0], hybrids.design.window, (1,))
    design = RowDesign(parts.decomposer.n_lags_, ()).fit(site.history.iloc[:n_train])
    training, whole = (Rows(design, i, strategy.horizons[-1]) for i in (site.first(n_train), site))
    layouts = [training.layout(task.horizons, task.steps) for task in strategy.tasks]
    model = without_decomposition(parts.fastest_model(), parts.decomposer.n_lags_)
    plain = replace(strategy, models=[bind(clone(model), each) for each in layouts])
    own = strategy.origins(hybrids, n_train)
    return plain.forecast(plain.fit(training, own, "Fitting"), whole, origins)


def _leak(strategy: Strategy, hybrids: Rows, site: SiteData, origins: np.ndarray) -> np.ndarray:
    """Train and run the planned hybrids on components of the whole series."""
    n_train, rows = len(hybrids.observed), Rows(hybrids.design, site, strategy.horizons[-1])
    raw = rows.at_origin(origins)
    components = None
    columns = []
    for hybrid, task, own in zip(
        strategy.models, strategy.tasks, strategy.origins(hybrids, n_train), strict=True
    ):
        parts = ComponentModels(hybrid, hybrids.design.window, tuple(task.steps))
        if components is None:
            components = parts.decomposer.decompose(site.history.iloc[:, 0].ffill().bfill())
        back = np.arange(1 - parts.decomposer.n_lags_, 1)
        windows, targets = rows.at_origin(own), rows.observed[own[:, None] + task.steps]
        ahead = _cut(components, own, task.steps)
        parts.fit(_cut(components, own, back), ahead, windows, windows[:, :0], targets)
        lags = _cut(components, origins, back)
        if strategy.name == "recursive":
            columns.append(_recurse(parts, lags, raw, strategy.horizons))
        else:
            forecast = parts.recombine(parts.forecast(lags, raw[:, :0]), raw, raw[:, :0])
            columns.append(forecast[:, np.searchsorted(task.steps, task.horizons)])
    return strategy.target.clip(np.hstack(columns))


def _cut(components: np.ndarray, origins: np.ndarray, offsets: Any) -> np.ndarray:
    """Return shape (n_origins, n_components, n_offsets)."""
    return components[:, origins[:, None] + offsets].transpose(1, 0, 2)


def _recurse(
    parts: ComponentModels, lags: np.ndarray, raw: np.ndarray, horizons: list[int]
) -> np.ndarray:
    """Feed each component its own forecasts, as the papers do."""
    leaders = [group[0] for group in parts.groups]  # a group's model sees only its sum
    steps = []
    for _ in range(horizons[-1]):
        forecasts = parts.forecast(lags, raw[:, :0])
        steps.append(parts.recombine(forecasts, raw, raw[:, :0]))
        newest = np.zeros((*lags.shape[:2], 1))
        newest[:, leaders] = forecasts
        lags = np.concatenate([lags[:, :, 1:], newest], axis=2)
        raw = np.hstack([raw[:, 1:], steps[-1]])
    return np.hstack(steps)[:, np.subtract(horizons, 1)]
