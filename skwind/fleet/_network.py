"""Give each site of a network the others' observations and weather-model runs."""

from collections.abc import Mapping
from dataclasses import replace

from skwind._series import Observations, Runs, SiteData, updated_runs
from skwind._series.timeline import check_same_clock
from skwind._utils.codes import Code
from skwind._utils.outcome import Outcome, attempt
from skwind._utils.warning import warn
from skwind.io._interface import SiteReader


def link_for_fit(reader: SiteReader, sites: Mapping[str, SiteData]) -> dict[str, Outcome]:
    """Make all sites whose times can be compared neighbours of each other."""

    def linked(name: str, site: SiteData) -> SiteData:
        others = {k: v for k, v in sites.items() if k != name and _can_meet(site, k, v)}
        has_own_runs = reader.runs.shared is None
        return replace(
            site,
            neighbors={**site.neighbors, **{k: _lent(other) for k, other in others.items()}},
            neighbor_runs={k: v.runs for k, v in others.items() if has_own_runs and v.runs},
        )

    return {name: attempt(linked, name, site) for name, site in sites.items()}


def link_updates(
    reader: SiteReader, fitted: Mapping[str, SiteData], sites: Mapping[str, SiteData]
) -> dict[str, Outcome]:
    """Hand each site's updated inputs to the sites that were fitted with them."""
    runs = {name: site.runs for name, site in sites.items() if site.runs}
    absent = [name for name in fitted if name not in sites and reader.runs.shared is None]
    for name in absent if sites else []:  # its feed is down, but its runs still serve the others
        runs[name] = attempt(_updated_runs, reader, name, fitted[name], sites).value

    def linked(site: SiteData) -> SiteData:
        neighbors = {k: _lent(sites[k]) if k in sites else v for k, v in site.neighbors.items()}
        others = {name: runs.get(name) or old for name, old in site.neighbor_runs.items()}
        return replace(site, neighbors=neighbors, neighbor_runs=others)

    return {name: attempt(linked, site) for name, site in sites.items()}


def _lent(site: SiteData) -> Observations:
    """Return what tells of the wind at a site: a planned stop there is no calm."""
    return site.unrestricted.observations


def _updated_runs(
    reader: SiteReader, name: str, training: SiteData, sites: Mapping[str, SiteData]
) -> Runs | None:
    future = reader.runs.of(name)
    if not training.runs or future is None:
        return None
    users = (site for site in sites.values() if name in site.neighbor_runs)
    latest = max(users, key=lambda site: site.history.index[-1])  # its copy has the logged runs too
    return updated_runs(latest.neighbor_runs[name], future, latest.history.index)


def _can_meet(site: SiteData, name: str, other: SiteData) -> bool:
    try:
        check_same_clock(other.history.index, site.history.index, f"Neighbour {name!r}")
    except ValueError as error:
        warn(Code.UNUSED_INPUT, f"{error} Until then it is not used.")
        return False
    return True
