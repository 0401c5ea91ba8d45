"""One point of every variable of wind and weather in a gridded NetCDF file."""

import hashlib
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from skwind._utils.imports import import_for_netcdf
from skwind.io._grids import axes, north
from skwind.io._grids.axes import Variable, text
from skwind.io._grids.grib import STATISTIC_TYPES
from skwind.io._grids.nearest import GridPoint, Locator
from skwind.io._grids.records import (
    NEEDS_POINT,
    NO_LEVEL,
    Extract,
    Record,
    UnreadableGridError,
    height_level,
    in_standard_unit,
    is_wanted,
    is_wind,
    parse_short_name,
    pressure_level,
)
from skwind.io._messages import option, quote

START = re.compile(rb"\x89HDF|CDF[\x01\x02\x05]")

_STANDARD_NAMES = {
    "eastward_wind": "u",
    "northward_wind": "v",
    "x_wind": "u",
    "y_wind": "v",
    "grid_eastward_wind": "u",
    "grid_northward_wind": "v",
    "wind_speed": "wind_speed",
    "wind_from_direction": "wind_direction",
    "wind_speed_of_gust": "gust",
    "air_temperature": "temperature",
    "surface_air_pressure": "pressure",
}
_VERSIONS = "expver"  # ERA5's final and early versions, each blank where the other has values


def read_netcdf(content: Path | bytes, locator: Locator | None) -> Extract | None:
    """Read the nearest point, and no other. Return None if the file is of a point or stations."""
    netCDF4 = import_for_netcdf("netCDF4")
    try:
        is_path = isinstance(content, Path)
        where: dict[str, Any] = {} if is_path else {"memory": content}
        with netCDF4.Dataset(str(content) if is_path else "memory", **where) as file:
            extract = _extract(file, locator)
            is_classic = file.data_model.startswith("NETCDF3")
        if extract and is_classic:
            _check_whole(content)
    except (OSError, RuntimeError, OverflowError) as error:
        raise UnreadableGridError(
            f"The NetCDF file is damaged ({quote(error)}); fetch or write it again."
        ) from error
    return extract


def _check_whole(content: Path | bytes) -> None:
    """Read each last value through memory: from disk, a classic file's lost end reads as 0."""
    import netCDF4

    memory: Any = np.memmap(content, mode="r") if isinstance(content, Path) else content
    with netCDF4.Dataset("memory", memory=memory) as file:
        for variable in file.variables.values():
            if variable.size:
                variable[(-1,) * variable.ndim]


def _extract(file: Any, locator: Locator | None) -> Extract | None:
    known = [(v, quantity) for v in file.variables.values() if (quantity := _quantity(v))]
    gridded = [(v, quantity, place) for v, quantity in known if (place := axes.horizontal(v))]
    # A grid whose variables are all unknown is still a grid, if they run in time.
    places = [place for _, _, place in gridded] or [
        place for v in file.variables.values() if v.ndim > 2 and (place := axes.horizontal(v))
    ]
    if not places:
        if locator and any(axes.is_on_projection(variable) for variable, _ in known):
            raise UnreadableGridError(
                "The grid has no latitudes and longitudes; add them to the file as coordinates."
            )
        return None
    if locator is None:
        columns = ",".join(coordinate.name for coordinate in places[0])
        raise ValueError(
            f"The file is a grid of many points; {NEEDS_POINT} To read each point as a site, "
            f"pass {option('site_column', repr(columns))}."
        )
    parts, left_out = [], []
    for variable, quantity, (latitude, longitude) in gridded:
        records = _records(variable, quantity, latitude, longitude, locator)
        if records is not None:
            parts.append(records)
        elif is_wind(quantity):
            left_out.append(variable.name)
    joined = pd.concat(parts) if parts else pd.DataFrame(columns=Record._fields)
    return Extract("NetCDF", joined, left_out)


def _quantity(variable: Variable) -> str | None:
    """Return what a variable is. A standard name outranks its own name."""
    if stated := _standard_name(variable):
        return _STANDARD_NAMES.get(stated)
    return parse_short_name(_short_name(variable))[0]


def _standard_name(variable: Variable) -> str:
    """Return the standard name, without cfgrib's "unknown" and the height that MERRA-2 adds."""
    return re.sub(r"^unknown$|^\d+-meter_|_at_\d+_meters$", "", text(variable, "standard_name"))


def _short_name(variable: Variable) -> str:
    return text(variable, "GRIB_shortName") or variable.name


