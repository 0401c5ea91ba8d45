"""The figures of a forecast, for its page or as an image of their own."""

import os
import textwrap
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from skwind._series import with_scale
from skwind._utils.codes import Code
from skwind._utils.messages import listing
from skwind._utils.output import check_writable, replacing
from skwind._utils.warning import warn
from skwind.evaluation._interface import describe_length
from skwind.plot import plot_forecast
from skwind.plot._interface import (
    COLORS,
    MUTED,
    add_legend,
    as_text,
    chance_columns,
    draw_line,
    mark_times,
    period_ends,
    prepare,
    quantile_columns,
    with_breaks,
    with_edges,
)
from skwind.report._answer import answers, best_window, conditions
from skwind.report._bulletin import Bulletin, totals_first

_MOST_SITES = 12  # in one image
_PANEL, _LINE = 3.0, 0.17  # inches
_SHADE = "#2a8c4a"


def panels(bulletin: Bulletin) -> Iterator[tuple[str, Callable[..., object]]]:
    """Yield a caption and a function that draws on `ax` for each figure, the main one first."""
    request, chances = bulletin.request, chance_columns(bulletin.rows)
    caption = "The forecast from the dotted line on"
    caption += ", after the recent observations." if bulletin.recent.count() else "."
    if shaded := _shaded(bulletin):
        caption += f" Shaded green: {shaded[0]}."
    yield caption, partial(_main, bulletin)
    if bulletin.power is not None:
        caption = "Expected power: the whole range of likely speeds, put through the power curve."
        yield caption, partial(plot_forecast, bulletin.power)
    if request.period is not None:
        what = "energy" if "energy" in bulletin.rows else "mean"
        caption = f"The {what} of each period of {describe_length(request.period, None)}."
        yield caption, partial(plot_forecast, _periods(bulletin))
    if any(column.is_within for column in chances):
        span = bulletin.scale.horizon(bulletin.n_within or 1)
        caption = f"The chance of exceeding the limit in a window of {span}, by its start."
        yield caption, partial(_chances, bulletin, f"Chance of exceeding within {span}", True)
    if any(not column.is_within for column in chances):
        caption = "The chance of being above the limit at each time."
        if request.has_periods:
            caption = "The chance that each period's mean is above the limit."
        yield caption, partial(_chances, bulletin, "Chance of exceeding", False)


def _shaded(bulletin: Bulletin) -> tuple[str, Any, Any] | None:
    """Return what the answer is about, with its start and end."""
    for column in chance_columns(bulletin.rows):
        if column.is_within:
            edges = bulletin.window(int(best_window(bulletin, column)["horizon"]))
            return f"the best window for {column.label(bulletin.scale)}", *edges
    if bulletin.day is None:
        return None
    start = bulletin.day.index[0]
    return "the next day", start, bulletin.edges[bulletin.edges.date > start.date()][0]


def _main(bulletin: Bulletin, ax: Axes) -> None:
    plot_forecast(bulletin.forecast, bulletin.recent if bulletin.recent.count() else None, ax)
    # Both stop short of the legend.
    ax.axvline(bulletin.recent.index[-1], ymax=0.87, color=MUTED, linestyle=":", linewidth=1)
    if shaded := _shaded(bulletin):
        ax.axvspan(*shaded[1:], ymax=0.87, color=_SHADE, alpha=0.12, linewidth=0)


def _periods(bulletin: Bulletin) -> pd.DataFrame:
    """Return the periods as a forecast of their energy, or else of their mean."""
    rows = bulletin.rows
    if "energy" not in rows:
        return rows
    names = {k: k.removeprefix("energy_") for k in quantile_columns(rows, "energy_").values()}
    energy = rows[["energy", *names]].rename(columns=names | {"energy": "forecast"})
    return with_scale(energy, bulletin.energy_scale)


