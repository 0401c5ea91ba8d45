"""The figures of a backtest's report."""

from calendar import month_abbr
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.pipeline import Pipeline

from skwind import plot
from skwind._series import SPEED, Scale
from skwind._series.durations import DAY, as_seconds
from skwind.decomposition import EMD
from skwind.evaluation import BacktestResult
from skwind.features import PACFLags
from skwind.plot._interface import (
    COLORS,
    MUTED,
    add_legend,
    chance_columns,
    mark_horizons,
    prepare,
    quantile_columns,
    start_at_zero,
)
from skwind.report._page import Image, draw
from skwind.report._scored import Scored, has_periods
from skwind.report._words import interval_name, period

_SHOWN_STEPS = 150
_LEAST_COUNT = 10  # forecasts behind a point


def against_observations(
    name: str, rows: pd.DataFrame, values: pd.Series, horizons: list[int], scale: Scale
) -> Iterator[Image]:
    """Draw each horizon over one period: the latest that is about as complete as any."""
    scored = rows[rows["horizon"].isin(horizons)].dropna(subset="observed")
    counts = scored["time"].value_counts().reindex(values.index, fill_value=0)
    counts *= values.diff() != 0  # a stopped plant or a stuck sensor shows nothing
    filled = counts.rolling(_SHOWN_STEPS, min_periods=1).sum().to_numpy()
    end = np.flatnonzero(filled >= 0.95 * filled.max())[-1] + 1
    shown = values.iloc[max(end - _SHOWN_STEPS, 0) : end].loc[scored["time"].min() :]
    for horizon in horizons:
        own = rows[rows["horizon"] == horizon]
        inside, seen = own[own["time"].isin(shown.index)], shown
        if not inside["observed"].count():
            inside = own.dropna(subset="observed").tail(_SHOWN_STEPS)
            seen = values.loc[inside["time"].min() : inside["time"].max()]
        caption = f"{name}, {scale.horizon(horizon)} ahead, {period(seen.index, scale)}."
        yield draw(caption, plot.plot_forecast, inside, seen)


def as_issued(name: str, rows: pd.DataFrame, scale: Scale) -> Iterator[Image]:
    """Draw the last scored rows by their latest forecasts, and by the earliest if those differ."""
    rows = rows.dropna(subset="observed").sort_values(["time", "origin"])
    rows = rows[rows["time"].isin(rows["time"].unique()[-_SHOWN_STEPS:])]
    kinds = {"last": "the latest forecast", "first": "the earliest forecast"}
    for keep, which in (
        kinds.items() if rows["time"].duplicated().any() else [("last", "the forecast")]
    ):
        own = rows.drop_duplicates("time", keep=keep)
        ahead = " to ".join(dict.fromkeys(map(scale.horizon, own["horizon"].agg(["min", "max"]))))
        caption = (
            f"{name}: {which} for each {'period' if has_periods(rows) else 'time'}, {ahead} ahead, "
            f"{period(own['time'], scale)}."
        )
        yield draw(caption, plot.plot_forecast, own.drop(columns="horizon"), wide=True)


