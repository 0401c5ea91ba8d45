"""Speed and direction from the eastward and northward components of the wind."""

from difflib import SequenceMatcher

import numpy as np

from skwind._series import MAX_SPEED
from skwind._series.naming.units import Unit
from skwind._series.quality.ranges import is_stray_code
from skwind.io._quantities.columns import Column
from skwind.io._spelling.dates import Floats

_LARGEST_MEDIAN = 30


def pairs(columns: list[Column]) -> list[tuple[Column, Column]]:
    """Return each u with the v at its height whose name is most alike, the highest first.

    Those at pressure levels come last, from the ground up.
    """
    found = []
    for u in (column for column in columns if column.meaning.quantity == "u"):
        if not u.meaning.unit and u.median > _LARGEST_MEDIAN:  # A humidity or a voltage.
            continue
        vertical = u.meaning.vertical
        if partners := [
            c for c in columns if c.meaning.quantity == "v" and c.meaning.vertical == vertical
        ]:
            found.append((u, max(partners, key=lambda v: _likeness(u.label, v.label))))
    return sorted(found, key=lambda pair: (aloft(pair[0]), -(pair[0].meaning.height or 0)))


def aloft(column: Column) -> float:
    """Return a key that puts pressure levels after all heights, the nearest to the ground first."""
    return -(column.meaning.level or np.inf)


def _likeness(one: str, other: str) -> float:
    return SequenceMatcher(a=one, b=other).ratio()


def from_components(
    u: Column, v: Column, u_unit: Unit, v_unit: Unit
) -> tuple[Floats, Floats, np.ndarray]:
    """Return the speed in m/s, the direction that the wind comes from, and which are impossible."""
    east, north = u_unit.convert(u.values), v_unit.convert(v.values)
    speed = np.hypot(east, north)
    is_invalid = (speed > MAX_SPEED) | is_stray_code(u.values) | is_stray_code(v.values)
    speed[is_invalid] = np.nan
    direction = np.degrees(np.arctan2(-east, -north)) % 360
    return speed, np.where(speed > 0, direction, np.nan), is_invalid
