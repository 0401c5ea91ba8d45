"""Join the records of grid files into one table of speeds, directions and weather."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from skwind._series.naming.units import STANDARD_UNITS
from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind.io._grids.records import MEASURED_AS, Extract, height_of, is_wind
from skwind.io._messages import Findings, listing

_FASTEST_WIND = 250.0  # m/s; above any jet stream, and below codes such as -999
_SAME_VALUE = 0.01  # Two packings of one field differ by less, in any of the units here.
_MOST_CONFLICTS = 0.4  # The share of differing values from which tables, too, are refused.
_NCEP_MEMBER = re.compile(r"(?:^ge|[_.-](?:ge)?)[cp](\d\d)(?=[_.-]|$)")  # gec00, gefs_p01
_COLUMN_STEMS = {
    "wind_speed": "wind_speed",
    "wind_direction": "wind_direction",
    "gust": "wind_gust",
    "temperature": "temperature",
    "pressure": "surface_pressure",
}


@dataclass(frozen=True)
class Point:
    """What the files hold at one place.

    Attributes
    ----------
    frame : DataFrame
        Indexed by "time" in UTC, with `issued` and `member` first where the files state them.
    quantities : dict
        The quantity, height and unit of each other column.
    facts : dict
        The format and the grid point, for the report.
    findings : Findings
    """

    frame: pd.DataFrame
    quantities: dict[str, dict[str, Any]]
    facts: dict[str, Any]
    findings: Findings


def join_extracts(extracts: list[tuple[str, Extract]], findings: Findings) -> Point:
    """Join named files. The two components of a wind may come from different ones."""
    left_out = list(dict.fromkeys(name for _, extract in extracts for name in extract.left_out))
    unread = (
        f"Left out {listing(left_out)}: only the wind itself is read, at heights above ground "
        "and on pressure levels."
    )
    parts = [(name, extract.records) for name, extract in extracts if len(extract.records)]
    if not any(records["quantity"].map(is_wind).any() for _, records in parts):
        remedy = "Pass files with u and v or the speed, in NetCDF under CF's standard names."
        raise ValueError(
            " ".join(["The grid holds no wind.", *([unread] if left_out else []), remedy])
        )
    if left_out:
        findings.note(unread)

    parts = _with_named_members(parts, findings)
    keys = ["time", *(key for key in ("issued", "member") if _is_stated(key, parts))]
    records = pd.concat([own.assign(file=name) for name, own in parts], ignore_index=True)
    _blank_impossible(records, findings)
    nearest = _nearest(records, findings)
    _check_repeats(records, keys, findings)
    cells = records.groupby([*keys, "quantity", "level"])[["value", "grid_north"]].first()
    cells = cells.unstack(["quantity", "level"])

    columns = _columns(cells["value"], cells["grid_north"], findings)
    names = {key: "_".join(filter(None, [_COLUMN_STEMS[key[0]], key[1]])) for key in columns}
    frame = pd.DataFrame({names[key]: values for key, values in columns.items()}).reset_index()
    for key in {"time", "issued"} & set(keys):
        frame[key] = frame[key].dt.as_unit("us").dt.tz_localize("UTC")
    if "member" in keys:
        frame["member"] = frame["member"].astype(int)
    quantities = {
        name: {
            "quantity": quantity,
            "height": height_of(level),
            "unit": STANDARD_UNITS[MEASURED_AS[quantity]],
        }
        for (quantity, level), name in names.items()
    }
    formats = " and ".join(sorted({extract.format for _, extract in extracts}))
    facts = {"format": formats, "nearest": nearest}
    return Point(frame.set_index("time"), quantities, facts, findings)


def _with_named_members(
    parts: list[tuple[str, pd.DataFrame]], findings: Findings
) -> list[tuple[str, pd.DataFrame]]:
    """Number the members as NCEP's file names do, if all have such names and none states one."""
    matches = [_NCEP_MEMBER.search(Path(name).name) for name, _ in parts]
    numbers = [int(match[1]) for match in matches if match]
    is_stated = any(records["member"].notna().any() for _, records in parts)
    if is_stated or len(numbers) < len(parts) or len(set(numbers)) < 2:
        return parts
    findings.note("The members were numbered by the files' names: c00 is 0, and p01 is 1.")
    return [
        (name, records.assign(member=number))
        for (name, records), number in zip(parts, numbers, strict=True)
    ]


def _is_stated(key: str, parts: list[tuple[str, pd.DataFrame]]) -> bool:
    """Say whether all the records have an issue time, or a member. Refuse a mixture."""
    having = [name for name, records in parts if records[key].notna().any()]
    lacking = [name for name, records in parts if records[key].isna().any()]
    if having and lacking:
        what = "an issue time" if key == "issued" else "an ensemble member"
        raise ValueError(
            f"Some fields state {what} ({having[0]}) and others do not ({lacking[0]}); read them "
            "apart."
        )
    return bool(having)


def _blank_impossible(records: pd.DataFrame, findings: Findings) -> None:
    value, quantity = records["value"], records["quantity"]
    is_impossible = (
        (quantity.isin(["u", "v"]) & (value.abs() > _FASTEST_WIND))
        | (quantity.isin(["wind_speed", "gust"]) & ((value < 0) | (value > _FASTEST_WIND)))
        | ((quantity == "wind_direction") & (value.abs() > 360))
    )
    if is_impossible.any():
        first = records[is_impossible].iloc[0]
        findings.warn(
            Code.IMPOSSIBLE_VALUE,
            f"Left out {count(int(is_impossible.sum()), 'impossible value')} of wind (first "
            f"{first['value']:g}, in {first['file']}).",
        )
        records.loc[is_impossible, "value"] = np.nan


