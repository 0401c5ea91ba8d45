"""Check a user's series, and bring it into the one form that the rest works on."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_integer_dtype

from skwind._series.containers import as_frame, as_numbers, stated_unit, with_times
from skwind._series.power import clean_power
from skwind._series.stuck import describe_stuck, stuck_runs
from skwind._series.target import ANY_SERIES, WIND_SPEED, Target
from skwind._series.timeline import check_same_clock, on_grid
from skwind._series.values import (
    RANGES,
    SPEED,
    is_code,
    is_out_of_range,
    is_stray,
    is_stray_code,
    unwrap_direction,
)
from skwind._utils.messages import count, listing, warn

_FAULTY_SHARE = 0.02  # beyond it, values out of range show another unit rather than faults
_UNNAMED = "series"
_METRES_PER_SECOND = re.compile(
    r"m(et(er|re)s?)?[ ._]*((/|per)[ _]*s(ec(ond)?)?|s(ec)?[*^]*-1)", re.IGNORECASE
)


def check_series(
    data: Any, target: Target = WIND_SPEED, like: pd.DataFrame | None = None, label: str = ""
) -> pd.DataFrame:
    """Return floats on a regular index, with the target first, and warn of each finding.

    The index holds times with a ``freq``, or is a RangeIndex for data without times. With
    `like`, the data must have that history's step and columns, and may be all gaps. A `label`
    says whose data they are.
    """
    findings: list[str] = []
    if (name := _name_of(data)) in RANGES and name != target.name:
        if target.name != SPEED:
            raise ValueError(f"data is {name!r} alone, but the target is {target.name!r}; add it.")
        if target.is_speed:
            findings.append(f"data is named {name!r}, but was taken for the wind speed.")
    cells = with_times(as_frame(data, target.name))
    if len(cells) == 0:
        raise ValueError(f"data has no rows; pass the history of the {target.noun}.")
    frame = _target_first(cells, target, findings)
    unit = stated_unit(data, target.name).strip()
    if target.is_speed and unit and not _METRES_PER_SECOND.fullmatch(unit):
        findings.append(
            f"The unit of {target.name!r} is stated as {unit!r}. The values were not converted, "
            "but are checked and reported as m/s."
        )
    if like is not None:
        check_same_clock(frame.index, like.index, "data")
    frame = on_grid(check_values(frame, findings, target, like), findings, like)
    if like is None and frame[target.name].isna().all():
        raise ValueError(f"data holds no valid {target.noun}; check the column that was passed.")
    if SPEED in frame and (runs := stuck_runs(frame[SPEED])):
        findings.append(describe_stuck(frame[SPEED], runs))
    if like is not None:
        frame = _with_columns_of(frame, like, findings)
    report(findings, label)
    return frame


def check_values_in_order(data: Any) -> np.ndarray:
    """Return the values of one series on its grid. It need not be a speed, nor have times."""
    cells = as_frame(data, _UNNAMED)
    try:
        cells = with_times(cells)
        if not isinstance(cells.index, pd.DatetimeIndex) and cells.index.has_duplicates:
            raise ValueError("The index repeats a number.")
    except ValueError:
        if cells.shape[1] > 1 and is_integer_dtype(cells.index) and cells.index.is_unique:
            raise  # the fault is in a column of times
        warn("The index does not place the rows in time, so they were taken as consecutive.")
        cells = cells.reset_index(drop=True)
    if cells.shape[1] != 1:
        raise ValueError(f"speed must be one series, but has shape {cells.shape}; pass a column.")
    values = as_numbers(cells, []).to_numpy().ravel()
    name = _name_of(data) or cells.columns[0]
    if name in RANGES and not _is_in_own_unit(values, name):
        name = _UNNAMED
    target = WIND_SPEED if name == SPEED else replace(ANY_SERIES, name=name)
    series = check_series(cells.set_axis([name], axis=1), target)[name]
    # A constant may well be a component, and other quantities may well stand still.
    if name not in RANGES and series.nunique() > 1 and (runs := stuck_runs(series)):
        warn(describe_stuck(series, runs))
    return series.to_numpy(copy=True)


def _name_of(data: Any) -> str:
    name = getattr(data, "name", None)  # of a table, this may be a column
    return name if isinstance(name, str) else ""


def _is_in_own_unit(values: np.ndarray, quantity: str) -> bool:
    """Tell a quantity from its logarithms or differences, which keep its name in pandas."""
    below = values[(values < RANGES[quantity][0]) & np.isfinite(values)]
    are_marks = is_code(below, quantity) | (below == below.round())
    return mostly_in_range(values, quantity) and bool(are_marks.all())


def report(findings: list[str], label: str = "") -> None:
    """Warn of each finding."""
    for finding in findings:
        warn(f"{label}: {finding}" if label else finding)


def check_values(
    frame: pd.DataFrame,
    findings: list[str],
    target: Target | None = None,
    like: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Return the frame with gaps in place of the values that cannot be real.

    What is usual in a column is judged together with the earlier values in `like`.
    """
    columns = {}
    for name, column in frame.items():
        earlier = like[name].to_numpy() if like is not None and name in like else np.empty(0)
        values = column.to_numpy()
        if name == "wind_direction":
            values = unwrap_direction(values)
        if target is not None and name == target.name and target.is_speed:
            faulty = _faulty_speeds(column)
        elif target is not None and name == target.name and target.is_power:
            values, faulty = clean_power(column, earlier, target, findings)
        elif target is not None and name == target.name and (name == SPEED or name not in RANGES):
            faulty = is_stray(np.r_[earlier, values])[len(earlier) :]
        else:
            faulty = _faulty(values, earlier, name, findings)
        if faulty.any():
            limits = " (a speed lies between {:g} and {:g} m/s)".format(*RANGES[SPEED])
            is_speed = target is None or target.is_speed or name != target.name
            findings.append(
                f"{count(int(faulty.sum()), 'impossible value')} in {name!r} became gaps, the "
                f"first {values[faulty][0]:g} at {frame.index[faulty][0]}"
                f"{limits if name == SPEED and is_speed else ''}."
            )
        columns[name] = np.where(faulty, np.nan, values)
    return pd.DataFrame(columns, frame.index)


