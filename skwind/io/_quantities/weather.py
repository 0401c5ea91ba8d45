"""The weather beside the speed, in skwind's units."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from pandas.tseries.offsets import BaseOffset

from skwind._series.grid import step_seconds
from skwind._series.naming.names import WEATHER, plain
from skwind._series.naming.units import Unit
from skwind._series.quality.ranges import is_code, is_out_of_range, is_stray_code, unwrap_direction
from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind.io._messages import Findings, quote
from skwind.io._options import Options
from skwind.io._quantities.columns import Column
from skwind.io._quantities.further import report_unreadable
from skwind.io._quantities.sizes import (
    direction_unit,
    is_lone_top,
    precipitation_unit,
    pressure_unit,
    why_unfit,
)
from skwind.io._quantities.speed import Speed
from skwind.io._quantities.stated_unit import has_unit_attributes
from skwind.io._quantities.temperature import temperature_unit
from skwind.io._spelling.dates import Floats


def read_weather(
    columns: list[Column], speed: Speed | None, options: Options, findings: Findings
) -> dict[str, tuple[Column, Unit | None, Floats]]:
    """Return the column, unit and values of each quantity, nearest to the speed's height."""

    height = speed.facts["height"] if speed else None
    level = speed.columns[0].meaning.level if speed else None
    columns = [column for column in columns if column.meaning.level in (None, level)]
    speed_unit = speed.unit if speed and speed.facts["unit_source"] != "assumed" else None
    # Where stations stand side by side, each one's names start alike.
    station = speed.columns[0].label.partition(" ")[0] + " " if speed else ""
    has_stations = (
        len({c.meaning.quantity for c in columns if c.label.startswith(station)} & set(WEATHER[1:]))
        > 0
    )

    def distance(column: Column) -> tuple[bool, bool, bool, bool, float, int, str]:
        own, rank = column.meaning.height, column.meaning.rank
        is_elsewhere = has_stations and not column.label.startswith(station)
        gap = abs((own or 0) - (height or 0))
        return (
            column.meaning.level != level,
            column.label not in WEATHER,
            is_elsewhere,
            rank >= 0,
            gap,
            rank,
            plain(column.label) if own else "",
        )

    def unstated_unit(column: Column, known: Floats) -> Unit | None:
        quantity = column.meaning.quantity
        if quantity == "temperature":
            return temperature_unit(column, known, columns, speed_unit, findings)
        if quantity == "pressure":
            return pressure_unit(column, known, findings)
        if quantity == "wind_direction":
            return direction_unit(column, known, findings)
        if quantity == "humidity":
            return Unit("fractions", quantity, 100) if 0 < known.max() <= 1.1 else None
        in_use = (speed_unit, *(unit for _, unit, _ in found.values()))
        return precipitation_unit(column, {unit.name for unit in in_use if unit}, findings)

    found: dict[str, tuple[Column, Unit | None, Floats]] = {}
    for quantity in WEATHER[bool(speed and speed.direction is not None) :]:
        given = options.temperature_unit if quantity == "temperature" else None
        for column in sorted((c for c in columns if c.meaning.quantity == quantity), key=distance):
            if read := _read_quantity(column, quantity, given, unstated_unit, findings):
                found[quantity] = (column, *read)
                break
    names = columns[0].table.dialect.temperature_range if columns else ()
    extremes = [column for column in columns if plain(column.label) in names]
    if "temperature" not in found and len(extremes) == 2:
        found["temperature"] = (extremes[0], None, (extremes[0].values + extremes[1].values) / 2)
        findings.note(f"The temperature is the mean of {' and '.join(names)}.")
    return {quantity: found[quantity] for quantity in WEATHER if quantity in found}


def _read_quantity(
    column: Column,
    quantity: str,
    given: Unit | None,
    guess: Callable[[Column, Floats], Unit | None],
    findings: Findings,
) -> tuple[Unit | None, Floats] | None:
    values, name = column.values, quote(column.label)
    codes = is_code(values, quantity)
    if quantity == "temperature":  # In °F, -99 is within the limits.
        codes |= is_stray_code(values)
    elif quantity == "precipitation":
        codes |= is_lone_top(np.where(codes, np.nan, values), 99)
    known = values[np.isfinite(values) & ~codes]
    if len(known) <= column.numbers.unreadable.sum():
        return None
    stated = [given, column.meaning.unit, *sorted(column.numbers.units, key=str)]
    unit = next((unit for unit in stated if unit and unit.quantity == quantity), None)
    if why := why_unfit(column, known, unit):
        findings.note(f"{name} was not used as {quantity}: {why}.")
        return None
    if not unit and column.odd_unit and has_unit_attributes(column.table):
        findings.warn(
            Code.UNUSED_INPUT,
            f"{name} was not used as {quantity}: its unit, {quote(column.odd_unit)}, is not known.",
        )
        return None
    unit = unit or guess(column, known)
    values = unit.convert(values) if unit else values
    if quantity == "wind_direction":
        values = unwrap_direction(values)
    is_invalid = is_out_of_range(values, quantity) | codes
    if 2 * (is_invalid & ~codes).sum() > len(known):
        findings.note(f"{name} was not used as {quantity}: most of its values are out of range.")
        return None
    if is_invalid.any():
        findings.warn(
            Code.IMPOSSIBLE_VALUE,
            f"{count(int(is_invalid.sum()), 'impossible value')} in {name} became gaps "
            f"({column.where(is_invalid)}).",
        )
    report_unreadable(column, findings)
    return unit, np.where(is_invalid, np.nan, values)


def rate_to_amount(rate: pd.Series, unit: Unit, step: BaseOffset) -> pd.Series:
    """Return the precipitation in each step, from its mean rate."""
    seconds = step_seconds(step)
    if 28 * 86400 < seconds < 31 * 86400 and seconds % 86400:
        seconds = rate.index.days_in_month.to_numpy() * 86400
    return rate * (seconds / unit.per_seconds)
