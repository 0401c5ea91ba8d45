"""Read a table of availability: shares by time, or spans with a start and an end."""

import re
from dataclasses import replace
from io import BytesIO
from typing import Any

import pandas as pd

from skwind._series import SPAN_COLUMNS
from skwind._series.naming.names import plain
from skwind._utils.warning import give
from skwind.io._assembly.inputs import carried_columns, describe_columns
from skwind.io._assembly.pieces import load_files
from skwind.io._cells.source import Source, read_bytes
from skwind.io._messages import NoReadingsError
from skwind.io._options import check_options
from skwind.io._times.find import find_times
from skwind.io._times.zones import build_indexes


def read_availability(path: Source, site_column: str, **given: Any) -> pd.DataFrame:
    """Return a file's rows: ``time`` or ``start`` and ``end``, any site, and the numbers.

    No row is dropped, since it may be a stop. A file of only a header has none.
    """
    options, content = check_options(given), read_bytes(path)
    if b"\n" not in content.strip() and not re.search(rb"\d:\d\d|\d{4}", content):
        return pd.DataFrame()
    try:
        file = load_files(BytesIO(content), options)[0]
    except NoReadingsError:
        return pd.DataFrame()
    table, findings = file.table, file.findings
    places = {plain(name): i for i, name in enumerate(table.names)}
    sites = [places[plain(site_column)]] if plain(site_column) in places else []
    columns: dict[str, Any] = {site_column: table.text(sites[0]).to_pylist()} if sites else {}
    used = list(sites)
    has_spans = {*SPAN_COLUMNS} <= places.keys()
    for name in SPAN_COLUMNS if has_spans else ("time",):
        own = replace(options, time_column=(table.names[places[name]],) if has_spans else ())
        times = find_times(table, own, findings, sites)
        if not times.valid.all():
            raise ValueError(f"Row {table.rows[~times.valid][0]} has no {name}; give it one.")
        columns[name] = build_indexes(times, table, options.timezone, False, findings)[0]
        used += times.used
    described = describe_columns(table, options)
    for column, values in carried_columns(described, used, ("all",), findings):
        is_percent = any("%" in str(unit) for unit in column.numbers.units)
        columns[column.label + " (%)" * is_percent] = values
    give(findings.as_warnings())
    return pd.DataFrame(columns)
