"""Read what stands beside a site's own file: inputs known in advance, and neighbours.

These may come from other producers, so they share only some of the site's reading options.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from skwind._series.target import Target
from skwind._utils.messages import warn
from skwind.features._neighbors import Neighbor
from skwind.fleet._outcome import attempt
from skwind.fleet._sites import is_file, is_path, name_files, split_table
from skwind.forecasting._inputs import by_name, check_neighbor, how_read
from skwind.io import read_table, read_wind
from skwind.io._read import read_site_tables

_OF_TIME = ("timezone", "dayfirst")


def future_options(read_options: Mapping[str, Any], zone: Any) -> dict[str, Any]:
    """Return the options for a future table: the site's view of time, unless it has its `zone`."""
    options = {name: read_options[name] for name in _OF_TIME if name in read_options}
    return options | ({} if zone is None else {"timezone": zone})


def name_futures(
    future: Any, names: list[str], site_column: str | None, options: dict[str, Any]
) -> dict[str, Any]:
    """Return each site's table, file or error, from one table, a long table or a dict."""
    if is_file(future):
        future = _read_future(future, site_column, options)
    if isinstance(future, pd.DataFrame) and site_column in future:
        future = split_table(future, site_column)
    if not isinstance(future, Mapping):
        return dict.fromkeys(names, future)
    tables = {str(name): table for name, table in future.items()}
    absent = ValueError("future has no rows for this site; add them.")
    return {name: tables.get(name, absent) for name in names}


def load_future(source: Any, options: dict[str, Any]) -> Any:
    """Return a site's future table, or raise the error that reading it gave."""
    if isinstance(source, Exception):
        raise source
    return _read_future(source, None, options) if is_file(source) else source


def _read_future(files: Any, site_column: str | None, options: dict[str, Any]) -> Any:
    """Read each file alone: an archive and today's run need not have one container or zone."""
    pieces = [
        read_table(file, **options)
        if site_column is None
        else read_site_tables(file, site_column, **options)
        for file in (files if isinstance(files, list | tuple) else [files])
    ]
    if len(pieces) == 1 or not any(isinstance(piece, Mapping) for piece in pieces):
        return pieces[0] if len(pieces) == 1 else pieces
    by_site: dict[str, Any] = {site: [] for p in pieces if isinstance(p, Mapping) for site in p}
    for site in by_site:
        own = [
            p[site] if isinstance(p, Mapping) else p
            for p in pieces
            if site in p or not isinstance(p, Mapping)
        ]
        by_site[site] = next((table for table in own if isinstance(table, Exception)), own)
    return by_site


def load_neighbors(
    neighbors: Any,
    target: Target,
    read_options: Mapping[str, Any],
    remembered: Mapping[str, dict[str, Any]],
    may_lack: bool,
) -> tuple[dict[str, Neighbor], dict[str, dict[str, Any]]]:
    """Return the checked neighbours, and how each was read, from a dict or a list of files.

    If the forecast `may_lack` a neighbour, one that cannot be read only costs a warning.
    """
    if is_file(neighbors):
        neighbors = name_files([neighbors] if is_path(neighbors) else list(neighbors))
    checked, options = {}, {}
    for name, source in by_name(neighbors).items():
        try:
            data = (
                _read_neighbor(name, source, read_options, remembered)
                if is_file(source)
                else source
            )
            checked[name] = check_neighbor(name, data, target)
            options[name] = how_read(data, target)["options"]
        except ValueError as error:
            if not may_lack:
                raise
            warn(f"{error} The forecast goes on without it.")
    return checked, options


def _read_neighbor(
    name: str, file: Any, site_options: Mapping[str, Any], remembered: Mapping[str, dict[str, Any]]
) -> pd.DataFrame:
    """Read a neighbour as it was read before, by itself, or else as a file like the site's."""

    def some(*names: str) -> dict[str, Any]:
        return {
            key: site_options[key] for key in (*_OF_TIME, "missing", *names) if key in site_options
        }

    alike = {key: value for key, value in site_options.items() if key != "step"}
    ways = [remembered.get(name), some("target", "resample"), some("resample"), some(), alike]
    errors = []
    for options in (way for i, way in enumerate(ways) if way is not None and way not in ways[:i]):
        read = attempt(partial(read_wind, file, **options))
        if read.error is None and "unit" in site_options and _is_assumed(read.value):
            read = attempt(partial(read_wind, file, **options | some("unit")))
        if read.error is None:
            for message in read.warnings:
                warn(f"Neighbour {name!r}: {message}")
            return read.value
        errors.append(read.error)
    raise ValueError(f"Neighbour {name!r}: {errors[0]}")


def _is_assumed(data: pd.DataFrame) -> bool:
    return data.attrs["skwind"].get("unit_source") == "assumed"
