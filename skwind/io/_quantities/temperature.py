"""The unit of a temperature that states none."""

import numpy as np

from skwind._series.naming.names import spaced
from skwind._series.naming.units import Unit, known_unit
from skwind._series.naming.words import DEW_POINT, NOT_A_MEAN
from skwind._series.quality.ranges import RANGES
from skwind._utils.codes import Code
from skwind.io._messages import Findings, option, quote
from skwind.io._quantities.columns import Column, has_us_units
from skwind.io._spelling.dates import Floats

_KELVIN_FROM = 150
_HIGHEST_F, _LOWEST_KELVIN = 135, 183
_HIGHEST_MEDIAN = 45  # In °C.
_USUAL_MEDIAN = 20  # In °C. Above it, a cold season in °F is as likely as a warm one in °C.


def temperature_unit(
    column: Column,
    known: Floats,
    columns: list[Column],
    speed_unit: Unit | None,
    findings: Findings,
) -> Unit:
    """Judge by the size of the `known` values and by the other columns; warn if doubt is left.

    `speed_unit` is None if it was only assumed.
    """
    name, median = quote(column.label), np.median(known)
    is_in_tenths = speed_unit is not None and speed_unit.name == "0.1 m/s"
    # Between the highest temperature in °F and the lowest in kelvin lie only tenths, or a code.
    is_between = (
        np.quantile(known, 0.02) < _LOWEST_KELVIN and len(set(known[known > _HIGHEST_F])) > 2
    )
    if not (known % 1).any() and (is_in_tenths or is_between):
        findings.warn(
            Code.ASSUMED_UNIT,
            f"No unit is stated for {name}, so tenths of °C were assumed; pass "
            f"{option('temperature_unit')} to confirm or change it.",
        )
        return known_unit("0.1 C")
    if median > _KELVIN_FROM or (
        median > _HIGHEST_MEDIAN and np.quantile(known, 0.9) > RANGES["temperature"][1]
    ):
        unit, why = known_unit("K" if median > _KELVIN_FROM else "F"), "the size of its values"
    elif found := _by_dew_point(column, columns):
        unit, why = found, "the dew point and the humidity"
    else:
        speed = speed_unit.name if speed_unit else ""
        if speed.endswith(("m/s", "km/h")) and median <= _USUAL_MEDIAN:
            return known_unit("C")
        is_us = has_us_units(columns) or (speed == "mph" and median > _USUAL_MEDIAN + 5)
        unit = known_unit("F" if is_us or median > _HIGHEST_MEDIAN else "C")
        findings.warn(
            Code.ASSUMED_UNIT,
            f"No unit is stated for {name}, which could be in °C or °F, so {unit.name} was "
            f"assumed; pass {option('temperature_unit')} to confirm or change it.",
        )
        return unit
    findings.settled["temperature_unit"] = unit.name
    if unit.name != "°C":
        findings.note(f"From {why}, {name} was taken to be in {unit.name}.")
    return unit


def _by_dew_point(column: Column, columns: list[Column]) -> Unit | None:
    """Return the unit in which the temperature and the dew point give the file's humidity."""
    dews = [
        c
        for c in columns
        if DEW_POINT.search(spaced(c.label)) and not NOT_A_MEAN.search(spaced(c.label))
    ]
    humidities = [c for c in columns if c.meaning.quantity == "humidity"]
    if not dews or not humidities:
        return None
    air, dew, humidity = column.values, dews[0].values, humidities[0].values
    rows = (np.abs(air) < 130) & (np.abs(dew) < 130) & (humidity > 1) & (humidity < 95)
    if rows.sum() < 5:
        return None
    errors = {}
    for unit in map(known_unit, "CF"):
        implied = 100 * _saturation(unit.convert(dew[rows])) / _saturation(unit.convert(air[rows]))
        errors[unit] = np.median(np.abs(implied - humidity[rows]))
    best, other = sorted(errors, key=errors.__getitem__)
    return best if errors[best] < 5 and 2 * errors[best] < errors[other] else None


def _saturation(celsius: Floats) -> Floats:
    """Return the vapour pressure at saturation by the Magnus formula, up to a factor."""
    return np.exp(17.62 * celsius / (243.12 + celsius))