def _chances(bulletin: Bulletin, title: str, is_within: bool, ax: Axes) -> None:
    rows, scale = bulletin.rows, bulletin.scale
    prepare(ax, "Step", "Chance", title)
    columns = [column for column in chance_columns(rows) if column.is_within == is_within]
    for column, color in zip(columns, cycle(COLORS), strict=False):
        line = rows[column.name]
        if is_within:
            line = line.set_axis(bulletin.edges[rows["horizon"]])
        if not bulletin.request.has_periods:
            line = with_breaks(line, rows["horizon"])
        elif not is_within:
            line = with_edges(line, period_ends(rows.index, bulletin.request.period, scale.step))
        draw_line(ax, line.index, line, color=color, label=as_text(column.label(scale)))
    ax.set(ylim=(-0.02, 1), yticks=[0, 0.25, 0.5, 0.75, 1])
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    mark_times(ax, rows.index)
    add_legend(ax)


def check_image(path: str | os.PathLike[str]) -> None:
    """Refuse an image that could not be saved, before any long work is spent on it."""
    check_writable(path)
    if Path(path).suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise ValueError(f"{path} is not a name for an image; end it in .png.")


def save_forecasts(
    path: str | os.PathLike[str], bulletins: Sequence[Bulletin], failed: Sequence[str]
) -> None:
    """Save the totals, then the sites, each between its answer and its inputs and warnings."""
    remarks = [f"No forecast for {listing(failed)}."] if failed else []
    if len(bulletins) > _MOST_SITES:
        remarks.append(
            f"The figure shows the first {_MOST_SITES} of {len(bulletins)} sites; a report has all."
        )
        warn(Code.MISSING_SITE, remarks[-1])
    bulletins = totals_first(bulletins)[:_MOST_SITES]
    heads = [_lines([*answers(each), *conditions(each)], "#222222") for each in bulletins]
    feet = [_notes(each, remarks if each is bulletins[-1] else []) for each in bulletins]
    drawers = [[function for _, function in panels(each)] for each in bulletins]
    rows = [
        [_LINE * len(head), _PANEL, *[0.7 * _PANEL] * (len(own) - 1), _LINE * len(foot)]
        for head, own, foot in zip(heads, drawers, feet, strict=True)
    ]
    heights = [sum(row) + 0.8 * (len(row) - 1) - 0.2 for row in rows]
    figure = Figure(figsize=(10, sum(heights)), layout="constrained")
    parts = figure.subfigures(len(rows), squeeze=False, height_ratios=heights)[:, 0]
    for i, (part, bulletin) in enumerate(zip(parts, bulletins, strict=True)):
        part.suptitle(as_text(f"{bulletin.name}, from {bulletin.origin}"), fontsize="x-large")
        head, *axes, foot = part.subplots(len(rows[i]), height_ratios=rows[i])
        for function, ax in zip(drawers[i], axes, strict=True):
            function(ax=ax)
            ax.set_xlim(axes[0].get_xlim())
        _write(head, heads[i])
        _write(foot, feet[i])
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=120, format=Path(path).suffix[1:].lower())


def _notes(bulletin: Bulletin, remarks: list[str]) -> list[tuple[str, str]]:
    """Return the lines under a site's figure, with their colours."""
    facts = " ".join(f"{label}: {text}." for label, text in bulletin.facts)
    warnings = [f"Warning: {text}" for text in [*bulletin.warnings, *remarks]]
    return _lines([f"Made {bulletin.made}. {facts}"], "#555555") + _lines(warnings, "#8a4b00")


def _lines(texts: list[str], color: str) -> list[tuple[str, str]]:
    return [(line, color) for text in texts for line in textwrap.wrap(text, 128)]


def _write(ax: Axes, lines: list[tuple[str, str]]) -> None:
    ax.set_axis_off()
    for i, (line, color) in enumerate(lines):
        ax.text(
            0, 1 - i / len(lines), as_text(line), color=color, size=9, va="top", in_layout=False
        )
