"""Histories on their grid, whether that is one of times or of whole numbers."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from skwind._series.grid import describe_step, longer_grid, step_seconds, to_grid
from skwind._utils.codes import Code
from skwind._utils.limits import MAX_GRID_STEPS, MAX_HORIZON
from skwind._utils.messages import count
from skwind._utils.warning import warn

_ROWS_THAT_SHOW_A_STEP = 10
SAME_VALUE = 0.06
"""Two copies of a reading differ by less, though one is rounded to one decimal."""
ON_STEP = 1e-6
"""A position this near to a whole step lies on it."""


def describe_clock(labels: pd.Index) -> str:
    """Say what kind of labels these are. Only those of one kind can be compared."""
    if not isinstance(labels, pd.DatetimeIndex):
        return "no times"
    return "times without a zone" if labels.tz is None else "times with a zone"


def check_same_clock(index: pd.Index, like: pd.Index, name: str, hint: str = "") -> None:
    """Refuse an index whose labels cannot be compared with those of `like`."""
    if (kind := describe_clock(index)) != (usual := describe_clock(like)):
        raise ValueError(
            f"{name} has {kind}, but the training data have {usual}; make them alike.{hint}"
        )


def on_grid(frame: pd.DataFrame, like: pd.DataFrame | None) -> pd.DataFrame:
    """Place the rows by their labels. With `like`, they must have that history's step."""
    if not isinstance(frame.index, pd.DatetimeIndex):
        return _on_range(frame, None if like is None else like.index.step)
    known = None if like is None else like.index.freq
    if like is not None and like.index.tz is not None:
        frame = frame.tz_convert(like.index.tz)
    gridded, report = to_grid(frame, known if len(frame) < _ROWS_THAT_SHOW_A_STEP else None)
    if known is not None and step_seconds(report.step) != step_seconds(known):
        raise ValueError(
            f"data has a step of {describe_step(report.step)}, but the forecaster was fitted to "
            f"a step of {describe_step(known)}; resample it, or fit again."
        )
    for note in report.notes:  # the last is that of absent rows, if there are any
        is_of_absence = report.absent and note is report.notes[-1]
        warn(Code.ABSENT_ROWS if is_of_absence else Code.IRREGULAR_TIMES, note)
    return gridded


def _on_range(frame: pd.DataFrame, known: int | None) -> pd.DataFrame:
    if frame.index.has_duplicates:
        raise ValueError("The index repeats a number; use reset_index(drop=True), or give times.")
    given = frame.index.to_numpy(np.int64)
    labels = np.sort(given)
    step = int(np.gcd.reduce(np.diff(labels))) or known or 1
    if known is not None and step % known == 0:
        step = known
    grid = range(labels[0], labels[-1] + step, step)
    if len(grid) > min(MAX_GRID_STEPS, 1000 * len(frame)):
        raise ValueError(
            f"The index spans {len(grid):,} steps; use reset_index(drop=True), or give times."
        )
    if (falls := np.diff(given) < 0).any():
        warn(
            Code.IRREGULAR_TIMES,
            f"The index is out of order (first at {given[1:][falls][0]}), and the rows were "
            "sorted by it; use reset_index(drop=True) to keep their order.",
        )
    if len(grid) > len(frame):
        first = labels[(np.diff(labels) > step).argmax()] + step
        warn(
            Code.ABSENT_ROWS,
            f"The index skips {count(len(grid) - len(frame), 'step')} (first {first}), left as "
            "gaps.",
        )
    return frame.reindex(pd.RangeIndex(grid))


def extend(index: pd.Index, n_steps: int) -> pd.Index:
    """Return a history's index followed by its next `n_steps` labels, with its step."""
    if isinstance(index, pd.RangeIndex):
        return pd.RangeIndex(index.start, index[-1] + (n_steps + 1) * index.step, index.step)
    return longer_grid(index, len(index) + n_steps)


