"""The coordinates of a NetCDF variable, by the CF conventions: place, time, level and member."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from skwind._series.naming.sources import MEMBER, MEMBER_ALIASES
from skwind._series.naming.units import parse_unit
from skwind.io._grids.nearest import Floats
from skwind.io._grids.records import UnreadableGridError, height_level, pressure_level
from skwind.io._messages import quote

Variable = Any  # of netCDF4

_ISSUE = "forecast_reference_time"
_MEMBER_NAMES = (MEMBER, *MEMBER_ALIASES)
_LEAD_NAMES = ("forecast_period", "step", "lead_time", "leadtime")
_OF_PROJECTION = re.compile(r"projection_[xy]_coordinate|grid_l(?:at|ong)itude|rlat|rlon")
# wgrib2's reference_time_type for an analysis and for a forecast that have one reference time.
_ONE_REFERENCE_TIME = (1, 3)


def text(variable: Variable, attribute: str) -> str:
    """Return an attribute as text; empty if it is absent."""
    return str(variable.__dict__.get(attribute, "")).strip()


def floats(variable: Variable, index: Any = ...) -> Floats:
    """Return unpacked values, with NaN for those that the file marks as missing."""
    return np.ma.filled(np.ma.asarray(variable[index], float), np.nan)


def coordinates_of(variable: Variable) -> list[Variable]:
    """Return the coordinates that a variable lists, then those of its dimensions."""
    known = variable.group().variables
    names = dict.fromkeys([*text(variable, "coordinates").split(), *variable.dimensions])
    return _along(variable, (known[name] for name in names if name in known))


def horizontal(variable: Variable) -> tuple[Variable, Variable] | None:
    """Return the latitude and longitude of a grid. Stations share one dimension, and have none."""
    candidates = _along(variable, variable.group().variables.values())
    found = []
    for names, units in ((("latitude", "lat"), "n(orth)?"), (("longitude", "lon"), "e(ast)?")):
        matches = [
            c
            for c in [*coordinates_of(variable), *candidates]
            if (_is_called(c, names) or re.fullmatch(f"(?i)degrees?_?{units}", text(c, "units")))
            and not _is_projected(c)
        ]
        if not matches:
            return None
        found.append(max(matches, key=lambda c: c.ndim))
    latitude, longitude = found
    dimensions = {*latitude.dimensions, *longitude.dimensions}
    is_grid = len(dimensions) == 2 and latitude.size * longitude.size > 1
    has_time = any(_is_time(c) and set(c.dimensions) & dimensions for c in candidates)
    return (latitude, longitude) if is_grid and not has_time else None


def is_on_projection(variable: Variable) -> bool:
    """Say whether a variable runs along the x and y of a projection."""
    return sum(_is_projected(c) and c.size > 1 for c in coordinates_of(variable)) > 1


def spread(values: Any, coordinate: Variable, dimensions: list[str]) -> Any:
    """Arrange a coordinate's values so that they broadcast along `dimensions`."""
    own = coordinate.dimensions
    order = [own.index(name) for name in dimensions if name in own]
    shape = [coordinate.shape[own.index(name)] if name in own else 1 for name in dimensions]
    return np.transpose(values, order).reshape(shape)


def times(variable: Variable, dimensions: list[str]) -> tuple[Any, Any]:
    """Return the issue times, or NaT, and the valid times. Both broadcast along `dimensions`."""
    unlisted = [
        c
        for c in _along(variable, variable.group().variables.values())
        if c.name in (_ISSUE, "valid_time") or text(c, "standard_name") == _ISSUE
    ]
    coordinates = {c.name: c for c in coordinates_of(variable) + unlisted}
    stamps = [c for c in coordinates.values() if _is_time(c)]
    issue = next((c for c in stamps if _is_called(c, (_ISSUE, "reftime"))), None)
    lead = next((c for c in coordinates.values() if _is_called(c, _LEAD_NAMES)), None)
    others = [c for c in stamps if c is not issue]
    valid = next((c for c in others if c.name == "valid_time"), others[0] if others else None)

    # A plain "time" is that of the run if a valid time or the leads stand beside it.
    if issue is None and valid is not None:
        if valid.name == "valid_time":
            issue = next((c for c in others if c.name == "time"), None)
        elif lead is not None and not set(lead.dimensions) <= set(valid.dimensions):
            issue, valid = valid, None

    if valid is None:
        if issue is None:
            raise UnreadableGridError(f"{quote(variable.name)} has no times; add a coordinate.")
        issued = spread(_instants(issue), issue, dimensions)
        return issued, issued if lead is None else issued + spread(_leads(lead), lead, dimensions)
    time = spread(_instants(valid), valid, dimensions)
    if issue is not None:
        return spread(_instants(issue), issue, dimensions), time
    if lead is not None:
        return time - spread(_leads(lead), lead, dimensions), time
    if valid.__dict__.get("reference_time_type") in _ONE_REFERENCE_TIME:
        return np.datetime64(round(valid.reference_time), "s"), time
    return np.datetime64("NaT", "us"), time


