"""Bring a user's series into the one form that forecasting works on."""

import re
import warnings
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_integer_dtype, is_numeric_dtype

from skwind._series.grid import describe_step, step_seconds, to_grid
from skwind._utils.limits import MAX_GRID_STEPS
from skwind._utils.messages import count

SPEED = "wind_speed"

_ROWS_THAT_SHOW_A_STEP = 10
_SAME_SPEED = 0.06  # m/s: allows for rounding to one decimal
_DATE = re.compile(r"\s*\d{1,4}([-/.])\w{1,3}\1\d{1,4}")


def as_history(data: Any, like: pd.DataFrame | None = None) -> pd.DataFrame:
    """Return floats on a regular index, with ``wind_speed`` first.

    The index holds times with a ``freq``, or is a RangeIndex for data without times. With
    `like`, the data must have that history's step and columns.
    """
    frame = as_table(data, SPEED)
    if SPEED not in frame:
        if frame.shape[1] != 1:
            raise ValueError(
                f"data has no numeric column {SPEED!r} among {[*frame]}; rename the speed column "
                "or pass it alone."
            )
        frame = frame.set_axis([SPEED], axis=1)
    frame = frame[[SPEED, *frame.columns.drop(SPEED)]]
    if len(frame) == 0:
        raise ValueError("data has no rows; pass the history of the wind speed.")
    frame = _on_grid(frame, like)
    invalid = (frame[SPEED] < 0) | np.isinf(frame[SPEED])
    if invalid.any():
        warn(
            f"Treated {count(int(invalid.sum()), 'speed')} below zero or infinite as gaps, the "
            f"first at {invalid.idxmax()}."
        )
    frame = frame.where(np.isfinite(frame))
    frame[SPEED] = frame[SPEED].mask(invalid)
    if frame[SPEED].isna().all():
        raise ValueError("data holds no valid wind speed; check the column that was passed.")
    return frame if like is None else _with_columns_of(frame, like)


def as_table(data: Any, default_name: str) -> pd.DataFrame:
    """Return the numeric columns of `data` as floats, indexed by times or by whole numbers."""
    if isinstance(data, pd.Series):
        data = data.to_frame(default_name)
    elif not isinstance(data, pd.DataFrame):
        data = _from_array(data, default_name)
    frame = data.set_axis(data.columns.map(str), axis=1)
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise ValueError(f"Two columns are named {repeated!r}; rename one.")
    if "time" in frame and not isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex):
        frame = frame.set_index("time")
    frame = frame.infer_objects()
    numeric = [name for name, values in frame.items() if is_numeric_dtype(values)]
    for name in frame.columns.drop(numeric):
        if name == default_name:
            raise ValueError(f"{name} holds values that are not numbers; convert them first.")
        first = frame[name].dropna().head(1)
        if is_integer_dtype(frame.index) and any(_DATE.match(str(cell)) for cell in first):
            raise ValueError(
                f"The times are in the column {name!r}; make it a DatetimeIndex, or read the "
                "file with skwind.read_wind."
            )
    frame = frame[numeric].astype(float).set_axis(_as_index(frame.index))
    frame.attrs = {}
    return frame


def _from_array(data: Any, name: str) -> pd.DataFrame:
    try:
        values = np.asarray(data, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(
            f"Expected a Series, a DataFrame or an array of numbers, not {type(data).__name__}; "
            "read a file with skwind.read_wind."
        ) from None
    if values.ndim == 0 or values.shape[1:] not in ((), (1,)):
        raise ValueError(
            f"An array must hold one series, but has shape {values.shape}; for several columns "
            "pass a DataFrame that names them."
        )
    return pd.DataFrame({name: values.ravel()})


def _as_index(index: pd.Index) -> pd.Index:
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex) or is_integer_dtype(index):
        return index
    try:
        if not is_numeric_dtype(index):
            return pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601"))
    except (TypeError, ValueError):
        pass
    raise ValueError(
        "The index must hold times (ISO 8601, if they are text) or whole numbers; convert it with "
        "pandas.to_datetime, or read the file with skwind.read_wind."
    )


def check_same_clock(index: pd.Index, like: pd.Index, name: str) -> None:
    """Refuse an index whose labels cannot be compared with those of `like`."""

    def kind(labels: pd.Index) -> str:
        if not isinstance(labels, pd.DatetimeIndex):
            return "no times"
        return "times without a zone" if labels.tz is None else "times with a zone"

    if kind(index) != kind(like):
        raise ValueError(
            f"{name} has {kind(index)}, but the training data have {kind(like)}; make them alike."
        )


