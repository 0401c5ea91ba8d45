"""The figure of a forecast."""

import os
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from skwind._series import MAX_SPEED, SPEED, Scale, as_frame, scale_of
from skwind._utils.codes import Code
from skwind._utils.messages import listing
from skwind._utils.warning import warn
from skwind.evaluation._interface import describe_length
from skwind.io import read_wind
from skwind.plot._axes import (
    ACCENT,
    INK,
    add_legend,
    as_text,
    draw_line,
    mark_times,
    prepare,
    start_at_zero,
)
from skwind.plot._tables import (
    as_table,
    at_horizon,
    by_time,
    chance_columns,
    period_ends,
    power_by_curve,
    quantile_columns,
    rows_of,
    step_of,
    with_breaks,
    with_edges,
)

_TOTAL = "total"  # the site that total=True adds
_LIMIT = "#b02a2a"
_MOST_DOTS = 30


def plot_forecast(
    forecast: Any,
    observed: Any = None,
    ax: Axes | None = None,
    *,
    site: str | None = None,
    model: str | None = None,
    horizon: int | str | None = None,
    target: str | None = None,
    unit: str | None = None,
    period: Any = None,
) -> Axes:
    """Draw a forecast with the interval between its outer quantiles, and any limits.

    Parameters
    ----------
    forecast : DataFrame, BacktestResult, FleetResult or path
        From :meth:`WindForecaster.predict`, a backtest, a fleet, or the command's CSV file.
    observed : Series, DataFrame or path, default=None
        Values to draw beside it, such as the newest history; of a frame, only the target, and of
        a long table, only the forecast's ``site``. The default is the ``observed`` column, if
        there is one.
    ax : Axes, default=None
    site, model, horizon : default=None
        Which rows to draw, where there are several of these. The horizon is a number of steps,
        or a duration such as "6h". Of a fleet with a total, the default site is "total".
    target, unit : str, default=None
        What was forecast, if neither table says so, as in a CSV file. The default is the speed.
        For a forecast with a power curve, ``target="power"`` draws that power.
    period : duration, default=None
        The length of the rows, if they are periods and the table does not say so, as in a CSV
        file. Each is drawn level from its start to its end.

    Returns
    -------
    Axes
    """
    table = as_table(forecast, "forecasts", "forecast")
    if site is None and "site" in table and (table["site"] == _TOTAL).any():
        site = _TOTAL
    period, is_day_ahead = period or table.attrs.get("period"), table.attrs.get("day_ahead")
    names = []
    for column, value in (("site", site), ("model", model)):
        table = rows_of(table, column, value)
        found = [str(name) for name in table[column].unique()] if column in table else []
        if len(found) > 1:
            raise ValueError(f"There are several {column}s, {listing(found)}; choose {column}=.")
        names += found
    noted = scale_of(table, names[0] if names else None)
    table = at_horizon(by_time(table), horizon, noted)
    if "power" in table and table["forecast"].isna().all():  # a total by a curve has no speed
        target = target or "power"
    if table.index.has_duplicates:
        raise ValueError("Several forecasts share a time; select one horizon or one origin.")
    if observed is not None:
        observed = _as_observed(observed, table, site, target or (noted and noted.target))
    scale = _scale(noted, table, observed, target)
    scale = scale._replace(unit=unit or scale.unit)
    if scale.target == "power" and "power" in table:
        table = power_by_curve(table).drop(columns="observed", errors="ignore")
    steps = table["horizon"].to_numpy() if "horizon" in table else None
    title = f"Forecast of {scale.noun}"
    if steps is not None and len(steps) > len(set(steps)):
        if len(set(steps)) == 1:
            title = f"{scale._replace(step=step_of(table, scale)).horizon(steps[0])} ahead"
        steps = None
    title += f", in periods of {describe_length(period, None)}" if period else ""
    ends = (
        period_ends(table.index, period, scale.step)
        if period or (is_day_ahead and scale.step)
        else None
    )
    ax = prepare(ax, "Step", scale.label(), f"{', '.join(names)}: {title}" if names else title)
    if (seen := table.get("observed") if observed is None else observed) is not None:
        seen = _values(seen, scale.target, table.index)
        is_by_period = observed is None and ends is not None
        seen = with_edges(seen, ends) if is_by_period else with_breaks(seen)
        draw_line(ax, seen.index, seen, color=INK, linewidth=1, label="Observed")
    _draw_forecast(ax, table, steps, ends)
    _draw_limits(ax, table, scale)
    start_at_zero(ax)
    mark_times(ax, table.index)
    add_legend(ax)
    return ax