def where_errors_fall(
    name: str, rows: pd.DataFrame, history: pd.DataFrame, horizons: list[int] | None, scale: Scale
) -> Iterator[Image]:
    """Draw the mean absolute error by speed, by hour and by month, as far as the data have them.

    Without `horizons`, all are pooled.
    """
    length = as_seconds(rows.attrs["period"], "period") if "period" in rows.attrs else scale.step
    has_speed = SPEED in history and not has_periods(rows)  # a period has no one speed
    rows = (rows[rows["horizon"].isin(horizons)] if horizons else rows).dropna(subset="observed")
    lines = rows["horizon"].to_numpy() if horizons else np.zeros(len(rows), dtype=int)
    level, by = rows["observed"].to_numpy(), scale
    if has_speed and not np.isnan(speed := history[SPEED][rows["time"]].to_numpy()).all():
        level, by = speed, Scale()
    edges = np.asarray(MaxNLocator(10).tick_values(np.nanmin(level), np.nanmax(level)))
    middles = (edges[:-1] + edges[1:]) / 2
    bins = middles[np.searchsorted(edges[1:-1], level, side="right")]
    # What is grouped by, its axis, each forecast's group, all the groups, and the ticks.
    groups: list[tuple[str, str, Any, Any, Any]] = [
        (
            by.noun,
            by.label(f"Observed {by.noun}"),
            np.where(np.isnan(level), np.nan, bins),
            middles,
            None,
        )
    ]
    if length:
        times = pd.DatetimeIndex(rows["time"])
        if length < DAY:
            hours = {hour: f"{hour:02}:00" for hour in range(0, 24, 6)}
            zone = f" ({times.tz})" if times.tz else ""
            every = np.unique(times.hour if has_periods(rows) else history.index.hour)
            groups.append(("hour", f"Hour of the day{zone}", times.hour, every, hours))
        first = times.min().month
        months = (times.month - first) % 12
        names = {i: month_abbr[(first + i - 1) % 12 + 1] for i in range(months.max() + 1)}
        groups.append(("month", "Month", months, list(names), names))
    errors = (rows["forecast"] - rows["observed"]).abs()
    for noun, label, keys, every, ticks in groups:
        cells = errors.groupby([np.asarray(keys), lines])
        least = min(_LEAST_COUNT, int(cells.count().max()) // 2)
        means = cells.mean().where(cells.count() >= least).unstack().reindex(every)
        means.columns = [*map(scale.horizon, means)] if horizons else ["All horizons"]
        caption = f"Mean absolute error of {name} by {noun}."
        caption += f" Groups of fewer than {least} forecasts are left out." * (least > 1)
        yield draw(caption, _plot_groups, means, scale, label, f"Error by {noun}", ticks)


def _plot_groups(
    means: pd.DataFrame, scale: Scale, label: str, title: str, ticks: Any, ax: Axes
) -> None:
    prepare(ax, label, scale.label("MAE"), title)
    for (horizon, line), color in zip(means.items(), COLORS, strict=False):
        ax.plot(line.index, line, ".-", color=color, label=horizon)
    if ticks:
        ax.set_xticks(list(ticks), list(ticks.values()), fontsize="small")
    start_at_zero(ax)
    add_legend(ax)


def calibration(
    name: str, result: Scored, horizons: list[int] | None, scale: Scale
) -> Iterator[Image]:
    """Draw how often the interval held, and how true the quantiles and the chances were.

    Without `horizons`, all are pooled.
    """
    levels = quantile_columns(result.forecasts)
    if len(levels) > 1 and (horizons or len(result.scores) > 1):
        caption = f"Share of the observations inside the {interval_name(levels)} of {name}."
        yield draw(caption, _plot_coverage, result.scores, max(levels) - min(levels), scale)
    if levels:
        caption = (
            f"Share of the observations below each quantile of {name}; on the diagonal is right. "
            "Those equal to it, as at zero, may count on either side, which a bar shows."
        )
        yield draw(caption, plot.plot_reliability, result, kind="quantiles", horizon=horizons)
    if chance_columns(result.forecasts):
        caption = (
            f"How often the limit was passed, by the chance that {name} gave, over all horizons; "
            "on the diagonal is right. A hollow dot rests on few forecasts."
        )
        yield draw(caption, plot.plot_reliability, result, kind="chances")


def _plot_coverage(scores: pd.DataFrame, aim: float, scale: Scale, ax: Axes) -> None:
    prepare(ax, "", "Inside the interval", "Coverage by horizon")
    style = ".-" if len(scores) <= 30 else "-"
    ax.plot(scores["horizon"], scores["coverage"], style, color=COLORS[0], label="Observed")
    ax.axhline(aim, color=MUTED, linestyle="--", label="Aim")
    ax.set(ylim=(0, 1), yticks=np.linspace(0, 1, 6))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    mark_horizons(ax, scores["horizon"], scale.step)
    add_legend(ax)


def structure(
    values: pd.Series, results: Mapping[str, BacktestResult], scale: Scale
) -> Iterator[Image]:
    """Draw the models' searches, and the series' components and lags."""
    for name, result in results.items():
        if searches := list(_searches(result.forecaster.estimators_[0])):
            yield draw(f"Convergence of {name}'s first model.", _plot_searches, searches)
    filled = values.loc[: values.last_valid_index()].ffill().dropna()
    newest = filled.iloc[-2 * _SHOWN_STEPS :]
    components = np.where(values[newest.index].isna(), np.nan, EMD().decompose(newest))
    caption = "EMD of the newest data. It describes them; no forecast is made from it."
    yield draw(caption, plot.plot_components, components, newest.index, unit=scale.unit)
    rows = sliding_window_view(filled.iloc[-50_000:], min(36, len(filled) // 4 or 1) + 1)
    caption = f"Partial autocorrelation of the {scale.noun}. Lags in blue leave the band."
    yield draw(caption, plot.plot_pacf, PACFLags().fit(rows[:, :-1], rows[:, -1]))


def _searches(model: Any) -> Iterator[Any]:
    """Find the fitted searchers, and networks trained by iteration, inside a model."""
    if hasattr(model, "convergence_") or hasattr(model, "loss_curve_"):
        yield model
    elif isinstance(model, Pipeline):
        yield from _searches(model[-1])
    elif isinstance(getattr(model, "estimators_", None), list):
        for part in model.estimators_:
            yield from _searches(part)


def _plot_searches(searches: list[Any], ax: Axes) -> None:
    for number, search in enumerate(searches, start=1):
        plot.plot_convergence(search, ax, f"Part {number}" if len(searches) > 1 else None)
