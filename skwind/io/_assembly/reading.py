"""A piece's times and numbers before they are put on a grid, and the joining of several."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind.io._assembly.pieces import Piece
from skwind.io._assembly.sites import stated_site
from skwind.io._cells.table import Table
from skwind.io._messages import Findings, option, quote
from skwind.io._options import Options
from skwind.io._spelling.dates import Floats
from skwind.io._times.rows import only_data
from skwind.io._times.zones import build_indexes


@dataclass(frozen=True)
class Reading:
    """Rows as the file has them.

    Attributes
    ----------
    piece : Piece
    index : DatetimeIndex
    issued : DatetimeIndex or None
    rows : ndarray
        What to call each row in messages.
    columns : iterable of (str, ndarray)
        Names and numbers. It may convert them as it goes, and then runs only once.
    n_most : int
        An upper bound on the number of columns.
    facts : dict
        For the report; complete once `columns` has run.
    findings : Findings
    """

    piece: Piece
    index: pd.DatetimeIndex
    issued: pd.DatetimeIndex | None
    rows: np.ndarray
    columns: Iterable[tuple[str, Floats]]
    n_most: int
    facts: dict[str, Any]
    findings: Findings

    @property
    def keys(self) -> pd.Index:
        """What identifies each row: its time, after its issue time if there is one."""
        return (
            self.index
            if self.issued is None
            else pd.MultiIndex.from_arrays([self.issued, self.index])
        )


def start_reading(piece: Piece, options: Options, convert: bool) -> tuple[Table, Reading]:
    """Return the rows of data that have a time, and a reading of them that has no columns yet."""
    found = piece.findings
    findings = Findings(list(found.notes), dict(found.warnings), dict(found.settled))
    table, times = only_data(piece.table, piece.times, findings)
    index, issued = build_indexes(times, table, options.timezone, convert, findings)
    exists = np.asarray(index.notna() & (issued is None or issued.notna()))
    if not exists.any():
        raise ValueError(f"None of the times exists in that zone; check {option('timezone')}.")
    index = index[exists].rename("time")
    table = replace(table.take(exists), times=index)
    issued = None if issued is None else issued[exists]
    return table, Reading(piece, index, issued, table.rows, (), len(table.names), {}, findings)


def join(readings: list[Reading], like: Reading, findings: Findings) -> Reading:
    """Return the rows of several readings as one, whose facts are those of `like`.

    Where pieces overlap, the first that has a value gives it.
    """
    if len(readings) == 1:
        return like
    _check_alike(readings)
    zone = min(readings, key=lambda reading: reading.index.min()).index.tz

    def joined(indexes: list[Any]) -> pd.DatetimeIndex:
        first, *rest = (index.tz_convert(zone) if zone else index for index in indexes)
        return first.append(rest)

    issued = None if like.issued is None else joined([reading.issued for reading in readings])
    whole = replace(like, index=joined([reading.index for reading in readings]), issued=issued)
    parts = [dict(reading.columns) for reading in readings]
    rows = np.array([f"{row} of {r.piece.name}" for r in readings for row in r.rows], object)
    which = np.repeat(np.arange(len(readings)), [len(reading.index) for reading in readings])
    keys = pd.factorize(whole.keys)[0]
    first = np.unique(keys, return_index=True)[1][keys]
    repeats = np.flatnonzero(which != which[first])

    columns, differs = {}, np.zeros(len(repeats), bool)
    kept = np.setdiff1d(np.arange(len(keys)), repeats)
    kept = kept[
        np.argsort(np.array([r.index.min().value for r in readings])[which[kept]], kind="stable")
    ]
    for name in dict.fromkeys(name for part in parts for name in part):
        values = np.concatenate(
            [
                part.pop(name, np.full(len(r.index), np.nan))
                for part, r in zip(parts, readings, strict=True)
            ]
        )
        filled = repeats[~np.isnan(values[repeats]) & np.isnan(values[first[repeats]])][::-1]
        values[first[filled]] = values[filled]
        differs |= np.abs(values[repeats] - values[first[repeats]]) > 1e-9
        columns[name] = values[kept]
    _report_overlap(rows[repeats], differs, len(keys), findings)
    issued = None if issued is None else issued[kept]
    return replace(
        whole,
        index=whole.index[kept],
        issued=issued,
        rows=rows[kept],
        columns=list(columns.items()),
        n_most=len(columns),
    )


def _check_alike(readings: list[Reading]) -> None:
    """Refuse pieces that cannot be of one series."""
    first, site = readings[0], stated_site(readings[0].piece.table)
    for other in readings[1:]:
        both = f"{first.piece.name} and {other.piece.name}"
        if (first.index.tz is None) != (other.index.tz is None):
            raise ValueError(
                f"Of {both}, only one states its zone; pass the other's {option('timezone')}."
            )
        if (first.issued is None) != (other.issued is None):
            raise ValueError(f"Of {both}, only one has issue times; add them to the other.")
        for column, name in stated_site(other.piece.table).items():
            if site.get(column, name) != name:
                raise ValueError(
                    f"{both} are of different sites, {quote(site[column])} and {quote(name)}; "
                    "read them one by one, without --join."
                )


def _report_overlap(rows: np.ndarray, differs: np.ndarray, n_rows: int, findings: Findings) -> None:
    n_differing = int(differs.sum())
    if n_differing >= max(5, 0.4 * n_rows):
        raise ValueError(
            f"The files cover the same times with other values (first at row {rows[differs][0]}), "
            "so they are not pieces of one site; read them one by one, without --join."
        )
    if n_differing:
        findings.warn(
            Code.CONFLICTING_VALUES,
            f"The files overlap and differ in {count(n_differing, 'row')} (first at row "
            f"{rows[differs][0]}); the values of the file listed first were kept.",
        )
    elif len(rows):
        findings.note(f"The files overlap in {count(len(rows), 'row')}, which agree.")
