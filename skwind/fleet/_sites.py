"""The forms in which a fleet can be given. Files are read here, never on a worker."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, takewhile
from pathlib import Path
from typing import Any

import pandas as pd

from skwind._series.containers import as_frame
from skwind._utils.messages import listing, warn
from skwind.fleet._outcome import attempt
from skwind.io import read_sites, read_wind
from skwind.io._messages import quote

_PACKED = (".gz", ".bz2", ".xz", ".zip")


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def is_file(source: Any) -> bool:
    """Say whether `source` is for the reader: a path, an open file, or a list of such pieces."""
    if isinstance(source, list | tuple):
        return bool(source) and all(map(is_file, source))
    return is_path(source) or hasattr(type(source), "read")


def repeatable(file: Any) -> Any:
    """Return a file, or a list of pieces, that can be read more than once."""
    if isinstance(file, list | tuple):
        return list(map(repeatable, file))
    return file if is_path(file) else _Replayed(file)


class _Replayed:
    """An open file, such as standard input, that starts again once it is read to its end."""

    def __init__(self, file: Any) -> None:
        self.name = getattr(file, "name", "file")
        self._file, self._next = file, 0
        self._blocks: list[Any] = []

    def read(self, size: int = -1) -> Any:
        if self._next == len(self._blocks):
            self._blocks.append(self._file.read(size))
        block = self._blocks[self._next]
        self._next = self._next + 1 if block else 0
        return block


@dataclass(frozen=True)
class _OneOfSeveral:
    """A file given as a site beside others. They share `periods`, filled in as they are read."""

    file: Any
    periods: list[tuple[pd.Timestamp, pd.Timestamp, pd.Timedelta]]
    n_files: int

    def load(self, read_options: dict[str, Any]) -> pd.DataFrame:
        """Read the file. After the last one, warn if they look like pieces of one site."""
        data = read_wind(self.file, **read_options)
        times = data.index.tz_localize(None)
        self.periods.append((times[0], times[-1], times[0] + data.index.freq - times[0]))
        if len(self.periods) == self.n_files and all(
            map(_follows_on, pairwise(sorted(self.periods)))
        ):
            warn(
                f"The {self.n_files} files follow on from each other in time, but each is taken "
                "as a site; if they are pieces of one, pass --join (in Python, a list of them as "
                "one site)."
            )
        return data


def _follows_on(periods: tuple[Any, Any]) -> bool:
    """Say whether the second period starts about where the first ends."""
    (start, end, step), (next_start, next_end, _) = periods
    slack = max(end - start, next_end - next_start) / 4
    return next_end > end and next_start > start and abs(next_start - end) <= max(slack, 1.2 * step)


def name_sites(
    sites: Any,
    site_column: str | None,
    options: Mapping[str | None, dict[str, Any]],
    may_be_plain: bool,
) -> dict[str, Any]:
    """Return each site's data, path or reading error by its name.

    `options` are those for reading each site of a long file, and under None for any other site.
    If a file `may_be_plain`, one without the site column is one site.
    """
    if isinstance(sites, Mapping):
        named = {str(name): source for name, source in sites.items()}
        if len(named) < len(sites):
            raise ValueError("Two sites have the same name as text; rename one.")
    elif (found := long_table(sites, site_column)) is not None:
        named = found
    elif hasattr(sites, "columns"):
        columns = [*as_frame(sites, "")]
        raise ValueError(f"A long table needs site_column to name one of {columns}.")
    else:
        is_one = is_path(sites) or hasattr(sites, "read") or not isinstance(sites, Iterable)
        paths = [sites] if is_one else list(sites)
        if not all(map(is_file, paths)):
            raise ValueError("sites must be paths, a dict of data by site name, or a long table.")
        named = name_files(paths)
        if site_column is not None:
            named = _read_long_files(named, site_column, options, may_be_plain)
        elif len(named) > 1:
            periods: list[Any] = []
            named = {name: _OneOfSeveral(file, periods, len(named)) for name, file in named.items()}
    if not named:
        raise ValueError("There are no sites; pass at least one.")
    return named


def name_files(paths: list[Any]) -> dict[str, Any]:
    """Name files by their stems, or by their paths where stems repeat."""
    stems = list(map(_stem, paths))
    counts = Counter(stems)
    names = [
        stem if counts[stem] == 1 else str(path) if is_path(path) else f"{stem} {number}"
        for number, (stem, path) in enumerate(zip(stems, paths, strict=True), 1)
    ]
    return dict(zip(names, paths, strict=True))


def file_names(source: Any) -> list[str]:
    """Return the names of the files that `source` is or holds, without their folders."""
    if isinstance(source, _OneOfSeveral):
        return file_names(source.file)
    if isinstance(source, list | tuple):
        return [name for piece in source if is_file(piece) for name in file_names(piece)]
    if not is_file(source):
        return []
    return [Path(source if is_path(source) else str(getattr(source, "name", "file"))).name]


def _stem(file: Any) -> str:
    """Return a file's stem. Pieces are named by the start that theirs share, less any date."""
    if isinstance(file, list | tuple):
        stems = list(map(_stem, file))
        shared = "".join(
            same[0] for same in takewhile(lambda c: len(set(c)) == 1, zip(*stems, strict=False))
        )
        shared = re.sub(r"(?:[-_. ]?(?:19|20)\d{0,2}[-_. \d]*|[-_. ]+0?)$", "", shared)
        return shared if len(shared) > 1 and len(set(stems)) > 1 else stems[0]
    path = Path(file if is_path(file) else str(getattr(file, "name", "file")))
    return Path(path.stem if path.suffix.lower() in _PACKED else path).stem


