"""Grid north: the bearing of a grid's y axis, in degrees clockwise from true north.

Components that are relative to a grid blow along its x and y axes (WMO Manual on Codes, GRIB 2
flag table 3.3). The projections here keep angles, so that a direction from true north is the
direction on the grid plus grid north. NaN means that it cannot be computed.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from skwind.io._grids.nearest import GridPoint, wrapped

# ecCodes' names of the grids whose columns are meridians.
_ALONG_MERIDIANS = ("regular_ll", "reduced_ll", "regular_gg", "reduced_gg")
_RELATIVE_TO_GRID = 0b1000  # bit 5 of 8, from the left, in the flags of both editions


def of_grib(keys: Any, point: GridPoint) -> float:
    """Return grid north for the components of a GRIB field, whose ecCodes `keys` are looked up."""
    try:
        kind = keys["gridType"]
        if kind in _ALONG_MERIDIANS or not _is_relative_to_grid(keys):
            return 0.0
        if kind == "mercator" and not keys["orientationOfTheGridInDegrees"]:
            return 0.0
        if kind == "lambert":
            cone = _cone_constant(keys["Latin1InDegrees"], keys["Latin2InDegrees"])
            return _conic(cone, keys["LoVInDegrees"], point)
        if kind == "polar_stereographic":
            cone = -1 if keys["southPoleOnProjectionPlane"] else 1
            return _conic(cone, keys["orientationOfTheGridInDegrees"], point)
        if kind in ("rotated_ll", "rotated_gg"):  # GRIB states the pole opposite the northern one.
            latitude = -keys["latitudeOfSouthernPoleInDegrees"]
            return _bearing(point, latitude, keys["longitudeOfSouthernPoleInDegrees"] + 180)
    except KeyError:
        pass
    return np.nan


def of_cf(mapping: Mapping[str, Any], point: GridPoint) -> float:
    """Return grid north from the attributes of a grid mapping (CF conventions, appendix F)."""
    try:
        kind = mapping["grid_mapping_name"]
        if kind in ("latitude_longitude", "mercator"):
            return 0.0
        if kind == "lambert_conformal_conic":
            parallels = np.atleast_1d(mapping["standard_parallel"]).astype(float)
            cone = _cone_constant(parallels[0], parallels[-1])
            return _conic(cone, float(mapping["longitude_of_central_meridian"]), point)
        if kind == "polar_stereographic":
            cone = np.sign(float(mapping["latitude_of_projection_origin"]))
            return _conic(cone, float(mapping["straight_vertical_longitude_from_pole"]), point)
        if kind == "rotated_latitude_longitude":
            latitude = float(mapping["grid_north_pole_latitude"])
            return _bearing(point, latitude, float(mapping["grid_north_pole_longitude"]))
    except KeyError:
        pass
    return np.nan


def _is_relative_to_grid(keys: Any) -> bool:
    # ecCodes has no uvRelativeToGrid for polar grids of edition 2, and cfgrib keeps no flags.
    flags = keys.get("resolutionAndComponentFlags")
    return bool(keys["uvRelativeToGrid"] if flags is None else flags & _RELATIVE_TO_GRID)


def _conic(cone: float, central_meridian: float, point: GridPoint) -> float:
    """Return n (lon - lon0), the angle of a meridian to the central one on a cone laid flat.

    The cone constant n is negative in the south, and ±1 for a polar stereographic projection.
    """
    return float(cone * wrapped(point.longitude - central_meridian))


def _cone_constant(first: float, second: float) -> float:
    """Return n of the Lambert conformal projection of a sphere with two standard parallels.

    n = ln(cos lat1 / cos lat2) / ln(tan(45° + lat2 / 2) / tan(45° + lat1 / 2)), which tends to
    sin lat1 as the parallels meet.
    """
    lat1, lat2 = np.radians([first, second])
    if np.isclose(lat1, lat2):
        return np.sin(lat1)
    tan1, tan2 = np.tan(np.pi / 4 + lat1 / 2), np.tan(np.pi / 4 + lat2 / 2)
    return np.log(np.cos(lat1) / np.cos(lat2)) / np.log(tan2 / tan1)


def _bearing(point: GridPoint, latitude: float, longitude: float) -> float:
    """Return the bearing of the great circle to a place. A rotated grid's y axis aims at its pole.

    tan(bearing) = sin(dlon) cos(lat2) / (cos(lat1) sin(lat2) - sin(lat1) cos(lat2) cos(dlon))
    """
    lat1, lat2, dlon = np.radians([point.latitude, latitude, longitude - point.longitude])
    east = np.sin(dlon) * np.cos(lat2)
    north = np.cos(lat1) * np.sin(lat2) - np.sin(lat1) * np.cos(lat2) * np.cos(dlon)
    return float(np.degrees(np.arctan2(east, north)))
