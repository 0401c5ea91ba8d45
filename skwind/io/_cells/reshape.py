"""Bring a table to one row for each time and one column for each quantity."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from skwind._series.naming.names import (
    WEAK,
    Meaning,
    interpret,
    is_clock_name,
    is_site_name,
    is_time_name,
    plain,
    spaced,
    time_part,
)
from skwind.io._cells.table import Table
from skwind.io._spelling.dates import MONTHS, looks_like_date

_KIND = re.compile(r"(?:parameter|variable|element|data ?type)(?: ?(?:id|name))?")
_VALUE = re.compile(
    r"value|valor(?: observado)?|valeur|valore|(?:mess)?wert|\w*waarde|sample measurement"
)
_UNIT = re.compile(r"units?(?: of measure)?|uom|unidad(?: medida)?|unite|einheit|eenheid(?: code)?")
_KEY = re.compile(
    r"lat|lon|latitude|longitude|observed|issued|lead|step|source id|(?:codigo )?estacion|height|"
    r"site num|poc"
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
    names = [spaced(name) for name in table.names]
    values = [i for i, name in enumerate(names) if _VALUE.fullmatch(name)]
    if len(values) != 1 or table.misfit.any():
        return table
    if (kind_column := _column_of_quantities(table)) is None:
        return table
    kind = pd.Series(table.text(kind_column).to_pylist())
    if units := [i for i, name in enumerate(names) if _UNIT.fullmatch(name)]:
        unit = pd.Series(table.text(units[0]).to_pylist())
        kind = kind.where(unit == "", kind + " (" + unit + ")")
    dated = [i for i in range(len(names)) if any(map(looks_like_date, table.sample(i, 1)))]
    dated = [i for i in dated if is_time_name(table.names[i])] or dated
    keys = {
        name: table.text(i).to_pylist()
        for i, name in enumerate(table.names)
        if i not in (*values, kind_column)
        and not re.search("creat|updat|change|resolution|offset|series", names[i])
        and (
            is_time_name(name)
            or is_clock_name(name)
            or time_part(name)
            or is_site_name(name)
            or _KEY.fullmatch(names[i])
            or i in dated
            or any(re.match(r"\d\d?:\d\d", cell) for cell in table.sample(i, 1))
        )
    }
    if not keys:
        return table
    long = pd.DataFrame(keys).assign(
        parameter=kind, row=table.rows, cell=table.text(values[0]).to_pylist()
    )
    return _pivoted(table, long[kind != ""], list(keys))


def _column_of_quantities(table: Table) -> int | None:
    """Return the column that names each row's quantity, known by its heading or by its cells."""

    def meanings(column: int) -> list[Meaning]:
        return list(map(interpret, table.text(column).unique()[:200].to_pylist()))

    for column, name in enumerate(table.names):
        if _KIND.fullmatch(spaced(name)) and any(m.quantity for m in meanings(column)):
            return column
    if any(interpret(name).quantity not in (None, "other") for name in table.names):
        return None  # Unfolding would lose that column.
    for column, name in enumerate(table.names):
        if not is_site_name(name) and any(cell[0].isalpha() for cell in table.sample(column, 10)):
            found = meanings(column)
            kinds = {m.quantity for m in found if m.quantity and m.rank < WEAK}
            # Several names that are all speeds are those of sensors, to be split like sites.
            if "wind_speed" in kinds and (len(kinds) > 1 or len(found) == 1):
                return column
    return None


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