def mostly_in_range(values: np.ndarray, quantity: str) -> bool:
    """Say whether readings are in skwind's unit of a quantity, a few faults apart."""
    readings = values[np.isfinite(values) & ~is_code(values, quantity)]
    n_outside = is_out_of_range(readings, quantity).sum()
    return bool(n_outside <= max(_FAULTY_SHARE * len(readings), min(2, len(readings) // 3)))


def _faulty(values: np.ndarray, earlier: np.ndarray, name: str, findings: list[str]) -> np.ndarray:
    if name in RANGES:
        # The earlier values set the unit: a model of them cannot use another.
        if mostly_in_range(earlier if np.isfinite(earlier).any() else values, name):
            return is_code(values, name) | is_out_of_range(values, name)
        findings.append(
            "Many values of {!r} lie outside {:g} to {:g}, so it was taken to be in another unit; "
            "they were kept.".format(name, *RANGES[name])
        )
    return is_stray_code(np.r_[earlier, values])[len(earlier) :]


def _faulty_speeds(column: pd.Series) -> np.ndarray:
    values = column.to_numpy()
    faulty = is_out_of_range(values, SPEED)
    too_high = faulty & (values > 0) & ~is_code(values, SPEED)
    if too_high.sum() > max(np.isfinite(values[~faulty]).sum(), 2):
        raise ValueError(
            f"Most values of {column.name!r} are above {RANGES[SPEED][1]:g} (the first at "
            f"{column.index[too_high][0]}), which is impossible in m/s; check the column and unit."
        )
    return faulty


def _target_first(cells: pd.DataFrame, target: Target, findings: list[str]) -> pd.DataFrame:
    frame = as_numbers(cells, findings)
    if target.name in cells and target.name not in frame:
        raise ValueError(f"{target.name} holds values that are not numbers; convert them first.")
    if target.name in frame:
        return frame[[target.name, *frame.columns.drop(target.name)]]
    if frame.shape[1] != 1 or frame.columns[0] in RANGES:
        raise ValueError(
            f"data has no numeric column {target.name!r} among {[*cells]}; rename the "
            f"{target.noun} column or pass it alone."
        )
    if cells.shape[1] > 1:
        findings.append(f"{frame.columns[0]!r}, the only column of numbers, is the {target.noun}.")
    return frame.set_axis([target.name], axis=1)


def _with_columns_of(frame: pd.DataFrame, like: pd.DataFrame, findings: list[str]) -> pd.DataFrame:
    absent = [name for name in like if name not in frame and like[name].notna().any()]
    if absent:
        raise ValueError(
            f"data lacks {listing(absent)}, which the forecaster was fitted with; "
            "pass the same columns (NaN where unknown), or fit again without."
        )
    if new := [name for name in frame if name not in like]:
        findings.append(f"The forecaster was fitted without {listing(new)}: not used.")
    return frame.reindex(columns=like.columns)
