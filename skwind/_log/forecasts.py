"""The forecasts in a log: a row of `origins` for each, and its rows of `steps`."""

import json
import sqlite3
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skwind import __version__
from skwind._log.database import LogError, reading
from skwind._series import Scale

_SAME = 1e-9  # of a value: a repeated job may sum in another order


class Entry(NamedTuple):
    """One site's forecast from one origin.

    Attributes
    ----------
    table : DataFrame
        Indexed by time, with ``horizon``, ``forecast`` and any further columns of numbers.
    runs : dict
        By source that was used, when its newest run was issued; None without issue times.
    reading : dict
        The options that the site's file was read with.
    parts : list of str
        The sites of which this one is the total.
    """

    site: str
    origin: Any
    scale: Scale
    table: pd.DataFrame
    runs: Mapping[str, Any] = {}
    codes: Sequence[str] = ()
    reading: Mapping[str, Any] = {}
    parts: Sequence[str] = ()


def add_forecast(database: sqlite3.Connection, entry: Entry) -> bool:
    """Add a forecast unless its origin has one. Say whether the log now holds these values."""
    key = {"site": entry.site, "target": entry.scale.target, "origin": _stored(entry.origin)}
    first = database.execute(
        "SELECT id FROM origins WHERE site = :site AND target = :target AND origin = :origin", key
    ).fetchone()
    if first:
        logged = _as_frame(database.execute("SELECT * FROM steps WHERE id = ?", first))
        logged = logged.reindex(columns=entry.table.columns).to_numpy(float)
        return logged.shape == entry.table.shape and np.allclose(
            logged, entry.table, rtol=_SAME, atol=0, equal_nan=True
        )
    zone = getattr(entry.origin, "tz", None)
    row = key | {
        "logged": _stored(pd.Timestamp.now("UTC").floor("s")),
        "unit": entry.scale.unit,
        "capacity": entry.scale.capacity,
        "step": entry.scale.step,
        "timezone": None if zone is None else str(zone),
        "runs": json.dumps({source: _stored(issued) for source, issued in entry.runs.items()}),
        "warnings": " ".join(sorted(set(entry.codes))),
        "parts": json.dumps(list(entry.parts)),
        "reading": json.dumps(dict(entry.reading)),
        "version": __version__,
    }
    _insert(database, "origins", list(row), [list(row.values())])
    (number,) = database.execute("SELECT last_insert_rowid()").fetchone()
    present = [name for _, name, *_ in database.execute("PRAGMA table_info(steps)")]
    for name in entry.table.columns.difference(present, sort=False):
        database.execute(f"ALTER TABLE steps ADD COLUMN {_quoted(name)} REAL")
    rows = [[number, _stored(time), *values] for time, *values in entry.table.itertuples()]
    _insert(database, "steps", ["id", "time", *entry.table], rows)
    return True


def read_forecasts(path: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the tables `origins`, indexed by ``id``, and `steps`. Times stay as stored."""
    with reading(path) as database:
        if database is None:
            raise LogError(f"{path} holds no forecast yet; add some with skwind forecast --log.")
        origins, steps = (
            _as_frame(database.execute(f"SELECT * FROM {name} ORDER BY id"))
            for name in ("origins", "steps")
        )
    for name in ("parts", "reading"):
        origins[name] = origins[name].map(json.loads)
    numbers = dict.fromkeys(steps.columns.drop(["id", "time", "horizon"]), float)
    return origins.set_index("id"), steps.astype(numbers)


def _as_frame(cursor: sqlite3.Cursor) -> pd.DataFrame:
    return pd.DataFrame(cursor.fetchall(), columns=[name for name, *_ in cursor.description])


def _stored(label: Any) -> str | int | None:
    """Return a time in ISO 8601, in UTC if it has a zone; or the number of a step."""
    if pd.isna(label):
        return None
    if not isinstance(label, pd.Timestamp):
        return int(label)
    return (label if label.tz is None else label.tz_convert("UTC")).isoformat()


def _insert(database: sqlite3.Connection, table: str, names: list[str], rows: list[Any]) -> None:
    columns, marks = ", ".join(map(_quoted, names)), ", ".join("?" * len(names))
    database.executemany(f"INSERT INTO {table} ({columns}) VALUES ({marks})", rows)


def _quoted(name: str) -> str:
    return '"{}"'.format(name.replace('"', '""'))
