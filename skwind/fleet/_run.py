"""Read a fleet's inputs, and run one piece of work at each of its sites."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from joblib import effective_n_jobs

from skwind._series.target import Target
from skwind._series.timeline import check_same_clock
from skwind._utils.messages import listing, one_line, warn
from skwind._utils.progress import progress
from skwind.fleet._beside import (
    Futures,
    date_order_of,
    future_options,
    load_neighbors,
    name_neighbors,
)
from skwind.fleet._later import refuse_one_future
from skwind.fleet._outcome import Outcome, attempt
from skwind.fleet._sites import file_names, is_same, load_site, name_sites
from skwind.fleet._workers import workers
from skwind.forecasting._inputs import Inputs, check_inputs, in_unit_of
from skwind.forecasting._neighbors.summary import Neighbor
from skwind.io._messages import NoReadingsError

_SITES_PER_WORKER = 16  # read ahead in one batch


@dataclass(frozen=True)
class Sources:
    """A fleet's inputs as the user gave them."""

    sites: Any
    site_column: str | None = None
    future: Any = None
    future_timezone: Any = None
    neighbors: Any = None
    network: bool = False
    read_options: Mapping[str, Any] | None = None
    # What each site was fitted to, if this is a later forecast.
    fitted: Mapping[str, Inputs] = field(default_factory=dict)
    origin: Any = None  # if it is stated, a fitted site can do without newer readings


class Site(NamedTuple):
    """What a worker gets."""

    name: str
    data: Any  # as it was read, with the reader's report
    future: Any
    neighbors: dict[str, Neighbor]
    about: dict[str, Any]
    files: dict[str, list[str]]  # the names of those that were read, by what they hold
    checked: Inputs | None = None  # in a network, where the other sites need them too

    def inputs(self, target: Target) -> Inputs:
        """Return the inputs of a fit."""
        inputs = self.checked or check_inputs(target, self.data, self.future, self.neighbors)
        return replace(inputs, about=inputs.about | self.about)


class Run(NamedTuple):
    """The value of each site that succeeded, the others' errors, and every site's warnings."""

    done: dict[str, Any]
    errors: dict[str, str]
    warnings: dict[str, list[str]]


def run_sites(
    work: Callable[[Site, int | None], Any],
    sources: Sources,
    target: Target,
    n_jobs: int | None,
    scheduler: Any,
    is_forecast: bool = False,
) -> Run:
    """Call `work` with each site and its number of threads."""
    effective_n_jobs(n_jobs)  # refuses 0
    shared = attempt(_Reader, sources, target, is_forecast, reraise=True)
    for message in shared.warnings:
        warn(message)
    reader: _Reader = shared.value
    names = list(reader.files)
    n_jobs, n_threads = (None, n_jobs) if len(names) == 1 else (n_jobs, 1)
    outcomes: dict[str, Outcome] = {}
    said = {name: list(shared.warnings) for name in names}

    def record(name: str, outcome: Outcome) -> None:
        outcomes[name] = outcome
        for message in outcome.warnings:
            if message not in said[name]:
                said[name].append(message)
                warn(f"{name}: {message}")

    with workers(n_jobs, scheduler) as pool, progress("Sites", len(names)) as advance:
        size = len(names) if sources.network else _SITES_PER_WORKER * pool.size
        for start in range(0, len(names), size):
            sites = {}
            for name in names[start : start + size]:
                record(name, read := attempt(reader.site, name))
                if read.error is None:
                    sites[name] = read.value
                else:
                    advance(1)
            sites = _connected(sites, reader.futures_without(sites)) if sources.network else sites
            for name, outcome in pool.run(
                work, {k: (site, n_threads) for k, site in sites.items()}
            ):
                record(name, outcome)
                advance(1)
    return Run(
        {name: outcome.value for name, outcome in outcomes.items() if outcome.error is None},
        {name: outcome.error for name, outcome in outcomes.items() if outcome.error is not None},
        said,
    )


