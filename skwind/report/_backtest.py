"""The page of a backtest."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skwind._series import Observations, Scale, SiteData, scale_of
from skwind._series.durations import DAY
from skwind._utils.messages import count, series
from skwind._utils.warning import by_model, collected
from skwind.evaluation import BacktestResult
from skwind.evaluation._interface import (
    Verdict,
    describe_rows,
    format_scores,
    judge_models,
    verdict,
)
from skwind.forecasting._interface import model_name, model_of
from skwind.io._interface import describe
from skwind.plot import plot_errors
from skwind.report import _backtest_figures as figures
from skwind.report._findings import findings, fleet_standing, rank
from skwind.report._inputs import Facts, describe_files, describe_inputs
from skwind.report._page import Image, draw, write_page
from skwind.report._scored import Scored, has_fixed_origins, has_periods
from skwind.report._table import Table, fit_table
from skwind.report._words import period

_MOST_HORIZONS = 6  # that the sentences, the main table and the figures show
_RARE = 0.1  # of the usual count; such a horizon is, say, the 25th hour of a day
_MOST_CLOCK_TIMES = 4  # of origins, that are named
_COMPARED = ["mae", "rmse", "skill_persistence", "skill_nielsen", "skill_weather_model"]
_COMPARED += ["mae_percent", "rmse_percent", "coverage", "brier_skill>"]


class Section(NamedTuple):
    """All that the page shows of one site or total, as plain values."""

    name: str
    noun: str
    scope: str
    rows_are: str  # what is scored, if not plain steps
    verdicts: dict[str, Verdict]  # the best model's first
    sentences: list[str]
    gain: float  # the best model's mean skill against persistence
    wins: list[bool]  # for each horizon, whether the best model clearly beat every reference
    comparison: Table
    selection: str
    images: dict[str, list[Image]]
    statistics: dict[str, pd.DataFrame]
    overview: pd.DataFrame  # its rows in the table of a fleet
    inputs: Mapping[str, Facts] = {}
    structure: Sequence[Image] = ()
    summary: Sequence[tuple[str, str]] = ()
    members: Sequence[str] = ()  # the sites that a total holds
    lacks: Sequence[str] = ()  # and those that it should hold too
    warnings: Sequence[str] = ()


def write_report(
    path: str | os.PathLike[str],
    results: BacktestResult | Mapping[str, BacktestResult],
    data: Any,
    site: str = "Site",
) -> None:
    """Write a page with a backtest's findings, scores, figures, inputs and warnings.

    Parameters
    ----------
    path : path
        The HTML file. It needs no other file and no network.
    results : BacktestResult, or a dict of them by model name
    data : Series, DataFrame or array
        The data that were backtested.
    site : str, default="Site"
        The heading.
    """
    if isinstance(results, BacktestResult):
        results = {model_name(results.forecaster.model): results}
    targets = [model_of(result.forecaster).engine.target for result in results.values()]
    if len({target.name for target in targets}) != 1:
        raise ValueError("Give at least one result, and only results for the same target.")
    with collected():  # the backtest has given these warnings
        checked = SiteData(Observations.check(data, targets[0]))
    if not all(r.forecasts["origin"].isin(checked.history.index).all() for r in results.values()):
        raise ValueError("data lacks origins of the backtest; pass the data that were backtested.")
    write_backtest_page(path, [site_section(site, checked, results)], {})


def write_backtest_page(
    path: str | os.PathLike[str], sites: Sequence[Section], errors: Mapping[str, str]
) -> None:
    """Write the sections of the totals and sites that succeeded, and the errors of the others."""
    totals = [site for site in sites if site.members]
    singles = [site for site in sites if not site.members]
    sites = totals + singles
    rows = pd.concat([site.overview.assign(Warnings=str(len(site.warnings))) for site in sites])
    kinds = [next(iter(site.verdicts.values())).kind for site in singles]
    write_page(
        path,
        "backtest.html",
        sites=sites,
        errors=errors,
        n_totals=len(totals),
        overview=fit_table(rows.fillna("-"), n_keys=2),
        gains=pd.Series({site.name: site.gain for site in singles}).dropna().sort_values(),
        standing=fleet_standing(
            [site.wins for site in singles],
            kinds.count("worse"),
            has_rivals=any(len(site.verdicts) > 1 for site in sites),
        ),
        noun=sites[0].noun,
    )


def site_section(site: str, data: SiteData, results: Mapping[str, BacktestResult]) -> Section:
    """Describe the backtests of one site."""
    target = model_of(next(iter(results.values())).forecaster).training.target
    scale = Scale.of(target, data.history.index)
    scored = {name: Scored(result.forecasts, result.scores) for name, result in results.items()}
    section = _section(site, data.history, scored, scale)
    results = {name: results[name] for name in section.verdicts}
    return section._replace(
        inputs=_inputs(results, data.files, scale),
        structure=list(figures.structure(data.history.iloc[:, 0], results, scale)),
        summary=describe(data.history, data.observations.report),
        warnings=[*map("".join, by_model({k: result.warnings for k, result in results.items()}))],
    )


def total_section(
    name: str,
    record: pd.Series,
    forecasts: Mapping[str, pd.DataFrame],
    scores: Mapping[str, pd.DataFrame],
    members: Sequence[str],
) -> Section:
    """Describe the backtests of a total, from its observed `record` and its tables by model."""
    scored = {model: Scored(forecasts[model], own) for model, own in scores.items()}
    scale = scale_of(next(iter(scores.values()))) or Scale()
    return _section(name, record.to_frame(), scored, scale)._replace(members=members)


def _section(
    site: str, history: pd.DataFrame, results: Mapping[str, Scored], scale: Scale
) -> Section:
    """Return what sites and totals have alike."""
    results = {name: results[name] for name in rank(results)}
    name, best = next(iter(results.items()))
    counts = best.scores.set_index("horizon")["count"].loc[lambda own: own > 0]
    is_rare = counts < _RARE * counts.median()
    scored, rare = counts.index[~is_rare].tolist(), counts.index[is_rare].tolist()
    horizons, few = _spread(scored, _MOST_HORIZONS), _spread(scored, 3)
    rows, values = best.forecasts, history.iloc[:, 0]
    is_fixed = has_fixed_origins(rows, history.index)
    # A horizon then has too few forecasts for a figure of its own, all at one time of day.
    is_pooled = is_fixed or has_periods(rows)
    drawn = None if is_pooled else few
    if is_pooled:
        courses = figures.as_issued(name, rows, scale)
    else:
        courses = figures.against_observations(name, rows, values, horizons, scale)
    every = sorted({int(h) for result in results.values() for h in result.scores["horizon"]})
    compared = every if len(every) <= _MOST_HORIZONS else horizons
    overview = format_scores(
        best.scores[best.scores["horizon"].isin(few)], scale, _COMPARED, with_units=True
    )
    overview.insert(0, "Site", site)
    if len(results) > 1:
        overview.insert(2, "Lowest RMSE", str(name))
    # The figures leave out the rare horizons, whose scores are noise.
    usual = {
        k: own._replace(scores=own.scores[~own.scores["horizon"].isin(rare)])
        for k, own in results.items()
    }
    errors = []
    if len(scored) > 1 or not is_pooled:
        caption = "RMSE by horizon; lower is better."
        caption += f" Left out for their few forecasts: {scale.horizons(rare)}." if rare else ""
        errors.append(draw(caption, plot_errors, usual, wide=True))
    contest = judge_models({k: result.forecasts for k, result in results.items()}, scale)
    return Section(
        name=site,
        noun=scale.noun,
        scope=_scope(rows, is_fixed, scale),
        rows_are=" ".join(describe_rows(rows, scale)),
        verdicts={k: verdict(k, result.scores, scale) for k, result in results.items()},
        sentences=list(findings(name, best, contest, horizons, scale, is_pooled)),
        gain=float(best.scores["skill_persistence"].mean()),
        wins=[
            verdict(name, row, scale).kind == "better" for _, row in best.scores.groupby("horizon")
        ],
        comparison=_comparison(results, compared, scale),
        selection=f"{len(compared)} of the {len(every)} horizons are shown here; all are under "
        "Statistics." * (len(compared) < len(every)),
        images={
            "": errors,
            "Forecasts against observations": [*courses],
            "Where the errors fall": [
                *figures.where_errors_fall(name, rows, history, drawn, scale)
            ],
            "Calibration": [*figures.calibration(name, usual[name], drawn, scale)],
        },
        statistics={k: format_scores(r.scores, scale, with_units=True) for k, r in results.items()},
        overview=overview,
    )


def _scope(rows: pd.DataFrame, is_fixed: bool, scale: Scale) -> str:
    """Say from when the forecasts were made."""
    origins, at = rows["origin"].drop_duplicates(), ""
    if is_fixed and scale.step and scale.step < DAY:
        clock = sorted({f"{time:%H:%M}" for time in origins})
        at = f" at {series(clock)}" if len(clock) <= _MOST_CLOCK_TIMES else ""
    return (
        f"Forecasts were replayed from {count(len(origins), 'origin')}{at}, "
        f"{period(origins, scale)}, each with the observations up to then."
    )


def _spread(horizons: list[int], most: int) -> list[int]:
    """Choose a few horizons: the first, and round shares of the way to the last."""
    if len(horizons) <= most:
        return horizons
    shares = [1 / 4, 1] if most == 3 else [1 / 8, 1 / 4, 1 / 2, 3 / 4, 1]
    before = horizons[0] - 1
    aims = before + np.multiply(shares, horizons[-1] - before)
    nearest = np.abs(np.subtract.outer(horizons, aims)).argmin(axis=0)
    # Where two fall on one horizon, the next ones fill their places.
    chosen = list(dict.fromkeys([0, *nearest, *range(most)]))[:most]
    return [horizons[i] for i in sorted(chosen)]


def _comparison(results: Mapping[str, Scored], horizons: list[int], scale: Scale) -> Table:
    scores = pd.concat([r.scores.assign(model=k) for k, r in results.items()], ignore_index=True)
    scores = scores[scores["horizon"].isin(horizons)].sort_values("horizon", kind="stable")
    table = format_scores(scores, scale, _COMPARED, with_units=True)
    table.insert(1, "Model", scores["model"].astype(str))
    return fit_table(table, n_keys=2)


def _inputs(
    results: Mapping[str, BacktestResult], files: Mapping[str, list[str]], scale: Scale
) -> dict[str, Facts]:
    """Return the inputs under the names of the models that share them."""
    models: dict[tuple[tuple[str, str], ...], list[str]] = {}
    for name, result in results.items():
        facts = describe_inputs(result.forecaster, scale) + describe_files(files)
        if result.forecaster.history_.index[-1] > result.forecasts["origin"].min():
            facts.insert(0, ("Refitted", "during the backtest; this is the last fit"))
        models.setdefault(tuple(facts), []).append(str(name))
    return {", ".join(names): list(facts) for facts, names in models.items()}
