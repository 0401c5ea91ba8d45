"""Replay a forecaster over the past, one origin after another."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from skwind._utils.progress import progress
from skwind._utils.validation import check_count
from skwind.evaluation._metrics import point_scores, quantile_scores, skill_scores
from skwind.evaluation._split import count_training_steps
from skwind.forecasting import WindForecaster
from skwind.forecasting._future import as_future, require_rows
from skwind.forecasting._history import SPEED, as_history, extend
from skwind.forecasting._reference import Nielsen
from skwind.forecasting._rows import Rows

# Values by name, each of shape (n_origins, n_horizons).
Columns = dict[str, np.ndarray]

_REFERENCES = ("persistence", "nielsen")


@dataclass(frozen=True)
class BacktestResult:
    """What :func:`backtest` returns.

    Attributes
    ----------
    forecasts : DataFrame
        A row for each observed origin and horizon: ``origin``, ``time``, ``horizon``,
        ``observed`` (NaN in a gap or past the end), ``forecast`` and the quantile columns.
    scores : DataFrame
        A row for each horizon, over the forecasts whose target was observed.
    forecaster : WindForecaster
        The fitted copy; with refitting, the last one.
    """

    forecasts: pd.DataFrame
    scores: pd.DataFrame
    forecaster: WindForecaster


def backtest(
    forecaster: WindForecaster,
    data: Any,
    train_end: Any = None,
    *,
    future: Any = None,
    refit_every: int | None = None,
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
    future : Series or DataFrame, default=None
        Inputs known in advance. They must cover every observed target.
    refit_every : int, default=None
        Fit again, on all data so far, after this many steps. By default there is one fit.

    Returns
    -------
    BacktestResult

    Examples
    --------
    >>> from skwind.datasets import load_seattle
    >>> result = backtest(WindForecaster("ridge", horizon=[1, 7]), load_seattle())
    >>> result.scores["count"].tolist()
    [439, 433]
    >>> bool((result.scores["skill_persistence"] > 0).all())
    True
    """
    check_forecaster(forecaster)
    history = as_history(data)
    future = None if future is None else as_future(future, history.index)
    n_train = count_training_steps(history.index, train_end)
    stride = len(history) if refit_every is None else check_count(refit_every, "refit_every")
    speed = history[SPEED].to_numpy()
    origins = scored_origins(history, n_train)
    require_rows(future, history.index[origins[origins >= n_train]])
    periods = np.split(origins, np.flatnonzero(np.diff((origins - n_train + 1) // stride)) + 1)
    parts = []
    with progress("Backtesting", len(periods)) as advance:
        for own in periods:
            end = n_train + (own[0] - n_train + 1) // stride * stride
            fitted = clone(forecaster)._fit(history.iloc[:end], future)
            parts.append(_replay(fitted, history, own, future))
            parts[-1] |= reference_forecasts(speed, end, own, fitted.horizons_)
            advance(1)
    columns = {name: np.vstack([part.pop(name) for part in parts]) for name in list(parts[0])}
    forecasts, scores = tabulate(history, origins, fitted.horizons_, columns)
    return BacktestResult(forecasts, scores, fitted)


def _replay(
    fitted: WindForecaster, history: pd.DataFrame, origins: np.ndarray, future: pd.DataFrame | None
) -> Columns:
    if fitted.strategy_ == "recursive":  # it also passes through the gaps
        require_rows(future, history.index[origins[0] + 1 : origins[-1] + 1])
    rows = Rows(fitted._design, history.iloc[: origins[-1] + 1], future, fitted.horizons_[-1])
    return fitted._forecast(rows, origins, fitted._levels)


def check_forecaster(forecaster: Any) -> None:
    """Refuse anything but a WindForecaster with valid settings."""
    if not isinstance(forecaster, WindForecaster):
        raise ValueError(
            f"Expected a WindForecaster; wrap the model: WindForecaster({forecaster!r})."
        )
    forecaster._check_settings()


def scored_origins(history: pd.DataFrame, n_train: int) -> np.ndarray:
    """Return the observed steps from the last training step on."""
    origins = np.flatnonzero(history[SPEED].notna())
    origins = origins[origins >= n_train - 1]
    if len(origins) < 2:
        raise ValueError(
            f"Too few speeds were observed after {history.index[n_train - 1]} to score a "
            "forecast; end the training earlier."
        )
    return origins


def reference_forecasts(
    speed: np.ndarray, n_train: int, origins: np.ndarray, horizons: list[int]
) -> Columns:
    """Return the forecasts of persistence and of Nielsen's reference."""
    return {
        "persistence": np.tile(speed[origins, None], len(horizons)),
        "nielsen": np.column_stack(
            [Nielsen(speed[:n_train], h).forecast(speed[origins]) for h in horizons]
        ),
    }


def tabulate(
    history: pd.DataFrame, origins: np.ndarray, horizons: list[int], columns: Columns
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Lay out the forecasts, their quantiles and the references as forecasts and scores."""
    targets = origins[:, None] + horizons
    observed = np.r_[history[SPEED], np.full(horizons[-1], np.nan)][targets]
    own = {name: values for name, values in columns.items() if name not in _REFERENCES}
    scores = []
    for i, horizon in enumerate(horizons):
        scored = ~np.isnan(observed[:, i] + columns["forecast"][:, i])
        truth = observed[scored, i]
        at = {name: values[scored, i] for name, values in columns.items()}
        references = {name: at[name] - truth for name in _REFERENCES}
        quantiles = pd.DataFrame({float(name[1:]): at[name] for name in own if name != "forecast"})
        scores.append(
            {"horizon": horizon}
            | point_scores(truth, at["forecast"])
            | skill_scores(at["forecast"] - truth, references, origins[scored], horizon)
            | quantile_scores(truth, quantiles)
        )
    times = extend(history.index, horizons[-1])
    made = ~np.isnan(columns["forecast"])
    table = {
        "origin": times[np.broadcast_to(origins[:, None], made.shape)[made]],
        "time": times[targets[made]],
        "horizon": np.broadcast_to(horizons, made.shape)[made],
        "observed": observed[made],
        **{name: values[made] for name, values in own.items()},
    }
    return pd.DataFrame(table, copy=False), pd.DataFrame(scores)
