"""Which values can be real. The reader and the gate both go by these limits."""

import numpy as np

SPEED = "wind_speed"

MAX_SPEED = 75.0
"""The highest mean speed taken as real, in m/s."""

RANGES = {
    SPEED: (0, MAX_SPEED),
    "wind_direction": (0, 360),
    "temperature": (-90, 60),
    "pressure": (300, 1100),
    "humidity": (0, 110),
    "precipitation": (0, 3000),
}
"""The limits of each known quantity, in skwind's units."""

_LEAST_FILL = 1e19  # GRIB, NetCDF and others fill with numbers from 1e20 up
_CODES = (-9999, -9999.9, -999, -999.9, -99.9, 9999, 9999.9, 99999, 999999)


def _is_among(values: np.ndarray, codes: tuple[float, ...]) -> np.ndarray:
    """Mark fill values and these codes, also where they have been stored in single precision."""
    return np.isin(values, np.r_[codes, np.array(codes, np.float32)]) | (abs(values) > _LEAST_FILL)


def is_code(values: np.ndarray, quantity: str) -> np.ndarray:
    """Mark the missing-value codes among readings of a known quantity, in any unit."""
    return _is_among(values, _CODES if quantity == "pressure" else (*_CODES, 999, 999.9))


def is_out_of_range(values: np.ndarray, quantity: str) -> np.ndarray:
    """Mark the impossible readings of a known quantity, in skwind's unit."""
    low, high = RANGES[quantity]
    return (values < low) | (values > high)


def is_stray_code(values: np.ndarray) -> np.ndarray:
    """Mark the missing-value codes in a column of unknown kind.

    A code is a run of nines far beyond the other values: 9999 may well be a power in kW.
    """
    is_nines = _is_among(values, (*_CODES, 999, 999.9, -99))
    if not is_nines.any():
        return np.isinf(values)
    ordinary = np.isfinite(values) & ~is_nines
    largest = np.max(np.abs(values), where=ordinary, initial=0)
    is_lowest = values / 1.5 < np.min(values, where=ordinary, initial=0)
    return np.isinf(values) | (is_nines & (is_lowest | (values / 2 > largest)))


def unwrap_direction(degrees: np.ndarray) -> np.ndarray:
    """Turn directions from -180 to 180 into 0 to 360. Others, and codes, stay as they are."""
    codes = is_code(degrees, "wind_direction")
    known = degrees[np.isfinite(degrees) & ~codes]
    if len(set(known[known < 0])) > 2 and np.abs(known).max() <= 180:
        return np.where(codes, degrees, degrees % 360)
    return degrees


def is_stray(values: np.ndarray) -> np.ndarray:
    """Mark codes, and values beyond any speed that also lie far from all the ordinary ones."""
    stray = is_stray_code(values)
    rest = values[np.isfinite(values) & ~stray]
    if len(rest) < 50 or np.abs(rest).max() <= MAX_SPEED:
        return stray
    low, high = np.quantile(rest, [0.02, 0.98])
    if max(-low, high) > MAX_SPEED or low == high:
        return stray
    return stray | (np.abs(values) > max(MAX_SPEED, max(-low, high) + 3 * (high - low)))