def continued(older: pd.DataFrame, newer: pd.DataFrame) -> pd.DataFrame:
    """Put `older` in front of `newer`, unless they disagree or a long gap parts them."""
    grid = extend(older.index, len(older) if newer.index[0] > older.index[-1] else 0)
    start = int(grid.get_indexer(newer.index[:1])[0])
    shared = (older.iloc[:, 0].reindex(newer.index) - newer.iloc[:, 0]).abs().dropna()
    if start <= 0 or (len(shared) and shared.median() > SAME_VALUE):
        return newer
    n_rows = start + len(newer)
    index = extend(older.index, max(0, n_rows - len(older)))[:n_rows]
    return pd.DataFrame(np.vstack([older.reindex(grid[:start]), newer]), index, older.columns)


def repeats_values(older: pd.DataFrame, newer: pd.DataFrame) -> bool:
    """Say whether the targets of two histories agree wherever both have one."""
    return bool(((older.iloc[:, 0] - newer.iloc[:, 0]).abs().dropna() <= SAME_VALUE).all())


def overwritten(older: pd.DataFrame, newer: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of both tables in order, with `newer`'s where they share a label."""
    return pd.concat([older[~older.index.isin(newer.index)], newer]).sort_index()


def count_steps(history: pd.DataFrame) -> int:
    """Count the steps from the first observed target to the end."""
    return int(history.iloc[:, 0].notna().cummax().sum())


def seconds_per_step(index: pd.Index) -> float | None:
    """Return the length of a history's step, or None if it has no times."""
    return step_seconds(index.freq) if isinstance(index, pd.DatetimeIndex) else None


def positions_on(grid: pd.Index, labels: pd.Index) -> np.ndarray:
    """Return where labels lie on a grid, in steps from its start, also between and beyond them."""
    if not isinstance(grid, pd.DatetimeIndex):
        return (labels.to_numpy(float) - grid[0]) / grid.step
    ticks, wanted = (pd.DatetimeIndex(times).as_unit("us").asi8 for times in (grid, labels))
    ticks, wanted = ticks - ticks[0], wanted - ticks[0]
    beyond = (wanted - wanted.clip(0, ticks[-1])) / (step_seconds(grid.freq) * 1e6)
    return np.interp(wanted, ticks, np.arange(len(ticks))) + beyond


def last_steps_at(grid: pd.Index, labels: pd.Index) -> np.ndarray:
    """Return the position of the last step at or before each label, also beyond the grid."""
    return np.floor(positions_on(grid, labels) + ON_STEP).astype(int)


def as_origin(origin: Any, index: pd.Index) -> Any:
    """Read a forecast's origin: a time, or "now"."""
    if isinstance(origin, str) and origin == "now":
        if getattr(index, "tz", None) is None:
            raise ValueError("origin='now' needs times with a zone; state theirs, or give a time.")
        origin = pd.Timestamp.now("UTC")
    return as_label(origin, index, "origin")


def ending_at(history: pd.DataFrame, origin: Any) -> pd.DataFrame:
    """Cut the history at the last step up to the time `origin`, or add gaps up to that."""
    n_steps = int(last_steps_at(history.index, pd.Index([origin]))[0]) + 1
    if not 0 < n_steps <= len(history) + MAX_HORIZON:
        raise ValueError(
            f"origin {origin} is too far from the data, which run from {history.index[0]} to "
            f"{history.index[-1]}."
        )
    return history.reindex(extend(history.index, max(n_steps - len(history), 0))[:n_steps])


def as_label(label: Any, index: pd.Index, name: str) -> Any:
    """Read a time; one without a zone is on the data's clock."""
    if not isinstance(index, pd.DatetimeIndex):
        if not isinstance(label, Integral):
            raise ValueError(
                f"The data have no times, so {name} must be a whole number, not {label!r}."
            )
        return label
    if isinstance(label, pd.Period):
        label = label.start_time
    try:
        # Text must be ISO 8601, since 01/02/2024 could be either of two days.
        time = pd.to_datetime(label, format="ISO8601") if isinstance(label, str) else label
        time = pd.NaT if isinstance(time, int | float | np.number) else pd.Timestamp(time)
    except (TypeError, ValueError):
        time = pd.NaT
    if time is pd.NaT:
        raise ValueError(f"{name} must be a time such as 2024-03-31T23:00, not {label!r}.")
    if index.tz is None and time.tz is not None:
        raise ValueError(f"{name} has a time zone but the data have none; leave it out.")
    if index.tz is not None and time.tz is None:
        return time.tz_localize(index.tz, ambiguous=True, nonexistent="shift_backward")
    return time
