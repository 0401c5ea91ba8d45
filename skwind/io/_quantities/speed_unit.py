"""The unit of a speed, from all that the file says or shows of it."""

import re

import numpy as np

from skwind._series.naming.names import plain
from skwind._series.naming.units import Unit, known_unit, parse_unit, speed_units_in
from skwind._utils.codes import Code
from skwind.io._messages import Findings, option, quote
from skwind.io._quantities.columns import Column, has_us_units

_UNLIKELY_MEDIAN = 20.0
_OF_THE_TURBINE = re.compile(r"\b(?:cut[- _]?(?:in|out)|rated|nominal)\b")
# How the median of another column compares with the mean speed's, when both are in one unit.
_RATIOS = {"gust": (1.0, 2.2), "wind_speed": (0.7, 1.4)}


def speed_unit(
    column: Column, columns: list[Column], given: Unit | None, findings: Findings
) -> tuple[Unit, str]:
    """Return the unit of the speeds, and whether it was given, stated, implied or assumed."""
    name, remedy = quote(column.label), f"pass {option('unit')}"
    own = column.meaning.unit
    if given:
        if own and own != given and own.quantity == "wind_speed":
            findings.note(
                f"The file gives {name} in {own.name}, but {given.name} was used as asked."
            )
        return given, "given"
    if column.odd_unit == "Beaufort":
        raise ValueError(
            f"{name} holds Beaufort numbers, which cannot be converted to m/s; choose another "
            f"column or, only if it does hold speeds, {remedy}."
        )
    if column.odd_unit:
        raise ValueError(
            f"The unit of {name}, {quote(column.odd_unit)}, cannot be converted to m/s; {remedy} "
            "or choose another column."
        )
    remarks = (line for line in column.table.remarks if not _OF_THE_TURBINE.search(line))
    declared = speed_units_in("\n".join(remarks))[0]
    mentioned = speed_units_in("\n".join(column.table.remarks))[1]
    stated = column.numbers.units | _units_in_column(column)
    if own and (
        column.unit_source == "stated"
        or not (stated or (declared and column.unit_source == "assumed"))
    ):
        stated |= {own}
    # A stray letter in a name ("Speed 80m C") is a sensor's mark, not a temperature.
    stated = {unit for unit in stated if unit.quantity == "wind_speed"}
    stated = stated or declared
    if len(stated) > 1:
        units = " and ".join(sorted(unit.name for unit in stated))
        raise ValueError(f"The file mentions {units} for {name}; keep to one unit and {remedy}.")
    if not stated:
        return _assumed_unit(column, columns, mentioned, findings), "assumed"
    (unit,) = stated
    if (
        unit.name.startswith("0.1 ")
        and column.table.dialect.fields
        and np.nansum(column.values % 1)
    ):
        raise ValueError(
            f"{name} should be in whole tenths of m/s but has decimals, so it may have been "
            f"converted; {remedy}."
        )
    source = column.unit_source if unit == own else "stated"
    if source == "assumed":
        findings.warn(
            Code.ASSUMED_UNIT,
            f"No unit is stated for {name}, so {unit.name} was assumed, as is usual for that "
            f"name; {remedy} to confirm or change it.",
        )
    return unit, source


def _assumed_unit(
    column: Column, columns: list[Column], mentioned: set[Unit], findings: Findings
) -> Unit:
    """Return the unit that the other columns suggest, or else m/s, with one warning."""
    unit, why = known_unit("m/s"), ""
    if sibling := _in_same_unit(column, columns):
        unit, why = sibling[1], f", as in {quote(sibling[0].label)}"
    elif has_us_units(columns):
        unit, why = known_unit("mph"), ", as the pressure is in inches"
    elif others := sorted({unit.name for unit in mentioned} - {"m/s"}):
        why = f", but the text around the table mentions {others[0]}"
    elif column.median > _UNLIKELY_MEDIAN:
        why = f", but its median, {column.median:g}, is high for m/s"
    findings.warn(
        Code.ASSUMED_UNIT,
        f"No unit is stated for {quote(column.label)}, so {unit.name} was assumed{why}; pass "
        f"{option('unit')} to confirm or change it.",
    )
    return unit


def _in_same_unit(column: Column, columns: list[Column]) -> tuple[Column, Unit] | None:
    """Return a gust or another speed that has a unit, and values of a size to match."""
    for other in columns:
        unit, ratios = other.meaning.own_unit, _RATIOS.get(other.meaning.quantity or "")
        if (
            unit
            and ratios
            and column.median > 0
            and ratios[0] <= other.once().median / column.median <= ratios[1]
        ):
            return other, unit
    return None


def _units_in_column(column: Column) -> set[Unit]:
    """Return the units in a column of their own, such as "unit" or "wind speed unit"."""
    table = column.table
    pattern = rf"(?:(?:{re.escape(plain(column.label))}|wind|speed|wind speed) )?(?:units?|uom)"
    found = [i for i, name in enumerate(table.names) if re.fullmatch(pattern, plain(name))]
    units = (parse_unit(text) for i in found for text in table.text(i).unique().to_pylist()[:100])
    coded = (
        parse_unit(codes.get(re.sub(r"[.,]0*$", "", text), ""))
        for i, name in enumerate(table.names)
        if (codes := table.dialect.unit_codes.get(name.lower()))
        for text in table.text(i).unique().to_pylist()
    )
    return {unit for unit in (*units, *coded) if unit}