def _records(
    variable: Variable, quantity: str, latitude: Variable, longitude: Variable, locator: Locator
) -> pd.DataFrame | None:
    """Return a variable's values at the nearest point; None if it is not one to read."""
    plane = [d for d in variable.dimensions if d in latitude.dimensions + longitude.dimensions]
    rest = [d for d in variable.dimensions if d not in plane]
    level = _level(variable, rest)
    if level is None or _is_statistic(variable, quantity) or _has_unknown_dimension(variable, rest):
        return None
    wanted = np.vectorize(is_wanted, [bool])(quantity, level)
    if not variable.size or not wanted.any():
        return None

    latitudes, longitudes = (axes.spread(axes.floats(c), c, plane) for c in (latitude, longitude))
    grid = hashlib.sha256(latitudes.tobytes() + longitudes.tobytes()).digest(), latitudes.shape
    point = locator.on(grid, lambda: (latitudes, longitudes))
    if variable.group().data_model.startswith("NETCDF4"):
        variable.set_var_chunk_cache(size=0)  # No chunk is needed twice.
    position = dict(zip(plane, point.position, strict=True))
    values = axes.floats(variable, tuple(position.get(d, slice(None)) for d in variable.dimensions))
    values = in_standard_unit(values, text(variable, "units"), quantity, variable.name)

    members = axes.member_coordinate(variable)
    member = np.nan if members is None else axes.spread(axes.floats(members), members, rest)
    arrays = np.broadcast_arrays(*axes.times(variable, rest), member, level, values, wanted)
    issued, time, member, level, values = (array[arrays[-1]] for array in arrays[:-1])
    grid_north = _grid_north(variable, latitude, point)
    place = point.latitude, point.longitude, point.distance_km
    record = Record(issued, time, member, quantity, level, values, grid_north, *place)
    return pd.DataFrame(record._asdict())


def _level(variable: Variable, dimensions: list[str]) -> Any:
    """Return the level, or levels along `dimensions`; None if neither heights nor pressures."""
    coordinates = [c for c in axes.coordinates_of(variable) if set(c.dimensions) <= set(dimensions)]
    found = [(c, levels) for c in coordinates if (levels := axes.levels(c)) is not None]
    for coordinate, levels in found:
        if coordinate.ndim:
            return axes.spread(levels, coordinate, dimensions)
    if stated := text(variable, "level"):  # wgrib2's words
        if match := re.fullmatch(r"([\d.]+) (m above ground|mb)", stated):
            return (pressure_level if match[2] == "mb" else height_level)(float(match[1]))
        return NO_LEVEL if stated == "surface" else None
    # A name outranks a scalar coordinate, which xarray gives to all the variables of a file.
    if named := parse_short_name(_short_name(variable))[1]:
        return named
    kind = text(variable, "GRIB_typeOfLevel")
    if _quantity(variable) == "pressure" or kind == "surface":
        return NO_LEVEL
    if kind not in ("", "heightAboveGround", "isobaricInhPa"):
        return None
    if found:
        return found[0][1] if len(found) == 1 else None
    has_other_level = any(map(axes.is_vertical, coordinates)) or re.search(r"\d", variable.name)
    return None if has_other_level else NO_LEVEL


def _is_statistic(variable: Variable, quantity: str) -> bool:
    """Say whether a variable is a maximum, a spread or the like, under its quantity's name."""
    methods = re.findall(r":\s+(\w+)", re.sub(r"\(.*?\)", "", text(variable, "cell_methods")))
    allowed = {"point", "mean", "maximum"} if quantity == "gust" else {"point", "mean"}
    return not set(methods) <= allowed or text(variable, "GRIB_dataType") in STATISTIC_TYPES


def _has_unknown_dimension(variable: Variable, dimensions: list[str]) -> bool:
    """Say whether a variable's values differ by something other than time, level and member."""
    member = axes.member_coordinate(variable)
    known = {_VERSIONS}
    for coordinate in axes.coordinates_of(variable):
        is_level = coordinate.ndim == 1 and axes.levels(coordinate) is not None
        if coordinate is member or is_level or axes.runs_in_time(coordinate):
            known.update(coordinate.dimensions)
    sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
    return any(sizes[name] > 1 and name not in known for name in dimensions)


def _grid_north(variable: Variable, latitude: Variable, point: GridPoint) -> float:
    # cfgrib calls components eastward and northward even if they are not, but keeps GRIB's keys.
    keys = {k.removeprefix("GRIB_"): v for k, v in variable.__dict__.items() if k[:5] == "GRIB_"}
    if "gridType" in keys:
        return north.of_grib(keys, point)
    stated = _standard_name(variable)
    if stated in ("eastward_wind", "northward_wind") or latitude.ndim == 1:
        return 0.0
    mapping = variable.group().variables.get(text(variable, "grid_mapping"))
    if stated not in _STANDARD_NAMES or mapping is None:  # It may or may not have been turned.
        return np.nan
    return north.of_cf(mapping.__dict__, point)
