"""The fleet's two jobs."""

import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
from joblib import effective_n_jobs
from sklearn.base import clone

from skwind._utils.output import check_writable
from skwind._utils.progress import progress
from skwind.evaluation import backtest
from skwind.fleet._outcome import Outcome, attempt
from skwind.fleet._sites import load, name_futures, name_sites
from skwind.fleet._workers import workers
from skwind.forecasting import WindForecaster
from skwind.forecasting._forecaster import settings_of
from skwind.forecasting._settings import model_name

_SITES_PER_WORKER = 16  # read ahead in one batch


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
    """

    forecasts: pd.DataFrame
    scores: pd.DataFrame
    errors: dict[str, str]


def forecast_sites(
    forecaster: WindForecaster,
    sites: Any,
    *,
    site_column: str | None = None,
    future: Any = None,
    n_jobs: int | None = None,
    scheduler: Any = None,
    read_options: Mapping[str, Any] | None = None,
) -> FleetResult:
    """Fit a copy of a forecaster to each site, and forecast from the end of its data.

    A site that fails is listed in the result's ``errors``, and the others go on. Results do not
    depend on `n_jobs` or `scheduler`.

    Parameters
    ----------
    forecaster : WindForecaster
    sites : dict, list of paths, path or DataFrame
        Data or paths by site name; files, named by their stems; or a long table.
    site_column : str, default=None
        The column that names the site in a long table, in memory or in files.
    future : table, path or dict, default=None
        Inputs known in advance: one table for all sites, a long table with `site_column`, or a
        table or path by site name.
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
    settings_of(forecaster)
    work = partial(_forecast_site, forecaster)
    done, errors = _run(work, sites, site_column, future, n_jobs, scheduler, read_options)
    forecasts = _stack(done, "site", ["site", "time", "horizon", "forecast"])
    return FleetResult(forecasts, pd.DataFrame(), errors)


def backtest_sites(
    forecaster: WindForecaster | Mapping[str, WindForecaster],
    sites: Any,
    train_end: Any = None,
    *,
    site_column: str | None = None,
    future: Any = None,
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
    sites, site_column, future, n_jobs, scheduler, read_options
        As for :func:`forecast_sites`.
    train_end, refit_every
        As for :func:`~skwind.backtest`.
    report : path, default=None
        Write an HTML page here, with a section for each site, unless every site fails.

    Returns
    -------
    FleetResult
    """
    if not isinstance(forecaster, Mapping):
        forecaster = {model_name(getattr(forecaster, "model", None)): forecaster}
    for each in forecaster.values():
        settings_of(each)
    if report is not None:
        check_writable(report)
    work = partial(_backtest_site, forecaster, train_end, refit_every, report is not None)
    done, errors = _run(work, sites, site_column, future, n_jobs, scheduler, read_options)
    forecasts, scores, sections = ({k: v[i] for k, v in done.items()} for i in range(3))
    if report is not None and done:
        from skwind.report._page import write_page

        write_page(report, list(sections.values()), errors)
    columns = ["site", "model", "origin", "time", "horizon", "observed", "forecast"]
    return FleetResult(
        _stack(forecasts, "site", columns),
        _stack(scores, "site", ["site", "model", "horizon"]),
        errors,
    )


def _with_threads(forecaster: WindForecaster, n_threads: int | None) -> WindForecaster:
    return clone(forecaster).set_params(n_jobs=forecaster.n_jobs or n_threads)


def _forecast_site(
    forecaster: WindForecaster, site: str, n_threads: int | None, data: Any, future: Any
) -> pd.DataFrame:
    return _with_threads(forecaster, n_threads).fit(data, future).predict().reset_index()


def _backtest_site(
    forecasters: Mapping[str, WindForecaster],
    train_end: Any,
    refit_every: int | None,
    with_section: bool,
    site: str,
    n_threads: int | None,
    data: Any,
    future: Any,
) -> tuple[pd.DataFrame, pd.DataFrame, Any]:
    results = {
        name: backtest(
            _with_threads(f, n_threads), data, train_end, future=future, refit_every=refit_every
        )
        for name, f in forecasters.items()
    }
    section = None
    if with_section:
        from skwind.report._page import site_section

        section = site_section(site, data, results)
    forecasts = _stack({name: result.forecasts for name, result in results.items()}, "model", [])
    scores = _stack({name: result.scores for name, result in results.items()}, "model", [])
    return forecasts, scores, section


def _stack(tables: dict[str, pd.DataFrame], key: str, empty: list[str]) -> pd.DataFrame:
    """Join tables under a first column of their names; with none, return the `empty` columns."""
    if not tables:
        return pd.DataFrame(columns=empty)
    return pd.concat(tables, names=[key]).reset_index(level=key).reset_index(drop=True)


def _run(
    work: Callable[..., Any],
    sites: Any,
    site_column: str | None,
    future: Any,
    n_jobs: int | None,
    scheduler: Any,
    read_options: Mapping[str, Any] | None,
) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the value of `work` at each site where it succeeded, and the others' errors."""
    options = dict(read_options or {})
    sources = name_sites(sites, site_column, options)
    names = list(sources)
    futures = name_futures(future, names, site_column, options)
    effective_n_jobs(n_jobs)  # refuses 0
    n_jobs, n_threads = (None, n_jobs) if len(names) == 1 else (n_jobs, 1)
    outcomes: dict[str, Outcome] = {}

    def record(name: str, outcome: Outcome) -> None:
        outcomes[name] = outcome
        for message in outcome.warnings:
            warnings.warn(f"{name}: {message}", UserWarning, stacklevel=4)

    with workers(n_jobs, scheduler) as pool, progress("Sites", len(names)) as advance:
        size = _SITES_PER_WORKER * pool.size
        for start in range(0, len(names), size):
            batch = {}
            for name in names[start : start + size]:
                record(name, read := attempt(load, sources[name], futures[name], options))
                if read.error is None:
                    batch[name] = (name, n_threads, *read.value)
                else:
                    advance(1)
            for name, outcome in pool.run(work, batch):
                record(name, outcome)
                advance(1)
    return (
        {name: outcome.value for name, outcome in outcomes.items() if outcome.error is None},
        {name: outcome.error for name, outcome in outcomes.items() if outcome.error is not None},
    )
