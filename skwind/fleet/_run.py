"""Run one piece of work at each site of a fleet."""

from collections.abc import Callable
from typing import Any, NamedTuple

from joblib import effective_n_jobs

from skwind._utils.messages import one_line
from skwind._utils.outcome import Outcome
from skwind._utils.progress import progress
from skwind._utils.warning import WindWarning, as_texts, give
from skwind.fleet._workers import isolated, workers

_SITES_PER_WORKER = 16  # read ahead in one batch

Link = Callable[[dict[str, Any]], dict[str, Outcome]]


class Run(NamedTuple):
    """The value of each site that succeeded, the others' errors, and every site's warnings."""

    done: dict[str, Any]
    errors: dict[str, str]
    warnings: dict[str, list[str]]


def run_sites(
    names: list[str],
    shared: tuple[WindWarning, ...],
    prepare: Callable[[str], Any],
    link: Link | None,
    work: Callable[[Any, int | None], Any],
    n_jobs: int | None,
    scheduler: Any,
) -> Run:
    """`prepare` each site in this process, and call `work` with it and its number of threads.

    A network is prepared whole, and `link` then gives each site the others. The `shared` warnings
    concern the site that they name, or else all.
    """
    effective_n_jobs(n_jobs)  # refuses 0
    n_jobs, n_threads = (None, n_jobs) if len(names) == 1 else (n_jobs, 1)
    last: dict[str, Outcome] = {}
    found = {name: [w.at(None) for w in shared if w.site in (None, name)] for name in names}

    def passed(outcomes: dict[str, Outcome]) -> dict[str, Any]:
        for name, outcome in outcomes.items():
            last[name] = outcome
            own = [warning.at(None) for warning in outcome.warnings]
            new = [warning for warning in own if warning not in found[name]]
            found[name] += new
            give(new, site=name)
        return {name: outcome.value for name, outcome in outcomes.items() if outcome.error is None}

    with workers(n_jobs, scheduler) as pool, progress("Sites", len(names)) as advance:
        size = len(names) if link else _SITES_PER_WORKER * pool.size
        for batch in (names[start : start + size] for start in range(0, len(names), size)):
            sites = passed({name: isolated(prepare, name) for name in batch})
            sites = passed(link(sites)) if link else sites
            advance(len(batch) - len(sites))
            outcomes = {}
            for name, outcome in pool.run(
                work, {k: (site, n_threads) for k, site in sites.items()}
            ):
                outcomes[name] = outcome
                advance(1)
            passed({name: outcomes[name] for name in sites})  # in order, whichever ended first
    return Run(
        {name: outcome.value for name, outcome in last.items() if outcome.error is None},
        {name: one_line(outcome.error) for name, outcome in last.items() if outcome.error},
        {name: as_texts(own) for name, own in found.items()},
    )
