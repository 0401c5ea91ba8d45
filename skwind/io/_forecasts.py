"""Read a file of forecasts that were issued. It is a table of runs, maybe of several sites."""

from typing import Any, NamedTuple

import pandas as pd

from skwind._series.naming.names import is_site_name, plain
from skwind._utils.messages import listing
from skwind._utils.warning import give
from skwind.io._assembly.inputs import input_frame
from skwind.io._assembly.pieces import Piece, Sources, by_site, load_files, with_times
from skwind.io._messages import Findings
from skwind.io._options import check_options
from skwind.io._times.runs import find_runs


class ForecastFile(NamedTuple):
    """Each site's table, under None if the file names no site.

    `lead_column` names the lead times, if the origins or the times were worked out from them.
    """

    tables: dict[str | None, pd.DataFrame]
    lead_column: str | None


def read_forecast_file(path: Sources, site_column: str | None, **options: Any) -> ForecastFile:
    """Do as `read_table` for each site, and keep a column ``unit``."""
    checked, findings = check_options(options), Findings()
    files = load_files(path, checked)
    names = files[0].table.names
    named = [name for name in names if site_column and plain(name) == plain(site_column)]
    columns = tuple((named or list(filter(is_site_name, names)))[:1])
    pieces = with_times(files, find_runs, columns, checked)
    sites: dict[Any, list[Piece]] = by_site(pieces, findings) if columns else {}
    tables = {}
    for site, own in (sites or {None: pieces}).items():
        unit = _stated_unit(own)
        tables[site] = input_frame(own, checked, findings)
        if unit:
            tables[site]["unit"] = unit
    give(findings.as_warnings())
    times = pieces[0].times
    is_derived = times.issued is not None and times.issued.columns == times.columns
    return ForecastFile(tables, names[times.lead_columns[0]] if is_derived else None)


def _stated_unit(pieces: list[Piece]) -> str | None:
    units = {
        text.strip()
        for piece in pieces
        for column, name in enumerate(piece.table.names)
        if plain(name) == "unit"
        for text in piece.table.text(column).filter(piece.times.valid).unique().to_pylist()
        if text and text.strip()
    }
    if len(units) > 1:
        raise ValueError(
            f"One site's forecasts are in {listing(sorted(units))}; convert them to one."
        )
    return units.pop() if units else None
