"""Check a table of inputs known in advance, such as the runs of a weather model."""

import re
from typing import Any

import pandas as pd
from pandas.api.types import is_datetime64_any_dtype

from skwind._series.containers import as_frame, as_index, as_numbers, with_times
from skwind._series.gate import check_values, report
from skwind._series.timeline import check_same_clock
from skwind._utils.messages import count, listing

ISSUED = "issued"

_ISSUE_NAME = re.compile(
    r"(forecast|model)?(issued?|init(iali[sz](ation|ed))?|ref(erence)?|run|base|cycle|analysis)"
    r"(at|time|date|datetime)?(utc)?"
)
_VALID_NAME = re.compile(r"(valid|target)(at|time|date|datetime)?(utc)?")


def check_future(future: Any, index: pd.Index, like: pd.DataFrame | None = None) -> pd.DataFrame:
    """Return floats by the time they are valid for, and ``issued`` if the table holds runs.

    Its times are on the clock of the history's `index`. A list of tables is joined, and with
    `like` the table must have those columns.
    """
    if (
        isinstance(future, list | tuple)
        and future
        and all(hasattr(t, "shape") and t.shape for t in future)
    ):
        table = check_future(future[0], index, like)
        for piece in future[1:]:
            table = with_newer_runs(table, check_future(piece, index, table))
        return table
    findings: list[str] = []
    cells, issued = _split_times(_as_cells(future))
    try:
        check_same_clock(cells.index, index, "future")
    except ValueError as error:
        hint = " With files, state the zones by timezone and future_timezone."
        both = all(isinstance(labels, pd.DatetimeIndex) for labels in (cells.index, index))
        raise ValueError(f"{error}{hint * both}") from None
    table = check_values(as_numbers(cells, findings), findings, like=like)
    if table.shape[1] == 0 or len(table) == 0:
        raise ValueError("future has no numeric column; pass the inputs known in advance.")
    if like is not None:
        if absent := [name for name in value_columns(like) if name not in table]:
            raise ValueError(
                f"future lacks {listing(absent)}, which the forecaster was fitted with; pass the "
                "same columns."
            )
        if new := [name for name in table if name not in like]:
            findings.append(f"The earlier rows lack {listing(new)}: not used.")
        table = table[value_columns(like)]
    zone = getattr(index, "tz", None)
    if issued is not None:
        table = _with_issue_times(table, issued, zone, findings)
    table = table.tz_convert(zone) if zone else table
    report(findings, "future")
    return _without_repeats(table).rename_axis("time")


def value_columns(future: pd.DataFrame) -> list[str]:
    """Name the columns that hold values."""
    return [name for name in future if name != ISSUED]


def with_newer_runs(older: pd.DataFrame, newer: pd.DataFrame) -> pd.DataFrame:
    """Join two checked tables. Where both have a run's value for a time, `newer`'s counts."""
    table = pd.concat([older, newer])
    repeated = _keys(table).duplicated(keep=False)
    if not repeated.any():
        return table
    rows = table[repeated]
    codes = pd.factorize(_keys(rows))[0]
    return pd.concat(
        [table[~repeated], rows.groupby(codes).ffill()[~_keys(rows).duplicated("last")]]
    )


def _as_cells(future: Any) -> pd.DataFrame:
    if (
        type(future).__module__.startswith("xarray")
        and sum(n > 1 for n in future.sizes.values()) == 2
    ):
        values = (
            future.to_dataset(name=future.name or "input") if hasattr(future, "name") else future
        )
        frame = values.to_dataframe().reset_index()
        times = [name for name in values.coords if is_datetime64_any_dtype(frame[name])]
        steps = [name for name in values.coords if frame[name].dtype.kind == "m"]
        if len(times) == len(steps) == 1:
            frame["valid_time"] = frame[times[0]] + frame[steps[0]]
            times.append("valid_time")
        if len(times) == 2:
            future = frame[[*times, *values.data_vars]]
    cells = as_frame(future, str(getattr(future, "name", None) or "input"))
    return cells.reset_index() if cells.index.nlevels > 1 else cells


def _split_times(cells: pd.DataFrame) -> tuple[pd.DataFrame, pd.Index | None]:
    """Index the cells by their valid time, and take out the time of issue."""
    if _ISSUE_NAME.fullmatch(_letters(cells.index.name)):
        cells = cells.reset_index()
    valid = next((name for name in cells if _VALID_NAME.fullmatch(_letters(name))), None)
    issue = next((name for name in cells if _ISSUE_NAME.fullmatch(_letters(name))), None)
    if valid is not None and cells[valid].dtype.kind not in "fb":
        cells = cells.reset_index() if cells.index.name == "time" else cells
        issue = issue or ("time" if "time" in cells else None)  # as in GRIB files
        cells = cells.set_index(valid)
        cells = cells.set_axis(as_index(cells.index))
    issued = None
    if issue is not None and (issue == ISSUED or cells[issue].dtype.kind not in "fiu"):
        issued, cells = pd.Index(cells[issue]), cells.drop(columns=issue)
    cells = with_times(cells)
    others = [name for name, values in cells.items() if is_datetime64_any_dtype(values)]
    if issued is None and others:
        raise ValueError(
            f"future has a second column of times, {others[0]!r}; name it {ISSUED!r} if it says "
            "when each row was issued, or else drop it."
        )
    return cells, None if issued is None else as_index(issued)


def _letters(name: object) -> str:
    return re.sub("[^a-z]", "", str(name).lower())


def _with_issue_times(
    table: pd.DataFrame, issued: pd.Index, zone: Any, findings: list[str]
) -> pd.DataFrame:
    if zone and isinstance(issued, pd.DatetimeIndex) and issued.tz is None:
        raise ValueError("future's times have a zone but its issue times have none; give them one.")
    check_same_clock(issued, table.index, f"future's column {ISSUED!r}")
    if issued.hasnans:
        findings.append(
            f"Dropped {count(int(issued.isna().sum()), 'row')} without an issue time (first at "
            f"{table.index[issued.isna()][0]})."
        )
    return table.assign(**{ISSUED: issued.tz_convert(zone) if zone else issued})[issued.notna()]


def _keys(table: pd.DataFrame) -> pd.Index:
    return (
        pd.MultiIndex.from_arrays([table.index, table[ISSUED]]) if ISSUED in table else table.index
    )


def _without_repeats(table: pd.DataFrame) -> pd.DataFrame:
    if table.index.hasnans:
        raise ValueError("future has a row without a time; give it one or remove it.")
    if not _keys(table).has_duplicates:
        return table
    table = table[~table.reset_index(names="\0").duplicated().to_numpy()]
    if (repeated := _keys(table).duplicated()).any():
        remedy = f"add a column {ISSUED!r} that says when each was issued"
        raise ValueError(
            f"future has several rows for {table.index[repeated][0]} that differ; keep one, or "
            f"{'split the table by site' if ISSUED in table else remedy}."
        )
    return table
