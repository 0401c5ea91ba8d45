"""From what users have, in memory or as the command's CSV, to what is drawn."""

import os
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from skwind._series import Scale
from skwind._series.durations import as_seconds, is_duration
from skwind._utils.messages import listing
from skwind.forecasting._interface import WITHIN

# Months, and periods with a change of the clocks, are at most so much longer than the usual one.
_LONGEST_PERIOD = 1.5


class Chance(NamedTuple):
    """A column of chances, such as ``p>12_within``."""

    name: str
    limit: float
    is_within: bool

    def label(self, scale: Scale) -> str:
        """Return the limit with its unit."""
        return f"{self.limit:,.12g} {scale.unit or ''}".strip()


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


def period_ends(starts: pd.Index, period: Any, step: float | None) -> pd.Index:
    """Return where to end each period in a figure. Without a `period`, each is one step."""
    if not isinstance(starts, pd.DatetimeIndex):
        raise ValueError("The table has no times, so it has no periods; leave period out.")
    length = pd.Timedelta(seconds=step if period is None else as_seconds(period, "period"))
    following = starts[1:].append(starts[-1:] + length)
    return following.where(following - starts <= _LONGEST_PERIOD * length, starts + length)


def with_edges(data: Any, ends: pd.Index) -> Any:
    """Repeat each row at its end, so that a line is level over it, with blanks between gaps."""
    is_gap = np.r_[ends[:-1] != data.index[1:], False]
    rows = np.repeat(np.arange(len(data)), 2 + is_gap)
    place = np.arange(len(rows)) - np.searchsorted(rows, rows)  # 0: start, 1: end, 2: blank
    longer = data.iloc[rows].astype(float)
    longer.iloc[np.flatnonzero(place == 2)] = np.nan
    return longer.set_axis(data.index[rows].where(place == 0, ends[rows]))


def step_of(table: pd.DataFrame, scale: Scale | None) -> float | None:
    """Return the seconds in a step. A backtest's CSV file gives them only through its origins."""
    if scale and scale.step:
        return scale.step
    if "origin" not in table or not isinstance(table.index, pd.DatetimeIndex):
        return None
    origins = pd.to_datetime(table["origin"], format="ISO8601", utc=True)
    spans = pd.to_datetime(table.index, utc=True) - pd.DatetimeIndex(origins)
    return float(np.mean(spans.total_seconds() / table["horizon"].to_numpy()))


def at_horizon(table: pd.DataFrame, horizon: Any, scale: Scale | None) -> pd.DataFrame:
    """Return the rows of a horizon in steps, or as a duration; all of them if it is None."""
    if not is_duration(horizon) or str(horizon).isdigit():
        return rows_of(table, "horizon", horizon)
    if (step := step_of(table, scale)) is None:
        raise ValueError(f"The table does not tell its step, so give {horizon} as steps.")
    steps = as_seconds(horizon, "horizon") / step
    known = table["horizon"].unique()
    if not (close := known[np.abs(known - steps) < 0.1]).size:  # months differ in length
        there = Scale(step=step).horizons(sorted(known))
        raise ValueError(f"There is no horizon {horizon}; there are {there}.")
    return rows_of(table, "horizon", int(close[0]))


def chance_columns(table: pd.DataFrame) -> list[Chance]:
    """Return the columns of chances that hold any."""
    return [
        Chance(name, float(name.removeprefix("p>").removesuffix(WITHIN)), name.endswith(WITHIN))
        for name in table
        if str(name).startswith("p>") and table[name].notna().any()
    ]


def power_by_curve(table: pd.DataFrame) -> pd.DataFrame:
    """Put the power that a curve gave in the place of the speed, and drop the speed's chances."""
    table = table.drop(columns=table.filter(regex="^p>").columns)
    names = {
        name.removeprefix("power_"): name for name in quantile_columns(table, "power_").values()
    }
    return table.assign(forecast=table["power"], **{k: table[name] for k, name in names.items()})


def quantile_columns(table: pd.DataFrame, prefix: str = "") -> dict[float, str]:
    """Return the names of the quantile columns by their level, lowest first."""
    names = table.iloc[:0].filter(regex=rf"^{prefix}q\d[\d.e-]*$")
    return dict(sorted((float(name[len(prefix) + 1 :]), name) for name in names))
