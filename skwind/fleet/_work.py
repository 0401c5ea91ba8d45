"""What a fleet's jobs do at one site."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd
from sklearn.base import clone

from skwind._series import Scale, SiteData, SiteInputs
from skwind._utils.messages import listing
from skwind._utils.outcome import attempt
from skwind._utils.warning import by_model, give
from skwind.evaluation import backtest
from skwind.forecasting import WindForecaster
from skwind.forecasting._interface import model_of


class Done(NamedTuple):
    """What a worker returns for a site."""

    forecasts: pd.DataFrame
    scores: pd.DataFrame | None
    neighbors: pd.DataFrame
    sources: pd.DataFrame
    scale: Scale
    shown: Any  # what a page shows of it, if one is wanted


def fit_site(forecaster: WindForecaster, site: SiteData, n_threads: int | None) -> WindForecaster:
    return _with_threads(forecaster, n_threads).fit(site)


def update_site(fleet: Mapping[str, WindForecaster], newer: SiteInputs, origin: Any) -> SiteData:
    if newer.name is None or newer.name not in fleet:
        raise ValueError(f"No forecaster was fitted for it; there are {listing(fleet)}.")
    return model_of(fleet[newer.name]).updated(newer, origin)


def forecast_site(fitted: WindForecaster, site: SiteData, exceed: Any, is_shown: bool) -> Done:
    """Forecast from the end of a site that is up to date."""
    model, shown = model_of(fitted), None
    forecast = model.predict(site, model.outputs(exceed=exceed))
    if is_shown:
        from skwind.report._interface import make_bulletin

        shown = make_bulletin(str(site.name), fitted, forecast, site.files)
    table, neighbors = forecast.table().reset_index(), fitted.neighbors_.reset_index()
    return Done(table, None, neighbors, fitted.sources_.reset_index(), forecast.scale, shown)


def fit_and_forecast_site(
    forecaster: WindForecaster,
    exceed: Any,
    origin: Any,
    is_shown: bool,
    site: SiteData,
    n_threads: int | None,
) -> Done:
    if origin is not None:  # nothing after it may be learned from
        known = site.until(origin)
        site = known.first(min(len(known.history), len(site.history)))
    fitted = fit_site(forecaster, site, n_threads)
    site = model_of(fitted).updated(SiteInputs(files=site.files), origin)
    return forecast_site(fitted, site, exceed, is_shown)


def backtest_site(
    forecasters: Mapping[str, WindForecaster],
    options: dict[str, Any],
    with_section: bool,
    site: SiteData,
    n_threads: int | None,
) -> Done:
    results, found = {}, {}
    for name, forecaster in forecasters.items():
        outcome = attempt(backtest, _with_threads(forecaster, n_threads), site, **options)
        results[name], found[name] = (
            outcome.result() if outcome.error else outcome.value,
            outcome.warnings,
        )
    give(replace(warning, text=models + warning.text) for models, warning in by_model(found))
    section = None
    if with_section:
        from skwind.report._interface import site_section

        section = site_section(str(site.name), site, results)
    return Done(
        stack({name: result.forecasts for name, result in results.items()}, "model", []),
        stack({name: result.scores for name, result in results.items()}, "model", []),
        stack({k: v.forecaster.neighbors_.reset_index() for k, v in results.items()}, "model", []),
        stack({k: v.forecaster.sources_.reset_index() for k, v in results.items()}, "model", []),
        Scale.of(site.target, site.history.index),
        section,
    )


def stack(tables: dict[str, pd.DataFrame], key: str, empty: list[str]) -> pd.DataFrame:
    """Join tables under a first column of their names; with none, return the `empty` columns."""
    if not tables:
        return pd.DataFrame(columns=empty)
    return pd.concat(tables, names=[key]).reset_index(level=key).reset_index(drop=True)


def _with_threads(forecaster: WindForecaster, n_threads: int | None) -> WindForecaster:
    return clone(forecaster).set_params(n_jobs=forecaster.n_jobs or n_threads)
