"""The look that the figures share."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import MaxNLocator

INK = "#222222"
MUTED = "#777777"
ACCENT = "#0b6aa2"


def prepare(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    """Return labelled axes with a light grid."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot()
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25)
    return ax


def mark_steps(ax: Axes) -> None:
    """Put the ticks of the x axis on whole numbers."""
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, nbins="auto", min_n_ticks=1))


def mark_times(ax: Axes, index: pd.Index) -> None:
    """Label the x axis briefly, on the data's own clock."""
    ax.margins(x=0)  # a tick past the data would name the wrong month
    if isinstance(index, pd.DatetimeIndex):
        locator = AutoDateLocator(tz=index.tz, minticks=3, maxticks=7)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz=index.tz))
        ax.set_xlabel("Time" if index.tz is None else f"Time ({index.tz})")


def as_text(label: Any) -> str:
    """Keep a user's label from being read as mathematics, or hidden for its underscore."""
    text = str(label).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text
