"""The figure of whether chances and quantiles came true as often as they said."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from skwind._series import Scale, scale_of
from skwind.evaluation._interface import describe_length, outcomes
from skwind.plot._axes import COLORS, MUTED, as_text, prepare
from skwind.plot._tables import (
    as_table,
    at_horizon,
    by_time,
    chance_columns,
    quantile_columns,
    rows_of,
    step_of,
)

_N_BINS = 10  # of equal width, for the chances
_LEAST_COUNT = 30  # forecasts in a bin; with fewer, its share has a standard error of up to 0.1
_TIE = 1e-9  # relative: a mean or a sum of values at a bound may miss it by rounding


class _Part(NamedTuple):
    """The rows of one site, model and horizon, and the words that set them apart."""

    words: list[str]
    rows: pd.DataFrame
    scale: Scale
    within: Any


def plot_reliability(
    results: Any,
    ax: Axes | None = None,
    *,
    kind: Literal["chances", "quantiles"] | None = None,
    site: str | None = None,
    horizon: Any = None,
) -> Axes:
    """Draw what a backtest's chances or quantiles said against how often it came true.

    Points on the diagonal are right.

    Parameters
    ----------
    results : BacktestResult, FleetResult, DataFrame or path, or a dict of those by model name
        A result, its ``forecasts``, or the file that ``skwind backtest -o`` wrote.
    ax : Axes, default=None
    kind : {"chances", "quantiles"}, default=None
        By default the chances, if there are any.

        - Chances, also those within a span, are grouped in tenths. Each group's mean is drawn
          against how often the limit was passed. A group of fewer than 30 is a hollow dot.
        - Each quantile's level is drawn against the share of the observations below it. Those
          equal to it, as at zero or at the capacity, may count on either side: a bar spans both
          counts, and the dot is its point nearest to the diagonal.
    site : str, default=None
        Draw only this site of a fleet.
    horizon : int, duration or list of them, default=None
        Draw a line for each of these. By default all horizons are pooled.

    Returns
    -------
    Axes
    """
    if kind not in (None, "chances", "quantiles"):
        raise ValueError(f"kind must be 'chances' or 'quantiles', not {kind!r}.")
    named = results if isinstance(results, Mapping) else {None: results}
    parts = [part for name, each in named.items() for part in _parts(name, each, site, horizon)]
    if not any(part.rows["observed"].count() for part in parts):
        raise ValueError("There are no observed forecasts to draw; pass a backtest's result.")
    has_chances = any(chance_columns(part.rows) for part in parts)
    if kind == "chances" and not has_chances:
        raise ValueError("There are no chances to draw; backtest with exceed.")
    if kind != "quantiles" and has_chances:
        ax = prepare(ax, "Forecast chance", "Limit was passed", "Reliability of the chances")
        _draw_chances(ax, parts)
    elif any(quantile_columns(part.rows) for part in parts):
        title = "Calibration of the quantiles"
        ax = prepare(ax, "Level of the quantile", "Observations below it", title)
        _draw_quantiles(ax, parts)
    else:
        raise ValueError("There are no quantiles to draw; backtest with some.")
    ax.plot([0, 1], [0, 1], "--", color=MUTED, linewidth=1, zorder=1)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    if 0 < len(ax.get_legend_handles_labels()[1]) <= len(COLORS):  # beyond that, colours repeat
        ax.legend(frameon=False, fontsize="small", loc="upper left")
    return ax


def _parts(name: Any, result: Any, site: str | None, horizon: Any) -> Iterator[_Part]:
    whole = as_table(result, "forecasts", "observed")
    table = rows_of(whole, "site", site)
    keys = [key for key in ("site", "model") if key in table and table[key].nunique() > 1]
    horizons = horizon if np.iterable(horizon) and not isinstance(horizon, str) else [horizon]
    for values, own in table.groupby(keys, sort=False) if keys else [((), table)]:
        noted = scale_of(whole, str(own["site"].iloc[0]) if "site" in own else None)
        scale = noted or Scale(unit=None)
        words = [str(word) for word in (name, *values) if word is not None]
        if horizon is None:
            yield _Part(words, own, scale, whole.attrs.get("within"))
            continue
        own = by_time(own)
        for each in horizons:
            rows = at_horizon(own, each, noted)
            ahead = scale._replace(step=step_of(rows, noted)).horizon(rows["horizon"].iloc[0])
            yield _Part([*words, ahead], rows, scale, whole.attrs.get("within"))


def _draw_chances(ax: Axes, parts: list[_Part]) -> None:
    lines = [(part, column) for part in parts for column in chance_columns(part.rows)]
    for (part, column), color in zip(lines, cycle(COLORS), strict=False):
        passed, chance = outcomes(part.rows, column.name)
        bins = np.minimum((chance * _N_BINS).astype(int), _N_BINS - 1)
        groups = pd.DataFrame({"said": chance, "came": passed}).groupby(bins)
        means, is_few = groups.mean(), groups.size() < _LEAST_COUNT
        event = f"over {column.label(part.scale)}"
        if column.is_within:
            span = describe_length(part.within, part.scale.step) if part.within else "the span"
            event += f" within {span}"
        label = as_text(", ".join([*part.words, event]))
        ax.plot("said", "came", "o-", data=means[~is_few], color=color, ms=4, label=label)
        ax.scatter("said", "came", data=means[is_few], s=16, facecolors="none", edgecolors=color)


def _draw_quantiles(ax: Axes, parts: list[_Part]) -> None:
    """A right quantile q of level p has P(y < q) <= p <= P(y <= q), which differ at a pile."""
    for part, color in zip(parts, cycle(COLORS), strict=False):
        columns = quantile_columns(part.rows)
        rows = part.rows.dropna(subset=["observed", *columns.values()])
        if rows.empty or not columns:
            continue
        quantiles, observed = rows[[*columns.values()]].to_numpy(), rows[["observed"]].to_numpy()
        is_tied = np.isclose(observed, quantiles, rtol=_TIE, atol=0)
        below = ((observed < quantiles) & ~is_tied).mean(axis=0)
        at_most, levels = below + is_tied.mean(axis=0), list(columns)
        ax.vlines(levels, below, at_most, color=color, alpha=0.3, linewidth=4)
        label = as_text(", ".join(part.words)) if part.words else None
        ax.plot(levels, np.clip(levels, below, at_most), ".-", color=color, label=label)
