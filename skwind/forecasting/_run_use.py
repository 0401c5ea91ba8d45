"""Which weather-model runs served some forecasts, and flags for those that were lacking."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from skwind._series import Runs
from skwind._series.quality.flags import Flag, flag_where
from skwind._utils.codes import Code
from skwind._utils.messages import count, listing
from skwind.forecasting._nwp.guidance import Guidance
from skwind.forecasting._nwp.lateness import Lateness
from skwind.forecasting._nwp.site import SiteRuns

Describe = Callable[[int, np.ndarray], str]
"""Gets the number of the first flagged origin, and the horizons at which the flag holds there."""


@dataclass(frozen=True)
class RunUse:
    """Arrays are (n_origins, n_horizons)."""

    tables: Runs
    guidance: Guidance
    origins: np.ndarray  # of shape (n_origins,)
    steps: np.ndarray  # the targets' positions in the grid
    is_used: np.ndarray
    late: Lateness
    is_wanted: np.ndarray  # a backtest has no use for targets beyond its data

    @property
    def times(self) -> pd.Index:
        return self.guidance.runs.times

    def summary(self) -> pd.DataFrame:
        """Return `Forecast.runs_used`."""
        weights = self.guidance.weights(self.origins[:, None], self.steps) * self.is_used[..., None]
        n_used, tables = np.maximum(self.is_used.sum(axis=1), 1), {}
        for k, (name, runs) in enumerate(self.guidance.runs.sources.items()):
            numbers = np.r_[runs.own.runs, 0][runs.own.find(self.origins[:, None], self.steps)]
            newest = np.where(weights[..., k] > 0, numbers, 0).max(axis=1)
            issued = pd.Series(runs.own.issues).reindex(newest - 1).to_numpy(object)
            own = {"issued": issued, "weight": weights[..., k].sum(axis=1) / n_used}
            tables[name] = pd.DataFrame(own, pd.Index(self.origins, name="origin"))
        return pd.concat(tables, names=["source"])

    def flags(self) -> Iterator[Flag]:
        """Flag the runs that were missing, old, incomplete or out of range."""
        yield from self._flag(~self.is_used, Code.NO_RUN, self._describe_no_run)
        sources = self.guidance.sources
        for k, name in enumerate(sources):
            yield from (flag.of_source(name, len(sources) > 1) for flag in self._flags_of(k, name))

    def _flags_of(self, k: int, name: str) -> Iterator[Flag]:
        source, origins = self.guidance.sources[name], self.origins[:, None]
        runs, design = source.runs, source.runs.design
        cells = runs.own.find(origins, self.steps)
        is_used = self.is_used & runs.covers(origins, self.steps)
        describe = partial(self._describe_missing, name)
        yield from self._flag(self.late.is_missing[..., k], Code.MISSING_SOURCE, describe)
        if absent := source.absent_neighbors(origins, self.steps):
            describe = partial(self._describe_absent, absent)
            yield from self._flag(np.any([*absent.values()], 0), Code.NO_NEIGHBOR_RUN, describe)
        describe = partial(self._describe_old, name, cells)
        yield from self._flag(self.late.is_overdue[..., k], Code.OLD_RUN, describe)
        is_mended = runs.own.is_mended(cells) & is_used
        yield from self._flag(is_mended, Code.BLANK_IN_RUN, self._describe_mended)
        values = runs.values_by_cell()
        is_beyond = (values < design.low_) | (values > design.high_)
        for is_faulty, code, what in (
            (np.isnan(values), Code.BLANK_IN_RUN, "is blank, and took its usual value"),
            (is_beyond, Code.RUN_OUT_OF_RANGE, "is far outside its training range"),
        ):
            describe = partial(self._describe_columns, runs, is_faulty, cells, what)
            yield from self._flag(is_faulty.any(axis=1)[cells] & is_used, code, describe)
        # A run or so may have come in since the site's last reading; more show that it is down.
        origin, reach = self.origins[-1], self.steps[-1, -1] - self.origins[-1]
        if n_later := int((runs.own.later_issues > origin + min(runs.own.interval(), reach)).sum()):
            text = (
                f"{count(n_later, 'weather-model run')} came well after the origin, "
                f"{self.times[origin]}, and could not be used. If the site's feed is down, give a "
                "later origin."
            )
            yield Flag(Code.RUN_NOT_AVAILABLE, text, self.origins[-1:])

    def _flag(self, holds: np.ndarray, code: Code, describe: Describe) -> Iterator[Flag]:
        holds = holds & self.is_wanted
        return flag_where(holds.any(axis=1), self.origins, code, lambda i: describe(i, holds[i]))

    def _span(self, i: int, where: np.ndarray) -> str:
        first, *later = self.times[self.steps[i, where]]
        return f"{1 + len(later)} times from {first} to {later[-1]}" if later else str(first)

    def _held_back(self, source: str, i: int) -> str:
        """Name a run that had been issued at an origin, but was not available yet."""
        table, origin = self.tables[source], self.times[self.origins[i]]
        if not table.has_issue_times:
            return ""
        is_held = (table.issued <= origin) & (table.available > origin)
        if not is_held.any():
            return ""
        by = "its recorded delay" if table.stated_delay is None else "future_delay"
        return (
            f" By {by}, the run issued {table.issued[is_held].min()} is not available until "
            f"{table.available[is_held].min()}."
        )

    def _describe_no_run(self, i: int, where: np.ndarray) -> str:
        held_back = max((self._held_back(name, i) for name in self.guidance.sources), key=bool)
        return (
            f"The weather-model runs have no usable values for {self._span(i, where)}; the "
            f"forecast there rests on the history alone, with a wider interval.{held_back}"
        )

    def _describe_missing(self, source: str, i: int, where: np.ndarray) -> str:
        return (
            f"No run has usable values for {self._span(i, where)}; the forecast there rests on the "
            f"other sources, with a wider interval.{self._held_back(source, i)}"
        )

    def _describe_absent(self, absent: dict[str, np.ndarray], i: int, where: np.ndarray) -> str:
        sites = [site for site, own in absent.items() if own[i, where].any()]
        return (
            f"The weather-model runs of {listing(sites)} lack {self._span(i, where)}; the site's "
            "own stood in for them, with a wider interval."
        )

    def _describe_old(self, source: str, cells: np.ndarray, i: int, where: np.ndarray) -> str:
        runs = self.guidance.runs.sources[source].own
        oldest = runs.issues[runs.runs[cells[i, where]].min() - 1]
        return (
            f"A weather-model run is missing or short: {self._span(i, where)} fell back on an "
            f"older run (issued {oldest}), with a wider interval.{self._held_back(source, i)}"
        )

    def _describe_mended(self, i: int, where: np.ndarray) -> str:
        return (
            f"The weather-model runs have blank cells for {self._span(i, where)}; older runs "
            "stood in."
        )

    def _describe_columns(
        self,
        runs: SiteRuns,
        is_faulty: np.ndarray,
        cells: np.ndarray,
        what: str,
        i: int,
        where: np.ndarray,
    ) -> str:
        columns = np.array(runs.design.names_)[is_faulty[cells[i, where]].any(axis=0)]
        names = dict.fromkeys(runs.own.given_as[column] for column in columns)
        first = self.times[self.steps[i, where][0]]
        return f"In the weather-model runs, {listing(names)} {what} (first at {first})."
