"""Figures of forecasts and of their errors."""

from collections.abc import Mapping
from itertools import cycle

import pandas as pd
from matplotlib import color_sequences
from matplotlib.axes import Axes

from skwind.evaluation import BacktestResult
from skwind.plot._axes import ACCENT, INK, MUTED, as_text, mark_steps, mark_times, prepare


def plot_forecast(
    forecast: pd.DataFrame, observed: pd.Series | None = None, ax: Axes | None = None
) -> Axes:
    """Draw a forecast with the interval between its outer quantiles.

    Parameters
    ----------
    forecast : DataFrame
        From :meth:`WindForecaster.predict`, or the rows of a backtest's ``forecasts`` for one
        origin or one horizon.
    observed : Series, default=None
        Speeds to draw beside it, such as the newest history. The default is the ``observed``
        column, if there is one.
    ax : Axes, default=None

    Returns
    -------
    Axes
    """
    if "time" in forecast:
        forecast = forecast.set_index("time")
    if forecast.index.has_duplicates:
        raise ValueError("Several forecasts share a time; select one horizon or one origin.")
    ax = prepare(ax, "Step", "Wind speed (m/s)")
    observed = forecast.get("observed") if observed is None else observed
    if observed is not None:
        if isinstance(observed.index, pd.PeriodIndex):
            observed = observed.to_timestamp()
        ax.plot(observed.index, observed.to_numpy(), color=INK, linewidth=1, label="Observed")
    marker = "." if len(forecast) <= 30 else None
    ax.plot(forecast.index, forecast["forecast"], color=ACCENT, marker=marker, label="Forecast")
    levels = {float(name[1:]): name for name in forecast.filter(regex=r"^q[\d.e-]+$")}
    if len(levels) > 1:
        low, high = min(levels), max(levels)
        band = forecast.index, forecast[levels[low]], forecast[levels[high]]
        label = f"{100 * low:g} to {100 * high:g}%"
        draw = ax.fill_between if len(forecast) > 1 else ax.vlines
        draw(*band, color=ACCENT, alpha=0.2, linewidth=0 if len(forecast) > 1 else 6, label=label)
    ax.set_ylim(0, 1.15 * ax.get_ylim()[1])
    mark_times(ax, forecast.index)
    ax.legend(frameon=False, ncols=3, loc="upper left", columnspacing=1, handlelength=1.2)
    return ax


def plot_errors(
    results: BacktestResult | pd.DataFrame | Mapping[str, BacktestResult | pd.DataFrame],
    ax: Axes | None = None,
) -> Axes:
    """Draw RMSE by horizon against persistence and Nielsen's reference.

    Parameters
    ----------
    results : BacktestResult, its ``scores``, or a dict of those by model name
    ax : Axes, default=None

    Returns
    -------
    Axes
    """
    named = results if isinstance(results, Mapping) else {"Model": results}
    tables = {k: r.scores if isinstance(r, BacktestResult) else r for k, r in named.items()}
    ax = prepare(ax, "Horizon (steps)", "RMSE (m/s)")
    first = next(iter(tables.values()))
    for name, style in (("persistence", "x--"), ("nielsen", "+:")):
        ax.plot(first["horizon"], first[f"rmse_{name}"], style, color=MUTED, label=name.title())
    colors = cycle([ACCENT, *color_sequences["tab10"][1:]])
    for (name, scores), color in zip(tables.items(), colors, strict=False):
        ax.plot(scores["horizon"], scores["rmse"], ".-", color=color, label=as_text(name))
    ax.set_ylim(0, ax.get_ylim()[1])
    mark_steps(ax)
    ax.legend(frameon=False, loc="lower right")
    return ax
