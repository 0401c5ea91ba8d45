"""Find the valid times and issue times of a table of runs that is in memory."""

import numpy as np
import pandas as pd
from pandas.api.types import is_datetime64_any_dtype

from skwind._series.containers import as_index, with_times
from skwind._series.naming.times import (
    are_issue_times,
    is_valid_name,
    issue_part,
    lead_unit,
    one_lead_message,
)
from skwind._utils.codes import Code
from skwind._utils.warning import warn

ISSUED = "issued"


def split_times(cells: pd.DataFrame) -> tuple[pd.DataFrame, pd.Index | None]:
    """Return the other columns indexed by their valid time, and any issue times."""
    is_index_a_column = cells.index.nlevels > 1 or issue_part(str(cells.index.name))
    cells = cells.reset_index() if is_index_a_column else cells
    valid = next((n for n in cells if is_valid_name(n) and cells[n].dtype.kind not in "fb"), None)
    issue = next((name for name in cells if _holds_issue_times(cells[name])), None)
    if valid is not None:
        cells = cells.reset_index() if cells.index.name == "time" else cells
        if issue is None and "time" in cells:  # as in GRIB files
            issue = "time"
        cells = cells.set_index(valid)
        cells = cells.set_axis(as_index(cells.index))
    issued = None if issue is None else as_index(pd.Index(cells[issue]))
    cells = cells if issue is None else cells.drop(columns=issue)
    cells = cells if valid is not None and "time" not in cells else with_times(cells)
    if lead := _lead_column(cells, needs_times=isinstance(issued, pd.DatetimeIndex)):
        cells, issued = _with_lead(cells, issued, lead)
    elif issue == "time" and cells.index.equals(issued):  # one time under two names
        issued = None
    others = [name for name, values in cells.items() if is_datetime64_any_dtype(values)]
    if issued is None and others:
        raise ValueError(
            f"The weather-model runs have a second column of times, {others[0]!r}; name it "
            f"{ISSUED!r} if it says when each row was issued, or else drop it."
        )
    return cells, issued


def _holds_issue_times(column: pd.Series) -> bool:
    """Numbers count only under the name "issued": a turbine's "run time" is a value."""
    name = str(column.name)
    return name == ISSUED or (issue_part(name) is not None and column.dtype.kind not in "fiumb")


def _lead_column(cells: pd.DataFrame, needs_times: bool) -> str | None:
    """Name the column of lead times. Plain numbers are one only where the valid times lack."""
    has_times = isinstance(cells.index, pd.DatetimeIndex)
    if not (has_times or needs_times):
        return None
    kinds = "m" if has_times else "mfiu"
    return next((n for n in cells if lead_unit(n) and cells[n].dtype.kind in kinds), None)


def _with_lead(
    cells: pd.DataFrame, issued: pd.Index | None, name: str
) -> tuple[pd.DataFrame, pd.Index]:
    """Work out whichever of the two times is absent: valid time = issue time + lead time."""
    column, cells = cells[name], cells.drop(columns=name)
    if column.dtype.kind != "m":
        column = pd.to_timedelta(column.astype(float) * lead_unit(name), "us")
    leads, times = pd.TimedeltaIndex(column), cells.index
    if issued is not None:
        has_times = isinstance(times, pd.DatetimeIndex)
        return cells if has_times else cells.set_axis(issued + leads), issued
    second = pd.Timedelta(seconds=1)
    seconds = (np.asarray(spans / second) for spans in (times - times.min(), leads))
    are_issued = are_issue_times(str(times.name), *seconds)
    if are_issued is None:
        warn(Code.ASSUMED_TIME, one_lead_message(str(times.name or "the index"), name))
    return (cells.set_axis(times + leads), times) if are_issued else (cells, times - leads)
