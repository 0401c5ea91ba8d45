"""The figures of a forecast, for its page or as an image of their own."""

import os
import textwrap
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from skwind._utils.codes import Code
from skwind._utils.messages import listing
from skwind._utils.output import check_writable, replacing
from skwind._utils.warning import warn
from skwind.plot import plot_forecast
from skwind.plot._interface import (
    COLORS,
    MUTED,
    add_legend,
    as_text,
    draw_line,
    mark_times,
    prepare,
    with_breaks,
)
from skwind.report._bulletin import Bulletin

_MOST_SITES = 12  # in one image
_PANEL, _LINE = 3.0, 0.17  # inches


def panels(bulletin: Bulletin) -> Iterator[tuple[str, Callable[..., object]]]:
    """Yield a caption and a function that draws on `ax` for each figure, the main one first."""
    yield "Recent observations, and the forecast from the dotted line on.", partial(_main, bulletin)
    if bulletin.power is not None:
        caption = "Expected power: the whole range of likely speeds, put through the power curve."
        yield caption, partial(plot_forecast, bulletin.power)
    if bulletin.chances:
        yield "The chance of being above the limit at each time.", partial(_chances, bulletin)


def _main(bulletin: Bulletin, ax: Axes) -> None:
    plot_forecast(bulletin.forecast, bulletin.recent, ax)
    ax.axvline(bulletin.recent.index[-1], ymax=0.87, color=MUTED, linestyle=":", linewidth=1)


def _chances(bulletin: Bulletin, ax: Axes) -> None:
    prepare(ax, "Step", "Chance", "Chance of exceeding")
    for i, (limit, chance) in enumerate(bulletin.chances.items()):
        line = with_breaks(chance, bulletin.forecast["horizon"])
        draw_line(ax, line.index, line, color=COLORS[i % len(COLORS)], label=as_text(limit))
    ax.set(ylim=(-0.02, 1), yticks=[0, 0.25, 0.5, 0.75, 1])
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    mark_times(ax, bulletin.forecast.index)
    add_legend(ax)


def check_image(path: str | os.PathLike[str]) -> None:
    """Refuse an image that could not be saved, before any long work is spent on it."""
    check_writable(path)
    if Path(path).suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise ValueError(f"{path} is not a name for an image; end it in .png.")


def save_forecasts(
    path: str | os.PathLike[str], bulletins: Sequence[Bulletin], failed: Sequence[str]
) -> None:
    """Save the sites one below the other, each with its inputs and warnings beneath it."""
    remarks = [f"No forecast for {listing(failed)}."] if failed else []
    if len(bulletins) > _MOST_SITES:
        remarks.append(
            f"The figure shows the first {_MOST_SITES} of {len(bulletins)} sites; a report has all."
        )
        warn(Code.MISSING_SITE, remarks[-1])
    bulletins = bulletins[:_MOST_SITES]
    notes = [_notes(each, remarks if each is bulletins[-1] else []) for each in bulletins]
    drawers = [[function for _, function in panels(each)] for each in bulletins]
    rows = [
        [_PANEL, *[0.7 * _PANEL] * (len(own) - 1), _LINE * len(lines)]
        for own, lines in zip(drawers, notes, strict=True)
    ]
    heights = [sum(row) + 0.8 * len(row) - 0.4 for row in rows]
    figure = Figure(figsize=(10, sum(heights)), layout="constrained")
    parts = figure.subfigures(len(rows), squeeze=False, height_ratios=heights)[:, 0]
    for part, bulletin, own, lines, row in zip(parts, bulletins, drawers, notes, rows, strict=True):
        part.suptitle(as_text(f"{bulletin.name}, from {bulletin.origin}"), fontsize="x-large")
        *axes, foot = part.subplots(len(row), height_ratios=row)
        for function, ax in zip(own, axes, strict=True):
            function(ax=ax)
            ax.set_xlim(axes[0].get_xlim())
        foot.set_axis_off()
        for i, (line, color) in enumerate(lines):
            place = 1 - i / len(lines)
            foot.text(0, place, as_text(line), color=color, size=9, va="top", in_layout=False)
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=120, format=Path(path).suffix[1:].lower())


def _notes(bulletin: Bulletin, remarks: list[str]) -> list[tuple[str, str]]:
    """Return the lines under a site's figure, with their colours."""
    facts = " ".join(f"{label}: {text}." for label, text in bulletin.facts)
    texts = [(f"Made {bulletin.made}. {facts}", "#555555")]
    texts += [(f"Warning: {text}", "#8a4b00") for text in [*bulletin.warnings, *remarks]]
    return [(line, color) for text, color in texts for line in textwrap.wrap(text, 128)]
