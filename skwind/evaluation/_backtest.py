"""Replay a forecaster over the past, one origin after another."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from skwind._series import SiteData, SiteInputs
from skwind._utils.warning import as_texts, reported
from skwind.evaluation._replay import Replay, Schedule, replay
from skwind.evaluation._tabulate import rows_of, tabulate
from skwind.forecasting import WindForecaster
from skwind.forecasting._interface import Request, settings_of


@dataclass(frozen=True)
class BacktestResult:
    """What :func:`backtest` returns.

    Attributes
    ----------
    forecasts : DataFrame
        A row for each observed origin and horizon: ``origin``, ``time``, ``horizon``,
        ``observed`` (NaN in a gap or past the end), ``forecast`` and the quantile columns.
        With `within`, ``observed_within`` is the highest observation of the span.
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
    origins: Any = None,
    availability: Any = None,
    period: Any = None,
    day_ahead: bool = False,
    within: Any = None,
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
    origins : time of day, or list of them or of times, default=None
        Forecast only from these, such as "10:00" on each day of the data's clock.
    availability : Series or table, default=None
        As for :meth:`WindForecaster.fit`. It is taken as known at each origin.
    period, day_ahead, within
        As for :meth:`WindForecaster.predict`. A period or a span with a gap is not scored.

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
    request = Request.check(None, exceed, within, period, day_ahead)
    with reported() as found:
        inputs = SiteInputs(data, future, neighbors, availability=availability)
        site = settings_of(forecaster).check(inputs)
        result, _ = run_backtest(
            forecaster, site, Schedule(train_end, refit_every, origins), request
        )
    return replace(result, warnings=tuple(as_texts(found)))


def run_backtest(
    forecaster: WindForecaster, site: SiteData, schedule: Schedule, request: Request
) -> tuple[BacktestResult, Replay | None]:
    """Backtest checked inputs. If the request `needs_paths`, the whole replay is returned too."""
    if request.limits and not settings_of(forecaster).calibrates:
        raise ValueError("exceed needs a calibrated distribution; set some quantiles.")
    rows, kept = [], []
    for part, fitted in replay(forecaster, site, schedule, request):  # noqa: B007 (the last one)
        rows.append(rows_of(part, request))
        kept += [part] if request.needs_paths else []
    result = BacktestResult(*tabulate(rows, part, request), fitted)
    return result, Replay.joined(kept) if kept else None