def _draw_forecast(ax: Axes, table: pd.DataFrame, steps: Any, ends: pd.Index | None) -> None:
    """Draw periods level up to their `ends`, or else steps as a line."""
    levels = quantile_columns(table)
    rows = table[["forecast", *levels.values()]]
    rows = with_breaks(rows, steps) if ends is None else with_edges(rows, ends)
    dots = {"marker": "."} if len(table) <= _MOST_DOTS and ends is None else {}
    alone = draw_line(ax, rows.index, rows["forecast"], color=ACCENT, label="Forecast", **dots)
    if len(levels) < 2:
        return
    low, high = rows[levels[min(levels)]], rows[levels[max(levels)]]
    style: dict[str, Any] = {"color": ACCENT, "alpha": 0.2}
    label = f"{100 * min(levels):g} to {100 * max(levels):g}%"
    ax.fill_between(rows.index, low, high, linewidth=0, label=label, **style)
    if alone.any():
        width = 6 if len(table) <= _MOST_DOTS else 2
        ax.vlines(rows.index[alone], low[alone], high[alone], linewidth=width, **style)


def _draw_limits(ax: Axes, table: pd.DataFrame, scale: Scale) -> None:
    for limit, label in {each.limit: each.label(scale) for each in chance_columns(table)}.items():
        ax.axhline(limit, color=_LIMIT, linestyle="--", linewidth=1)
        style: dict[str, Any] = {"color": _LIMIT, "size": "small", "ha": "right", "va": "bottom"}
        ax.text(0.99, limit, as_text(f"Limit {label}"), transform=ax.get_yaxis_transform(), **style)


def _as_observed(observed: Any, table: pd.DataFrame, site: str | None, target: Any) -> Any:
    """Return one site's observations in pandas, from a file or from any container."""
    if isinstance(observed, str | os.PathLike):
        return read_wind(observed, target=target if "power" not in table else None)
    if not isinstance(observed, pd.Series | pd.DataFrame):
        observed = as_frame(observed, target or SPEED)
    if isinstance(observed, pd.DataFrame) and "site" in observed:
        observed = rows_of(observed, "site", table["site"].iloc[0] if "site" in table else site)
        if observed["site"].nunique() > 1:
            raise ValueError("observed holds several sites; choose site=.")
    return observed


def _scale(noted: Scale | None, table: pd.DataFrame, observed: Any, target: str | None) -> Scale:
    """Find what was forecast: as it is given, as the forecast notes, or as the data were read."""
    if noted and target in (None, noted.target):
        return noted
    read = getattr(observed, "attrs", {}).get("skwind", {}).get("target", {})
    columns = list(observed) if isinstance(observed, pd.DataFrame) else []
    can_be_speed = not table["forecast"].max() > MAX_SPEED
    outputs = [name for name in (read.get("name"), "power") if name in columns]
    if target is None and isinstance(observed, pd.Series):
        target = observed.name if observed.name in (read.get("name") or "power", "power") else None
    if target is None and outputs and (SPEED not in columns or not can_be_speed):
        target = outputs[0]
    if target is None and outputs and "power" not in table:
        warn(
            Code.ASSUMED_COLUMN,
            f"The forecast is drawn as a speed; if it is not one, pass target={outputs[0]!r}.",
        )
    if target is None and not can_be_speed:
        target = "value"
    if target in (None, SPEED):
        return Scale()
    return Scale(str(target), read.get("unit") if read.get("name") == target else None)


def _values(observed: Any, target: str, times: pd.Index) -> pd.Series:
    """Return the observed target by time, on the forecast's clock if only one has a zone."""
    observed = by_time(observed)
    if isinstance(observed, pd.DataFrame):
        if target not in observed and observed.shape[1] != 1:
            raise ValueError(
                f"observed has no {target!r}; name one of {listing(observed)} as target."
            )
        observed = observed[target] if target in observed else observed.iloc[:, 0]
    if isinstance(times, pd.DatetimeIndex) != isinstance(observed.index, pd.DatetimeIndex):
        raise ValueError("Only one of forecast and observed has times; index them alike.")
    if isinstance(times, pd.DatetimeIndex) and (times.tz is None) != (observed.index.tz is None):
        observed = observed.tz_localize(times.tz, ambiguous=False, nonexistent="shift_forward")
    return observed
