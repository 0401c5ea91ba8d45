"""Read the sites' weather-model runs."""

from collections.abc import Mapping
from typing import Any

from pandas.api.types import is_number

from skwind._series import NamedRuns, is_by_name
from skwind._utils.codes import Code
from skwind._utils.messages import one_line
from skwind._utils.warning import warn
from skwind.io._read import read_site_tables, read_table
from skwind.io._sites.files import is_file
from skwind.io._sites.long import long_table
from skwind.io._spelling.zones import parse_zone

_SHARED = ("timezone", "dayfirst", "at")


def run_options(
    read_options: Mapping[str, Any], remembered: Mapping[str, Any], zone: Any
) -> dict[str, Any]:
    """Return the options for a table of runs: its `zone`, those of the fit, or else the site's."""
    if zone is not None and not parse_zone(zone):
        raise ValueError(
            f"future_timezone={zone!r} (--future-timezone) is not understood; use a zone such as "
            "UTC, Europe/Dublin or UTC+05:30."
        )
    options = {name: read_options[name] for name in _SHARED if name in read_options}
    point = {"at": options["at"]} if "at" in options else {}
    return options | dict(remembered) | point | ({} if zone is None else {"timezone": zone})


class RunSources:
    """The sites' runs: one table, a long table or a dict, each maybe in pieces.

    A dict inside a list, or inside that dict, holds pieces by the name of their source. If the
    forecast `may_lack` them, a piece that cannot be read only costs a warning.
    """

    def __init__(
        self, future: Any, site_column: str | None, options: dict[str, Any], may_lack: bool
    ) -> None:
        self._options, self._may_lack = options, may_lack
        self.unread: list[Any] = []
        if is_by_name(future):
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
        if not own and not self._may_lack:
            raise ValueError("The weather-model runs have no rows for this site; add them.")
        if not own:
            warn(
                Code.MISSING_SITE,
                "The weather-model runs have no rows for this site. The forecast goes on with "
                "those of the fit.",
            )
        return _as_one([table for source in own for table in self._load(source, None)])

    def _load(self, source: Any, site_column: str | None) -> list[Any]:
        """Read each piece alone: an archive and today's run need not have one container or zone."""
        if is_by_name(source):
            named = [(str(name), self._load(own, site_column)) for name, own in source.items()]
            return [_named(name, table) for name, tables in named for table in tables]
        is_list = isinstance(source, list | tuple) and not any(map(is_number, source))
        loaded = []
        for piece in source if is_list else [] if source is None else [source]:
            if is_by_name(piece):
                loaded += self._load(piece, site_column)
                continue
            try:
                loaded.append(self._read(piece, site_column))
            except (ValueError, OSError) as error:
                if not self._may_lack:
                    raise
                self.unread.append(piece)
                warn(
                    Code.UNREADABLE_INPUT,
                    f"A table of weather-model runs could not be read: {one_line(error)} The "
                    "forecast goes on without it.",
                )
        return loaded

    def _read(self, piece: Any, site_column: str | None) -> Any:
        if isinstance(piece, NamedRuns):
            return _named(piece.source, self._read(piece.table, site_column))
        if isinstance(piece, Exception):
            raise piece
        if not is_file(piece):
            return long_table(piece, site_column) or piece
        if site_column is None:
            return read_table(piece, **self._options)
        return read_site_tables(piece, site_column, **self._options)


def _named(source: str, table: Any) -> Any:
    """Name the source of a table, or of each site's table."""
    if isinstance(table, dict):
        return {site: NamedRuns(source, own) for site, own in table.items()}
    return NamedRuns(source, table)


def _as_one(tables: list[Any]) -> Any:
    """Return a lone table as it is, pieces as their list, and None for none."""
    return tables[0] if len(tables) == 1 else tables or None