def member_coordinate(variable: Variable) -> Variable | None:
    found = next((c for c in coordinates_of(variable) if _is_called(c, _MEMBER_NAMES)), None)
    # cfgrib numbers a single forecast too, as member 0 of 0.
    is_single = text(variable, "GRIB_totalNumber") == "0"
    is_single &= text(variable, "GRIB_dataType") not in ("cf", "pf")
    return None if found is None or (is_single and found.size == 1) else found


def levels(coordinate: Variable) -> Any:
    """Return the levels of a coordinate of heights above ground or of pressures, or else None."""
    units = text(coordinate, "units")
    name = text(coordinate, "standard_name") or coordinate.name
    unit = parse_unit(units)
    if unit and unit.quantity == "pressure":
        return np.vectorize(pressure_level, [object])(unit.convert(floats(coordinate)))
    is_height = re.fullmatch(r"(?i)height(_?above_?ground)?\d*", name)
    if is_height and re.fullmatch(r"m|met(?:er|re)s?", units):
        return np.vectorize(height_level, [object])(floats(coordinate))
    return None


def is_vertical(coordinate: Variable) -> bool:
    return bool(text(coordinate, "positive")) or text(coordinate, "axis") == "Z"


def runs_in_time(coordinate: Variable) -> bool:
    return _is_time(coordinate) or _is_called(coordinate, _LEAD_NAMES)


def _along(variable: Variable, others: Iterable[Variable]) -> list[Variable]:
    """Return those of `others` that have no dimension which `variable` lacks."""
    return [other for other in others if set(other.dimensions) <= set(variable.dimensions)]


def _is_called(coordinate: Variable, names: tuple[str, ...]) -> bool:
    return coordinate.name.lower() in names or text(coordinate, "standard_name") in names


def _is_projected(coordinate: Variable) -> bool:
    return bool(_OF_PROJECTION.fullmatch(text(coordinate, "standard_name") or coordinate.name))


def _is_time(coordinate: Variable) -> bool:
    return " since " in text(coordinate, "units")


def _instants(coordinate: Variable) -> Any:
    """Return times in UTC, to the second: fractions of a day are not exact."""
    import netCDF4

    numbers, units = floats(coordinate), text(coordinate, "units")
    calendar = text(coordinate, "calendar") or "standard"
    if np.isnan(numbers).any():
        raise UnreadableGridError(
            f"Some times in {quote(coordinate.name)} are blank; fetch or write the file again."
        )
    try:
        dates = netCDF4.num2date(numbers.ravel(), units, calendar, False, True)
    except ValueError as error:
        raise UnreadableGridError(
            f"The times in {quote(units)} of the calendar {quote(calendar)} cannot be read; "
            "convert them to the standard calendar."
        ) from error
    return pd.DatetimeIndex(dates).round("s").to_numpy().reshape(numbers.shape)


def _leads(coordinate: Variable) -> Any:
    numbers, units = floats(coordinate), text(coordinate, "units")
    if not re.fullmatch(r"(?:day|hour|minute|(?:nano)?second)s?|h|s", units):
        raise UnreadableGridError(
            f"The lead times in {quote(coordinate.name)} have the unit {quote(units)}; state one "
            "such as hours."
        )
    return pd.to_timedelta(numbers.ravel(), units).round("s").to_numpy().reshape(numbers.shape)
