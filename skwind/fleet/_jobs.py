"""The fleet's jobs."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pandas as pd

from skwind._series import SiteData, with_scale
from skwind._utils.codes import Code
from skwind._utils.messages import listing
from skwind._utils.outcome import attempt
from skwind._utils.output import check_writable
from skwind._utils.warning import reported, warn
from skwind.fleet._fitted import FittedFleet
from skwind.fleet._network import link_for_fit, link_updates
from skwind.fleet._run import Run, run_sites
from skwind.fleet._work import (
    backtest_site,
    fit_and_forecast_site,
    fit_site,
    forecast_site,
    stack,
    update_site,
)
from skwind.forecasting import WindForecaster
from skwind.forecasting._interface import Settings, check_limits, model_name, model_of, settings_of
from skwind.io._interface import SiteReader, Sources

_NEIGHBOR_COLUMNS = ["neighbor", "used", "lead", "importance"]
_SOURCE_COLUMNS = ["source", "used", "delay", "members", "weight"]


@dataclass(frozen=True)
class FleetResult:
    """What :func:`forecast_sites` and :func:`backtest_sites` return.

    Attributes
    ----------
    forecasts : DataFrame
        The rows of all sites that succeeded, in the order given. ``site`` comes first, then for
        a backtest ``model``.
    scores : DataFrame
        A backtest's scores by site, model and horizon; empty for a forecast.
    errors : dict of str to str
        Why each of the other sites failed.
    neighbors : DataFrame
        Which neighbours mattered at each site: the forecasters' ``neighbors_``, stacked.
    warnings : dict of str to list of str
        The warnings that concern each site.
    sources : DataFrame
        How much each weather model counted at each site: the forecasters' ``sources_``, stacked.
    """

    forecasts: pd.DataFrame
    scores: pd.DataFrame
    errors: dict[str, str]
    neighbors: pd.DataFrame = field(default_factory=pd.DataFrame)
    warnings: dict[str, list[str]] = field(default_factory=dict)
    sources: pd.DataFrame = field(default_factory=pd.DataFrame)


def forecast_sites(
    forecaster: WindForecaster | FittedFleet,
    sites: Any,
    *,
    site_column: str | None = None,
    future: Any = None,
    future_timezone: Any = None,
    neighbors: Any = None,
    network: bool = False,
    exceed: float | Sequence[float] | None = None,
    origin: Any = None,
    report: str | os.PathLike[str] | None = None,
    plot: str | os.PathLike[str] | None = None,
    n_jobs: int | None = None,
    scheduler: Any = None,
    read_options: Mapping[str, Any] | None = None,
) -> FleetResult:
    """Fit a copy of a forecaster to each site, and forecast from the end of its data.

    A site that fails is listed in the result's ``errors``, and the others go on. Results do not
    depend on `n_jobs` or `scheduler`.

    Parameters
    ----------
    forecaster : WindForecaster or FittedFleet
        A fitted fleet is not fitted again, and reads files as they were read for its fit.
    sites : dict, list of paths, path or DataFrame
        Data or paths by site name; files, named by their stems; or a long table.
    site_column : str, default=None
        The column that names the site in a long table, in memory or in files.
    future : table, path or dict, default=None
        Inputs known in advance: one table for all sites, a long table with `site_column`, or a
        table or path by site name. A list of tables or paths is joined. A dict inside a list, or
        as a site's entry, holds tables or paths by the name of their source.
    future_timezone : str, default=None
        The zone of the times in `future`'s files, where they state none. The default is the
        sites' own option ``timezone``.
    neighbors : dict or list of paths, default=None
        Data or paths of other sites, which every site may learn from.
    network : bool, default=False
        Give each site the others as neighbours, with their tables of `future`.
    exceed, origin
        As for :meth:`WindForecaster.predict`.
    report, plot : path, default=None
        Write the forecasts as an HTML page, or as an image, unless every site fails.
    n_jobs : int, default=None
        Number of local worker processes; -1 is one per core. A lone site gets as many threads.
    scheduler : str or distributed.Client, default=None
        A Dask cluster to run on instead. Its workers need skwind, but not the files.
    read_options : dict, default=None
        Options of :func:`~skwind.read_wind` for the files.

    Returns
    -------
    FleetResult

    Examples
    --------
    >>> from skwind.datasets import load_seattle
    >>> sites = {"seattle": load_seattle()["wind_speed"], "empty": []}
    >>> result = forecast_sites(WindForecaster("ridge", horizon=2), sites)
    >>> result.forecasts["site"].tolist(), list(result.errors)
    (['seattle', 'seattle'], ['empty'])
    """
    check_limits(exceed)
    if report is not None:
        check_writable(report)
    if plot is not None:
        from skwind.report._interface import check_image  # matplotlib loads only if needed

        check_image(plot)
    sources = Sources(sites, site_column, future, future_timezone, neighbors, read_options, origin)
    is_shown = report is not None or plot is not None
    with reported():
        if isinstance(forecaster, FittedFleet):
            _check_fleet(forecaster, network, scheduler)
            run = _run_fitted(forecaster, sources, exceed, is_shown)
        else:
            work = partial(fit_and_forecast_site, forecaster, exceed, origin, is_shown)
            settings = settings_of(forecaster)
            run = _run(work, sources, settings, network, n_jobs, scheduler, is_forecast=True)
        fitted = forecaster if isinstance(forecaster, FittedFleet) else ()
        absent = [name for name in fitted if name not in run.warnings]
        if absent and run.done:
            warn(
                Code.MISSING_SITE,
                f"There is no forecast for {listing(absent)}, for which no data were given.",
            )
        if report is not None and run.done:
            from skwind.report._interface import write_forecast_page

            lacking = dict.fromkeys(absent, "No data were given for it.")
            write_forecast_page(report, _shown(run), run.errors | lacking)
        if plot is not None and run.done:
            from skwind.report._interface import save_forecasts

            save_forecasts(plot, _shown(run), [*run.errors, *absent])
    return FleetResult(
        _gather(run, "forecasts", ["time", "horizon", "forecast"]),
        pd.DataFrame(),
        run.errors,
        _gather(run, "neighbors", _NEIGHBOR_COLUMNS),
        run.warnings,
        _gather(run, "sources", _SOURCE_COLUMNS),
    )


def fit_sites(
    forecaster: WindForecaster,
    sites: Any,
    *,
    site_column: str | None = None,
    future: Any = None,
    future_timezone: Any = None,
    neighbors: Any = None,
    network: bool = False,
    n_jobs: int | None = None,
    scheduler: Any = None,
    read_options: Mapping[str, Any] | None = None,
) -> FittedFleet:
    """Fit a copy of a forecaster to each site, to save or to forecast with again and again.

    The parameters are those of :func:`forecast_sites`.

    Returns
    -------
    FittedFleet
    """
    _refuse_fleet(forecaster)
    sources = Sources(sites, site_column, future, future_timezone, neighbors, read_options)
    settings, work = settings_of(forecaster), partial(fit_site, forecaster)
    with reported():
        run = _run(work, sources, settings, network, n_jobs, scheduler)
    return FittedFleet(run.done, network, run.errors)


def backtest_sites(
    forecaster: WindForecaster | Mapping[str, WindForecaster],
    sites: Any,
    train_end: Any = None,
    *,
    site_column: str | None = None,
    future: Any = None,
    future_timezone: Any = None,
    neighbors: Any = None,
    network: bool = False,
    exceed: float | Sequence[float] | None = None,
    refit_every: int | str | None = None,
    report: str | os.PathLike[str] | None = None,
    n_jobs: int | None = None,
    scheduler: Any = None,
    read_options: Mapping[str, Any] | None = None,
) -> FleetResult:
    """Backtest one forecaster or several at each site.

    Parameters
    ----------
    forecaster : WindForecaster, or a dict of them by model name
    sites, site_column, future, future_timezone, neighbors, network, n_jobs, scheduler, read_options
        As for :func:`forecast_sites`.
    train_end, refit_every, exceed
        As for :func:`~skwind.backtest`.
    report : path, default=None
        Write an HTML page here, with a section for each site, unless every site fails.

    Returns
    -------
    FleetResult
    """
    _refuse_fleet(forecaster)
    if not isinstance(forecaster, Mapping):
        forecaster = {model_name(getattr(forecaster, "model", None)): forecaster}
    settings = [settings_of(each) for each in forecaster.values()]
    if len({own.target for own in settings}) != 1:
        raise ValueError("Give at least one forecaster, and the same target and capacity to all.")
    check_limits(exceed)
    if report is not None:
        check_writable(report)
    options = {"train_end": train_end, "refit_every": refit_every, "exceed": exceed}
    work = partial(backtest_site, forecaster, options, report is not None)
    sources = Sources(sites, site_column, future, future_timezone, neighbors, read_options)
    with reported():
        run = _run(work, sources, settings[0], network, n_jobs, scheduler)
    if report is not None and run.done:
        from skwind.report._interface import write_backtest_page

        write_backtest_page(report, _shown(run), run.errors)
    return FleetResult(
        _gather(run, "forecasts", ["model", "origin", "time", "horizon", "observed", "forecast"]),
        _gather(run, "scores", ["model", "horizon"]),
        run.errors,
        _gather(run, "neighbors", ["model", *_NEIGHBOR_COLUMNS]),
        run.warnings,
        _gather(run, "sources", ["model", *_SOURCE_COLUMNS]),
    )


def _check_fleet(fleet: FittedFleet, network: bool, scheduler: Any) -> None:
    if not fleet:
        raise ValueError("No site was fitted, so there is nothing to forecast with; see errors.")
    if network and not fleet.network:
        raise ValueError("The fit was not of a network; leave that option out, or fit again.")
    if scheduler is not None:
        warn(
            Code.UNUSED_INPUT,
            "Not used: scheduler (sites that are fitted already are forecast in this process).",
        )


def _refuse_fleet(forecaster: Any) -> None:
    if isinstance(forecaster, FittedFleet):
        raise ValueError("Only forecast_sites takes a fitted fleet; pass a WindForecaster.")


def _run(
    work: Callable[..., Any],
    sources: Sources,
    settings: Settings,
    network: bool,
    n_jobs: int | None,
    scheduler: Any,
    is_forecast: bool = False,
) -> Run:
    """Run work that starts with a fit. Files are read here, never on a worker."""
    opened = attempt(SiteReader, sources, settings.target, is_forecast)
    reader: SiteReader = opened.result()
    if network and len(reader.names) < 2:
        raise ValueError("A network needs at least two sites; add some, or leave it out.")

    def prepare(name: str) -> SiteData:
        return settings.check(reader.site(name))

    link = partial(link_for_fit, reader) if network else None
    return run_sites(reader.names, opened.warnings, prepare, link, work, n_jobs, scheduler)


def _run_fitted(fleet: FittedFleet, sources: Sources, exceed: Any, is_shown: bool) -> Run:
    """Forecast in this process, which takes less time than sending the models to a worker."""
    fitted = {name: model_of(forecaster).training for name, forecaster in fleet.items()}
    target = settings_of(next(iter(fleet.values()))).target
    opened = attempt(SiteReader, replace(sources, fitted=fitted), target, is_forecast=True)
    reader: SiteReader = opened.result()
    return run_sites(
        reader.names,
        opened.warnings,
        lambda name: update_site(fleet, reader.site(name), sources.origin),
        partial(link_updates, reader, fitted) if fleet.network else None,
        lambda site, _: forecast_site(fleet[site.name], site, exceed, is_shown),
        n_jobs=None,
        scheduler=None,
    )


def _shown(run: Run) -> list[Any]:
    """Return what a page shows of each site, with all the warnings that concern it."""
    return [done.shown._replace(warnings=run.warnings[name]) for name, done in run.done.items()]


def _gather(run: Run, part: str, empty: list[str]) -> pd.DataFrame:
    """Stack one of the tables of all sites, and note their scales on it."""
    tables = {name: getattr(done, part) for name, done in run.done.items()}
    scales = {name: done.scale for name, done in run.done.items()}
    return with_scale(stack(tables, "site", ["site", *empty]), scales)