def _on_grid(frame: pd.DataFrame, like: pd.DataFrame | None) -> pd.DataFrame:
    if like is not None:
        check_same_clock(frame.index, like.index, "data")
    if not isinstance(frame.index, pd.DatetimeIndex):
        return _on_range(frame)
    known = None if like is None else like.index.freq
    gridded, report = to_grid(frame, known if len(frame) < _ROWS_THAT_SHOW_A_STEP else None)
    if known is not None and step_seconds(report.step) != step_seconds(known):
        raise ValueError(
            f"data has a step of {describe_step(report.step)}, but the forecaster was fitted to "
            f"a step of {describe_step(known)}; resample it, or fit again."
        )
    for note in report.notes:
        warn(note)
    return gridded


def _on_range(frame: pd.DataFrame) -> pd.DataFrame:
    """Place rows by their whole-number labels, as timestamps would place them."""
    if frame.index.has_duplicates:
        raise ValueError("The index repeats a number; use reset_index(drop=True), or give times.")
    labels = np.sort(frame.index.to_numpy(np.int64))
    step = int(np.gcd.reduce(np.diff(labels))) or 1
    grid = range(labels[0], labels[-1] + step, step)
    if len(grid) > min(MAX_GRID_STEPS, 1000 * len(frame)):
        raise ValueError(
            f"The index spans {len(grid):,} steps; use reset_index(drop=True), or give times."
        )
    if len(grid) > len(frame):
        warn(f"The index skips {count(len(grid) - len(frame), 'step')}, left as gaps.")
    return frame.reindex(pd.RangeIndex(grid))


def _with_columns_of(frame: pd.DataFrame, like: pd.DataFrame) -> pd.DataFrame:
    absent = [name for name in like if name not in frame and like[name].notna().any()]
    if absent:
        raise ValueError(
            f"data lacks {', '.join(map(repr, absent))}, which the forecaster was fitted with; "
            "pass the same columns (NaN where unknown), or fit again without."
        )
    return frame.reindex(columns=like.columns)


def extend(index: pd.Index, n_steps: int) -> pd.Index:
    """Return a history's index followed by its next `n_steps` labels."""
    if isinstance(index, pd.RangeIndex):
        return pd.RangeIndex(index.start, index[-1] + (n_steps + 1) * index.step, index.step)
    # Days and months keep their clock time, which a clock change may skip or repeat.
    on_clock = index.tz is not None and not isinstance(index.freq, pd.offsets.Tick)
    last = index[-1].tz_localize(None) if on_clock else index[-1]
    later = pd.date_range(last, periods=n_steps + 1, freq=index.freq, unit=index.unit)[1:]
    if on_clock:
        summer = np.ones(n_steps, dtype=bool)
        later = later.tz_localize(index.tz, ambiguous=summer, nonexistent="shift_forward")
    return index.append(later)


def continued(older: pd.DataFrame, newer: pd.DataFrame) -> pd.DataFrame:
    """Put `older` in front of `newer`, unless they disagree or a long gap parts them."""
    grid = extend(older.index, len(older) if newer.index[0] > older.index[-1] else 0)
    start = int(grid.get_indexer(newer.index[:1])[0])
    shared = (older[SPEED].reindex(newer.index) - newer[SPEED]).abs().dropna()
    if start <= 0 or (len(shared) and shared.median() > _SAME_SPEED):
        return newer
    n_rows = start + len(newer)
    index = extend(older.index, max(0, n_rows - len(older)))[:n_rows]
    if isinstance(index, pd.DatetimeIndex):
        index.freq = older.index.freq
    return pd.DataFrame(np.vstack([older.reindex(grid[:start]), newer]), index, older.columns)


def overwritten(older: Any, newer: Any) -> Any:
    """Return the rows of both tables in order, with `newer`'s where they share a label."""
    return pd.concat([older[~older.index.isin(newer.index)], newer]).sort_index()


def count_steps(history: pd.DataFrame) -> int:
    """Count the steps from the first observed speed to the end."""
    return int(history[SPEED].notna().cummax().sum())


def seconds_per_step(index: pd.Index) -> float | None:
    """Return the length of a history's step, or None if it has no times."""
    return step_seconds(index.freq) if isinstance(index, pd.DatetimeIndex) else None


def warn(message: str) -> None:
    """Tell the user of something in their data."""
    warnings.warn(message, UserWarning, stacklevel=3)
