"""One point of every field of wind and weather in a GRIB file, through ecCodes."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from skwind.io._grids import north
from skwind.io._grids.messages import fields
from skwind.io._grids.nearest import Floats, Locator
from skwind.io._grids.records import (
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
from skwind.io._messages import quote

_MISSING = 1e30  # ecCodes' own stand-in, 9999, is a possible value.

# Code table 4.0: a forecast and an ensemble member, at a time or over an interval. The other
# templates give probabilities, percentiles, means and spreads under the names of their quantities.
_PLAIN_TEMPLATES, _MEMBER_TEMPLATES = (0, 8), (1, 11)
_ERROR_PROCESSES = (6, 7)  # code table 4.3: the error of a forecast, and of an analysis
# ECMWF's types of data in edition 1: members; and means, spreads, probabilities and errors.
_MEMBER_TYPES = ("cf", "pf")
STATISTIC_TYPES = ("em", "es", "ep", "ea", "ef", "taem", "taes")

# ecCodes places the points of these grids as if rows ran eastward, from the south.
_PROJECTED = ("lambert", "polar_stereographic", "mercator", "lambert_azimuthal_equal_area")


class _Field:
    """A field whose ecCodes keys are looked up like those of a dict."""

    def __init__(self, eccodes: Any, message: bytes) -> None:
        self._eccodes = eccodes
        self._handle = eccodes.codes_new_from_message(message)

    def __getitem__(self, key: str) -> Any:
        if not self._eccodes.codes_is_defined(self._handle, key):
            raise KeyError(key)
        return self._eccodes.codes_get(self._handle, key)

    def get(self, key: str) -> Any:
        return self[key] if self._eccodes.codes_is_defined(self._handle, key) else None

    def floats(self, key: str) -> Floats:
        return self._eccodes.codes_get_double_array(self._handle, key)

    def value_at(self, position: tuple[int, ...]) -> float:
        self._eccodes.codes_set(self._handle, "missingValue", _MISSING)
        value = self.as_grid(self.floats("values"))[position]
        return np.nan if value == _MISSING else value

    def as_grid(self, values: Floats) -> Floats:
        """Return values in rows and columns, if the rows are of one length."""
        shape = self.get("Nj") or 0, self.get("Ni") or 0
        return values.reshape(shape) if shape[0] * shape[1] == len(values) else values

    def close(self) -> None:
        self._eccodes.codes_release(self._handle)


def read_grib(content: Path | bytes, locator: Locator) -> Extract:
    """Read the nearest point, holding one field at a time."""
    try:
        import eccodes
    except (ImportError, RuntimeError) as error:  # The latter if its library is absent.
        raise ImportError(
            "The file is GRIB, which needs ecCodes; run pip install eccodes."
        ) from error
    records, left_out = [], []
    try:
        with content.open("rb") if isinstance(content, Path) else io.BytesIO(content) as file:
            for message in fields(file):
                field = _Field(eccodes, message)
                try:
                    quantity, named_level = parse_short_name(field["shortName"])
                    if quantity is None:
                        continue
                    level = named_level or _level(field)
                    if level is None or _is_statistic(field, quantity):
                        if is_wind(quantity):
                            left_out.append(_describe(field))
                    elif is_wanted(quantity, level):
                        records.append(_record(field, quantity, level, locator))
                finally:
                    field.close()
    except (eccodes.CodesInternalError, KeyError) as error:
        raise UnreadableGridError(
            f"ecCodes cannot decode the GRIB file or place its points ({quote(error)}); fetch it "
            "again, on a grid of latitudes and longitudes if it is on another."
        ) from error
    return Extract("GRIB", pd.DataFrame(records, columns=Record._fields), left_out)


def _record(field: _Field, quantity: str, level: str, locator: Locator) -> Record:
    _check_layout(field)
    point = locator.on(
        field["md5GridSection"],
        lambda: (
            field.as_grid(field.floats("latitudes")),
            field.as_grid(field.floats("longitudes")),
        ),
    )
    value = field.value_at(point.position)
    return Record(
        _time(field["dataDate"], field["dataTime"]),
        _time(field["validityDate"], field["validityTime"]),
        _member(field),
        quantity,
        level,
        float(in_standard_unit(value, field["units"], quantity, field["shortName"])),
        north.of_grib(field, point),
        point.latitude,
        point.longitude,
        point.distance_km,
    )


def _level(field: _Field) -> str | None:
    """Return the level, or None for one that is neither a height above ground nor a pressure."""
    kind = field["typeOfLevel"]
    if kind == "heightAboveGround":
        return height_level(field.floats("level")[0])
    if kind == "isobaricInhPa":
        return pressure_level(field.floats("level")[0])
    return NO_LEVEL if kind == "surface" else None


def _is_statistic(field: _Field, quantity: str) -> bool:
    """Say whether a field is a statistic of its quantity, over time or over an ensemble."""
    if field["stepType"] != "instant" and quantity != "gust":  # A gust is a maximum by nature.
        return True
    if field["edition"] == 1:
        return field.get("dataType") in STATISTIC_TYPES
    return (
        field["productDefinitionTemplateNumber"] not in _PLAIN_TEMPLATES + _MEMBER_TEMPLATES
        or field["typeOfGeneratingProcess"] in _ERROR_PROCESSES
    )


def _describe(field: _Field) -> str:
    if field["typeOfLevel"] in ("heightAboveGround", "isobaricInhPa", "surface"):
        return f"a statistic of {field['shortName']}"
    return f"{field['shortName']} at {field['typeOfLevel']}"


def _member(field: _Field) -> float:
    if field["edition"] == 2:
        is_member = field["productDefinitionTemplateNumber"] in _MEMBER_TEMPLATES
    else:  # ECMWF numbers a single forecast too, as member 0 of 0.
        is_member = field.get("dataType") in _MEMBER_TYPES or bool(field.get("totalNumber"))
    return float(field["number"]) if is_member else np.nan


def _time(date: int, clock: int) -> np.datetime64:
    """Return the time of ecCodes' numbers YYYYMMDD and HHMM."""
    day, clock_text = f"{date:08d}", f"{clock:04d}"
    text = f"{day[:4]}-{day[4:6]}-{day[6:]}T{clock_text[:2]}:{clock_text[2:]}"
    return np.datetime64(text, "us")


def _check_layout(field: _Field) -> None:
    """Refuse the rare layouts in which a value might be given to the wrong point."""
    # ecCodes takes the hemisphere from LaD, which in edition 1 it fixes at 60° north.
    is_polar = field["gridType"] == "polar_stereographic"
    if is_polar and bool(field["southPoleOnProjectionPlane"]) != (field["LaDInDegrees"] < 0):
        raise UnreadableGridError(
            "ecCodes places the points of this polar grid in the wrong hemisphere's projection; "
            "convert it to a grid of latitudes and longitudes."
        )
    is_unusual = any(
        map(field.get, ("alternativeRowScanning", "jPointsAreConsecutive", "angleOfRotation"))
    )
    if field["gridType"] in _PROJECTED:
        is_unusual = is_unusual or field["iScansNegatively"] or not field["jScansPositively"]
    if is_unusual:
        raise UnreadableGridError(
            f"The {field['gridType']} grid stores its points in an order that is not read "
            f"(scanning mode {field.get('scanningMode')}, or an angle of rotation); convert it "
            "to a grid of latitudes and longitudes."
        )
