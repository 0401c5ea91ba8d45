"""Flag the inputs that forecasts had to do without."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from skwind._series import RunTable, SiteData
from skwind._series.quality.flags import Flag, flag_where
from skwind._utils.codes import Code
from skwind._utils.messages import count, listing
from skwind.forecasting._neighbors.network import Network
from skwind.forecasting._nwp.guidance import Guidance

# A gap is long from a quarter of the window on, and from so many steps; shorter ones are common.
# Both are empirical.
_GAP_SHARE, _LONG_GAP = 0.25, 6


def last_observed(observed: np.ndarray, origins: np.ndarray) -> np.ndarray:
    """Return the position of the newest observation at each origin."""
    known = np.flatnonzero(~np.isnan(observed))
    return known[np.searchsorted(known, origins, side="right") - 1]


def lacking_observations(
    site: SiteData, origins: np.ndarray, window: int, has_nwp: bool
) -> Iterator[Flag]:
    """Flag a stale last observation, and a long gap just before it."""
    values, times = site.history.iloc[:, 0].to_numpy(), site.history.index
    last = last_observed(values, origins)
    basis = "rests on that stale value"
    if has_nwp:
        basis = "leans on the weather-model runs as that stale value loses its weight"
    yield from flag_where(
        last < origins,
        origins,
        Code.STALE_READING,
        lambda i: (
            f"The last observed {site.target.noun} is from {times[last[i]]}, "
            f"{count(int(origins[i] - last[i]), 'step')} before the origin; the forecast {basis}."
        ),
    )
    known = np.flatnonzero(~np.isnan(values))
    is_long = np.diff(known) - 1 >= max(int(_GAP_SHARE * window), _LONG_GAP)
    before, after = known[:-1][is_long], known[1:][is_long]
    gap = np.searchsorted(after, last, side="right") - 1  # the newest one, or -1
    yield from flag_where(
        np.r_[after, -np.inf][gap] > last - max(window, _LONG_GAP),
        origins,
        Code.RECENT_GAP,
        lambda i: (
            f"A gap of {count(int(after[gap[i]] - before[gap[i]] - 1), 'step')} lies just before "
            f"the origin, from {times[before[gap[i]]]} to {times[after[gap[i]]]}. It was filled "
            "with the value before it, so the forecast is less sure than its interval shows."
        ),
    )


def late_neighbors(network: Network, origins: np.ndarray, times: pd.Index) -> Iterator[Flag]:
    """Flag the origins at which a neighbour had no reading."""
    is_late = {name: late[origins] > 0 for name, late in network.late.items()}
    return flag_where(
        np.any([*is_late.values()], axis=0),
        origins,
        Code.LATE_NEIGHBOR,
        lambda i: (
            "Late or absent at the origin: the neighbours "
            f"{listing(name for name in is_late if is_late[name][i])}. The forecast rests on what "
            "is left, with a wider interval."
        ),
    )


@dataclass(frozen=True)
class RunUse:
    """How weather-model runs served some forecasts. Arrays are (n_origins, n_horizons)."""

    table: RunTable
    guidance: Guidance
    origins: np.ndarray  # of shape (n_origins,)
    steps: np.ndarray  # the targets' positions in the grid
    is_used: np.ndarray
    is_overdue: np.ndarray  # the run in use was older than is usual
    is_wanted: np.ndarray  # a backtest has no use for targets beyond its data

    @property
    def times(self) -> pd.Index:
        return self.guidance.runs.times

    def newest_issues(self) -> pd.Series | None:
        """Return, by origin, when the newest run that was used had been issued."""
        runs = self.guidance.runs.own
        if not runs.has_issues:
            return None
        numbers = np.r_[runs.runs, 0][runs.find(self.origins[:, None], self.steps)]
        newest = np.where(self.is_used, numbers, 0).max(axis=1)
        return pd.Series(runs.issues).reindex(newest - 1).set_axis(self.origins)

    def flags(self) -> Iterator[Flag]:
        """Flag the runs that were missing, old, incomplete or out of range."""
        runs, design = self.guidance.runs.own, self.guidance.runs.design
        cells = runs.find(self.origins[:, None], self.steps)
        yield from self._flag(~self.is_used, Code.NO_RUN, self._describe_missing)
        absent = self.guidance.absent_neighbors(self.origins[:, None], self.steps)
        if absent:
            describe = partial(self._describe_absent, absent)
            yield from self._flag(np.any([*absent.values()], 0), Code.NO_NEIGHBOR_RUN, describe)
        yield from self._flag(self.is_overdue, Code.OLD_RUN, partial(self._describe_old, cells))
        is_mended = runs.is_mended(cells) & self.is_used
        yield from self._flag(is_mended, Code.BLANK_IN_RUN, self._describe_mended)
        values = self.guidance.runs.values_by_cell()
        is_beyond = (values < design.low_) | (values > design.high_)
        for is_faulty, code, what in (
            (np.isnan(values), Code.BLANK_IN_RUN, "is blank, and took its usual value"),
            (is_beyond, Code.RUN_OUT_OF_RANGE, "is far outside its training range"),
        ):
            describe = partial(self._describe_columns, is_faulty, cells, what)
            yield from self._flag(is_faulty.any(axis=1)[cells] & self.is_used, code, describe)
        # A run or so may have come in since the site's last reading; more show that it is down.
        origin, reach = self.origins[-1], self.steps[-1, -1] - self.origins[-1]
        if n_later := int((runs.later_issues > origin + min(runs.interval(), reach)).sum()):
            text = (
                f"{count(n_later, 'weather-model run')} came well after the origin, "
                f"{self.times[origin]}, and could not be used. If the site's feed is down, give a "
                "later origin."
            )
            yield Flag(Code.RUN_NOT_AVAILABLE, text, self.origins[-1:])

    def _flag(
        self, holds: np.ndarray, code: Code, describe: Callable[[int, np.ndarray], str]
    ) -> Iterator[Flag]:
        """`describe` gets the number of the first origin, and the horizons at which it holds."""
        holds = holds & self.is_wanted
        return flag_where(holds.any(axis=1), self.origins, code, lambda i: describe(i, holds[i]))

    def _span(self, i: int, where: np.ndarray) -> str:
        first, *later = self.times[self.steps[i, where]]
        return f"{1 + len(later)} times from {first} to {later[-1]}" if later else str(first)

    def _held_back(self, i: int) -> str:
        """Name a run that had been issued at an origin, but was not available yet."""
        table, origin = self.table, self.times[self.origins[i]]
        if not table.has_issue_times:
            return ""
        is_held = (table.issued <= origin) & (table.available > origin)
        if not is_held.any():
            return ""
        return (
            f" By future_delay, the run issued {table.issued[is_held].min()} is not available "
            f"until {table.available[is_held].min()}."
        )

    def _describe_missing(self, i: int, where: np.ndarray) -> str:
        return (
            f"The weather-model runs have no usable values for {self._span(i, where)}; the "
            f"forecast there rests on the history alone, with a wider interval.{self._held_back(i)}"
        )

    def _describe_absent(self, absent: dict[str, np.ndarray], i: int, where: np.ndarray) -> str:
        sites = [site for site, own in absent.items() if own[i, where].any()]
        return (
            f"The weather-model runs of {listing(sites)} lack {self._span(i, where)}; the site's "
            "own stood in for them, with a wider interval."
        )

    def _describe_old(self, cells: np.ndarray, i: int, where: np.ndarray) -> str:
        runs = self.guidance.runs.own
        oldest = runs.issues[runs.runs[cells[i, where]].min() - 1]
        return (
            f"A weather-model run is missing or short: {self._span(i, where)} fell back on an "
            f"older run (issued {oldest}), with a wider interval.{self._held_back(i)}"
        )

    def _describe_mended(self, i: int, where: np.ndarray) -> str:
        return (
            f"The weather-model runs have blank cells for {self._span(i, where)}; older runs "
            "stood in."
        )

    def _describe_columns(
        self, is_faulty: np.ndarray, cells: np.ndarray, what: str, i: int, where: np.ndarray
    ) -> str:
        columns = np.array(self.guidance.runs.design.names_)[is_faulty[cells[i, where]].any(axis=0)]
        names = dict.fromkeys(self.guidance.runs.own.sources[column] for column in columns)
        first = self.times[self.steps[i, where][0]]
        return f"In the weather-model runs, {listing(names)} {what} (first at {first})."
