"""A file of fetched runs, and the list of missing runs beside it."""

import math
from pathlib import Path

import pandas as pd

from skwind._utils.output import check_writable, replacing
from skwind.io._fetch.arguments import Point
from skwind.io._fetch.download import Download
from skwind.io._fetch.models import DAY
from skwind.io._fetch.table import joined, read_csv, write_csv

_SAME_PLACE = 1e-4  # degrees, or about 10 m: coordinates may be rounded differently
# An absent run may only be late, until the service's newest is this much newer.
_GIVEN_UP_AFTER = 2 * DAY


class Archive:
    """The runs of one point. The files alone say what is left to fetch, so any fetch can resume.

    Attributes
    ----------
    table : DataFrame or None
        What the file holds; None before its first run.
    missing : set of (str, Timestamp)
        The source and the issue time of each run that is not requested again.
    """

    def __init__(self, path: Path, point: Point) -> None:
        check_writable(path)
        if path.suffix.lower() != ".csv":
            raise ValueError(f"{path} is not a name for an archive of runs; end it in .csv.")
        self.path, self.missing_path = path, path.with_name(f"{path.name}.missing")
        table = read_csv(path) if path.is_file() and path.stat().st_size else None
        self.table = None if table is None or table.empty else table
        self.missing: set[tuple[str, pd.Timestamp]] = set()
        if self.table is not None:  # or else the list is left over from an archive that is gone
            self._check_point(self.table, point)
            self.missing = self._read_missing()

    def issues(self, source: str) -> pd.DatetimeIndex:
        """Return the issue times of the runs that the file holds of a source."""
        if self.table is None:
            return pd.DatetimeIndex([], tz="UTC")
        return pd.DatetimeIndex(self.table["issued"][self.table["source"] == source].unique())

    def lacking(self, source: str, issues: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """Return those of the `issues` that are neither held nor given up."""
        given_up = [issued for name, issued in self.missing if name == source]
        return issues[~issues.isin([*self.issues(source), *given_up])]

    def add(self, download: Download, newest: pd.Timestamp) -> None:
        """Write what a download has brought so far. Doing so twice does no harm."""
        source = download.model.name
        if download.pieces:
            new = download.table()
            new = new[~new["issued"].isin(self.issues(source))]
            if len(new):
                self._write(new, source)
        if len(held := self.issues(source)):
            # Only a later run shows that the server was not simply empty.
            late = min(held.max(), newest - _GIVEN_UP_AFTER)
            self._write_missing({(source, issued) for issued in download.skipped if issued <= late})

    def _write(self, new: pd.DataFrame, source: str) -> None:
        if self.table is None:
            self.missing_path.unlink(missing_ok=True)
            table = new
        else:
            # A source has one delay, and a user may have set it in the file.
            delays = self.table["delay"][self.table["source"] == source]
            table = joined([self.table, new.assign(delay=delays.max()) if len(delays) else new])
        with replacing(self.path) as scratch:
            write_csv(table, scratch)
        self.table = table

    def _check_point(self, table: pd.DataFrame, point: Point) -> None:
        for held in table[list(Point._fields)].drop_duplicates().to_numpy().tolist():
            if math.dist(held, point) > _SAME_PLACE:
                raise ValueError(
                    f"{self.path} holds runs for {Point(*held)}, not for {point}; give that point, "
                    "or another file."
                )

    def _read_missing(self) -> set[tuple[str, pd.Timestamp]]:
        if not self.missing_path.exists():
            return set()
        try:
            listed = pd.read_csv(self.missing_path)
            issues = pd.to_datetime(listed["issued"], format="ISO8601", utc=True)
            return set(zip(listed["source"], issues, strict=True))
        except (KeyError, ValueError):
            raise ValueError(
                f"{self.missing_path} is not a list of missing runs; delete or move it."
            ) from None

    def _write_missing(self, found: set[tuple[str, pd.Timestamp]]) -> None:
        if found <= self.missing:
            return
        listed = pd.DataFrame(sorted(self.missing | found), columns=["source", "issued"])
        with replacing(self.missing_path) as scratch:
            listed.to_csv(scratch, index=False, lineterminator="\n")
        self.missing |= found