def long_table(data: Any, site_column: str | None) -> dict[str, Any] | None:
    """Split a table in memory by the column or index level that names sites, if it has one."""
    if site_column is None or not hasattr(data, "columns"):
        return None
    table = data if isinstance(data, pd.DataFrame) else as_frame(data, "")
    if site_column not in table and site_column in table.index.names:
        table = table.reset_index(site_column)
    if site_column not in table:
        return None
    if n_unnamed := int(table[site_column].isna().sum()):
        raise ValueError(f"{n_unnamed} rows have no {site_column}; name their site or drop them.")
    groups = table.groupby(table[site_column].astype(str).to_numpy(), sort=False)
    return {str(name): rows.drop(columns=site_column) for name, rows in groups}


def _read_long_files(
    files: dict[str, Any],
    site_column: str,
    options: Mapping[str | None, dict[str, Any]],
    may_be_plain: bool,
) -> dict[str, Any]:
    named: dict[str, Any] = {}
    for stem, file in zip(files, map(repeatable, files.values()), strict=True):
        try:
            found = _read_long_file(file, site_column, options)
        except (ValueError, OSError) as error:
            read = partial(read_wind, file, **options.get(stem, options[None]))
            found = {stem: file if may_be_plain and attempt(read).error is None else error}
        if repeated := [name for name in found if name in named]:
            warn(
                f"{stem} also holds {listing(repeated)}, which are taken as further sites; if the "
                "files are pieces of one table, pass --join (in Python, a list that holds their "
                "list)."
            )
        named |= {f"{stem}/{name}" if name in repeated else name: v for name, v in found.items()}
    return named


def _read_long_file(
    file: Any, site_column: str, options: Mapping[str | None, dict[str, Any]]
) -> dict[str, Any]:
    """Read the file once for each set of options that one of its sites has."""
    reads = {}

    def read_for(site: str | None) -> Any:
        own = options.get(site, options[None])
        if (key := repr(sorted(own.items()))) not in reads:
            reads[key] = attempt(partial(read_sites, file, site_column, **own), reraise=True)
        return reads[key]

    found, said = {}, []
    for site, data in read_for(next(iter(options))).value.items():
        read, prefix = read_for(site), f"Site {quote(site)}: "
        found[site] = read.value.get(site, data)
        said += [s for s in read.warnings if s.startswith(prefix) or not s.startswith("Site ")]
    for message in dict.fromkeys(said):
        warn(message)
    return found


def load_site(source: Any, read_options: dict[str, Any]) -> Any:
    """Return a site's data, or raise the error that reading them gave."""
    if isinstance(source, Exception):
        raise source
    if isinstance(source, _OneOfSeveral):
        return source.load(read_options)
    return read_wind(source, **read_options) if is_file(source) else source


def is_same(source: Any, other: Any) -> bool:
    """Say whether two sources are one object or one path."""
    source = source.file if isinstance(source, _OneOfSeveral) else source
    if is_path(source) and is_path(other):
        return os.path.realpath(source) == os.path.realpath(other)
    return source is other
