"""What a grid file holds at one point, in one form for every format."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skwind._series.naming.units import parse_unit
from skwind.io._messages import option, quote

NEEDS_POINT = f"pass the point to read as {option('at', '(latitude, longitude)')}."

# The quantities that are read, each with the quantity whose unit it has.
MEASURED_AS = {
    "u": "wind_speed",
    "v": "wind_speed",
    "wind_speed": "wind_speed",
    "wind_direction": "wind_direction",
    "gust": "wind_speed",
    "temperature": "temperature",
    "pressure": "pressure",
}
NO_LEVEL = ""

# The short names of ecCodes, cfgrib, wgrib2, NCEP, MERRA-2 and THREDDS, without their heights.
_SHORT_NAMES = {
    "u": r"u|ugrd|uwnd|u-component_of_wind",
    "v": r"v|vgrd|vwnd|v-component_of_wind",
    "wind_speed": r"si|ws|wspd|wind|wind_speed",
    "wind_direction": r"wdir|wind_direction",
    "gust": r"gust|fg|wind_speed_gust",
    "temperature": r"t|tmp",
    "pressure": r"sp|ps",
}
# A bare number after the name is a height only in the usual cases: u850 is at 850 hPa.
_HEIGHT_SUFFIX = r"_?(\d+)m(?:aboveground)?|(10|100)"
_OTHER_SUFFIX = r"_(?:\d+mb|surface|height_above_ground|isobaric)|\d+"


class UnreadableGridError(ValueError):
    """A file is damaged, or holds nothing that can be read. The rest of its folder still can."""


class Record(NamedTuple):
    """One value at the grid point, or an array of them along the file's other dimensions.

    Attributes
    ----------
    issued, time : datetime64
        In UTC. `issued` is NaT if the file does not state it.
    member : float
        NaN outside an ensemble.
    quantity : str
        A key of `MEASURED_AS`.
    level : str
        Such as "10m" or "850hPa", or `NO_LEVEL`.
    value : float
        In skwind's unit; NaN if missing.
    grid_north : float
        The bearing, in degrees from true north, of the axis along which v blows. NaN if unknown.
    latitude, longitude, distance_km : float
        The grid point.
    """

    issued: Any
    time: Any
    member: Any
    quantity: str
    level: Any
    value: Any
    grid_north: float
    latitude: float
    longitude: float
    distance_km: float


@dataclass(frozen=True)
class Extract:
    """A file's records, a row each, and the names of the fields of wind that were left out."""

    format: str
    records: pd.DataFrame
    left_out: list[str]


def parse_short_name(name: str) -> tuple[str | None, str | None]:
    """Return the quantity and the level in a name such as 10u, u100, t2m or UGRD_80maboveground."""
    for quantity, stems in _SHORT_NAMES.items():
        pattern = rf"(\d+)?(?:{stems})(?:{_HEIGHT_SUFFIX}|{_OTHER_SUFFIX})?"
        if match := re.fullmatch(pattern, name, re.IGNORECASE):
            metres = match[1] or match[2] or match[3]
            return quantity, height_level(float(metres)) if metres else None
    return None, None


def height_level(metres: float) -> str:
    return f"{metres:g}m"


def pressure_level(hectopascals: float) -> str:
    return f"{hectopascals:g}hPa"


def height_of(level: str) -> float | None:
    """Return a level's metres above ground. A pressure level has none."""
    return float(level.removesuffix("m")) if level.endswith("m") else None


def is_wind(quantity: str) -> bool:
    return quantity in ("u", "v", "wind_speed", "wind_direction")


def is_wanted(quantity: str, level: str) -> bool:
    """Say whether a field is read: wind at any level, but the weather only at the surface."""
    return quantity != "temperature" or level == height_level(2)


def in_standard_unit(values: Any, stated: str, quantity: str, name: str) -> Any:
    """Convert a field's values from the unit that it states."""
    unit = parse_unit(stated)
    if unit is None or unit.quantity != MEASURED_AS[quantity]:
        raise UnreadableGridError(
            f"{quote(name)} has the unit {quote(stated)}, which is not understood; state one "
            "such as m s-1, degree, K or Pa."
        )
    return unit.convert(np.asarray(values, float))
