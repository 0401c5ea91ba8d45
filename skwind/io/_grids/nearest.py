"""The grid point nearest to a place, and whether the grid covers that place."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from skwind.io._messages import option

Floats = NDArray[np.float64]
Place = tuple[float, float]  # degrees north and east

_EARTH_RADIUS_KM = 6371.0  # the mean radius
_SAME_PLACE_KM = 1e-3  # Coordinates are stored to a few decimals; nearer places are one.


class GridPoint(NamedTuple):
    """A point of a grid. Its longitude is from -180 up to 180."""

    position: tuple[int, ...]
    latitude: float
    longitude: float
    distance_km: float


class Locator:
    """Finds the point nearest to the place `at`, once for each grid."""

    def __init__(self, at: Place) -> None:
        self.at = at
        self._found: dict[Hashable, GridPoint] = {}

    def on(self, grid: Hashable, coordinates: Callable[[], tuple[Floats, Floats]]) -> GridPoint:
        """Return the nearest point of a `grid`, whose latitudes and longitudes a call gives."""
        if grid not in self._found:
            self._found[grid] = nearest_point(*coordinates(), self.at)
        return self._found[grid]


def nearest_point(latitudes: Floats, longitudes: Floats, at: Place) -> GridPoint:
    """Return the nearest point along a great circle, or refuse a place outside the grid.

    The coordinates broadcast to the grid's rows and columns, or are flat if it has none.
    """
    distances = distance_km(latitudes, longitudes, at)
    position = tuple(map(int, np.unravel_index(np.nanargmin(distances), distances.shape)))
    distance = float(distances[position])
    del distances
    latitudes, longitudes = np.broadcast_arrays(latitudes, longitudes)
    place = float(latitudes[position]), wrapped(float(longitudes[position]))
    if latitudes.ndim == 2 and min(latitudes.shape) > 1:
        is_outside = _is_past_edge(latitudes, longitudes, position, at)
    else:
        is_outside = distance > _spacing_km(latitudes, longitudes, place)
    if is_outside:
        raise ValueError(
            f"The point {at[0]:g}, {at[1]:g} is outside the grid, {distance:,.0f} km from its "
            f"nearest point, {place[0]:.2f}, {place[1]:.2f}; check {option('at')}: the latitude "
            "comes first, and south and west are negative."
        )
    return GridPoint(position, *place, distance)


def distance_km(latitudes: Any, longitudes: Any, place: Place) -> Any:
    """Return the distances on a sphere by the haversine formula.

    hav(d / R) = hav(lat - lat0) + cos(lat) cos(lat0) hav(lon - lon0), with hav(x) = sin²(x / 2).
    """
    haversine = np.sin(np.radians(longitudes - place[1]) / 2) ** 2
    haversine = haversine * np.cos(np.radians(latitudes)) * np.cos(np.radians(place[0]))
    haversine += np.sin(np.radians(latitudes - place[0]) / 2) ** 2
    return 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))


def wrapped(degrees: float) -> float:
    """Return an angle as one from -180 up to 180."""
    return (degrees + 180) % 360 - 180


def _is_past_edge(
    latitudes: Floats, longitudes: Floats, position: tuple[int, ...], at: Place
) -> bool:
    """Say whether `at` is more than half a cell past an edge, given its nearest point.

    It is, if the grid would have a nearer point were it one row or column larger.
    """
    here = latitudes[position], longitudes[position]
    distance = distance_km(*here, at)
    for axis, size in enumerate(latitudes.shape):
        if 0 < position[axis] < size - 1:
            continue
        inner = list(position)
        inner[axis] = 1 if position[axis] == 0 else size - 2
        neighbor = latitudes[tuple(inner)], longitudes[tuple(inner)]
        beyond = _mirrored(neighbor, here)
        if distance_km(*beyond, at) < distance - _SAME_PLACE_KM:
            # A global grid goes on past this edge, with the points of its other side.
            half_step = distance_km(*neighbor, here) / 2
            if np.nanmin(distance_km(latitudes, longitudes, beyond)) > half_step:
                return True
    # No place in a cell is farther from its corners than they are from each other.
    around = tuple(slice(max(i - 1, 0), i + 2) for i in position)
    return distance > np.nanmax(distance_km(latitudes[around], longitudes[around], here))


def _mirrored(place: Place, centre: Place) -> Place:
    """Return the place as far past `centre` on their great circle: 2 (p · c) c - p."""
    p, c = _unit_vector(place), _unit_vector(centre)
    x, y, z = 2 * (p @ c) * c - p
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def _unit_vector(place: Place) -> Floats:
    lat, lon = np.radians(place)
    return np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _spacing_km(latitudes: Floats, longitudes: Floats, place: Place) -> float:
    """Return the distance from a grid point to the next; 0 if there is no other."""
    distances = distance_km(latitudes, longitudes, place)
    others = distances[distances > _SAME_PLACE_KM]
    return float(others.min()) if others.size else 0.0
