"""The columns beside the speed: recognised weather in skwind's units, and those carried along."""

import numpy as np
import pandas as pd
from pandas.tseries.offsets import BaseOffset

from skwind._series.grid import step_seconds
from skwind._series.values import is_code, is_out_of_range, is_stray_code, unwrap_direction
from skwind._utils.messages import count
from skwind.io._messages import Findings, option, quote
from skwind.io._producers.dialect import PLAIN
from skwind.io._quantities.columns import Column
from skwind.io._spelling.dates import Floats
from skwind.io._spelling.names import WEATHER, is_bookkeeping, is_time_name, plain
from skwind.io._spelling.units import Unit, known_unit

# Where no unit is stated, the size of the median tells: (upper bound, unit).
_UNITS_BY_SIZE = {
    "temperature": ((45, "C"), (150, "F"), (np.inf, "K")),
    "pressure": ((2, "atm"), (35, "inHg"), (200, "kPa"), (2000, "hPa"), (np.inf, "Pa")),
}


def read_weather(
    columns: list[Column], height: float | None, findings: Findings
) -> dict[str, tuple[Column, Unit | None, Floats]]:
    """Return the column, unit and values of each quantity, nearest to the speed's height."""

    def distance(column: Column) -> tuple[bool, bool, float, int, str]:
        own, rank = column.meaning.height, column.meaning.rank
        gap = abs((own or 0) - (height or 0))
        return column.label not in WEATHER, rank >= 0, gap, rank, plain(column.label) if own else ""

    found = {}
    for quantity in WEATHER:
        for column in sorted((c for c in columns if c.meaning.quantity == quantity), key=distance):
            if read := _read_quantity(column, quantity, findings):
                found[quantity] = (column, *read)
                break
    names = columns[0].table.dialect.temperature_range if columns else ()
    extremes = [column for column in columns if plain(column.label) in names]
    if "temperature" not in found and len(extremes) == 2:
        found["temperature"] = (extremes[0], None, (extremes[0].values + extremes[1].values) / 2)
        findings.note(f"The temperature is the mean of {' and '.join(names)}.")
    return {quantity: found[quantity] for quantity in WEATHER if quantity in found}


def _read_quantity(
    column: Column, quantity: str, findings: Findings
) -> tuple[Unit | None, Floats] | None:
    values, name = column.values, quote(column.label)
    codes = is_code(values, quantity)
    known = values[np.isfinite(values) & ~codes]
    if len(known) <= column.numbers.unreadable.sum():
        return None
    stated = [column.meaning.unit, *sorted(column.numbers.units, key=str)]
    unit = next((unit for unit in stated if unit and unit.quantity == quantity), None)
    if unit is None and quantity in _UNITS_BY_SIZE:
        median = np.median(known)
        unit = known_unit(next(text for top, text in _UNITS_BY_SIZE[quantity] if median < top))
        if (unit.factor, unit.offset) != (1, 0):
            findings.note(f"From the size of its values, {name} was taken to be in {unit.name}.")
    elif unit is None and quantity == "humidity" and 0 < known.max() <= 1:
        unit = Unit("fractions", quantity, 100)
    values = unit.convert(values) if unit else values
    if quantity == "wind_direction":
        values = unwrap_direction(values)
    is_invalid = is_out_of_range(values, quantity) | codes
    if 2 * (is_invalid & ~codes).sum() > len(known):
        findings.note(f"{name} was not used as {quantity}: most of its values are out of range.")
        return None
    if is_invalid.any():
        findings.warn(
            f"{count(int(is_invalid.sum()), 'impossible value')} in {name} became gaps "
            f"({column.where(is_invalid)})."
        )
    report_unreadable(column, findings)
    return unit, np.where(is_invalid, np.nan, values)


def rate_to_amount(rate: pd.Series, unit: Unit, step: BaseOffset) -> pd.Series:
    """Return the precipitation in each step, from its mean rate."""
    seconds = step_seconds(step)
    if 28 * 86400 < seconds < 31 * 86400 and seconds % 86400:
        seconds = rate.index.days_in_month.to_numpy() * 86400
    return rate * (seconds / unit.per_seconds)


def report_unreadable(column: Column, findings: Findings) -> int:
    """Warn of cells that are neither numbers nor blank, and count them."""
    unreadable = column.numbers.unreadable
    if unreadable.any():
        findings.warn(
            f"{count(int(unreadable.sum()), 'unreadable cell')} in {quote(column.label)} became "
            f"gaps ({column.where(unreadable)})."
        )
    return int(unreadable.sum())


def carried_columns(
    columns: list[Column], used: list[int], keep: tuple[str, ...] | None, findings: Findings
) -> dict[str, Floats]:
    """Return the further columns to carry along, under their own names and in their own units."""
    table = columns[0].table
    if keep is None:
        keep = ("all",) if table.dialect is PLAIN else ()
    if keep == ("all",):
        chosen = [c for c in columns if c.position not in used and _is_measurement(c)]
    else:
        labels = [column.label for column in columns]
        chosen = [columns[i] for i in table.find_all(keep, "keep", labels)]
    carried = {}
    for column in chosen:
        if not column.is_numeric:
            raise ValueError(
                f"{quote(column.label)} holds no numbers; leave it out of {option('keep')}."
            )
        report_unreadable(column, findings)
        values = column.values
        codes = is_stray_code(values)
        if codes.any():
            findings.warn(
                f"{count(int(codes.sum()), 'missing-value code')} in {quote(column.label)} "
                f"became gaps ({column.where(codes)})."
            )
        carried[column.label] = np.where(codes, np.nan, values)
    return carried


def _is_measurement(column: Column) -> bool:
    name = column.table.names[column.position]
    if column.meaning.quantity in (None, "other") and (
        is_bookkeeping(name) or (is_time_name(name) and len(name) > 1)
    ):
        return False
    return column.is_numeric
