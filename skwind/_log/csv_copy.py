"""A log named .csv is a copy of its database's forecasts, for spreadsheets.

The table `copy` says how far the file was written. A file of that size gets the new rows. Any
other is written anew, whether a job was killed in mid-write or the columns have grown.
"""

import csv
import io
import os
import sqlite3
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from skwind._utils.output import inert, replacing

_FIRST = ["site", "origin", "time", "horizon"]
_LAST = ["target", "unit", "runs", "warnings", "logged"]


def update_copy(database: sqlite3.Connection, path: Path) -> None:
    """Bring the copy up to date. The caller's transaction keeps other jobs from doing so too."""
    last_id, size, old_header = database.execute("SELECT * FROM copy").fetchone()
    values = [name for _, name, *_ in database.execute("PRAGMA table_info(steps)")]
    names = list(dict.fromkeys([*_FIRST, *values[1:], *_LAST]))
    header = _lines([names])
    is_as_left = path.exists() and path.stat().st_size == size and header == old_header
    rows = database.execute(
        "SELECT * FROM forecasts WHERE id > ? ORDER BY id, horizon", [last_id * is_as_left]
    )
    found = [name for name, *_ in rows.description]
    places = [found.index(name) for name in names]
    text = _lines([row[i] for i in places] for row in rows)
    if is_as_left:
        with path.open("ab", buffering=0) as file:
            file.write(text.encode())
            os.fsync(file.fileno())
    else:
        with replacing(path) as scratch:
            scratch.write_bytes((header + text).encode())
    database.execute(
        "UPDATE copy SET last_id = (SELECT max(id) FROM origins), size = ?, header = ?",
        [size * is_as_left + len((text if is_as_left else header + text).encode()), header],
    )


def _lines(rows: Iterable[list[Any]]) -> str:
    text = io.StringIO()
    cells = ([inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows(cells)
    return text.getvalue()
