"""Assemble the page. The template escapes every text, so names cannot become markup."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from skwind import __version__
from skwind._series.gate import check_series
from skwind._series.values import SPEED
from skwind._utils.output import replacing
from skwind.evaluation import BacktestResult
from skwind.evaluation._display import format_scores
from skwind.evaluation._verdict import verdict
from skwind.forecasting._settings import model_name
from skwind.io._summary import describe
from skwind.report._figures import draw_figures


def write_report(
    path: str | os.PathLike[str],
    results: BacktestResult | Mapping[str, BacktestResult],
    data: Any,
    site: str = "Site",
) -> None:
    """Write a page with the data summary, the scores, the figures and a verdict.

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
    write_page(path, [site_section(site, data, results)], {})


def site_section(site: str, data: Any, results: Mapping[str, BacktestResult]) -> dict[str, Any]:
    """Return all that the page shows of one site, as plain values."""
    history = check_series(data)
    origins = next(iter(results.values())).forecasts["origin"]
    summary = describe(data if isinstance(data, pd.DataFrame) and data.attrs else history)
    return {
        "name": site,
        "summary": [*summary, ("Origins scored", f"{origins.min()} to {origins.max()}")],
        "models": [
            {"name": name, "verdict": verdict(name, r.scores), "scores": format_scores(r.scores)}
            for name, r in results.items()
        ],
        "images": draw_figures(history[SPEED], results),
    }


def write_page(
    path: str | os.PathLike[str], sites: Sequence[dict[str, Any]], errors: Mapping[str, str]
) -> None:
    """Write the sections of the sites that succeeded, and the errors of the others."""
    templates = Environment(
        loader=PackageLoader("skwind.report", "."), autoescape=True, undefined=StrictUndefined
    )
    page = templates.get_template("_page.html").render(
        sites=sites, errors=errors, version=__version__
    )
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")
