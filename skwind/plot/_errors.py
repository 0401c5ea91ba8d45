"""The figure of a backtest's errors by horizon."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from skwind._series import MAX_SPEED, Scale, scale_of
from skwind._series.durations import as_seconds
from skwind.plot._axes import (
    COLORS,
    MUTED,
    add_legend,
    as_text,
    mark_horizons,
    prepare,
    start_at_zero,
)
from skwind.plot._tables import as_table, rows_of

_REFERENCES = {
    "rmse_persistence": ("Persistence", "x", "--"),
    "rmse_nielsen": ("Nielsen", "+", ":"),
    "rmse_weather_model": ("Weather model", "1", "-."),
}


class _Curve(NamedTuple):
    site: str | None
    name: str
    scores: pd.DataFrame
    scale: Scale


def plot_errors(
    results: Any,
    ax: Axes | None = None,
    *,
    site: str | None = None,
    step: Any = None,
    unit: str | None = None,
) -> Axes:
    """Draw RMSE by horizon for each model against the references, or for each site of a fleet.

    Parameters
    ----------
    results : BacktestResult, FleetResult, DataFrame or path, or a dict of those by model name
        A result, its ``scores``, or the file that ``--scores`` wrote.
    ax : Axes, default=None
    site : str, default=None
        Draw only this site of a fleet, with its references.
    step : duration, default=None
    unit : str, default=None
        The data's step, such as "10min", and the target's unit. A CSV file holds neither, so
        without them its horizons are drawn as steps and its errors, unless they are
        plainly of power, as m/s.

    Returns
    -------
    Axes
    """
    named = results if isinstance(results, Mapping) else {None: results}
    curves = [curve for name, each in named.items() for curve in _curves(name, each, site)]
    if not curves:
        raise ValueError("There are no scores to draw; pass at least one result.")
    steps = [as_seconds(step, "step") if step else curve.scale.step for curve in curves]
    units = {unit or curve.scale.unit for curve in curves}
    if len(units) > 1 or (any(steps) and not all(steps)):
        raise ValueError("These scores differ in their units; draw one site or model at a time.")
    finest = min(filter(None, steps), default=None)
    places = [
        curve.scores["horizon"] * (own / finest if own and finest else 1)
        for curve, own in zip(curves, steps, strict=True)
    ]
    first, sites = curves[0], {curve.site for curve in curves}
    title = f"{first.site}: error" if first.site and len(sites) == 1 else "Error"
    label = first.scale._replace(unit=units.pop()).label("RMSE")
    ax = prepare(ax, "", label, f"{title} by horizon")
    has_dots = max(map(len, places)) <= 30
    for column, (name, marker, dashes) in _REFERENCES.items() if len(sites) == 1 else ():
        for curve, x in zip(curves, places, strict=True):
            if column in curve.scores and curve.scores[column].notna().any():
                style = marker * has_dots + dashes
                ax.plot(x, curve.scores[column], style, color=MUTED, label=name)
                break
    for curve, x, color in zip(curves, places, cycle(COLORS), strict=False):
        style = ".-" if has_dots else "-"
        ax.plot(x, curve.scores["rmse"], style, color=color, label=as_text(curve.name))
    start_at_zero(ax)
    mark_horizons(ax, pd.concat(places), finest)
    if len(curves) <= len(COLORS):  # beyond that the colours repeat, and name nothing
        add_legend(ax, 3 if max(len(curve.name) for curve in curves) <= 14 else 2)
    return ax


def _curves(name: Any, result: Any, site: str | None) -> Iterator[_Curve]:
    """Split scores by site, model and scheme, and name each part by what sets it apart."""
    table = rows_of(as_table(result, "scores", "rmse"), "site", site)
    keys = [key for key in ("site", "model", "scheme") if key in table]
    telling = [key for key in keys if table[key].nunique() > 1]
    telling = telling or (keys[-1:] if name is None else [])
    is_speed = not (table["rmse"].max() > MAX_SPEED or "rmse_percent" in table)  # of a capacity
    unstated = Scale() if is_speed else Scale(unit=None)
    for _, own in table.groupby(keys, sort=False, dropna=False) if keys else [(None, table)]:
        if own["horizon"].duplicated().any():
            raise ValueError("Several scores share a horizon; tell them apart by site or model.")
        words = [str(name)] * (name is not None) + [str(own[key].iloc[0]) for key in telling]
        own_site = str(own["site"].iloc[0]) if "site" in own else None
        scale = scale_of(table, own_site) or unstated
        yield _Curve(own_site, ", ".join(words) or "Model", own.sort_values("horizon"), scale)
