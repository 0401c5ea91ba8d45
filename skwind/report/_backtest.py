"""The page of a backtest."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skwind._series import Observations, Scale, SiteData
from skwind._utils.messages import count
from skwind._utils.warning import by_model, collected
from skwind.evaluation import BacktestResult
from skwind.evaluation._interface import Verdict, format_scores, verdict
from skwind.forecasting._interface import model_name, model_of
from skwind.io._interface import describe
from skwind.plot import plot_errors
from skwind.report import _backtest_figures as figures
from skwind.report._findings import findings, fleet_standing, rank
from skwind.report._inputs import Facts, describe_files, describe_inputs
from skwind.report._page import Image, draw, write_page
from skwind.report._words import period

_MOST_HORIZONS = 6  # that the sentences, the main table and the figures show
_COMPARED = ["mae", "rmse", "skill_persistence", "skill_nielsen", "skill_weather_model"]
_COMPARED += ["mae_percent", "rmse_percent", "coverage", "brier_skill>"]


class Section(NamedTuple):
    """All that the page shows of one site, as plain values."""

    name: str
    noun: str
    scope: str
    verdicts: dict[str, Verdict]  # the best model's first
    sentences: list[str]
    gain: float  # the best model's mean skill against persistence
    wins: list[bool]  # for each horizon, whether the best model clearly beat every reference
    comparison: pd.DataFrame
    selection: str
    images: dict[str, list[Image]]
    inputs: dict[str, Facts]
    statistics: dict[str, pd.DataFrame]
    structure: list[Image]
    summary: Facts
    overview: pd.DataFrame  # its rows in the table of a fleet
    warnings: Sequence[str]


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
    """Write the sections of the sites that succeeded, and the errors of the others."""
    rows = [site.overview.assign(Warnings=str(len(site.warnings))) for site in sites]
    kinds = [next(iter(site.verdicts.values())).kind for site in sites]
    write_page(
        path,
        "backtest.html",
        sites=sites,
        errors=errors,
        overview=pd.concat(rows).fillna("-"),
        gains=pd.Series({site.name: site.gain for site in sites}).dropna().sort_values(),
        standing=fleet_standing(
            [site.wins for site in sites],
            kinds.count("worse"),
            has_rivals=any(len(site.verdicts) > 1 for site in sites),
        ),
        noun=sites[0].noun,
    )


def site_section(site: str, data: SiteData, results: Mapping[str, BacktestResult]) -> Section:
    """Describe the backtests of one site."""
    history = data.history
    ranking = rank(results)
    results = {name: results[name] for name in ranking}
    name, best = next(iter(results.items()))
    scale = Scale.of(model_of(best.forecaster).training.target, history.index)
    scored = best.scores["horizon"][best.scores["count"] > 0].tolist()
    horizons, few = _spread(scored, _MOST_HORIZONS), _spread(scored, 3)
    rows, values = best.forecasts, history.iloc[:, 0]
    origins = rows["origin"].drop_duplicates()
    every = sorted({int(h) for result in results.values() for h in result.scores["horizon"]})
    compared = every if len(every) <= _MOST_HORIZONS else horizons
    overview = format_scores(
        best.scores[best.scores["horizon"].isin(few)], scale, _COMPARED, with_units=True
    )
    overview.insert(0, "Site", site)
    if len(results) > 1:
        overview.insert(2, "Lowest RMSE", name)
    errors = draw("RMSE by horizon; lower is better.", plot_errors, results, wide=True)
    return Section(
        name=site,
        noun=scale.noun,
        scope=f"Forecasts were replayed from {count(len(origins), 'origin')}, "
        f"{period(origins, scale)}, each with the observations up to then.",
        verdicts={k: verdict(k, result.scores, scale) for k, result in results.items()},
        sentences=list(findings(name, best, ranking, horizons, scale)),
        gain=float(best.scores["skill_persistence"].mean()),
        wins=[
            verdict(name, row, scale).kind == "better" for _, row in best.scores.groupby("horizon")
        ],
        comparison=_comparison(results, compared, scale),
        selection=f"{len(compared)} of the {len(every)} horizons are shown here; all are under "
        "Statistics." * (len(compared) < len(every)),
        images={
            "": [errors],
            "Forecasts against observations": [
                *figures.against_observations(name, rows, values, horizons, scale)
            ],
            "Where the errors fall": [*figures.where_errors_fall(name, rows, history, few, scale)],
            "Calibration": [*figures.calibration(name, results, few, scale)],
        },
        inputs=_inputs(results, data.files, scale),
        statistics={k: format_scores(r.scores, scale, with_units=True) for k, r in results.items()},
        structure=list(figures.structure(values, results, scale)),
        summary=describe(history, data.observations.report),
        overview=overview,
        warnings=[*map("".join, by_model({k: result.warnings for k, result in results.items()}))],
    )


def _spread(horizons: list[int], most: int) -> list[int]:
    """Choose a few horizons: the first, and round shares of the last."""
    if len(horizons) <= most:
        return horizons
    shares = [1 / 4, 1] if most == 3 else [1 / 8, 1 / 4, 1 / 2, 3 / 4, 1]
    nearest = np.abs(np.subtract.outer(horizons, np.multiply(shares, horizons[-1]))).argmin(axis=0)
    # Where two fall on one horizon, the next ones fill their places.
    chosen = list(dict.fromkeys([0, *nearest, *range(most)]))[:most]
    return [horizons[i] for i in sorted(chosen)]


def _comparison(
    results: Mapping[str, BacktestResult], horizons: list[int], scale: Scale
) -> pd.DataFrame:
    scores = pd.concat([r.scores.assign(model=k) for k, r in results.items()], ignore_index=True)
    scores = scores[scores["horizon"].isin(horizons)].sort_values("horizon", kind="stable")
    table = format_scores(scores, scale, _COMPARED, with_units=True)
    table.insert(1, "Model", scores["model"])
    return table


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
