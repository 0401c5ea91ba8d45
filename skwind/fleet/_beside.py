"""Read what stands beside a site's own file: inputs known in advance, and neighbours.

These may come from other producers, so they share only some of the site's reading options.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd
from pandas.api.types import is_number

from skwind._series.target import Target
from skwind._utils.messages import one_line, warn
from skwind.fleet._later import with_blanks
from skwind.fleet._outcome import attempt
from skwind.fleet._sites import is_file, long_table, name_files, repeatable
from skwind.forecasting._inputs import by_name, check_neighbor, how_read
from skwind.forecasting._neighbors.summary import Neighbor
from skwind.io import read_table, read_wind
from skwind.io._read import read_site_tables
from skwind.io._spelling.zones import parse_zone

_OF_TIME = ("timezone", "dayfirst")


def future_options(
    read_options: Mapping[str, Any], remembered: Mapping[str, Any], zone: Any
) -> dict[str, Any]:
    """Return the options for a future table: its `zone`, those of the fit, or else the site's."""
    if zone is not None and not parse_zone(zone):
        raise ValueError(
            f"future_timezone={zone!r} (--future-timezone) is not understood; use a zone such as "
            "UTC, Europe/Dublin or UTC+05:30."
        )
    options = {name: read_options[name] for name in _OF_TIME if name in read_options}
    return options | dict(remembered) | ({} if zone is None else {"timezone": zone})


def date_order_of(future: Any) -> dict[str, bool]:
    """Return the order of day and month that reading a table, or one of its pieces, settled."""
    for piece in future if isinstance(future, list) else [future]:
        options = getattr(piece, "attrs", {}).get("skwind", {}).get("options", {})
        if "dayfirst" in options:
            return {"dayfirst": options["dayfirst"]}
    return {}


class Futures:
    """The sites' inputs known in advance: one table, a long table or a dict, each maybe in pieces.

    If the forecast `may_lack` them, a piece that cannot be read only costs a warning.
    """

    def __init__(
        self, future: Any, site_column: str | None, options: dict[str, Any], may_lack: bool
    ) -> None:
        self._options, self._may_lack = options, may_lack
        self.unread: list[Any] = []
        if isinstance(future, Mapping) and not hasattr(future, "data_vars"):  # xarray's is a table
            self._pieces: list[Any] = [{str(name): own for name, own in future.items()}]
        else:
            self._pieces = self._load(future, site_column)
        self._is_by_site = any(isinstance(piece, dict) for piece in self._pieces)
        self.shared = None if self._is_by_site else _as_one(self._pieces)

    def of(self, site: str) -> Any:
        """Return a site's table or list of tables, or None."""
        if not self._is_by_site:
            return self.shared
        own = [
            piece[site] if isinstance(piece, dict) else piece
            for piece in self._pieces
            if not isinstance(piece, dict) or site in piece
        ]
        own = own or [ValueError("future has no rows for this site; add them.")]
        return _as_one([table for source in own for table in self._load(source, None)])

    def _load(self, source: Any, site_column: str | None) -> list[Any]:
        """Read each piece alone: an archive and today's run need not have one container or zone."""
        is_list = isinstance(source, list | tuple) and not any(map(is_number, source))
        loaded = []
        for piece in source if is_list else [] if source is None else [source]:
            try:
                loaded.append(self._read(piece, site_column))
            except (ValueError, OSError) as error:
                if not self._may_lack:
                    raise
                self.unread.append(piece)
                warn(
                    f"future could not be read: {one_line(error)} The forecast goes on without it."
                )
        return loaded

    def _read(self, piece: Any, site_column: str | None) -> Any:
        if isinstance(piece, Exception):
            raise piece
        if not is_file(piece):
            return long_table(piece, site_column) or piece
        if site_column is None:
            return read_table(piece, **self._options)
        return read_site_tables(piece, site_column, **self._options)


def _as_one(tables: list[Any]) -> Any:
    """Return a lone table as it is, and pieces with the columns that were read from the first."""
    if len(tables) < 2:
        return tables[0] if tables else None
    is_read = "skwind" in getattr(tables[0], "attrs", {})
    return with_blanks(tables, tables[0] if is_read else None, "A piece of future")


def name_neighbors(neighbors: Any) -> dict[str, Any]:
    """Return each neighbour's data or file by name, from a dict, a file or a list of files."""
    if is_file(neighbors):
        return name_files(list(neighbors) if isinstance(neighbors, list | tuple) else [neighbors])
    return by_name(neighbors)


def load_neighbors(
    neighbors: Mapping[str, Any],
    target: Target,
    read_options: Mapping[str, Any],
    remembered: Mapping[str, dict[str, Any]],
    may_lack: bool,
) -> tuple[dict[str, Neighbor], dict[str, dict[str, Any]]]:
    """Return the checked neighbours, and how each was read.

    If the forecast `may_lack` a neighbour, one that cannot be read only costs a warning.
    """
    checked, options = {}, {}
    for name, source in neighbors.items():
        try:
            data = (
                _read_neighbor(name, repeatable(source), read_options, remembered)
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
