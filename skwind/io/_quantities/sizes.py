"""What the values of a column show that its name does not, such as its unit."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skwind._series.naming.units import Unit, known_unit
from skwind._utils.codes import Code
from skwind.io._messages import Findings, quote
from skwind.io._quantities.columns import Column
from skwind.io._spelling.dates import Floats

# By the size of the median: (upper bound, unit).
_PRESSURE_UNITS = (
    *((2, "atm"), (35, "inHg"), (200, "kPa"), (2000, "hPa"), (12_000, "0.1 hPa"), (np.inf, "Pa")),
)
_LOWLAND_MMHG = (715, 785)
_FEWEST = 48
_LONGEST_SPELL = pd.Timedelta(days=2)  # For so long, the wind may keep to one direction.
_WIDEST_PRESSURES = 0.06  # The range of the middle half, as a share of the median.


def pressure_unit(column: Column, known: Floats, findings: Findings) -> Unit:
    """Judge by size; warn where a mountain's hPa look like the lowlands' mmHg."""
    name, median = quote(column.label), np.median(known)
    unit = known_unit(next(text for top, text in _PRESSURE_UNITS if median < top))
    if _LOWLAND_MMHG[0] < median < _LOWLAND_MMHG[1]:
        findings.warn(
            Code.ASSUMED_UNIT,
            f"No unit is stated for {name}, which could be in hPa or mmHg, so hPa was assumed; "
            "add (hPa) or (mmHg) to its name.",
        )
    elif unit.name != "hPa":
        findings.note(f"From the size of its values, {name} was taken to be in {unit.name}.")
    return unit


def direction_unit(column: Column, known: Floats, findings: Findings) -> Unit | None:
    """Return None for degrees. Directions that never pass 36 are on another scale."""
    values = known[known != 99]  # The code for a variable wind, in tens of degrees.
    if not _is_long(column, values) or len(np.unique(values)) < 8 or values.min() < 0:
        return None
    highest, is_whole = values.max(), not (values % 1).any()
    if highest > 36:
        return None
    if values.min() > highest / 4:  # On another scale, they would go round the compass.
        unit = known_unit("degrees")
    elif is_whole and highest > 32:
        unit = known_unit("tens of degrees")
    elif is_whole and highest in (15, 16):
        unit = Unit("sixteenths of the circle", "wind_direction", 22.5)
    elif not is_whole and 1.5 * np.pi < highest < 6.29:
        unit = known_unit("radians")
    else:
        unit = known_unit("degrees")
    findings.warn(
        Code.ASSUMED_UNIT,
        f"No unit is stated for {quote(column.label)}, which never passes {highest:g}, so "
        f"{unit.name} were assumed; add (deg), (10s deg) or (rad) to its name.",
    )
    return unit


def precipitation_unit(column: Column, in_use: set[str], findings: Findings) -> Unit | None:
    """Return None for millimetres. `in_use` names the units of the other quantities."""
    if "inHg" in in_use or (in_use & {"mph", "°F"} and "°C" not in in_use):
        unit, why, other = "inches", "US units", "(in)"
    elif in_use & {"0.1 m/s", "0.1 °C"} and not np.nansum(column.values % 1):
        unit, why, other = "0.1 mm", "tenths", "(0.1 mm)"
    else:
        return None
    findings.warn(
        Code.ASSUMED_UNIT,
        f"No unit is stated for {quote(column.label)}, so {unit} were assumed, as other columns "
        f"are in {why}; add {other} or (mm) to its name.",
    )
    return known_unit(unit)


def is_lone_top(values: Floats, least: float) -> NDArray[np.bool_]:
    """Mark a code such as 255: one value above `least` that recurs, at twice any other."""
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    is_code = len(distinct) > 10 and counts[-1] > 2 and distinct[-1] > max(least, 2 * distinct[-2])
    return values == distinct[-1] if is_code else np.zeros(len(values), bool)


def why_unfit(column: Column, known: Floats, unit: Unit | None) -> str | None:
    """Say how values differ from the quantity that their name promises, if they do."""
    quantity = column.meaning.quantity
    if quantity == "precipitation" and not (unit and unit.per_seconds):
        change = np.diff(known)[known[:-1] > 0]
        n_rises, n_falls = int((change > 0).sum()), int((change < 0).sum())
        if len(change) >= max(24, 10 * n_falls) and n_rises >= max(3, 3 * n_falls):
            return "it is a running total"
    is_fine = len(known) >= _FEWEST and np.mean(np.round(known, 3) != known) > 0.1
    if quantity == "precipitation" and not unit and is_fine and known.max() < 0.03:
        return "its values are too small for millimetres"
    if quantity == "wind_direction" and _is_long(column, known) and not (unit and unit.factor != 1):
        low, high = np.quantile(known, [0.2, 0.8])
        if -20 < low < 0 < high < 20 and np.ptp(known) > 2 * np.pi:
            return "it stays around 0, like an angle to the nacelle"
    if quantity == "pressure" and not unit and len(positive := known[known > 0]) > 5:
        low, middle, high = np.quantile(positive, [0.25, 0.5, 0.75])
        if high - low > _WIDEST_PRESSURES * middle:
            return "it varies more than the atmosphere's does"
    return None


def _is_long(column: Column, known: Floats) -> bool:
    times = column.table.times
    return len(known) >= _FEWEST and times.max() - times.min() > _LONGEST_SPELL
