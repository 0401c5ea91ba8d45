"""Check a site's inputs as they stood at each origin: for one forecast, or for a backtest."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from skwind._series.observations import Observations
from skwind._series.quality.drift import drifted_observations, drifted_runs
from skwind._series.quality.flags import Flag
from skwind._series.quality.flatlines import frozen_power, frozen_speed
from skwind._series.quality.spikes import LEAST_SPIKE, jumps, spikes
from skwind._series.site import SiteData
from skwind._series.timeline import last_steps_at
from skwind._series.variable import SPEED
from skwind._utils.codes import Code


def screen(training: SiteData, site: SiteData, origins: np.ndarray, reach: int) -> list[Flag]:
    """Return what is amiss at some of the `origins`, each by the data up to that origin alone."""
    flags = _screen_station(training.observations, site.observations, origins)
    times, training_end = site.history.index, training.history.index[-1]
    for name, neighbor in site.neighbors.items():
        newest = np.minimum(last_steps_at(neighbor.frame.index, times[origins]), len(neighbor) - 1)
        if (newest >= 0).any():
            rows = np.unique(newest[newest >= 0])
            # A neighbour's record may reach beyond the site's training period.
            known = training.neighbors[name]
            known = known.first(int(np.count_nonzero(known.frame.index <= training_end)))
            key = "flags", len(known), rows.tobytes()  # the sites of a network ask the same
            if key not in neighbor.derived:
                neighbor.derived[key] = _screen_station(known, neighbor, rows)
            flags += [
                replace(flag, origins=origins[np.isin(newest, flag.origins)], neighbor=name)
                for flag in neighbor.derived[key]
            ]
    for name, runs in site.runs.items():
        drifted = drifted_runs(runs, training_end, times, origins, reach)
        flags += (flag.of_source(name, len(site.runs) > 1) for flag in drifted)
    return flags


def as_screened(
    site: SiteData, origins: np.ndarray, flags: list[Flag]
) -> Iterator[tuple[SiteData, np.ndarray]]:
    """Yield the site without the readings that are set aside, and the origins that see it so."""
    flags = [flag for flag in flags if flag.set_aside is not None]
    if not flags:
        yield site, origins
        return
    holds = np.array([np.isin(origins, flag.origins) for flag in flags]).T
    patterns, pattern_of = np.unique(holds, axis=0, return_inverse=True)
    for number, pattern in enumerate(patterns):
        stations: dict[str | None, Observations] = {None: site.observations}
        stations.update(site.neighbors.items())
        for flag in (flags[i] for i in np.flatnonzero(pattern)):
            stations[flag.neighbor] = stations[flag.neighbor].without(flag)
        own, neighbors = stations[None], {name: stations[name] for name in site.neighbors}
        seen = origins[pattern_of.ravel() == number]
        yield replace(site, observations=own, neighbors=neighbors), seen


def _screen_station(training: Observations, now: Observations, origins: np.ndarray) -> list[Flag]:
    target, history = now.target, now.frame
    flags = list(drifted_observations(training, now, origins))
    for name in LEAST_SPIKE:
        if name in history and (name != SPEED or target.is_speed):
            flags += spikes(history[name], origins)
    if target.is_speed:
        leaps = [f.origins for f in flags if (f.code, f.column) == (Code.SPIKE, SPEED)]
        flags += jumps(history[SPEED], origins[~np.isin(origins, np.concatenate([[], *leaps]))])
        flags += frozen_speed(history[SPEED], origins)
    elif target.is_gust:
        flags += frozen_speed(history[target.name], origins)
    elif target.is_power:
        flags += frozen_power(history[target.name], origins)
    return flags
