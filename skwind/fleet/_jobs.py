"""The fleet's jobs."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd
from sklearn.base import clone

from skwind._utils.messages import listing, warn
from skwind._utils.output import check_writable
from skwind.evaluation import backtest
from skwind.fleet._fitted import FittedFleet
from skwind.fleet._run import Site, Sources, run_sites
from skwind.forecasting import WindForecaster
from skwind.forecasting._forecaster import inputs_of, settings_of
from skwind.forecasting._newer import ending_at
from skwind.forecasting._outputs import check_limits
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
    """

    forecasts: pd.DataFrame
    scores: pd.DataFrame
    errors: dict[str, str]
    neighbors: pd.DataFrame = field(default_factory=pd.DataFrame)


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
    remembered = {}
    if isinstance(forecaster, FittedFleet):
        remembered = {name: inputs_of(fitted).about for name, fitted in forecaster.items()}
        target, network = settings_of(next(iter(forecaster.values()))).target, forecaster.network
    else:
        target = settings_of(forecaster).target
    sources = Sources(
        sites, site_column, future, future_timezone, neighbors, network, read_options, remembered
    )
    if remembered:  # forecasts take less time than sending their models to a worker
        n_jobs = scheduler = None
    work = partial(_forecast_site, forecaster, exceed, origin)
    run = run_sites(work, sources, target, n_jobs, scheduler, is_forecast=True)
    if len(remembered) > 1 and (
        absent := [name for name in remembered if name not in run.warnings]
    ):
        warn(f"No data were given for {listing(absent)}, so they have no forecast.")
    forecasts, used = ({k: v[i] for k, v in run.done.items()} for i in range(2))
    return FleetResult(
        _stack(forecasts, "site", ["site", "time", "horizon", "forecast"]),
        pd.DataFrame(),
        run.errors,
        _stack(used, "site", ["site", *_NEIGHBOR_COLUMNS]),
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
    refit_every: int | None = None,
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
    forecasts, scores, used, sections = ({k: v[i] for k, v in run.done.items()} for i in range(4))
    if report is not None and run.done:
        from skwind.report._page import write_page

        write_page(report, list(sections.values()), run.errors)
    columns = ["site", "model", "origin", "time", "horizon", "observed", "forecast"]
    return FleetResult(
        _stack(forecasts, "site", columns),
        _stack(scores, "site", ["site", "model", "horizon"]),
        run.errors,
        _stack(used, "site", ["site", "model", *_NEIGHBOR_COLUMNS]),
    )


def _with_threads(forecaster: WindForecaster, n_threads: int | None) -> WindForecaster:
    return clone(forecaster).set_params(n_jobs=forecaster.n_jobs or n_threads)


def _fit_site(forecaster: WindForecaster, site: Site, n_threads: int | None) -> WindForecaster:
    return _with_threads(forecaster, n_threads).fit(site.inputs(settings_of(forecaster).target))


def _forecast_site(
    forecaster: WindForecaster | FittedFleet,
    exceed: Any,
    origin: Any,
    site: Site,
    n_threads: int | None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    if isinstance(forecaster, FittedFleet):
        if site.name not in forecaster:
            raise ValueError(f"No forecaster was fitted for it; there are {listing(forecaster)}.")
        fitted, newer = forecaster[site.name], site.checked or site.data
        table = fitted.predict(
            newer, site.future, neighbors=site.neighbors, exceed=exceed, origin=origin
        )
    else:
        inputs = site.inputs(settings_of(forecaster).target)
        if origin is not None:  # nothing after it may be learned from
            inputs = inputs.first(len(ending_at(inputs.history, origin)))
        fitted = _with_threads(forecaster, n_threads).fit(inputs)
        table = fitted.predict(exceed=exceed, origin=origin)
    return table.reset_index(), fitted.neighbors_.reset_index()


def _backtest_site(
    forecasters: Mapping[str, WindForecaster],
    options: dict[str, Any],
    with_section: bool,
    site: Site,
    n_threads: int | None,
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame, Any]:
    inputs = site.inputs(settings_of(next(iter(forecasters.values()))).target)
    results = {
        name: backtest(_with_threads(forecaster, n_threads), inputs, **options)
        for name, forecaster in forecasters.items()
    }
    section = None
    if with_section:
        from skwind.report._page import site_section

        section = site_section(site.name, site.data, results)
    return (
        _stack({name: result.forecasts for name, result in results.items()}, "model", []),
        _stack({name: result.scores for name, result in results.items()}, "model", []),
        _stack({k: v.forecaster.neighbors_.reset_index() for k, v in results.items()}, "model", []),
        section,
    )


def _stack(tables: dict[str, pd.DataFrame], key: str, empty: list[str]) -> pd.DataFrame:
    """Join tables under a first column of their names; with none, return the `empty` columns."""
    if not tables:
        return pd.DataFrame(columns=empty)
    return pd.concat(tables, names=[key]).reset_index(level=key).reset_index(drop=True)
