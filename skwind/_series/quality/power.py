"""The range check of a record of power."""

import numpy as np
import pandas as pd

from skwind._series.quality.ranges import as_gaps, is_stray_code
from skwind._series.variable import Variable
from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind._utils.warning import warn

TOP = 0.995
"""The quantile of a record that stands for its full output; the maximum may be a fault."""

_STANDSTILL = 0.1  # the most that a plant consumes, as a share of its output
_OVERRUN = 1.2  # times the capacity, which cold air and gusts can pass for a moment
_OVERRUN_OF_TOP = 5  # without a capacity: the record may never have seen a strong wind
_MOST_FAULTS = 0.05  # a larger share of impossible values shows a wrong sign or unit
_LEAST_OUTPUT = 0.05  # of the capacity; a record that stays below is probably in a larger unit
# A meter may be reset now and then, and stands still in a calm. Output falls every other step.
_METER_STEPS, _METER_RISES_PER_FALL = 50, 50


def clean_power(power: pd.Series, earlier: np.ndarray, target: Variable) -> np.ndarray:
    """Return the values with gaps for impossible ones, and consumption at standstill as zero."""
    values = power.to_numpy()
    every = np.r_[earlier, values]
    codes = is_stray_code(every)
    readings = every[np.isfinite(every) & ~codes]
    if not len(readings):
        return as_gaps(power, codes[len(earlier) :], is_speed=False)
    top = max(np.quantile(readings, TOP), 0)
    has_capacity = np.isfinite(target.high)
    highest = _OVERRUN * target.high if has_capacity else _OVERRUN_OF_TOP * top or np.inf
    lowest = -_STANDSTILL * (target.high if has_capacity else top)
    if (readings > highest).mean() > _MOST_FAULTS:
        raise ValueError(
            f"{target.name!r} reaches {top:g}, far above the capacity of {target.high:g}; give "
            "the capacity in the unit of the data."
        )
    if (readings < lowest).mean() > _MOST_FAULTS:
        raise ValueError(
            f"{target.name!r} is far below zero in {count(int((readings < lowest).sum()), 'row')}"
            f" (first at {power.index[(values < lowest).argmax()]}); output must be positive."
        )
    if has_capacity and top < _LEAST_OUTPUT * target.high and not len(earlier):
        warn(
            Code.CHECK_ARGUMENT,
            f"{target.name!r} stays below {readings.max():g}, but the capacity is "
            f"{target.high:g}; check that they are in the same unit.",
        )
    faulty = codes[len(earlier) :] | (values < lowest) | (values > highest)
    return np.maximum(as_gaps(power, faulty, is_speed=False), 0)


def warn_of_meter(power: pd.Series) -> None:
    """Name a running total, which is no output. The values must be in order of time."""
    changes = np.diff(power.dropna())
    if (changes > 0).sum() >= max(_METER_STEPS, _METER_RISES_PER_FALL * (changes < 0).sum()):
        warn(
            Code.METER_READING,
            f"{power.name!r} almost never falls, so it seems to be a meter's running total. It is "
            "forecast as if it were an output; pass its differences instead.",
        )
