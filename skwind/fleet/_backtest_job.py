"""Backtest at each site of a fleet, and score the sites' total."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from skwind._series import Scale, SiteData, SiteInputs
from skwind._utils.outcome import Outcome, attempt
from skwind._utils.output import check_writable
from skwind._utils.warning import as_texts, by_model, give, reported
from skwind.evaluation._interface import Schedule, rows_of, run_backtest, tabulate
from skwind.fleet._fit_job import FitJob, on_worker, refuse_fleet
from skwind.fleet._groups import check_groups, with_totals
from skwind.fleet._result import Done, FleetResult, gathered, shown, stack
from skwind.fleet._totals import total_replay
from skwind.forecasting import WindForecaster
from skwind.forecasting._interface import Request, model_name, settings_of
from skwind.io._interface import Sources

# For totals, every forecast keeps its whole distribution until all sites are done: 4 GB in all.
_MOST_KEPT = 2_500_000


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
    origins: Any = None,
    period: Any = None,
    day_ahead: bool = False,
    within: Any = None,
    total: bool | Mapping[str, Sequence[str]] = False,
    capacity: Mapping[str, float] | None = None,
    availability: Any = None,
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
    total, capacity, availability
        Likewise. A total is scored at the origins that all its sites have.
    train_end, refit_every, exceed, origins, period, day_ahead, within
        As for :func:`~skwind.backtest`.
    report : path, default=None
        Write an HTML page here, with a section for each site, unless every site fails.

    Returns
    -------
    FleetResult
    """
    refuse_fleet(forecaster)
    if not isinstance(forecaster, Mapping):
        forecaster = {model_name(getattr(forecaster, "model", None)): forecaster}
    if len({(own.target, own.stamps) for own in map(settings_of, forecaster.values())}) != 1:
        raise ValueError(
            "Give at least one forecaster, and the same target, capacity and stamps to all."
        )
    request = Request.check(None, exceed, within, period, day_ahead, needs_paths=bool(total))
    if report is not None:
        check_writable(report)
    sources = Sources(
        sites, site_column, future, future_timezone, neighbors, read_options, None, availability
    )
    with reported():
        job = FitJob(next(iter(forecaster.values())), sources, network, capacity)
        groups = check_groups(total, job.names)
        most = _MOST_KEPT // (len(job.names) * len(forecaster)) if groups else None
        schedule = Schedule(train_end, refit_every, origins, most)
        work = _Work(forecaster, schedule, request, is_shown=report is not None)
        run = with_totals(job.run(work.backtest, n_jobs, scheduler), groups, work.add_up)
    if report is not None and run.done:
        from skwind.report._interface import write_backtest_page

        write_backtest_page(report, shown(run, groups), run.errors)
    return gathered(run, is_backtest=True)


@dataclass(frozen=True)
class _Work:
    """What is done for each site, and for each total."""

    forecasters: Mapping[str, WindForecaster]
    schedule: Schedule
    request: Request
    is_shown: bool

    def backtest(
        self, capacities: Mapping[str, float], site: SiteData, n_threads: int | None
    ) -> Done:
        outcomes, results, replays = {}, {}, {}
        for name, forecaster in self.forecasters.items():
            own = on_worker(forecaster, capacities, site, n_threads)
            checked = settings_of(own).check(SiteInputs(site))
            outcomes[name] = outcome = attempt(
                run_backtest, own, checked, self.schedule, self.request
            )
            result, replays[name] = outcome.result() if outcome.error else outcome.value
            results[name] = replace(result, warnings=tuple(as_texts(outcome.warnings)))
        _give_by_model(outcomes)
        section = None
        if self.is_shown:
            from skwind.report._interface import site_section

            section = site_section(str(site.name), site, results)
        fitted = {name: result.forecaster for name, result in results.items()}
        return Done(
            stack({name: result.forecasts for name, result in results.items()}, "model", []),
            Scale.of(site.target, site.history.index),
            stack({name: result.scores for name, result in results.items()}, "model", []),
            stack(
                {name: own.neighbors_.reset_index() for name, own in fitted.items()}, "model", []
            ),
            stack({name: own.sources_.reset_index() for name, own in fitted.items()}, "model", []),
            section,
            replays,
        )

    def add_up(self, name: str, members: Mapping[str, Done]) -> Done:
        forecasts, scores = {}, {}
        for model in self.forecasters:
            total = total_replay(
                {k: done.whole[model] for k, done in members.items()}, self.request
            )
            rows = [rows_of(total, self.request)]
            forecasts[model], scores[model] = tabulate(rows, total, self.request)
        section = None
        if self.is_shown:
            from skwind.report._interface import total_section

            section = total_section(name, total.record, forecasts, scores, list(members))
        return Done(
            stack(forecasts, "model", []),
            total.forecast.scale,
            stack(scores, "model", []),
            shown=section,
        )


def _give_by_model(outcomes: Mapping[str, Outcome]) -> None:
    found = {name: outcome.warnings for name, outcome in outcomes.items()}
    give(replace(warning, text=models + warning.text) for models, warning in by_model(found))
