"""The forms in which a fleet can be given. Files are read here, never on a worker."""

import os
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from skwind.io import read_sites, read_table, read_wind
from skwind.io._read import read_site_tables

_PACKED = (".gz", ".bz2", ".xz", ".zip")


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def name_sites(sites: Any, site_column: str | None, read_options: dict[str, Any]) -> dict[str, Any]:
    """Return each site's data, path or reading error by its name."""
    if isinstance(sites, Mapping):
        named = {str(name): source for name, source in sites.items()}
        if len(named) < len(sites):
            raise ValueError("Two sites have the same name as text; rename one.")
    elif isinstance(sites, pd.DataFrame):
        named = split_table(sites, site_column)
    else:
        paths = [sites] if is_path(sites) else list(sites)
        if not all(map(is_path, paths)):
            raise ValueError("sites must be paths, a dict of data by site name, or a long table.")
        named = name_files(paths)
        if site_column is not None:
            named = _read_long_files(named, site_column, read_options)
    if not named:
        raise ValueError("There are no sites; pass at least one.")
    return named


def name_files(paths: list[Any]) -> dict[str, Any]:
    """Name files by their stems, or by their paths where stems repeat."""
    stems = [Path(Path(p).stem if Path(p).suffix.lower() in _PACKED else p).stem for p in paths]
    counts = Counter(stems)
    return {stem if counts[stem] == 1 else str(p): p for stem, p in zip(stems, paths, strict=True)}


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


def name_futures(
    future: Any, names: list[str], site_column: str | None, read_options: dict[str, Any]
) -> dict[str, Any]:
    """Return each site's inputs known in advance, from one table, a long table or a dict."""
    if is_path(future):
        future = _read_future(future, site_column, read_options)
    if isinstance(future, pd.DataFrame) and site_column in future:
        future = split_table(future, site_column)
    if not isinstance(future, Mapping):
        return dict.fromkeys(names, future)
    by_name = {str(name): table for name, table in future.items()}
    absent = ValueError("future has no rows for this site; add them.")
    return {name: by_name.get(name, absent) for name in names}


def _read_future(path: Any, site_column: str | None, read_options: dict[str, Any]) -> Any:
    """It comes from another producer than the site's file, and shares only its view of time."""
    options = {k: v for k, v in read_options.items() if k in ("timezone", "dayfirst")}
    if site_column is None:
        return read_table(path, **options)
    return read_site_tables(path, site_column, **options)


def load(source: Any, future: Any, read_options: dict[str, Any]) -> tuple[Any, Any]:
    """Return a site's data and future table, or raise the error that reading them gave."""
    for part in (source, future):
        if isinstance(part, Exception):
            raise part
    return (
        read_wind(source, **read_options) if is_path(source) else source,
        _read_future(future, None, read_options) if is_path(future) else future,
    )
