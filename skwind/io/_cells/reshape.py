"""Turn a table with a row for each year and a column for each month into one row per month."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from skwind.io._cells.table import Table
from skwind.io._spelling.dates import MONTHS
from skwind.io._spelling.names import is_site_name, plain, time_part


def months_to_rows(table: Table) -> Table:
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
    # Repeated rows stay apart, to be reported like any other duplicate times.
    wide["repeat"] = wide.groupby([*keys, "parameter"]).cumcount()
    long = wide.melt([*keys, "repeat", "parameter", "row"], var_name="month", value_name="cell")
    index = [*keys, "month", "repeat"]
    tidy = long.pivot(index=index, columns="parameter", values="cell").fillna("")
    rows = long.groupby(index)["row"].min().reindex(tidy.index).to_numpy(np.int64)
    tidy = tidy.reset_index().drop(columns="repeat").astype(str)
    return replace(
        table,
        names=list(tidy.columns),
        columns=[pa.array(tidy[name].tolist(), pa.string()) for name in tidy.columns],
        rows=rows,
        misfit=0 * rows,
        subheader=[],
    )
