"""From what users have, in memory or as the command's CSV, to what is drawn."""

import os
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from skwind._utils.messages import listing


def as_table(source: Any, part: str, column: str) -> pd.DataFrame:
    """Return a table, a CSV file's table, or that `part` of a result. It must have `column`."""
    if isinstance(source, str | os.PathLike):
        source = pd.read_csv(source, converters={"site": str, "model": str})
    table = source if isinstance(source, pd.DataFrame) else getattr(source, part, None)
    if not isinstance(table, pd.DataFrame) or column not in table or table.empty:
        raise ValueError(
            f"Expected {part} with a column {column!r}: a result of skwind, its table, or the "
            "CSV file that the command wrote."
        )
    return table


def rows_of(table: pd.DataFrame, column: str, value: Any) -> pd.DataFrame:
    """Return the rows with one value in a column; all of them if the value is None."""
    if value is None or column not in table:
        return table
    found = table[column].astype(str)
    if not (chosen := (found == str(value)).to_numpy()).any():
        raise ValueError(f"There is no {column} {value!r}; there are {listing(found.unique())}.")
    return table[chosen]


def by_time(data: Any) -> Any:
    """Index a table or a series by its times, in order, also where they are text or periods."""
    if isinstance(data, pd.DataFrame) and "time" in data:
        data = data.set_index("time")
    return data.set_axis(as_times(data.index)).sort_index(kind="stable")


def as_times(index: pd.Index) -> pd.Index:
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex) or is_numeric_dtype(index.infer_objects()):
        return index.infer_objects()
    # Offsets differ on the two sides of a change of the clocks.
    offsets = index.astype(str).str.extract(r"([+-]\d\d:\d\d)$", expand=False)
    return pd.to_datetime(index, format="ISO8601", utc=offsets.nunique() > 1)


def with_breaks(data: Any, steps: Any = None) -> Any:
    """Add a blank row wherever rows are absent, judged by their `steps` or else their times."""
    index = data.index
    if len(index) < 2:
        return data
    if steps is None:
        places = index.asi8 if isinstance(index, pd.DatetimeIndex) else index.to_numpy(float)
        spans = np.diff(places)
        is_gap = spans > 1.5 * np.quantile(spans, 0.1, method="lower")
    else:
        is_gap = np.diff(steps) > 1
    rows = np.repeat(np.arange(len(index)), np.r_[is_gap, False] + 1)
    longer = data.iloc[rows].astype(float)
    longer.iloc[np.flatnonzero(np.diff(rows) == 0) + 1] = np.nan
    return longer


def power_by_curve(table: pd.DataFrame) -> pd.DataFrame:
    """Put the power that a curve gave in the place of the speed's forecast and quantiles."""
    names = {
        name.removeprefix("power_"): name for name in quantile_columns(table, "power_").values()
    }
    return table.assign(forecast=table["power"], **{k: table[name] for k, name in names.items()})


def quantile_columns(table: pd.DataFrame, prefix: str = "") -> dict[float, str]:
    """Return the names of the quantile columns by their level, lowest first."""
    names = table.iloc[:0].filter(regex=rf"^{prefix}q\d[\d.e-]*$")
    return dict(sorted((float(name[len(prefix) + 1 :]), name) for name in names))
