"""Replay a forecaster over the past, one origin after another."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from skwind._series import SiteData, SiteInputs, Variable, with_scale
from skwind._series.durations import describe_horizon, horizon_steps, is_duration, steps_in
from skwind._series.timeline import extend, seconds_per_step
from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind._utils.progress import progress
from skwind._utils.validation import check_count
from skwind._utils.warning import as_texts, give, reported, warn
from skwind.evaluation._scorer import REFERENCES, score_rows
from skwind.evaluation._split import count_training_steps
from skwind.forecasting import WindForecaster
from skwind.forecasting._interface import (
    Columns,
    Forecast,
    Nielsen,
    Settings,
    chance_column,
    check_limits,
    model_of,
    settings_of,
)


@dataclass(frozen=True)
class BacktestResult:
    """What :func:`backtest` returns.

    Attributes
    ----------
    forecasts : DataFrame
        A row for each observed origin and horizon: ``origin``, ``time``, ``horizon``,
        ``observed`` (NaN in a gap or past the end), ``forecast`` and the quantile columns.
    scores : DataFrame
        A row for each horizon, over the forecasts whose target was observed. Both tables hold the
        ``target``, its ``unit`` and ``capacity``, and the ``step`` in seconds in
        ``attrs["scale"]``.
    forecaster : WindForecaster
        The fitted copy; with refitting, the last one.
    warnings : tuple of str
        The warnings that the backtest gave, each ending in its code. Its report repeats them.
    """

    forecasts: pd.DataFrame
    scores: pd.DataFrame
    forecaster: WindForecaster
    warnings: tuple[str, ...] = ()


def backtest(
    forecaster: WindForecaster,
    data: Any,
    train_end: Any = None,
    *,
    future: Any = None,
    refit_every: int | str | None = None,
    neighbors: Mapping[str, Any] | None = None,
    exceed: float | Sequence[float] | None = None,
) -> BacktestResult:
    """Train on the early data, then forecast from every later observed step.

    Parameters
    ----------
    forecaster : WindForecaster
        It is cloned, not changed.
    data : Series, DataFrame or array
        As for :meth:`WindForecaster.fit`.
    train_end : time, default=None
        The last training step, which is also the first origin; for data without times, its
        label. The default ends the first 70% of the steps.
    future : table or list of tables, default=None
        Inputs known in advance. Each origin uses the runs that were available then, and the
        scores gain the reference ``weather_model``: the table after a linear correction.
    refit_every : int or duration, default=None
        Fit again, on all data so far, after so many steps or "30D". By default there is one fit.
    neighbors : dict of str to data, default=None
        Observations of other sites, each used up to the origin.
    exceed : float or list of float, default=None
        Limits whose chance of being passed is forecast and scored.

    Returns
    -------
    BacktestResult

    Examples
    --------
    >>> from skwind.datasets import load_seattle
    >>> result = backtest(WindForecaster("ridge", horizon=[1, 7]), load_seattle()["wind_speed"])
    >>> result.scores["count"].tolist()
    [439, 433]
    >>> bool((result.scores["skill_persistence"] > 0).all())
    True
    """
    settings, limits = settings_of(forecaster), check_limits(exceed)
    if limits and not (settings.levels or settings.power_curve):
        raise ValueError("exceed needs a calibrated distribution; set some quantiles.")
    with reported() as found:
        site = settings.check(SiteInputs(data, future, neighbors))
        result = _replay(forecaster, site, train_end, refit_every, limits)
    return replace(result, warnings=tuple(as_texts(found)))


def _replay(
    forecaster: WindForecaster,
    site: SiteData,
    train_end: Any,
    refit_every: int | str | None,
    limits: list[float],
) -> BacktestResult:
    settings, history = settings_of(forecaster), site.history
    n_train = count_training_steps(history.index, train_end)
    if is_duration(refit_every):
        refit_every = steps_in(refit_every, history.index, "refit_every")
    stride = len(history) if refit_every is None else check_count(refit_every, "refit_every")
    observed = history.iloc[:, 0].to_numpy()
    origins = scored_origins(history, n_train)
    _require_targets(history, origins, horizon_steps(settings.horizon, history.index))
    periods = np.split(origins, np.flatnonzero(np.diff((origins - n_train + 1) // stride)) + 1)
    parts, references = [], []
    with progress("Backtesting", len(periods)) as advance:
        for own in periods:
            end = n_train + (own[0] - n_train + 1) // stride * stride
            fitted = clone(forecaster).fit(site.first(end))
            model, horizons = model_of(fitted), fitted.horizons_
            parts.append(model.replay(site, own, model.outputs(exceed=limits)))
            references.append(reference_forecasts(observed, end, own, horizons, settings.target))
            advance(1)
    made = Forecast.joined(parts)
    give(made.warnings())
    columns = made.columns | {
        name: np.vstack([part.pop(name) for part in references]) for name in list(references[0])
    }
    if site.runs:
        columns["weather_model"] = _weather_model(made, columns["nielsen"])
    # The Brier skill's reference is the climatology of training, which a forecaster could know.
    training = observed[:n_train][~np.isnan(observed[:n_train])]
    usual = {limit: float((training > limit).mean()) for limit in limits}
    forecasts, scores = tabulate(history, origins, horizons, columns, settings, usual)
    return BacktestResult(with_scale(forecasts, made.scale), with_scale(scores, made.scale), fitted)


def _require_targets(history: pd.DataFrame, origins: np.ndarray, horizons: list[int]) -> None:
    """Refuse a backtest that would score nothing, and name the horizons that it cannot score."""
    later = np.r_[history.iloc[:, 0], np.full(horizons[-1], np.nan)]
    empty = [horizon for horizon in horizons if np.isnan(later[origins + horizon]).all()]
    if not empty:
        return
    step = seconds_per_step(history.index)
    first = f"{empty[0]} ({describe_horizon(empty[0], step)})" if step else empty[0]
    message = (
        f"No forecast can be scored at horizon {first}{' or more' * (len(empty) > 1)}: the "
        f"{count(len(history) - origins[0] - 1, 'step')} after the training data hold no observed "
        "target that far from an origin. Shorten the horizon, or end the training earlier."
    )
    if len(empty) == len(horizons):
        raise ValueError(message)
    warn(Code.UNSCORED_HORIZON, message)


def _weather_model(made: Forecast, elsewhere: np.ndarray) -> np.ndarray:
    """Return the linearly corrected runs, or another reference where they have no values."""
    if made.nwp_reference is None:
        return np.full(elsewhere.shape, np.nan)
    return np.where(np.isnan(made.nwp_reference), elsewhere, made.nwp_reference)


def scored_origins(history: pd.DataFrame, n_train: int) -> np.ndarray:
    """Return the observed steps from the last training step on."""
    origins = np.flatnonzero(history.iloc[:, 0].notna())
    origins = origins[origins >= n_train - 1]
    if len(origins) < 2:
        raise ValueError(
            f"Too few values were observed after {history.index[n_train - 1]} to score a "
            "forecast; end the training earlier."
        )
    return origins


def reference_forecasts(
    speed: np.ndarray, n_train: int, origins: np.ndarray, horizons: list[int], target: Variable
) -> Columns:
    """Return the forecasts of persistence and of Nielsen's reference."""
    return {
        "persistence": np.tile(speed[origins, None], len(horizons)),
        "nielsen": np.column_stack(
            [Nielsen(h, target).fit(speed[:n_train]).forecast(speed[origins]) for h in horizons]
        ),
    }


def tabulate(
    history: pd.DataFrame,
    origins: np.ndarray,
    horizons: list[int],
    columns: Columns,
    settings: Settings,
    usual_chances: Mapping[float, float] | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Lay out the forecasts, their quantiles and the references as forecasts and scores."""
    targets = origins[:, None] + horizons
    observed = np.r_[history.iloc[:, 0], np.full(horizons[-1], np.nan)][targets]
    made = ~np.isnan(columns["forecast"])
    positions = np.broadcast_to(origins[:, None], made.shape)[made]
    rows = {"horizon": np.broadcast_to(horizons, made.shape)[made], "observed": observed[made]}
    rows |= {name: values[made] for name, values in columns.items()}
    usual = {chance_column(limit): share for limit, share in (usual_chances or {}).items()}
    scores = score_rows(rows, positions, settings.levels, settings.target.high, usual, horizons)
    times = extend(history.index, horizons[-1])
    table = {"origin": times[positions], "time": times[targets[made]]}
    table |= {name: values for name, values in rows.items() if name not in REFERENCES}
    return pd.DataFrame(table, copy=False), scores
