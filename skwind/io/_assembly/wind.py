"""The steps from a table with times to one site's frame."""

from typing import Any

import numpy as np
import pandas as pd

from skwind._series.grid import describe_step, to_grid
from skwind._series.stuck import describe_stuck, stuck_runs
from skwind._utils.messages import count
from skwind.io._assembly.resample import resample
from skwind.io._cells.table import Table
from skwind.io._messages import Findings, option
from skwind.io._options import Options
from skwind.io._quantities.columns import describe_columns
from skwind.io._quantities.speed import choose_speed, read_speeds, speed_unit
from skwind.io._quantities.weather import (
    carried_columns,
    rate_to_amount,
    read_weather,
    report_unreadable,
)
from skwind.io._times.find import Times
from skwind.io._times.rows import check_one_site
from skwind.io._times.zones import build_index


def wind_frame(
    table: Table, times: Times, site_columns: list[int], options: Options, findings: Findings
) -> pd.DataFrame:
    """Return the speed and weather of one site on their grid. Every row must have a time."""
    table, index = _indexed(table, times, options, findings)
    columns = describe_columns(table, options)
    used = [*times.columns, *site_columns]
    speed, facts = choose_speed(columns, used, options, findings)
    unit, unit_source = speed_unit(speed, options.unit, findings)
    check_one_site(table, index, pd.DataFrame(speed.values), site_columns)
    speeds, n_invalid = read_speeds(speed, unit, unit_source, findings)
    n_unreadable = report_unreadable(speed, findings)

    used.append(speed.position)
    free = [column for column in columns if column.position not in used]
    weather = read_weather(free, speed.meaning.height, findings)
    used += [column.position for column, _, _ in weather.values()]
    data = {"wind_speed": speeds} | {name: values for name, (_, _, values) in weather.items()}
    carried = []
    for name, values in carried_columns(columns, used, options.keep, findings).items():
        if name not in weather or weather[name][0].label != name:
            is_taken = name in data or name == "time"
            carried.append(f"{name} (file)" if is_taken else name)
            data[carried[-1]] = values

    frame, counts = _gridded(pd.DataFrame(data, index), table, options, findings)
    if (rain := weather.get("precipitation")) and rain[1] and rain[1].per_seconds:
        frame["precipitation"] = rate_to_amount(frame["precipitation"], rain[1], frame.index.freq)
    counts |= {"invalid": n_invalid, "unreadable": n_unreadable}
    counts["stuck"] = _report_stuck(frame["wind_speed"], findings)
    if options.resample:
        frame = resample(frame, options.resample, findings)
    counts |= {"steps": len(frame), "valid": int(frame["wind_speed"].count())}
    facts |= {
        "unit": unit.name,
        "unit_source": unit_source,
        "decimal": speed.decimal,
        "weather": {name: column.label for name, (column, _, _) in weather.items()},
        "carried": carried,
    }
    return _with_report(frame, table, times, facts | {"counts": counts}, findings)


def input_frame(
    table: Table, times: Times, site_columns: list[int], options: Options, findings: Findings
) -> pd.DataFrame:
    """Return the numeric columns under their own names, for the times that the file has."""
    table, index = _indexed(table, times, options, findings)
    columns = describe_columns(table, options)
    data = carried_columns(
        columns, [*times.columns, *site_columns], options.keep or ("all",), findings
    )
    if not data:
        raise ValueError(
            f"The table has no column of numbers beside the time; check {option('separator')}."
        )
    frame = pd.DataFrame(data, index)
    check_one_site(table, index, frame, site_columns)
    n_duplicates = int(index.duplicated().sum())
    if options.step or options.resample:
        frame = _gridded(frame, table, options, findings)[0]
        if options.resample:
            frame = resample(frame, options.resample, findings)
        frame = frame.dropna(how="all")
    else:
        frame = frame.groupby(level=0).first()
        if n_duplicates:
            findings.warn(
                f"Duplicate times: {count(n_duplicates, 'row')}; the first value at each time "
                "was kept."
            )
    counts = {"rows": len(index), "duplicates": n_duplicates}
    return _with_report(frame, table, times, {"counts": counts}, findings)


def _indexed(
    table: Table, times: Times, options: Options, findings: Findings
) -> tuple[Table, pd.DatetimeIndex]:
    index = build_index(times.stamps, table, times.columns, options.timezone, findings)
    exists = np.asarray(index.notna())
    if not exists.any():
        raise ValueError(f"None of the times exists in that zone; check {option('timezone')}.")
    return table.take(exists), index[exists].rename("time")


def _gridded(
    frame: pd.DataFrame, table: Table, options: Options, findings: Findings
) -> tuple[pd.DataFrame, dict[str, int]]:
    if options.step is None and frame.index.min() == frame.index.max():
        raise ValueError(
            f"The data have only one time, {frame.index[0]}, which shows no step; add rows or "
            f"pass {option('step')}."
        )
    gridded, report = to_grid(frame, options.step, table.rows)
    for sentence in report.notes:
        (findings.warn if sentence in report.losses else findings.note)(sentence)
    names = ("absent", "duplicates", "off_grid", "out_of_order")
    return gridded, {"rows": len(frame)} | {name: getattr(report, name) for name in names}


def _report_stuck(speed: pd.Series, findings: Findings) -> int:
    runs = stuck_runs(speed)
    if runs:
        findings.warn(describe_stuck(speed, runs))
    return sum(length for _, length in runs)


def _with_report(
    frame: pd.DataFrame, table: Table, times: Times, facts: dict[str, Any], findings: Findings
) -> pd.DataFrame:
    index = frame.index
    frame.attrs["skwind"] = {
        "dialect": table.dialect.name,
        **{key: table.facts.get(key) for key in ("format", "sheet", "encoding", "separator")},
        "time_columns": [table.names[column] for column in times.columns],
        "zone": None if index.tz is None else str(index.tz),
        "step": None if index.freq is None else describe_step(index.freq),
        **facts,
        "notes": list(findings.notes),
    }
    return frame
