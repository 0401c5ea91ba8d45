"""The forms in which a fleet can be given. Files are read here, never on a worker."""

import os
import re
import warnings
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise, takewhile
from pathlib import Path
from typing import Any

import pandas as pd

from skwind.io import read_sites, read_wind

_PACKED = (".gz", ".bz2", ".xz", ".zip")


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def is_file(source: Any) -> bool:
    """Say whether `source` is for the reader: a path, an open file, or a list of such pieces."""
    if isinstance(source, list | tuple):
        return bool(source) and all(map(is_file, source))
    return is_path(source) or hasattr(type(source), "read")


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
            warnings.warn(
                f"The {self.n_files} files follow on from each other in time, but each is taken "
                "as a site; if they are pieces of one, pass --join (in Python, a list of them as "
                "one site).",
                UserWarning,
                stacklevel=2,
            )
        return data


def _follows_on(periods: tuple[Any, Any]) -> bool:
    """Say whether the second period starts about where the first ends."""
    (start, end, step), (next_start, next_end, _) = periods
    slack = max(end - start, next_end - next_start) / 4
    return next_end > end and next_start > start and abs(next_start - end) <= max(slack, 1.2 * step)


def name_sites(sites: Any, site_column: str | None, read_options: dict[str, Any]) -> dict[str, Any]:
    """Return each site's data, path or reading error by its name."""
    if isinstance(sites, Mapping):
        named = {str(name): source for name, source in sites.items()}
        if len(named) < len(sites):
            raise ValueError("Two sites have the same name as text; rename one.")
    elif isinstance(sites, pd.DataFrame):
        named = split_table(sites, site_column)
    else:
        paths = [sites] if is_path(sites) or hasattr(sites, "read") else list(sites)
        if not all(map(is_file, paths)):
            raise ValueError("sites must be paths, a dict of data by site name, or a long table.")
        named = name_files(paths)
        if site_column is not None:
            named = _read_long_files(named, site_column, read_options)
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


def split_table(table: pd.DataFrame, site_column: str | None) -> dict[str, Any]:
    if site_column not in table:
        raise ValueError(f"A long table needs site_column to name one of {[*table]}.")
    if n_unnamed := int(table[site_column].isna().sum()):
        raise ValueError(f"{n_unnamed} rows have no {site_column}; name their site or drop them.")
    groups = table.groupby(table[site_column].astype(str).to_numpy(), sort=False)
    return {str(name): rows.drop(columns=site_column) for name, rows in groups}


def _read_long_files(
    files: dict[str, Any], site_column: str, read_options: dict[str, Any]
) -> dict[str, Any]:
    named: dict[str, Any] = {}
    for file, path in files.items():
        try:
            found = read_sites(path, site_column, **read_options)
        except (ValueError, OSError) as error:
            found = {file: error}
        for name, data in found.items():
            named[f"{file}/{name}" if name in named else name] = data
    return named


def load_site(source: Any, read_options: dict[str, Any]) -> Any:
    """Return a site's data, or raise the error that reading them gave."""
    if isinstance(source, Exception):
        raise source
    if isinstance(source, _OneOfSeveral):
        return source.load(read_options)
    return read_wind(source, **read_options) if is_file(source) else source
