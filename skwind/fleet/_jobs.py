"""The fleet's jobs."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
from sklearn.base import clone

from skwind._utils.messages import by_model, listing, overheard, warn
from skwind._utils.output import check_writable
from skwind.evaluation import backtest
from skwind.fleet._fitted import FittedFleet
from skwind.fleet._later import newer_inputs
from skwind.fleet._run import Run, Site, Sources, run_sites
from skwind.forecasting import WindForecaster
from skwind.forecasting._forecaster import inputs_of, settings_of
from skwind.forecasting._newer import ending_at
from skwind.forecasting._outputs import check_limits
from skwind.forecasting._scale import Scale, scale_of_inputs, with_scale
from skwind.forecasting._settings import model_name

_NEIGHBOR_COLUMNS = ["neighbor", "used", "lead", "importance"]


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
    """

    forecasts: pd.DataFrame
    scores: pd.DataFrame
    errors: dict[str, str]
    neighbors: pd.DataFrame = field(default_factory=pd.DataFrame)
    warnings: dict[str, list[str]] = field(default_factory=dict)


class _Done(NamedTuple):
    """What a worker returns for a site."""

    forecasts: pd.DataFrame
    scores: pd.DataFrame | None
    neighbors: pd.DataFrame
    scale: Scale
    shown: Any  # what a page shows of it, if one is wanted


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
        table or path by site name. A list of tables or paths is joined.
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
    >>> sites = {"seattle": load_seattle(), "empty": []}
    >>> result = forecast_sites(WindForecaster("ridge", horizon=2), sites)
    >>> result.forecasts["site"].tolist(), list(result.errors)
    (['seattle', 'seattle'], ['empty'])
    """
    check_limits(exceed)
    if report is not None:
        check_writable(report)
    if plot is not None:
        from skwind.report._forecast_figure import check_image

        check_image(plot)
    fitted = {}
    if isinstance(forecaster, FittedFleet):
        _check_fleet(forecaster, network, scheduler)
        fitted = {name: inputs_of(each) for name, each in forecaster.items()}
        target, network = settings_of(next(iter(forecaster.values()))).target, forecaster.network
        n_jobs = scheduler = None  # forecasts take less time than sending their models to a worker
    else:
        target = settings_of(forecaster).target
    sources = Sources(
        sites,
        site_column,
        future,
        future_timezone,
        neighbors,
        network,
        read_options,
        fitted,
        origin,
    )
    work = partial(_forecast_site, forecaster, exceed, origin, (report, plot) != (None, None))
    run = run_sites(work, sources, target, n_jobs, scheduler, is_forecast=True)
    absent = [name for name in fitted if name not in run.warnings]
    if absent and run.done:
        warn(f"There is no forecast for {listing(absent)}, for which no data were given.")
    if report is not None and run.done:
        from skwind.report._forecast import write_forecast_page

        lacking = dict.fromkeys(absent, "No data were given for it.")
        write_forecast_page(report, _shown(run), run.errors | lacking)
    if plot is not None and run.done:
        from skwind.report._forecast_figure import save_forecasts

        save_forecasts(plot, _shown(run), [*run.errors, *absent])
    return FleetResult(
        _gather(run, "forecasts", ["time", "horizon", "forecast"]),
        pd.DataFrame(),
        run.errors,
        _gather(run, "neighbors", _NEIGHBOR_COLUMNS),
        run.warnings,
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
    target = settings_of(forecaster).target
    sources = Sources(sites, site_column, future, future_timezone, neighbors, network, read_options)
    run = run_sites(partial(_fit_site, forecaster), sources, target, n_jobs, scheduler)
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
    targets = {settings_of(each).target for each in forecaster.values()}
    if len(targets) != 1:
        raise ValueError("Give at least one forecaster, and the same target and capacity to all.")
    check_limits(exceed)
    if report is not None:
        check_writable(report)
    options = {"train_end": train_end, "refit_every": refit_every, "exceed": exceed}
    work = partial(_backtest_site, forecaster, options, report is not None)
    sources = Sources(sites, site_column, future, future_timezone, neighbors, network, read_options)
    run = run_sites(work, sources, targets.pop(), n_jobs, scheduler)
    if report is not None and run.done:
        from skwind.report._backtest import write_backtest_page

        write_backtest_page(report, _shown(run), run.errors)
    return FleetResult(
        _gather(run, "forecasts", ["model", "origin", "time", "horizon", "observed", "forecast"]),
        _gather(run, "scores", ["model", "horizon"]),
        run.errors,
        _gather(run, "neighbors", ["model", *_NEIGHBOR_COLUMNS]),
        run.warnings,
    )


def _check_fleet(fleet: FittedFleet, network: bool, scheduler: Any) -> None:
    if not fleet:
        raise ValueError("No site was fitted, so there is nothing to forecast with; see errors.")
    if network and not fleet.network:
        raise ValueError("The fit was not of a network; leave that option out, or fit again.")
    if scheduler is not None:
        warn("Not used: scheduler (sites that are fitted already are forecast in this process).")


def _refuse_fleet(forecaster: Any) -> None:
    if isinstance(forecaster, FittedFleet):
        raise ValueError("Only forecast_sites takes a fitted fleet; pass a WindForecaster.")


def _with_threads(forecaster: WindForecaster, n_threads: int | None) -> WindForecaster:
    return clone(forecaster).set_params(n_jobs=forecaster.n_jobs or n_threads)


def _fit_site(forecaster: WindForecaster, site: Site, n_threads: int | None) -> WindForecaster:
    return _with_threads(forecaster, n_threads).fit(site.inputs(settings_of(forecaster).target))


def _forecast_site(
    forecaster: WindForecaster | FittedFleet,
    exceed: Any,
    origin: Any,
    is_shown: bool,
    site: Site,
    n_threads: int | None,
) -> _Done:
    newer: dict[str, Any] = {"origin": origin}
    if isinstance(forecaster, FittedFleet):
        if site.name not in forecaster:
            raise ValueError(f"No forecaster was fitted for it; there are {listing(forecaster)}.")
        fitted = forecaster[site.name]
        newer |= newer_inputs(inputs_of(fitted), site.checked or site.data, site.future)
        newer["neighbors"] = site.neighbors
    else:
        inputs = site.inputs(settings_of(forecaster).target)
        if origin is not None:  # nothing after it may be learned from
            inputs = inputs.first(len(ending_at(inputs.history, origin)))
        fitted = _with_threads(forecaster, n_threads).fit(inputs)
    table, shown = fitted.predict(exceed=exceed, **newer), None
    if is_shown:
        from skwind.report._bulletin import make_bulletin

        shown = make_bulletin(site.name, fitted, table, site.files, **newer)
    scale = scale_of_inputs(settings_of(fitted).target, inputs_of(fitted))
    return _Done(table.reset_index(), None, fitted.neighbors_.reset_index(), scale, shown)


def _backtest_site(
    forecasters: Mapping[str, WindForecaster],
    options: dict[str, Any],
    with_section: bool,
    site: Site,
    n_threads: int | None,
) -> _Done:
    target = settings_of(next(iter(forecasters.values()))).target
    inputs = site.inputs(target)
    with overheard(repeat=len(forecasters) == 1):
        results = {
            name: backtest(_with_threads(forecaster, n_threads), inputs, **options)
            for name, forecaster in forecasters.items()
        }
    for message in by_model({name: result.warnings for name, result in results.items()}):
        warn(message)
    section = None
    if with_section:
        from skwind.report._backtest import site_section

        section = site_section(site.name, site.data, inputs.history, results, site.files)
    return _Done(
        _stack({name: result.forecasts for name, result in results.items()}, "model", []),
        _stack({name: result.scores for name, result in results.items()}, "model", []),
        _stack({k: v.forecaster.neighbors_.reset_index() for k, v in results.items()}, "model", []),
        scale_of_inputs(target, inputs),
        section,
    )


def _shown(run: Run) -> list[Any]:
    """Return what a page shows of each site, with all the warnings that concern it."""
    return [done.shown._replace(warnings=run.warnings[name]) for name, done in run.done.items()]


def _gather(run: Run, part: str, empty: list[str]) -> pd.DataFrame:
    """Stack one of the tables of all sites, and note their scales on it."""
    tables = {name: getattr(done, part) for name, done in run.done.items()}
    scales = {name: done.scale for name, done in run.done.items()}
    return with_scale(_stack(tables, "site", ["site", *empty]), scales)


def _stack(tables: dict[str, pd.DataFrame], key: str, empty: list[str]) -> pd.DataFrame:
    """Join tables under a first column of their names; with none, return the `empty` columns."""
    if not tables:
        return pd.DataFrame(columns=empty)
    return pd.concat(tables, names=[key]).reset_index(level=key).reset_index(drop=True)
