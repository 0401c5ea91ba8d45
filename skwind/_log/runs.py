"""The weather-model runs that a job has seen, so that a later one can fall back on them.

Here a source's rows are a frame of its columns, indexed by two whole numbers: ``issued`` and
``time``. Values without an issue time count as issued at the origin that first saw them.
"""

import json
import sqlite3
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skwind._series import ISSUED, RunTable, matched_to
from skwind._series.timeline import seconds_per_step
from skwind._utils.codes import Code
from skwind._utils.warning import warn

# Past runs still matter, since a forecast corrects for the weather model's recent errors. This is
# longer than any of those corrections looks back.
_KEPT_DAYS, _LEAST_KEPT_STEPS = 60, 500
_LABEL = "The log's table of earlier weather-model runs"
_TICKS, _FLOATS = "<i8", "<f8"
_KEYS = [ISSUED, "time"]
_OF_SOURCE = "site = ? AND target = ? AND source = ?"


class Source(NamedTuple):
    """Whose runs they are."""

    site: str
    target: str
    name: str


class KeptRuns:
    """What the log holds of one source at the origin where a site's `clock` ends.

    It is brought to the columns and units of the table `like`.
    """

    def __init__(
        self, database: sqlite3.Connection | None, source: Source, like: RunTable, clock: pd.Index
    ) -> None:
        self._source, self._like = source, like
        self._origin = int(_ticks(clock[-1:])[0])
        self._oldest = self._origin - _kept_ticks(clock)
        self._delays = [] if like.recorded_delay is None else [like.recorded_delay]
        self._clock = _kind_of(like.frame.index)
        self._rows = pd.concat([self._recent(like).iloc[:0], *self._read(database)]).sort_index()
        self._known = self._newest(self._rows)

    def after(self, fitted: RunTable, end_of_fit: pd.Index) -> RunTable:
        """Return the table of a fit with the runs that came since, as if all had been passed."""
        rows = self._rows
        if not fitted.has_issue_times:  # the fit's table is newer than what was seen before it
            rows = rows[rows.index.get_level_values(ISSUED) >= _ticks(end_of_fit)[0]]
        joined = self._joined(fitted, rows, do_rows_win=True)
        self._known = self._newest(self._recent(joined))
        return joined

    def before(self, given: RunTable) -> RunTable:
        """Return a table that was given now, with earlier runs wherever it has no value."""
        return self._joined(given, self._rows, do_rows_win=False)

    def save(self, database: sqlite3.Connection, table: RunTable) -> None:
        """Keep what is new in the `table` that a forecast had, and drop what is too old."""
        rows = self._recent(table)
        known = self._known.reindex(rows.index)
        rows = rows[((rows != known) & rows.notna()).any(axis=1)]
        delay = table.recorded_delay
        about = {
            "clock": self._clock,
            "has_issue_times": table.has_issue_times,
            "delay": None if delay is None else delay.total_seconds(),
            "units": {name: variable.unit for name, variable in table.variables.items()},
        }
        for issued, run in rows.groupby(level=ISSUED):
            # Another job may have added to the run since it was read.
            run = pd.concat([*self._read(database, int(issued)), run]).groupby(level="time").last()
            times, cells = run.index.to_numpy(_TICKS), run.to_numpy(_FLOATS)
            head = *self._source, int(issued), int(times[-1]), json.dumps(about)
            database.execute(
                "INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                [*head, times.tobytes(), cells.tobytes()],
            )
        database.execute(
            f"DELETE FROM runs WHERE {_OF_SOURCE} AND last < ?", [*self._source, self._oldest]
        )

    def _read(
        self, database: sqlite3.Connection | None, issued: int | None = None
    ) -> Iterator[pd.DataFrame]:
        """Yield one run, or else all up to the origin, in groups that were stored alike."""
        if database is None:
            return
        runs = database.execute(
            f"SELECT about, issued, times, cells FROM runs WHERE {_OF_SOURCE} AND last >= ? "
            f"AND issued {'<=' if issued is None else '='} ? ORDER BY issued",
            [*self._source, self._oldest, self._origin if issued is None else issued],
        ).fetchall()
        for about, alike in groupby(runs, key=lambda run: run[0]):
            _, issues, times, cells = zip(*alike, strict=True)
            lengths = [len(own) // np.dtype(_TICKS).itemsize for own in times]
            keys = [np.repeat(issues, lengths), np.frombuffer(b"".join(times), _TICKS)]
            values = np.frombuffer(b"".join(cells), _FLOATS).reshape(sum(lengths), -1)
            index = pd.MultiIndex.from_arrays(keys, names=_KEYS)
            yield from self._matched(index, values, json.loads(about))

    def _matched(
        self, index: pd.MultiIndex, values: np.ndarray, about: dict[str, Any]
    ) -> Iterator[pd.DataFrame]:
        """Yield stored rows in today's columns and units, which a new fit may have changed."""
        like, units = self._like, about["units"]
        if (about["clock"], about["has_issue_times"]) != (self._clock, like.has_issue_times):
            return  # their times cannot be compared with today's
        rows = pd.DataFrame(values, index, list(units))
        if list(units.items()) != [(name, own.unit) for name, own in like.variables.items()]:
            if like.has_issue_times:  # no need to convert, or to warn of, what the fit was given
                rows = rows[~np.isin(index.get_level_values(ISSUED), _ticks(like.issued))]
            if rows.empty:
                return
            stated = {name: unit for name, unit in units.items() if unit}
            try:
                rows = matched_to(like.variables, like.frame, rows, stated, _LABEL)
            except ValueError as error:
                warn(Code.UNREADABLE_INPUT, f"{error} The forecast goes on without them.")
                return
        if about["delay"] is not None:
            self._delays.append(pd.Timedelta(seconds=about["delay"]).as_unit("ns"))
        yield rows

    def _recent(self, table: RunTable) -> pd.DataFrame:
        """Return a table's rows that can still matter. Those of no run are no news."""
        frame = table.frame[table.issued.notna()] if table.has_issue_times else table.frame
        frame = frame[_ticks(frame.index) >= self._oldest]
        issued = np.full(len(frame), self._origin)
        issued = _ticks(pd.Index(frame[ISSUED])) if table.has_issue_times else issued
        index = pd.MultiIndex.from_arrays([issued, _ticks(frame.index)], names=_KEYS)
        return frame[[*table.variables]].set_axis(index)

    def _newest(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Without issue times, return each time's last values as if they were seen just now."""
        if self._like.has_issue_times:
            return rows
        return pd.concat({self._origin: rows.groupby(level="time").last()}, names=[ISSUED])

    def _joined(self, table: RunTable, rows: pd.DataFrame, do_rows_win: bool) -> RunTable:
        if rows.empty:
            return table
        rows, like = self._newest(rows), table.frame.index
        issued, times = (_labels(rows.index.get_level_values(key), like) for key in _KEYS)
        frame = rows.set_axis(times.rename("time"))
        frame = frame.assign(**{ISSUED: issued}) if table.has_issue_times else frame
        kept = replace(table, frame=frame, recorded_delay=max(self._delays, default=None))
        return table.revised(kept) if do_rows_win else kept.revised(table)


def _kept_ticks(clock: pd.Index) -> int:
    if (step := seconds_per_step(clock)) is None:
        return _LEAST_KEPT_STEPS * clock.step
    return int(1e6 * max(_KEPT_DAYS * 86_400, _LEAST_KEPT_STEPS * step))


def _kind_of(labels: pd.Index) -> str:
    if not isinstance(labels, pd.DatetimeIndex):
        return "steps"
    return "local" if labels.tz is None else "UTC"


def _ticks(labels: pd.Index) -> np.ndarray:
    """Return microseconds since 1970, in UTC if the times have a zone; or step numbers."""
    is_time = isinstance(labels, pd.DatetimeIndex)
    return labels.as_unit("us").asi8 if is_time else labels.to_numpy(np.int64)


def _labels(ticks: pd.Index, like: pd.Index) -> pd.Index:
    """Undo `_ticks`."""
    if not isinstance(like, pd.DatetimeIndex):
        return ticks
    times = pd.DatetimeIndex(ticks.to_numpy().astype("datetime64[us]"))
    return times if like.tz is None else times.tz_localize("UTC").tz_convert(like.tz)
