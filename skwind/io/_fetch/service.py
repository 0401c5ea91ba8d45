"""The three questions that are put to Open-Meteo, and the checks of its replies."""

import time
from typing import Any

import numpy as np
import pandas as pd

from skwind._utils.codes import Code
from skwind._utils.warning import warn
from skwind.io._fetch.arguments import Point, minute
from skwind.io._fetch.client import FORECAST_PATH, Client, NoValues
from skwind.io._fetch.models import DAY, RUN_HOURS, Model

# The service's servers differ, and it advises this wait after a run is announced.
_SPREADING = pd.Timedelta("10min")
_STATED_UNITS = {"wind_speed": "m/s", "wind_direction": "°"}


def newest_run(client: Client, model: Model) -> pd.Timestamp:
    """Return the newest run that is complete on all of the service's servers."""
    settled = pd.Timestamp(time.time(), unit="s", tz="UTC") - _SPREADING
    runs = []
    for domain in model.domains:
        try:
            meta = client.get("api", f"/data/{domain}/static/meta.json")
            run, available = (
                pd.Timestamp(int(meta[f"last_run_{event}_time"]), unit="s", tz="UTC")
                for event in ("initialisation", "availability")
            )
        except (NoValues, ValueError, KeyError, TypeError):
            # A self-hosted instance need not have the file. Any lasting fault shows again next.
            runs.append(settled - model.delay)
        else:
            runs.append(run if available <= settled else run - model.interval)
    return min(runs).floor(model.interval)


def single_run(client: Client, model: Model, point: Point, issued: pd.Timestamp) -> pd.DataFrame:
    """Return one whole run by valid time, with the column ``issued``."""
    query = _query(model, point, list(model.variables))
    query |= {"run": f"{issued:%Y-%m-%dT%H:%M}", "forecast_hours": RUN_HOURS}
    reply = client.get("single-runs-api", FORECAST_PATH, query)
    values = _values(reply, {name: name for name in model.variables}, issued)
    return values.assign(issued=issued)


def previous_days(
    client: Client, model: Model, point: Point, issues: pd.DatetimeIndex
) -> pd.DataFrame:
    """Return what the previous-day series hold of some runs, like `single_run`."""
    columns = {
        day: {name: f"{name}_previous_day{day}" for name in model.variables}
        for day in model.previous_days
    }
    start, end = issues[0].floor(DAY), issues[-1] + max(columns) * DAY
    query = _query(model, point, [name for own in columns.values() for name in own.values()])
    query |= {"start_date": f"{start:%Y-%m-%d}", "end_date": f"{end:%Y-%m-%d}"}
    reply = client.get("previous-runs-api", FORECAST_PATH, query)
    series, lacks = [], []
    for day, names in columns.items():
        try:
            values = _values(reply, names, start)
        except NoValues as lack:
            lacks.append(lack)
        else:
            series.append(values.assign(issued=model.issued(values.index, day)))
    if not series:
        raise lacks[0]
    for cause in lacks:
        warn(
            Code.SKIPPED_RUN,
            f"For some days, {model.name} has {cause}, so their rebuilt runs lack that lead time.",
        )
    rows = pd.concat(series)
    return rows[rows["issued"].isin(issues)]


def _query(model: Model, point: Point, variables: list[str]) -> dict[str, Any]:
    return point._asdict() | {
        "models": model.name,
        "hourly": ",".join(variables),
        "wind_speed_unit": "ms",
        "timezone": "GMT",  # any other zone gets today's offset throughout
        "cell_selection": "nearest",  # the default would move a farm near a coast onto land
    }


def _values(reply: dict[str, Any], names: dict[str, str], start: pd.Timestamp) -> pd.DataFrame:
    """Return the hours that have values. `names` gives the reply's name for each column."""
    try:
        hourly, offset = reply["hourly"], reply["utc_offset_seconds"]
        times = pd.DatetimeIndex(np.array(hourly["time"], "datetime64[s]"), tz="UTC", name="time")
        units = {column: reply["hourly_units"][name] for column, name in names.items()}
        columns = {column: np.array(hourly[name], float) for column, name in names.items()}
        values = pd.DataFrame(columns, times)
    except (KeyError, TypeError, ValueError):
        raise _unexpected("lacks the table that was asked for") from None
    for column, unit in units.items():
        if np.isnan(columns[column]).all():  # also an unsupported variable, of unit "undefined"
            raise NoValues(f"no values of {names[column]}")
        if unit != (expected := _STATED_UNITS[column.rpartition("_")[0]]):
            raise _unexpected(f"gives {column} in {unit}, not in {expected}")
    if offset != 0:
        raise _unexpected("is not in UTC")
    # A server that ignores `run` sends its newest forecast, which must not pass for an old one.
    if times[0] != start:
        raise _unexpected(f"starts on {minute(times[0])}, not on {minute(start)}")
    return values.dropna(how="all")


def _unexpected(fault: str) -> ValueError:
    return ValueError(
        f"The server's reply {fault}, so it was not used; check that the server is a current "
        "Open-Meteo, and that skwind is up to date."
    )
