"""The files of one site, each as far as its times."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind.io._assembly.sites import rows_by_site
from skwind.io._cells.load import load_table, load_table_or_grid
from skwind.io._cells.source import Source
from skwind.io._cells.table import Table
from skwind.io._grids.folder import read_folder
from skwind.io._grids.join import Point, join_extracts
from skwind.io._grids.nearest import Locator
from skwind.io._grids.records import Extract
from skwind.io._messages import Findings, NoReadingsError
from skwind.io._options import Options
from skwind.io._spelling.dates import parse_stamps
from skwind.io._times.find import date_columns
from skwind.io._times.rows import is_remark
from skwind.io._times.times import Times

Sources = Source | Sequence[Source]
TimeFinder = Callable[[Table, Options, Findings, list[int]], Times]


@dataclass(frozen=True)
class File:
    """A table and what was found on the way to it. A lone file has no `name`."""

    name: str
    table: Table
    findings: Findings


@dataclass(frozen=True)
class Piece(File):
    """A file, or one site's rows of it, with their times."""

    times: Times
    site_columns: list[int] = field(default_factory=list)


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Say in a refusal which of several files it is about."""
    try:
        yield
    except ValueError as error:
        if not name:
            raise
        kind = NoReadingsError if isinstance(error, NoReadingsError) else ValueError
        raise kind(f"{name}: {error}") from error


def load_files(sources: Sources, options: Options) -> list[File]:
    """Read one file, or each of a list that has rows, as a table."""
    files, empty = [], []
    for name, source in _named(sources):
        findings = Findings()
        try:
            with naming(name):
                files.append(File(name, load_table(source, options, findings), findings))
        except NoReadingsError as error:
            empty.append((name, error))
    return _with_rows(files, empty)


def load_files_or_point(sources: Sources, options: Options) -> list[File] | Point:
    """Do as `load_files`, but read grids, and folders of them, at the place `options.at`."""
    locator, of_grids = Locator(options.at) if options.at else None, Findings()
    files, empty = [], []
    extracts: list[tuple[str, Extract]] = []
    for name, source in _named(sources):
        if isinstance(source, str | os.PathLike) and os.path.isdir(os.path.expanduser(source)):
            extracts += read_folder(Path(source).expanduser(), locator, of_grids)
            continue
        findings = Findings()
        try:
            with naming(name):
                loaded = load_table_or_grid(source, options, findings, locator)
        except NoReadingsError as error:
            empty.append((name, error))
            continue
        if isinstance(loaded, Extract):
            extracts.append((name or "the file", loaded))
        else:
            files.append(File(name, loaded, findings))
    if not extracts:
        return _with_rows(files, empty)
    if files:
        raise ValueError(
            f"{extracts[0][0]} is a grid and {files[0].name} is not; read them one by one."
        )
    _warn_of_empty(empty, of_grids)
    return join_extracts(extracts, of_grids)


def _named(sources: Sources) -> list[tuple[str, Source]]:
    """Return each file with what to call it in messages. A lone file needs no name."""
    listed: list[Any] = list(sources) if isinstance(sources, list | tuple) else [sources]
    if not listed:
        raise ValueError("The list of files is empty; pass at least one.")
    if len(listed) == 1:
        return [("", listed[0])]
    return [
        (os.fspath(source) if isinstance(source, str | os.PathLike) else f"piece {number}", source)
        for number, source in enumerate(listed, 1)
    ]


def _with_rows(files: list[File], empty: list[tuple[str, NoReadingsError]]) -> list[File]:
    if not files:
        raise empty[0][1]
    _warn_of_empty(empty, files[0].findings)
    return files


def _warn_of_empty(empty: list[tuple[str, NoReadingsError]], findings: Findings) -> None:
    for name, _ in empty:
        findings.warn(
            Code.UNREADABLE_INPUT, f"Another of the files, {name}, has no rows and was left out."
        )


def with_times(
    files: list[File], find: TimeFinder, site_names: tuple[str, ...], options: Options
) -> list[Piece]:
    """Find each file's times. Files with the same header share one order of day and month."""
    orders = {}
    pieces = []
    for file in files:
        header = tuple(file.table.names)
        if header not in orders:
            orders[header] = _shared_order(
                [f.table for f in files if tuple(f.table.names) == header]
            )
        own = options if options.dayfirst is not None else replace(options, dayfirst=orders[header])
        if orders[header] is not None:
            file.findings.settled["dayfirst"] = orders[header]
        with naming(file.name):
            sites = file.table.find_all(site_names, "site_column")
            times = find(file.table, own, file.findings, sites)
        pieces.append(Piece(file.name, file.table, file.findings, times, sites))
    return pieces


def _shared_order(tables: list[Table]) -> bool | None:
    """Return whether the day comes first, if the dates of several tables together tell."""
    findings = Findings()
    if len(tables) > 1 and (dated := date_columns(tables[0], list(range(len(tables[0].names))))):
        cells = pa.concat_arrays([table.text(dated[0]).unique() for table in tables])
        has_clock = any(
            2 * len(table.text(dated[0]).unique()) < len(table.rows) for table in tables
        )
        with suppress(ValueError):  # Each file is then left to decide, or to ask, on its own.
            parse_stamps(cells, None, None, has_clock, findings)
    return findings.settled.get("dayfirst")


def by_site(pieces: list[Piece], findings: Findings) -> dict[str, list[Piece]]:
    """Split long tables into each site's pieces. `findings` gets what concerns no one site."""
    sites: dict[str, list[Piece]] = {}
    for piece in pieces:
        table, own = replace(piece.table, columns=list(piece.table.columns)), piece.findings
        inherited = list(own.notes)
        for name, rows in rows_by_site(table, piece.site_columns).items():
            part, times = table.take(rows), piece.times.take(rows)
            if name and not is_remark(part, times, piece.site_columns[0]):
                start = Findings(list(inherited), {}, dict(own.settled))
                sites.setdefault(name, []).append(
                    replace(piece, table=part, times=times, findings=start)
                )
            elif not name and (n_rows := int(times.valid.sum())):
                first = part.rows[times.valid.argmax()]
                own.warn(
                    Code.DROPPED_ROWS,
                    f"Dropped {count(n_rows, 'row')} without a site (first at row {first}).",
                )
    merge_findings([(piece.name, piece.findings) for piece in pieces], findings)
    return sites


def merge_findings(parts: list[tuple[str, Findings]], findings: Findings) -> None:
    """Say once what holds for several files, and the rest under each file's name."""
    said = [sentence for _, part in parts for sentence in part.notes]
    for name, part in parts:
        for sentence in part.notes:
            is_own = name and (said.count(sentence) == 1 or " row " in sentence)
            findings.note(
                f"{name}: {sentence}" if is_own else sentence, part.warnings.get(sentence)
            )
        findings.settled = part.settled | findings.settled
