"""One job's use of its log: check it, recall earlier runs, and add what was issued."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from skwind._log.csv_copy import update_copy
from skwind._log.database import LogError, check_log, has_copy, reading, writing
from skwind._log.forecasts import Entry, add_forecast
from skwind._log.runs import KeptRuns, Source
from skwind._series import Runs, RunTable, SiteData, about_source
from skwind._utils.codes import Code
from skwind._utils.messages import one_line
from skwind._utils.warning import reported, warn


class JobLog:
    """A file that cannot be a log is refused at once. Later faults cost only a warning."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path)
        check_log(self._path)
        # The sites of a network share each other's tables, by source and origin.
        self._recalled: dict[tuple[Source, Any], tuple[KeptRuns, RunTable]] = {}
        self._seen: dict[KeptRuns, RunTable] = {}

    def after_fit(self, name: str, training: SiteData, clock: pd.Index) -> SiteData:
        """Return a fit's data with the runs seen since, up to the origin where `clock` ends."""
        end_of_fit = training.history.index[-1:]
        return self._recall(name, training, clock, lambda kept, own: kept.after(own, end_of_fit))

    def before_fit(self, name: str, site: SiteData, clock: pd.Index) -> SiteData:
        """Return the data for a fit, with earlier runs wherever theirs have no value."""
        site = self._recall(name, site, clock, KeptRuns.before)
        self._note(name, site, clock)
        return site

    def note_runs(self, site: SiteData) -> None:
        """Note the runs that a site has at its origin, for `add` to keep."""
        self._note(str(site.name), site, site.history.index)

    def _note(self, name: str, site: SiteData, clock: pd.Index) -> None:
        for owner, runs in {**site.neighbor_runs, name: site.runs}.items():
            for source, table in runs.items():
                if found := self._recalled.get(
                    (Source(owner, site.target.name, source), clock[-1])
                ):
                    self._seen[found[0]] = table

    def add(self, entries: Iterable[Entry]) -> None:
        """Write the forecasts and the runs that were noted, all or none."""
        try:
            with writing(self._path) as database:
                refused = [entry for entry in entries if not add_forecast(database, entry)]
                for kept, table in self._seen.items():
                    kept.save(database, table)
        except (LogError, OSError) as error:
            warn(Code.NOT_LOGGED, f"{one_line(error)} The forecast was not logged.")
            return
        for entry in refused:
            with reported(site=entry.site):
                warn(
                    Code.NOT_LOGGED,
                    f"{self._path} already has another forecast from {entry.origin}. The first "
                    "stands, and this one was not logged; give each model a log of its own.",
                )
        if has_copy(self._path):
            self._update_copy()

    def _update_copy(self) -> None:
        """A spreadsheet may hold the file locked."""
        try:
            with writing(self._path) as database:
                update_copy(database, self._path)
        except (LogError, OSError) as error:
            warn(
                Code.NOT_LOGGED,
                f"{one_line(error)} The forecast is in the log's database, and the next job will "
                f"copy it to {self._path}.",
            )

    def _recall(
        self,
        name: str,
        site: SiteData,
        clock: pd.Index,
        join: Callable[[KeptRuns, RunTable], RunTable],
    ) -> SiteData:
        def recalled(owner: str, runs: Runs) -> Runs:
            tables = {}
            for source_name, table in runs.items():
                source = Source(owner, site.target.name, source_name)
                if (source, clock[-1]) not in self._recalled:
                    with about_source(source_name, len(runs) > 1), reading(self._path) as database:
                        kept = KeptRuns(database, source, table, clock)
                    self._recalled[source, clock[-1]] = kept, join(kept, table)
                tables[source_name] = self._recalled[source, clock[-1]][1]
            return tables

        try:
            others = {owner: recalled(owner, runs) for owner, runs in site.neighbor_runs.items()}
            return replace(site, runs=recalled(name, site.runs), neighbor_runs=others)
        except (ValueError, OSError) as error:
            warn(
                Code.UNREADABLE_INPUT,
                f"{one_line(error)} The forecast goes on without the earlier runs in the log.",
            )
            return site
