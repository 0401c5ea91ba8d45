"""Choose the speed column and its unit, and check its values."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from skwind._series.values import MAX_SPEED
from skwind._utils.messages import count
from skwind.io._messages import Findings, listing, option, quote
from skwind.io._options import Options
from skwind.io._quantities.columns import Column
from skwind.io._spelling.dates import Floats
from skwind.io._spelling.names import is_bookkeeping, plain
from skwind.io._spelling.units import Unit, known_unit, parse_unit, speed_units_in

_UNLIKELY_MEDIAN = 20.0


def choose_speed(
    columns: list[Column], used: list[int], options: Options, findings: Findings
) -> tuple[Column, dict[str, Any]]:
    """Return the speed column, and why it was chosen. `used` columns hold the time or the site."""
    free = [column for column in columns if column.position not in used]
    speeds = sorted((c for c in free if c.meaning.quantity == "wind_speed"), key=_preference)
    if options.column is not None:
        labels = [column.label for column in columns]
        chosen, reason = _named(columns, speeds, options.column, labels), "as asked"
    elif speeds:
        chosen, reason = _best(speeds, findings)
    else:
        chosen, reason = _only_number(free, findings), "the only column of numbers"
    others = [column.label for column in speeds if column.position != chosen.position]
    facts = {"column": chosen.label, "reason": reason, "candidates": others}
    if chosen.meaning.quantity != "wind_speed":
        chosen = replace(chosen, meaning=replace(chosen.meaning, quantity="wind_speed"))
    return chosen, facts | {"height": chosen.meaning.height}


def _preference(column: Column) -> tuple[bool, float, int, str]:
    height = column.meaning.height
    is_ours = column.label.lower() == "wind_speed" and height is None
    # Twin sensors at one height go by name, so that the order of the columns does not matter.
    return not is_ours, -(height or 0), column.meaning.rank, plain(column.label) if height else ""


def _named(columns: list[Column], speeds: list[Column], name: str, labels: list[str]) -> Column:
    table = columns[0].table
    # One name at several heights, as in files with a row of heights, means the highest.
    same = [column for column in speeds if plain(table.names[column.position]) == plain(name)]
    if len({column.meaning.height for column in same}) == len(same) > 1:
        return max(same, key=lambda column: (_n_usable(column) > 0, column.meaning.height or 0))
    return columns[table.find(name, "column", labels)]


def _n_usable(column: Column) -> int:
    """Count the values that could be speeds; a channel that only ever reads 0 has none."""
    unit = column.meaning.unit
    values = unit.convert(column.values) if unit else column.values
    usable = values[(values >= 0) & (values <= MAX_SPEED)]
    return len(usable) if usable.any() else 0


def _best(speeds: list[Column], findings: Findings) -> tuple[Column, str]:
    chosen = next((column for column in speeds if _n_usable(column)), speeds[0])
    if len(speeds) == 1:
        return chosen, "the only mean speed"
    height = chosen.meaning.height
    n_alike = sum(_preference(column)[:3] == _preference(chosen)[:3] for column in speeds)
    if height:
        reason = f"the highest mean speed that has data, at {height:g} m"
    elif n_alike > 1:
        reason = "the first that has data, as no heights are stated"
    else:
        reason = "the main speed, by its name"
    is_guess = not height and (n_alike > 1 or chosen.meaning.rank >= 10)
    (findings.warn if is_guess else findings.note)(
        f"Of {len(speeds)} mean speeds, {quote(chosen.label)} was used ({reason}); pass "
        f"{option('column')} for another."
    )
    n_usable = _n_usable(chosen)
    if 2 * n_usable < len(chosen.values) and 2 * n_usable < _n_usable(
        fullest := max(speeds, key=_n_usable)
    ):
        findings.warn(
            f"{quote(chosen.label)} has only {count(n_usable, 'value')} and {quote(fullest.label)} "
            f"has {_n_usable(fullest):,}; pass {option('column')} to use that instead."
        )
    return chosen, reason


def _only_number(free: list[Column], findings: Findings) -> Column:
    unnamed = [
        c for c in free if re.fullmatch(r"column \d+", c.label) or not is_bookkeeping(c.label)
    ]
    numeric = [column for column in unnamed if column.is_numeric]
    if len(numeric) == 1:
        only = numeric[0]
        unit = only.meaning.unit
        if only.meaning.quantity is None and (unit is None or unit.quantity == "wind_speed"):
            findings.warn(
                f"No column is named as a wind speed, so {quote(only.label)}, the only column of "
                f"numbers, was taken as one; pass {option('column')} to confirm."
            )
            return only
    raise ValueError(
        f"No column is recognised as a mean wind speed among "
        f"{listing((column.label for column in free), 25)}; pass {option('column')}."
    )


def speed_unit(column: Column, given: Unit | None, findings: Findings) -> tuple[Unit, str]:
    """Return the unit of the speeds, and whether it was given, stated, implied or assumed."""
    name, remedy = quote(column.label), f"pass {option('unit')}"
    own = column.meaning.unit
    if given:
        if own and own != given and own.quantity == "wind_speed":
            findings.note(
                f"The file gives {name} in {own.name}, but {given.name} was used as asked."
            )
        return given, "given"
    if column.odd_unit:
        raise ValueError(
            f"The unit of {name}, {quote(column.odd_unit)}, cannot be converted to m/s; {remedy} "
            "or choose another column."
        )
    stated = column.numbers.units | _units_in_column(column)
    if own and (column.unit_source == "stated" or not stated):
        stated |= {own}
    # A stray letter in a name ("Speed 80m C") is a sensor's mark, not a temperature.
    stated = {unit for unit in stated if unit.quantity == "wind_speed"}
    declared, mentioned = speed_units_in("\n".join(column.table.remarks))
    stated = stated or declared
    if len(stated) > 1:
        units = " and ".join(sorted(unit.name for unit in stated))
        raise ValueError(f"The file mentions {units} for {name}; keep to one unit and {remedy}.")
    if not stated:
        if others := sorted({unit.name for unit in mentioned} - {"m/s"}):
            findings.warn(
                f"{name} was taken to be in m/s, but the text around the table mentions "
                f"{others[0]}; if that is its unit, {remedy}."
            )
        return known_unit("m/s"), "assumed"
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
    return unit, column.unit_source if unit == own else "stated"


def _units_in_column(column: Column) -> set[Unit]:
    """Return the units in a column of their own, such as "unit" or "wind speed unit"."""
    table = column.table
    pattern = rf"(?:(?:{re.escape(plain(column.label))}|wind|speed|wind speed) )?units?"
    found = [i for i, name in enumerate(table.names) if re.fullmatch(pattern, plain(name))]
    units = (parse_unit(text) for i in found for text in table.text(i).unique().to_pylist()[:100])
    return {unit for unit in units if unit}


def read_speeds(column: Column, unit: Unit, source: str, findings: Findings) -> tuple[Floats, int]:
    """Return the speeds in m/s, and how many were negative or impossible and are now gaps."""
    name = quote(column.label)
    speeds = unit.convert(column.values).copy()
    is_invalid = (speeds < 0) | (speeds > MAX_SPEED)
    # In knots or km/h, 99 is a possible speed; far above all the others it is a code.
    is_nines = np.isin(column.values, (99, 99.9, 99.99, 999, 999.9))
    if is_nines.any():
        highest = np.max(column.values, where=~is_nines & (speeds <= MAX_SPEED), initial=0)
        is_invalid |= is_nines & (column.values > 1.5 * highest)
    speeds[is_invalid] = np.nan
    n_invalid, n_valid = int(is_invalid.sum()), int(np.isfinite(speeds).sum())
    n_too_high = int((is_invalid & ~is_nines & (column.values > 0) & (column.values < 6999)).sum())
    if n_too_high > max(n_valid, 2):
        raise ValueError(
            f"Most values of {name} are impossible as speeds in {unit.name} "
            f"({column.where(is_invalid)}); check {option('column')}, {option('unit')} and "
            f"{option('decimal')}."
        )
    if not n_valid:
        raise ValueError(f"{name} holds no valid speeds; pass another {option('column')}.")
    if n_invalid:
        findings.warn(
            f"{count(n_invalid, 'negative or impossible speed')} in {name} became gaps "
            f"({column.where(is_invalid)})."
        )
    if source == "assumed" and (median := np.nanmedian(speeds)) > _UNLIKELY_MEDIAN:
        findings.warn(
            f"No unit is stated for {name} and its median, {median:g}, is high for m/s; if it is "
            f"another, pass {option('unit')}."
        )
    return speeds, n_invalid