class _Reader:
    """Files are read here, never on a worker. What all sites share is read at once."""

    def __init__(self, sources: Sources, target: Target, is_forecast: bool) -> None:
        self._sources, self._target = sources, target
        fitted = sources.fitted
        first = next((inputs.about for inputs in fitted.values()), {})
        self._given = dict(sources.read_options or {})
        if not target.is_speed:
            self._given.setdefault("target", target.name)
        self._site_column = sources.site_column or first.get("site_column")
        earlier = [inputs.about.get("options", {}) for inputs in fitted.values()] or [{}]
        common = {k: v for k, v in earlier[0].items() if all(e.get(k) == v for e in earlier)}
        # How to read each site that was fitted, and under None any other.
        self._options: dict[str | None, dict[str, Any]] = {
            name: options | self._given
            for name, options in [*zip(fitted, earlier, strict=False), (None, common)]
        }
        may_be_plain = sources.future is not None or sources.site_column is None
        self.files = name_sites(sources.sites, self._site_column, self._options, may_be_plain)
        self._future_options = future_options(
            self._given, first.get("future_options", {}), sources.future_timezone
        )
        self._futures = Futures(
            sources.future, self._site_column, self._future_options, bool(fitted)
        )
        if self._futures.shared is not None:
            refuse_one_future(fitted[name] for name in self.files if name in fitted)
        self._neighbor_sources = name_neighbors(sources.neighbors)
        self._neighbors, self._neighbor_options = load_neighbors(
            self._neighbor_sources,
            target,
            self._options[None],
            first.get("neighbor_options", {}),
            is_forecast,
        )
        if sources.network and len(self.files) < 2 and not fitted:
            raise ValueError("A network needs at least two sites; add some, or leave it out.")
        self._warn_of_unused()

    def site(self, name: str) -> Site:
        data, future = self._load(name), self._futures.of(name)
        if name in self._sources.fitted:
            data = in_unit_of(self._sources.fitted[name], data, self._target)
        about = {
            "site": name,
            "site_column": self._site_column,
            "future_options": {
                k: v if isinstance(v, bool) else str(v)
                for k, v in (date_order_of(future) | self._future_options).items()
            },
            "neighbor_options": self._neighbor_options,
        }
        neighbors = {k: v for k, v in self._neighbors.items() if k != name}
        if name in self._neighbors and not is_same(self.files[name], self._neighbor_sources[name]):
            warn(
                f"Not used: the neighbour {name!r} (it has the site's own name). If it is another "
                "site, give it another name, as in --neighbor NAME=FILE."
            )
        files = self._file_names(name)
        used = [source for k, source in self._neighbor_sources.items() if k in neighbors]
        lost = file_names(self._futures.unread)
        files["neighbours"] = file_names(used)
        files["weather model"] = [file for file in files["weather model"] if file not in lost]
        site = Site(name, data, future, neighbors, about, files)
        return site._replace(checked=site.inputs(self._target)) if self._sources.network else site

    def futures_without(self, sites: Mapping[str, Site]) -> dict[str, Any]:
        """Return the futures of fitted sites that have no observations now. Others may use them."""
        if self._futures.shared is not None:
            return {}
        absent = [name for name in self._sources.fitted if name not in sites]
        return {name: attempt(self._futures.of, name).value for name in absent}

    def _load(self, site: str) -> Any:
        """Read a site. A refusal that blames an option of the fit says where that came from."""
        options = self._options.get(site, self._options[None])
        try:
            return load_site(self.files[site], options)
        except ValueError as error:
            fitted = self._sources.fitted.get(site)
            if isinstance(error, NoReadingsError) and fitted and self._sources.origin is not None:
                warn(f"{one_line(error)} The forecast goes on from the data of the fit.")
                return fitted.history
            blamed = [k for k in options if k not in self._given and f" {k}=" in str(error)]
            if not blamed:
                raise
            kept = ", ".join(f"{name}={options[name]!r}" for name in blamed)
            raise ValueError(f"{error} It was read as for the fit, with {kept}.") from None

    def _warn_of_unused(self) -> None:
        """Name the options for files that have no file to apply to."""
        sources = self._sources
        if sources.read_options and not any(any(self._file_names(k).values()) for k in self.files):
            warn(f"Not used: the read_options {listing(sources.read_options)} (no file is read).")
        is_read = (self._file_names(site)["weather model"] for site in self.files)
        if sources.future_timezone and not any(is_read):
            warn("Not used: future_timezone (no file is given as future).")

    def _file_names(self, site: str) -> dict[str, list[str]]:
        future, neighbors = self._sources.future, list(self._neighbor_sources.values())
        if isinstance(future, Mapping):
            future = next((own for name, own in future.items() if str(name) == site), None)
        return {
            "observations": file_names(self.files[site]) or file_names(self._sources.sites),
            "neighbours": file_names(neighbors),
            "weather model": file_names(future),
        }


def _connected(sites: dict[str, Site], more_futures: dict[str, Any]) -> dict[str, Site]:
    """Give each site the others as neighbours, with their features computed once for all."""
    inputs = {name: site.checked for name, site in sites.items() if site.checked}
    neighbors = {name: Neighbor(own.history) for name, own in inputs.items()}
    connected = {}
    for name, own in inputs.items():
        others = [k for k in inputs if k != name and _can_meet(own, inputs[k], name, k)]
        for other in others:
            neighbors[other].summary(own.history.index)
        futures = {k: inputs[k].future for k in others if sites[k].future is not sites[name].future}
        futures |= more_futures
        linked = replace(
            own,
            neighbors=own.neighbors | {other: neighbors[other] for other in others},
            other_futures={k: table for k, table in futures.items() if table is not None},
        )
        connected[name] = sites[name]._replace(checked=linked)
    return connected


def _can_meet(own: Inputs, other: Inputs, name: str, other_name: str) -> bool:
    try:
        check_same_clock(other.history.index, own.history.index, f"Neighbour {other_name!r}")
    except ValueError as error:
        warn(f"{name}: {error} Until then it is not used.")
        return False
    return True
