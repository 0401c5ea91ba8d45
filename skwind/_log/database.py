"""The log's file. SQLite's transactions keep it whole through a kill, and let jobs take turns."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from skwind._utils.output import check_writable

FORMAT = 1
APPLICATION_ID = int.from_bytes(b"skwl")
_PATIENCE = 60  # seconds to wait for another job, or for a reader

# `origin`, `time` and `issued` have no type, since data without times have step numbers there.
_SCHEMA = f"""
CREATE TABLE origins (
    id INTEGER PRIMARY KEY, site TEXT NOT NULL, origin NOT NULL, logged TEXT NOT NULL,
    target TEXT NOT NULL, unit TEXT, capacity REAL, step REAL, timezone TEXT, runs TEXT NOT NULL,
    warnings TEXT NOT NULL, parts TEXT NOT NULL, reading TEXT NOT NULL, version TEXT NOT NULL,
    UNIQUE (site, target, origin)
);
CREATE TABLE steps (
    id INTEGER NOT NULL REFERENCES origins, time NOT NULL, horizon INTEGER NOT NULL, forecast REAL,
    PRIMARY KEY (id, horizon)
) WITHOUT ROWID;
CREATE VIEW forecasts AS
    SELECT site, origin, logged, target, unit, runs, warnings, steps.*
    FROM origins JOIN steps USING (id);
CREATE TABLE runs (
    site TEXT NOT NULL, target TEXT NOT NULL, source TEXT NOT NULL, issued INTEGER NOT NULL,
    last INTEGER NOT NULL, about TEXT NOT NULL, times BLOB NOT NULL, cells BLOB NOT NULL,
    UNIQUE (site, target, source, issued)
);
CREATE TABLE copy (last_id INTEGER NOT NULL, size INTEGER NOT NULL, header TEXT NOT NULL);
INSERT INTO copy VALUES (0, 0, '');
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT}
"""
# Names that promise other content. A database under one of them would be opened and spoiled.
_MISLEADING = {".tsv", ".xlsx", ".xls", ".ods", ".html", ".htm", ".png", ".skwind"}
_MISLEADING |= {".gz", ".bz2", ".xz", ".zip", ".parquet", ".feather", ".json", ".nc"}


class LogError(ValueError):
    """The file cannot serve as a log."""


def has_copy(path: Path) -> bool:
    """Say whether the user's name is that of a CSV copy, with the database beside it."""
    return path.suffix.lower() == ".csv"


def database_of(path: str | os.PathLike[str]) -> Path:
    path = Path(path)
    return path.with_name(f"{path.name}.db") if has_copy(path) else path


def is_log(source: Any) -> bool:
    """Say whether `source` is the path of a database, which is then read as a log or refused."""
    if not isinstance(source, str | os.PathLike) or not database_of(source).is_file():
        return False
    with closing(_connect(database_of(source), "rw")) as database:
        try:
            return bool(_pragma(database, "page_count"))
        except sqlite3.DatabaseError as error:
            return error.sqlite_errorcode != sqlite3.SQLITE_NOTADB


def check_log(path: Path) -> None:
    """Refuse a path that is not a log and cannot become one, and leave it as it is."""
    file = database_of(path)
    if path.suffix.lower() in _MISLEADING:
        raise LogError(f"{path} is not a name for a log; end it in .db or .csv.")
    for each in {path, file}:
        check_writable(each)
        if each.exists() and not each.is_file():
            raise LogError(f"{each} is not a file; give the log the name of one.")
    # The database comes first, so a copy that is seen here already has one.
    is_taken = has_copy(path) and path.exists() and path.stat().st_size > 0
    # A log that is damaged or locked must not stop the job, which warns when it comes to use it.
    with suppress(OSError), reading(path) as database:
        if database is None and is_taken:
            raise LogError(
                f"{path} exists, but is not the copy of a log, since {file.name} is not beside it; "
                "restore that, or choose another name."
            )


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection | None]:
    """Yield the log as it stands at one moment, or None if nothing has been logged."""
    if not (file := database_of(path)).exists():
        yield None
        return
    # Opened for writing, so that SQLite can undo what a killed job left half done.
    with _transaction(file, "rw", "BEGIN") as database:
        yield database if _is_started(database, file) else None


@contextmanager
def writing(path: Path) -> Iterator[sqlite3.Connection]:
    """Yield the log, which is created if need be. The block takes effect whole or not at all."""
    with _transaction(file := database_of(path), "rwc", "BEGIN IMMEDIATE") as database:
        if not _is_started(database, file):
            for statement in _SCHEMA.split(";"):  # executescript would end the transaction
                database.execute(statement)
        yield database
        database.execute("COMMIT")


@contextmanager
def _transaction(file: Path, mode: str, begin: str) -> Iterator[sqlite3.Connection]:
    try:
        with closing(_connect(file, mode)) as database:
            database.execute(begin)
            yield database
    except sqlite3.DatabaseError as error:
        code = getattr(error, "sqlite_errorcode", None)
        if code == sqlite3.SQLITE_NOTADB:
            raise _foreign(file) from None
        if code == sqlite3.SQLITE_CORRUPT:
            raise OSError(f"{file} is damaged; restore a copy, or start another log.") from None
        raise OSError(f"The log {file} could not be used: {error}.") from None


def _connect(file: Path, mode: str) -> sqlite3.Connection:
    address = f"{file.resolve().as_uri()}?mode={mode}"
    return sqlite3.connect(address, timeout=_PATIENCE, isolation_level=None, uri=True)


def _is_started(database: sqlite3.Connection, file: Path) -> bool:
    """Tell a log from an empty file, and refuse anything else."""
    if _pragma(database, "application_id") != APPLICATION_ID:
        if file.stat().st_size:
            raise _foreign(file)
        return False
    if (found := _pragma(database, "user_version")) > FORMAT:
        raise LogError(
            f"{file} is a log of format {found}, and this skwind reads up to {FORMAT}; upgrade it."
        )
    return True


def _pragma(database: sqlite3.Connection, name: str) -> int:
    return database.execute(f"PRAGMA {name}").fetchone()[0]


def _foreign(file: Path) -> LogError:
    return LogError(f"{file} is not a log of skwind, and was left as it is; name another file.")
