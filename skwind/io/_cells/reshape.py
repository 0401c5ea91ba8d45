"""Bring a table to one row for each time and one column for each quantity."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from skwind.io._cells.table import Table
from skwind.io._spelling.dates import MONTHS
from skwind.io._spelling.names import (
    interpret,
    is_clock_name,
    is_site_name,
    is_time_name,
    plain,
    time_part,
)


def reshaped(table: Table) -> Table:
    """Return the table unfolded. Most tables pass unchanged."""
    return _with_parts(_quantities_to_columns(_months_to_rows(table)))


def _with_parts(table: Table) -> Table:
    """Cut out the values that a producer packs into one cell with others."""
    sources = {name.lower(): i for i, name in enumerate(table.names)}
    parts = {name: rule for name, rule in table.dialect.parts.items() if rule[0] in sources}
    if not parts:
        return table
    names, columns = list(table.names), list(table.columns)
    for name, (source, pattern) in parts.items():
        cells = pc.extract_regex(table.text(sources[source]), pattern).flatten()[0].fill_null("")
        if name in sources:
            columns[sources[name]] = cells
        else:
            names.append(name)
            columns.append(cells)
    subheader = [row + [""] * (len(names) - len(row)) for row in table.subheader]
    return replace(table, names=names, columns=columns, subheader=subheader)


def _quantities_to_columns(table: Table) -> Table:
    """Unfold a table whose rows each give a quantity's name and one value."""
    names = [plain(name) for name in table.names]
    kinds = [
        i
        for i, name in enumerate(names)
        if re.fullmatch(r"(?:parameter|variable|element|datatype)(?: ?(?:id|name))?", name)
    ]
    if len(kinds) != 1 or "value" not in names or table.misfit.any():
        return table
    kind = pd.Series(table.text(kinds[0]).to_pylist())
    if not any(interpret(name).quantity for name in kind.unique()):
        return table
    if units := [i for i, name in enumerate(names) if name in ("unit", "units")]:
        unit = pd.Series(table.text(units[0]).to_pylist())
        kind = kind.where(unit == "", kind + " (" + unit + ")")
    keys = {
        name: table.text(i).to_pylist()
        for i, name in enumerate(table.names)
        if is_time_name(name)
        or is_clock_name(name)
        or time_part(name)
        or is_site_name(name)
        or re.fullmatch("lat|lon|latitude|longitude|observed|issued|lead|step", names[i])
    }
    if not keys:
        return table
    long = pd.DataFrame(keys).assign(
        parameter=kind, row=table.rows, cell=table.text(names.index("value")).to_pylist()
    )
    return _pivoted(table, long[kind != ""], list(keys))


def _months_to_rows(table: Table) -> Table:
    """Unfold month columns, as in NASA POWER's monthly files. Other tables pass unchanged."""
    names = [plain(name) for name in table.names]
    months = {MONTHS[name]: i for i, name in enumerate(names) if name in MONTHS}
    years = [i for i, name in enumerate(names) if time_part(name) == "year"]
    if len(months) < 12 or not years:
        return table
    places = [i for i, name in enumerate(names) if name in ("lat", "lon") or is_site_name(name)]
    keys = {table.names[i]: table.text(i).to_pylist() for i in [*places, years[0]]}
    parameter = (
        table.text(names.index("parameter")).to_pylist() if "parameter" in names else "value"
    )
    wide = pd.DataFrame({month: table.text(i).to_pylist() for month, i in months.items()})
    wide = wide.assign(**keys, parameter=parameter, row=table.rows)
    wide = wide[wide[table.names[years[0]]].str.match(r"\d{4}")]
    long = wide.melt([*keys, "parameter", "row"], var_name="month", value_name="cell")
    return _pivoted(table, long, [*keys, "month"])


def _pivoted(table: Table, long: pd.DataFrame, keys: list[str]) -> Table:
    """Return a column for each "parameter", filled with its "cell", and a row for each key."""
    # Repeated rows stay apart, to be reported like any other duplicate times.
    long = long.assign(repeat=long.groupby([*keys, "parameter"]).cumcount())
    index = [*keys, "repeat"]
    first = long.groupby(index, sort=False)["row"].min().sort_values(kind="stable")
    tidy = long.pivot(index=index, columns="parameter", values="cell").reindex(first.index)
    tidy = tidy.fillna("").reset_index().drop(columns="repeat").astype(str)
    rows = first.to_numpy(np.int64)
    return replace(
        table,
        names=list(tidy.columns),
        columns=[pa.array(tidy[name].tolist(), pa.string()) for name in tidy.columns],
        rows=rows,
        misfit=0 * rows,
        subheader=[],
    )
