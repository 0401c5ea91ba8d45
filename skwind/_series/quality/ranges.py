"""The range check: which values can be real. Files and data in memory go by the same limits."""

import numpy as np
import pandas as pd

from skwind._series.variable import MAX_GUST, MAX_SPEED, SPEED, Variable
from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind._utils.warning import warn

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
# Packed files fill with the ends of their integer type, or with NetCDF's default beside the end.
_INTEGER_FILLS = (
    -32768,
    -32767,
    32766,
    32767,
    65534,
    65535,
    -(2**31),
    1 - 2**31,
    2**31 - 1,
    2**32 - 1,
)
_FAULTY_SHARE = 0.02  # beyond it, values out of range show another unit rather than faults
# In any unit, a wind's extremes stay below this many times its median size: 75 m/s against 5.
_WIND_OVER_MEDIAN = 15


def _is_among(values: np.ndarray, codes: tuple[float, ...]) -> np.ndarray:
    """Mark fill values and these codes, also where they have been stored in single precision."""
    listed = np.r_[codes, np.array(codes, np.float32)]
    low, high = np.fmin.reduce(values, None, initial=0), np.fmax.reduce(values, None, initial=0)
    in_range = listed[(low <= listed) & (listed <= high)]  # Each code costs a pass over the values.
    return np.isin(values, in_range) | (abs(values) > _LEAST_FILL)


def is_code(values: np.ndarray, quantity: str) -> np.ndarray:
    """Mark the missing-value codes among readings of a known quantity, in any unit."""
    return _is_among(values, _CODES if quantity == "pressure" else (*_CODES, 999, 999.9))


def is_out_of_range(values: np.ndarray, quantity: str) -> np.ndarray:
    """Mark the impossible readings of a known quantity, in skwind's unit."""
    low, high = RANGES[quantity]
    return (values < low) | (values > high)


def is_stray_code(values: np.ndarray) -> np.ndarray:
    """Mark the missing-value codes in a column of unknown kind.

    A code is a run of nines or an integer type's end, far beyond the other values: 9999 may well
    be a power in kW.
    """
    is_listed = _is_among(values, (*_CODES, 999, 999.9, -99, *_INTEGER_FILLS))
    if not is_listed.any():
        return np.isinf(values)
    ordinary = np.isfinite(values) & ~is_listed
    largest = np.max(np.abs(values), where=ordinary, initial=0)
    is_lowest = values / 1.5 < np.min(values, where=ordinary, initial=0)
    return np.isinf(values) | (is_listed & (is_lowest | (values / 2 > largest)))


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


def mostly_in_range(values: np.ndarray, quantity: str) -> bool:
    """Say whether readings are in skwind's unit of a quantity, a few faults apart."""
    readings = values[np.isfinite(values) & ~is_code(values, quantity)]
    n_outside = is_out_of_range(readings, quantity).sum()
    return bool(n_outside <= max(_FAULTY_SHARE * len(readings), min(2, len(readings) // 3)))


def impossible_speeds(speed: pd.Series, highest: float = MAX_SPEED) -> np.ndarray:
    """Mark the impossible values of a speed in m/s. If most are too high, refuse it."""
    values = speed.to_numpy()
    faulty = (values < 0) | (values > highest)
    too_high = faulty & (values > 0) & ~is_code(values, SPEED)
    if too_high.sum() > max(np.isfinite(values[~faulty]).sum(), 2):
        raise ValueError(
            f"Most values of {speed.name!r} are above {highest:g} (the first at "
            f"{speed.index[too_high][0]}), which is impossible in m/s; check the column and unit."
        )
    return faulty


def impossible_gusts(gust: pd.Series, earlier: np.ndarray) -> np.ndarray:
    """Mark the impossible gusts in m/s. Their range holds 99, which is also a common code."""
    values = gust.to_numpy()
    is_nines = np.isin(values.round(2), (99, 99.9, 99.99))
    is_stray_gust = is_stray(np.r_[earlier, values])[len(earlier) :]
    return impossible_speeds(gust, MAX_GUST) | is_nines | is_stray_gust


def impossible_values(values: np.ndarray, earlier: np.ndarray, name: str) -> np.ndarray:
    """Mark the impossible values of a column that may be in any unit."""
    if name in RANGES:
        # The earlier values set the unit: a model of them cannot use another.
        if mostly_in_range(earlier if np.isfinite(earlier).any() else values, name):
            return is_code(values, name) | is_out_of_range(values, name)
        warn(
            Code.ASSUMED_UNIT,
            "Many values of {!r} lie outside {:g} to {:g}, so it was taken to be in another unit; "
            "they were kept.".format(name, *RANGES[name]),
        )
    return is_stray_code(np.r_[earlier, values])[len(earlier) :]


def impossible_in_runs(values: np.ndarray, earlier: np.ndarray, variable: Variable) -> np.ndarray:
    """Mark the impossible values of a weather model. Its wind is known by any name or unit."""
    faulty = impossible_values(values, earlier, variable.name)
    usual = np.r_[earlier, values[~faulty]]
    usual = usual[np.isfinite(usual)]
    if not len(usual):
        return faulty
    size = np.median(np.abs(usual))
    if variable.quantity == "wind_direction" and size <= 360:
        return faulty | (np.abs(values) > 2 * 360)  # noise or a correction may pass one turn
    if variable.is_wind and size > 0:
        faulty = faulty | (np.abs(values) > max(MAX_SPEED, _WIND_OVER_MEDIAN * size))
        # A speed with added noise dips a little below zero, and an anomaly does so half the time.
        if variable.quantity == SPEED and np.quantile(usual, 0.25) > 0:
            faulty = faulty | (values < -size)
    return faulty


def as_gaps(column: pd.Series, faulty: np.ndarray, is_speed: bool) -> np.ndarray:
    """Return a column's values with gaps for those that are `faulty`, and warn of them."""
    if faulty.any():
        limits = f" (a speed lies between 0 and {MAX_SPEED:g} m/s)" if is_speed else ""
        warn(
            Code.IMPOSSIBLE_VALUE,
            f"{count(int(faulty.sum()), 'impossible value')} in {column.name!r} became gaps, the "
            f"first {column[faulty].iloc[0]:g} at {column.index[faulty][0]}{limits}.",
        )
    return np.where(faulty, np.nan, column)
