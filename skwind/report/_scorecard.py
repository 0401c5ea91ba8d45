"""The page of a scorecard."""

import os
from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from skwind._series import Scale, scale_of, with_scale
from skwind.evaluation import Scorecard
from skwind.evaluation._interface import (
    Verdict,
    describe_origins,
    format_horizons,
    format_pooled,
    format_scores,
    format_weeks,
    verdict,
)
from skwind.plot import plot_errors
from skwind.plot._interface import COLORS, MUTED, add_legend, as_text, mark_times, prepare
from skwind.report._page import Image, draw, write_page
from skwind.report._table import fit_table
from skwind.report._words import amount

_SKILLS = ["skill_persistence", "skill_nielsen", "skill_weather_model"]
_MAIN = ["rmse", *_SKILLS, "coverage", "mae", "bias", "rmse_percent"]
_FURTHER = ["pinball", "brier_skill>", "count"]
_MOST_DOTS = 30  # on a line


class _Section(NamedTuple):
    """All that the page shows of one site, as plain values."""

    name: str
    scope: list[str]
    verdicts: dict[str, Verdict]  # the best model's first
    sentences: list[str]
    n_keys: int  # the columns that name a row by week or by horizon
    comparison: pd.DataFrame
    weekly: list[Image]
    weeks: pd.DataFrame
    errors: Image
    horizons: pd.DataFrame
    statistics: dict[str, pd.DataFrame]


def write_scorecard(path: str | os.PathLike[str], scorecard: Scorecard, site: str = "Site") -> None:
    """Write a page with the scores of issued forecasts: side by side, by week and by horizon.

    Parameters
    ----------
    path : path
        The HTML file. It needs no other file and no network.
    scorecard : Scorecard
        What :func:`~skwind.score_forecasts` returned.
    site : str, default="Site"
        The heading, if the scorecard names no site.
    """
    if not isinstance(scorecard, Scorecard):
        raise ValueError("Expected a Scorecard; pass what skwind.score_forecasts returned.")
    unnamed = {"site": site, "model": "The forecast"}
    tables = [
        table.assign(**{key: name for key, name in unnamed.items() if key not in table})
        for table in (scorecard.summary, scorecard.weeks, scorecard.scores)
    ]
    scales = {name: scale_of(scorecard.scores, name) or Scale() for name in tables[0]["site"]}
    sections = [
        _section(name, scale, *(table[table["site"] == name] for table in tables))
        for name, scale in scales.items()
    ]
    rows = [own.comparison.assign(Site=own.name)[["Site", *own.comparison]] for own in sections]
    write_page(
        path,
        "scorecard.html",
        sites=sections,
        errors={},
        overview=fit_table(pd.concat(rows).fillna("-"), n_keys=2),
        noun=next(iter(scales.values())).noun,
        warnings=scorecard.warnings,
    )


def _section(
    name: str, scale: Scale, summary: pd.DataFrame, weeks: pd.DataFrame, scores: pd.DataFrame
) -> _Section:
    ranked = summary.sort_values("rmse", kind="stable")
    by_model = {model: scores[scores["model"] == model] for model in summary["model"]}
    curves = {k: with_scale(v.drop(columns=["site", "model"]), scale) for k, v in by_model.items()}
    comparison = format_pooled(ranked, scale, _MAIN + _FURTHER, with_units=True)
    if len(summary) == 1:
        comparison.insert(0, "Forecast", ranked["model"])
    return _Section(
        name=name,
        scope=list(describe_origins(summary, scale)),
        verdicts={model: verdict(model, by_model[model], scale) for model in ranked["model"]},
        sentences=list(_findings(ranked, weeks, scale)),
        n_keys=1 + (len(summary) > 1),
        comparison=comparison,
        weekly=list(_weekly_figures(summary, weeks)),
        weeks=format_weeks(weeks, summary, scale, [*_MAIN, "count"], with_units=True),
        errors=draw("RMSE by horizon; lower is better.", plot_errors, curves, wide=True),
        horizons=format_horizons(scores, scale, _MAIN, with_units=True),
        statistics={k: format_scores(v, scale, with_units=True) for k, v in by_model.items()},
    )


def _findings(ranked: pd.DataFrame, weeks: pd.DataFrame, scale: Scale) -> Iterator[str]:
    """Describe the best model over all horizons, and say how far the others are behind."""
    best, *others = ranked.to_dict("records")
    yield f"Over all horizons its typical error is {amount(best['mae'], scale)}."
    if pd.notna(best["interval"]):
        sentence = f"Its {100 * best['interval']:.4g}% interval held "
        sentence += f"{best['coverage']:.0%} of the observations"
        weekly = weeks["coverage"][weeks["model"] == best["model"]].dropna()
        by_week = f"; from week to week, {weekly.min():.0%} to {weekly.max():.0%}"
        yield f"{sentence}{by_week * (len(weekly) > 1)}."
    for other in others if best["rmse"] > 0 else ():
        behind = other["rmse"] / best["rmse"] - 1
        yield f"The RMSE of {other['model']} is {behind:.1%} higher, on the same origins and times."


def _weekly_figures(summary: pd.DataFrame, weeks: pd.DataFrame) -> Iterator[Image]:
    def lines(column: str) -> dict[str, pd.Series]:
        by_week = weeks.set_index("week")
        return {model: by_week[column][by_week["model"] == model] for model in summary["model"]}

    has_nielsen = weeks["skill_nielsen"].notna().any()
    column, reference = ("skill_nielsen", "Nielsen") if has_nielsen else (_SKILLS[0], "persistence")
    caption = f"Skill against {reference}, all horizons together. Above the dashed line is better."
    yield draw(caption, _plot_weeks, lines(column), [0], "Skill by week", f"Skill vs {reference}")
    if aims := sorted(set(summary["interval"].dropna())):
        caption = "Share of the observations inside the interval. The dashed line is its aim."
        yield draw(
            caption, _plot_weeks, lines("coverage"), aims, "Coverage by week", "Inside the interval"
        )


def _plot_weeks(
    lines: Mapping[str, pd.Series], aims: list[float], title: str, label: str, ax: Axes
) -> None:
    prepare(ax, "", label, title)
    for aim in aims:
        ax.axhline(aim, color=MUTED, linestyle="--")
    for (model, line), color in zip(lines.items(), cycle(COLORS), strict=False):
        if line.notna().any():
            style = "o-" if len(line) <= _MOST_DOTS else ".-"
            ax.plot(line.index, line, style, color=color, markersize=4, label=as_text(model))
    starts = next(iter(lines.values())).index
    mark_times(ax, starts)
    if isinstance(starts, pd.DatetimeIndex):
        ticks = starts[:: -(-len(starts) // 5)]
        ax.set_xticks(ticks, [f"{week.day} {week:%b}" for week in ticks])
    ax.margins(x=0.05)
    ax.set_xlabel("Week of")
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    if len(lines) > 1:
        add_legend(ax)
    if all(aims):  # a share, and the legend's room above it is no part of the scale
        ax.set_yticks([tick for tick in ax.get_yticks() if ax.get_ylim()[0] <= tick <= 1.001])
