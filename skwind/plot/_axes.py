"""The look that the figures share."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import MaxNLocator

from skwind._series.durations import describe_horizon

INK = "#222222"
MUTED = "#777777"
ACCENT = "#0b6aa2"
COLORS = (ACCENT, "#d9730d", "#2a8c4a", "#b02a2a", "#7d57b0", "#8c564b", "#d162a8", "#149fb0")

_ROUND_SECONDS = [60 * m for m in (1, 5, 10, 30, 60, 120, 180, 360, 720, 1440, 2880, 10_080)]


def prepare(ax: Axes | None, xlabel: str, ylabel: str, title: str = "") -> Axes:
    """Return labelled axes with a light grid."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot()
    ax.set(xlabel=as_text(xlabel), ylabel=as_text(ylabel))
    if title and not ax.get_title():
        ax.set_title(as_text(title), fontsize="medium", fontweight="bold")
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25)
    return ax


def mark_steps(ax: Axes) -> None:
    """Put the ticks of the x axis on whole numbers."""
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, nbins="auto", min_n_ticks=1))


def mark_horizons(ax: Axes, horizons: Any, step: float | None) -> None:
    """Label an x axis that counts steps of `step` seconds with durations."""
    ax.set_xlabel("Horizon" if step else "Horizon (steps)")
    if not step:
        mark_steps(ax)
        return
    ticks = np.unique(horizons)
    last = ticks[-1]
    if len(ticks) > 5 or (np.diff(ticks) < last / 7).any():
        least = (last - ticks[0] + 1) / 5  # between ticks; a day ahead starts at a late horizon
        strides = [s // step for s in _ROUND_SECONDS if s % step == 0 and s / step >= least]
        stride = strides[0] if strides else np.ceil(least)
        ticks = np.arange(np.ceil(ticks[0] / stride) * stride, last + 0.5, stride)
        ticks = np.r_[min(horizons), ticks] if min(horizons) < stride / 3 else ticks
    ax.set_xticks(ticks, [describe_horizon(tick.item(), step) for tick in ticks.astype(int)])


def draw_line(ax: Axes, x: Any, y: Any, **style: Any) -> np.ndarray:
    """Draw a line, with a dot for each value between two blanks. Return where those are."""
    known = np.r_[False, ~np.isnan(values := np.asarray(y, dtype=float)), False]
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    dots = {} if "marker" in style or not alone.any() else {"marker": ".", "markevery": alone}
    ax.plot(x, values, **style, **dots)
    return alone


def add_legend(ax: Axes, n_columns: int = 3) -> None:
    """Put the legend at the top, in room that is made for it above the data."""
    n_rows = -(-len(ax.get_legend_handles_labels()[1]) // n_columns)
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + (0.03 + 0.12 * n_rows) * (high - low))
    spacing: Any = {"columnspacing": 1, "handlelength": 1.5, "borderaxespad": 0}
    ax.legend(frameon=False, ncols=n_columns, loc="upper left", fontsize="small", **spacing)


def start_at_zero(ax: Axes) -> None:
    """Start the y axis at zero, unless there are values below it."""
    ax.set_ylim(0 if ax.dataLim.y0 >= 0 else None, ax.get_ylim()[1])


def mark_times(ax: Axes, index: pd.Index) -> None:
    """Label the x axis briefly, on the data's own clock."""
    ax.margins(x=0.01)  # a tick well past the data would name the wrong month
    if isinstance(index, pd.DatetimeIndex):
        locator = AutoDateLocator(tz=index.tz, minticks=3, maxticks=7)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz=index.tz))
        ax.set_xlabel("Time" if index.tz is None else as_text(f"Time ({index.tz})"))


def as_text(label: Any) -> str:
    """Keep a user's label from being read as mathematics, or hidden for its underscore."""
    text = str(label).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text
