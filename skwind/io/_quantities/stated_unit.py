"""The unit that a file states under a column's name, or in its attributes."""

import re

from skwind._series.naming.units import Unit, fold, parse_unit, split_unit
from skwind.io._cells.layout import is_units
from skwind.io._cells.table import Table

# What files write where there is no unit, or where the column's height stands in for it.
_NO_UNIT = re.compile(r"\W*(?:1|n/?a|none|unknown|undefined|avg|mean|[\d.,]+ ?m)?\W*")
_FACTOR = re.compile(r"[-+*^\d.,e ]*\d[-+*^\d.,e ]*")  # The "1e-3" of "1e-3 m/s".


def has_unit_attributes(table: Table) -> bool:
    """Say whether the text under each name is its unit and nothing else."""
    return table.facts.get("format") in ("JSON", "NetCDF")


def unit_beside(table: Table, position: int) -> Unit | None:
    """Return the unit in a further row of the header."""
    for text in (fold(row[position]) for row in table.subheader):
        if unit := parse_unit(text):
            return unit
        rest, unit = split_unit(f"_ {text}")
        # Words around a unit may change it, as in "square m/s" or "100 m/s".
        is_changed = has_unit_attributes(table) or _FACTOR.fullmatch(rest.strip("_ ()[]"))
        if unit and not (is_changed and unit.quantity == "wind_speed"):
            return unit
    return None


def unit_text(table: Table, position: int) -> str | None:
    """Return what stands in a column's place in a row of units, whether it is known or not."""
    for row in table.subheader:
        text = row[position].strip()
        if not _NO_UNIT.fullmatch(fold(text)) and (has_unit_attributes(table) or is_units(row)):
            return text
    return None