def _nearest(records: pd.DataFrame, findings: Findings) -> dict[str, float]:
    """Return the grid point of the first wind, and warn if other winds are from other points."""
    winds = records[records["quantity"].isin(["u", "v", "wind_speed"])]
    points = (winds if len(winds) else records)[["latitude", "longitude", "distance_km"]]
    points = points.round({"latitude": 4, "longitude": 4, "distance_km": 2})  # about 10 m
    points = points.drop_duplicates(["latitude", "longitude"])
    places = [f"{latitude}, {longitude}" for latitude, longitude, _ in points.to_numpy()]
    nearest = {name: float(value) for name, value in points.iloc[0].items()}
    findings.note(f"The nearest grid point is {places[0]}, {nearest['distance_km']:.1f} km away.")
    if len(points) > 1:
        findings.warn(
            Code.CONFLICTING_VALUES,
            f"The winds are on different grids, whose nearest points are {listing(places)}; "
            "check that the files are of one model.",
        )
    return nearest


def _check_repeats(records: pd.DataFrame, keys: list[str], findings: Findings) -> None:
    """Warn of fields that are given twice with different values, or refuse many of them."""
    first = records.groupby([*keys, "quantity", "level"])["value"].transform("first")
    differing = records[(records["value"] - first).abs() > _SAME_VALUE]
    if differing.empty:
        return
    row = differing.iloc[0]
    where = f"first {row['quantity']} at {row['time']:%Y-%m-%d %H:%M} in {row['file']}"
    if len(differing) >= _MOST_CONFLICTS * len(records):
        raise ValueError(
            f"The same fields are given again with other values ({where}), and no issue time or "
            "member tells them apart; read each model, run or member alone."
        )
    findings.warn(
        Code.CONFLICTING_VALUES,
        f"Fields that are given again differ in {count(len(differing), 'value')} ({where}); "
        "the first of each was kept.",
    )


def _columns(
    values: pd.DataFrame, grid_north: pd.DataFrame, findings: Findings
) -> dict[tuple[str, str], pd.Series]:
    """Return the columns by quantity and level: the winds from the ground up, then the weather."""
    columns, lone = {}, []
    winds = {level for quantity, level in values if is_wind(quantity)}
    for level in sorted(winds, key=_upward):
        speed, direction = values.get(("wind_speed", level)), values.get(("wind_direction", level))
        components = [name for name in "uv" if (name, level) in values]
        if len(components) == 2:
            u, v, turn = values["u", level], values["v", level], grid_north["u", level]
            speed = _filled(np.hypot(u, v), speed)
            # The wind comes from the bearing of (-u, -v). A calm has no direction.
            on_grid = np.degrees(np.arctan2(-u, -v)).where(speed > 0)
            direction = _filled(on_grid + turn, direction)
            if (on_grid.notna() & direction.isna()).any():
                findings.warn(
                    Code.MISSING_COLUMN,
                    "The grid gives no wind direction where its components cannot be turned to "
                    "true north: their axes are not stated, or the projection is not known.",
                )
                direction = direction if direction.notna().any() else None
        elif components and speed is None:
            lone.append(f"{components[0]} at {level}" if level else components[0])
        if speed is not None:
            columns["wind_speed", level] = speed
        if direction is not None:
            columns["wind_direction", level] = direction % 360
    _check_speeds(columns, lone, findings)
    for quantity in ("gust", "temperature", "pressure"):
        for level in sorted((level for own, level in values if own == quantity), key=_upward):
            columns[quantity, level] = values[quantity, level]
    return columns


def _filled(computed: pd.Series, stated: pd.Series | None) -> pd.Series:
    return computed if stated is None else computed.fillna(stated)


def _check_speeds(
    columns: dict[tuple[str, str], pd.Series], lone: list[str], findings: Findings
) -> None:
    """Refuse a grid without a speed, and warn of `lone` components and of blanks."""
    speeds = {key[1]: values for key, values in columns.items() if key[0] == "wind_speed"}
    if not speeds:
        raise ValueError(
            f"The grid has only {listing(lone) if lone else 'a direction'}, and a speed needs "
            "both u and v; pass the files of both, as a list or a folder."
        )
    if lone:
        findings.warn(Code.MISSING_COLUMN, f"Left out {listing(lone)}: a speed needs both u and v.")
    is_blank = pd.DataFrame(speeds).isna()
    if is_blank.all(axis=None):
        raise ValueError(
            "The nearest grid point has no speed: it is masked, or u and v are of different "
            "times; choose another point, or other files."
        )
    if is_blank.any(axis=None):
        levels = [level or "the surface" for level in is_blank.columns[is_blank.any()]]
        findings.warn(
            Code.BLANK_IN_RUN,
            f"The speed at {listing(levels)} is blank in "
            f"{count(int(is_blank.any(axis=1).sum()), 'row')}: the grid point is masked, or a "
            "field is absent.",
        )


def _upward(level: str) -> tuple[int, float]:
    """Order levels: heights from the ground up, then pressures from the highest down."""
    if level.endswith("hPa"):
        return 1, -float(level.removesuffix("hPa"))
    return 0, height_of(level) or 0
