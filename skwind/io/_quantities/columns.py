"""Everything the file says about each column, and the column's numbers."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from skwind._series.naming.names import (
    WEAK,
    WEATHER,
    Meaning,
    code_meaning,
    interpret,
    is_only_a_unit,
    plain,
)
from skwind._series.naming.units import (
    Unit,
    fold,
    known_unit,
    parse_unit,
    speed_units_in,
)
from skwind._series.naming.words import BEAUFORT, JUST_WIND, SHELTERED
from skwind._series.quality.ranges import is_code
from skwind.io._cells.layout import HEIGHT_LABEL
from skwind.io._cells.table import Table
from skwind.io._options import Options
from skwind.io._producers.dialect import UNSCALED, Field, Scale
from skwind.io._quantities.stated_unit import has_unit_attributes, unit_beside, unit_text
from skwind.io._spelling.compass import compass_points
from skwind.io._spelling.dates import Floats
from skwind.io._spelling.numbers import Numbers, guess_decimal, parse_numbers

_WORDS = {"wind_speed": {"calm": 0.0}, "precipitation": dict.fromkeys(("t", "trace", "ip"), 0.0)}
_LOWEST_PASCALS = 50_000
_OF_THE_WIND = ("wind_speed", "gust", "u", "v")
# Other text in brackets may be a remark, such as "(north boom)".
_LIKE_A_UNIT = re.compile(r"(?<!^n)/|\bper\b|^x ?\d|\b(?:s|second|h|hour|min)\^?-[12]$|newton")
_STATISTIC = re.compile(r"max|min|std|sd|stdev|gust|tmx|tmn|smm|maximum|minimum")


@dataclass(frozen=True)
class Column:
    """One column of a table.

    Attributes
    ----------
    label : str
        Its name, made unique by a height, a subheading or a number.
    meaning : Meaning
    unit_source : str
        Where `meaning.unit` comes from: "stated", "implied by the format" or "assumed".
    odd_unit : str or None
        A stated unit that is not understood.
    codes : dict
        What special values stand for; NaN for a missing value.
    scale : tuple of float
        The multiplier, and then the offset, that the file states for its numbers.
    """

    table: Table
    position: int
    label: str
    meaning: Meaning
    unit_source: str
    odd_unit: str | None
    decimal: str
    codes: dict[float, float] = field(default_factory=dict)
    words: dict[str, float] = field(default_factory=dict)
    scale: Scale = UNSCALED

    @cached_property
    def numbers(self) -> Numbers:
        cells, words = self.table.text(self.position), _WORDS.get(self.meaning.quantity or "", {})
        if self.meaning.quantity == "wind_direction":
            distinct = cells.unique()
            words = compass_points(
                distinct.filter(pc.match_substring_regex(distinct, r"^\pL")).to_pylist()
            )
        return parse_numbers(cells, self.decimal, words | self.words)

    @cached_property
    def values(self) -> Floats:
        """The numbers in the file's unit, scaled as it states and with its codes replaced."""
        values = self.numbers.values.copy()
        if self.scale != UNSCALED:
            values = values * self.scale[0] + self.scale[1]
        values[self.is_outside_range] = np.nan
        for code, value in self.codes.items():
            values[self.numbers.values == code] = value
        return values

    @property
    def valid_range(self) -> tuple[float, float]:
        """The lowest and the highest number that the file calls valid."""
        return self.table.dialect.ranges.get(self.table.names[self.position], (-np.inf, np.inf))

    @property
    def is_outside_range(self) -> np.ndarray:
        low, high = self.valid_range
        return (self.numbers.values < low) | (self.numbers.values > high)

    @property
    def median(self) -> float:
        """The median of the values that are not codes; NaN if there are none."""
        values = self.values[np.isfinite(self.values) & ~is_code(self.values, "pressure")]
        return float(np.median(values)) if len(values) else np.nan

    def once(self) -> "Column":
        """Return a copy to read once, so that a wide table's numbers are not all kept."""
        return replace(self)

    @property
    def is_numeric(self) -> bool:
        cells = self.table.sample(self.position)
        if (
            sum(bool(re.match(r"[-+(\u2212]?[.,]?\d", cell)) for cell in cells) == 0
            and len(set(cells)) > 3
        ):
            return False
        return bool(np.isfinite(self.values).sum() > self.numbers.unreadable.sum())

    def where(self, mask: np.ndarray) -> str:
        """Say where the first of some cells is, and what it holds."""
        row = int(mask.argmax())
        cell = self.table.columns[self.position][row].as_py().strip()
        when = "" if self.table.times is None else f", at {self.table.times[row]}"
        return f"first at row {self.table.rows[row]}, {cell[:40]!r}{when}"


def describe_columns(table: Table, options: Options) -> list[Column]:
    """Gather what the header, the rows around it and the dialect say about each column."""
    samples = [table.sample(i, 40) for i in range(len(table.names))]
    cells = [cell for sample in samples for cell in sample]
    has_commas = any(re.fullmatch(r"-?\d+,\d+", cell) for cell in cells)
    has_points = any(re.fullmatch(r"-?\d+\.\d+", cell) for cell in cells)
    prefers_comma = has_commas and (not has_points or table.facts.get("separator") == "semicolon")
    usual_decimal = guess_decimal(cells) or ("," if prefers_comma else ".")
    codes, words = _missing_codes(table, options)
    scales = table.dialect.scales(table.preamble, len(table.names))

    columns = []
    for i, name in enumerate(table.names):
        meaning, odd_unit = _stated_meaning(table, i)
        source, own_codes = "stated", {}
        is_by_code = (
            code_meaning(name) and not unit_beside(table, i) and not _legend_unit(table, name)
        )
        if is_by_code:  # Those who convert "wdsp" to m/s tend to keep its name.
            source = "assumed" if plain(name) == "wdsp" else "implied by the format"
        if known := _dialect_field(table, name):
            rank, entry = known
            own_codes = dict(entry.codes)
            meaning = replace(meaning, quantity=entry.quantity, rank=rank - 100)
            # The F of a code such as "TA_F" is no unit.
            is_bare = re.fullmatch(r"\w+_[a-z]", fold(name)) and not unit_beside(table, i)
            if entry.unit == "Beaufort":
                odd_unit = entry.unit
            elif entry.unit and (not meaning.unit or is_by_code or is_bare) and not entry.us_unit:
                meaning, odd_unit = replace(meaning, unit=known_unit(entry.unit)), None
                source = "implied by the format"
        elif _may_be_direction(name, meaning) and _are_points(samples[i]):
            meaning = Meaning("wind_direction", rank=WEAK)
        decimal = options.decimal or guess_decimal(samples[i])
        if not decimal and meaning.quantity == "wind_speed":  # Speeds never reach thousands.
            decimal = max(usual_decimal + ".,", key="".join(samples[i]).count)
        decimal = decimal or usual_decimal
        column = Column(
            table, i, name, meaning, source, odd_unit, decimal, codes | own_codes, words, scales[i]
        )
        columns.append(column)
    columns = _with_system_units(_by_their_neighbours(_without_station(columns)))
    return _with_unique_labels([_with_unknown_unit(column) for column in columns])


def has_us_units(columns: list[Column]) -> bool | None:
    """Say whether the pressures are in inches of mercury; None if there are none."""
    for column in columns:
        if column.meaning.quantity == "pressure" and (median := column.once().median) > 0:
            unit = column.meaning.own_unit
            return unit.name == "inHg" if unit else 15 < median < 35
    return None


def _may_be_direction(name: str, meaning: Meaning) -> bool:
    """Say whether a name leaves room for the wind's direction, as "Swell" or "Region" do not."""
    if meaning.quantity is None:
        return bool(JUST_WIND.search(plain(name)) or re.match(r"column \d|d+\b", plain(name)))
    return meaning.rank >= WEAK


def _are_points(cells: list[str]) -> bool:
    """Say whether cells are points of the compass, and not flags such as N and S."""
    if not cells or any(cell[0].isdigit() for cell in cells):
        return False
    points = compass_points(cells)
    is_all = all(fold(cell) in points for cell in cells)
    return is_all and len({point for point in points.values() if point % 90 > 0}) > 1


def _without_station(columns: list[Column]) -> list[Column]:
    """Know "Basel Temperature" for the weather when it stands beside "Basel Wind Speed"."""
    speeds = (c.label for c in columns if c.meaning.quantity == "wind_speed")
    starts = {m[1] for label in speeds if (m := re.match(r"(?i)(.+[ _.])wind[ _]?speed", label))}
    for i, column in enumerate(columns):
        for start in starts:
            if column.meaning.quantity in (None, "other") and column.label.startswith(start):
                rest = interpret(column.label.removeprefix(start))
                if rest.quantity in WEATHER and not SHELTERED.search(fold(start)):
                    meaning = replace(column.meaning, quantity=rest.quantity, rank=WEAK)
                    columns[i] = replace(column, meaning=meaning)
    return columns


def _with_system_units(columns: list[Column]) -> list[Column]:
    """Give their units to the fields that a producer writes in either US or metric units."""
    table = columns[0].table
    if not any(entry.us_unit for entry in table.dialect.fields.values()):
        return columns
    is_us = has_us_units(columns)
    for i, column in enumerate(columns):
        entry = (_dialect_field(table, table.names[i]) or (0, Field("other")))[1]
        if entry.unit and entry.us_unit and is_us is not None and not column.meaning.unit:
            meaning = replace(
                column.meaning, unit=known_unit(entry.us_unit if is_us else entry.unit)
            )
            columns[i] = replace(column, meaning=meaning, unit_source="implied by the format")
    return columns


def _missing_codes(table: Table, options: Options) -> tuple[dict[float, float], dict[str, float]]:
    codes = dict.fromkeys(table.dialect.missing, np.nan)
    words = {}
    stated = [
        match[1]
        for line in table.remarks
        if (
            match := re.fullmatch(r"nodata ?= ?(\S+)", line)
            or re.search(r"(?:missing|no ?data|invalid).*[:= ] ?(-?9{2,}(?:\.\d+)?)\W*$", line)
        )
    ]
    for text in (*options.missing, *stated):
        try:
            codes[float(text.replace(",", "."))] = np.nan
        except ValueError:
            words[fold(text)] = np.nan
    return codes, words


def _dialect_field(table: Table, name: str) -> tuple[int, Field] | None:
    for rank, (pattern, entry) in enumerate(table.dialect.fields.items()):
        if re.fullmatch(pattern, fold(name)) or re.fullmatch(pattern, fold(name).replace(" ", "")):
            return rank, entry
    return None


def _with_unknown_unit(column: Column) -> Column:
    """Mark a stated unit that is not known for the quantity. No name or habit replaces it."""
    table, meaning = column.table, column.meaning
    if not (text := unit_text(table, column.position)):
        return column
    unit = unit_beside(table, column.position)
    if meaning.quantity in _OF_THE_WIND:
        if unit and unit.quantity == "wind_speed":
            return column
        meaning = replace(meaning, unit=None)
    elif unit:
        return column
    odd_unit = "Beaufort" if BEAUFORT.search(fold(text)) else text
    return replace(column, meaning=meaning, odd_unit=odd_unit)


def _stated_meaning(table: Table, position: int) -> tuple[Meaning, str | None]:
    """Read a column's name, the rows under it and its line in the legend."""
    name = own_name = table.names[position]
    if table.dialect.describe:
        name = table.dialect.describe(name, table.preamble)
    unit, is_shared = unit_beside(table, position), table.names.count(own_name) > 1
    height, odd_units = None, re.findall(r"[(\[]([^)\]]*)[)\]]", fold(name))
    for row in table.subheader:
        text = fold(row[position])
        is_heights = HEIGHT_LABEL.match(row[0]) or table.dialect.year or text.endswith("m")
        if is_heights and (match := re.fullmatch(r"(\d+(?:[.,]\d+)?) ?m?", text)):
            height = float(match[1].replace(",", "."))
        elif parse_unit(text):
            continue
        elif _STATISTIC.fullmatch(text) or is_shared or _adds_meaning(name, text):
            name = f"{name} {text}"
        else:
            odd_units.append(text)
    meaning = interpret(name)
    if meaning.unit is None or code_meaning(name):
        unit = unit or _legend_unit(table, name)
        if unit and (meaning.quantity, unit.quantity) == ("power", "energy"):
            meaning = replace(meaning, unit=unit)  # It is still the plant's output.
        elif unit:
            meaning = interpret(f"{name} ({unit.name})")
    elif unit and unit != meaning.unit and unit.quantity == "wind_speed":
        if meaning.unit.quantity == "wind_speed":
            return replace(meaning, unit=None), f"both {meaning.unit.name} and {unit.name}"
        meaning = replace(meaning, unit=unit)
    elif unit and (unit.quantity == meaning.quantity or has_unit_attributes(table)):
        meaning = replace(meaning, unit=unit)
    meaning = _with_legend(meaning, table, own_name)
    odd = [
        "Beaufort" if BEAUFORT.search(text) else text
        for text in odd_units + BEAUFORT.findall(fold(name))
        if BEAUFORT.search(text) or _LIKE_A_UNIT.search(text)
    ]
    odd_unit = odd[0] if odd and not meaning.own_unit else None
    return replace(meaning, height=height or meaning.height), odd_unit


def _adds_meaning(name: str, below: str) -> bool:
    """Say whether the text under a name is its second half, as "Gust" is under "Wind"."""
    above = interpret(name)
    is_open = above.quantity is None or above.rank >= WEAK
    return is_open and "/" not in below and interpret(f"{name} {below}").quantity is not None


def _legend_lines(table: Table, name: str) -> list[str]:
    """Return what follows the name in lines such as "wdsp: - Mean Wind Speed (knot)"."""
    start = fold(name).replace("_", " ")
    lines = (
        line[len(start) :] for line in table.remarks if line.replace("_", " ").startswith(start)
    )
    return [line for line in lines if line[:1] in (" ", ":", "=")]


def _legend_unit(table: Table, name: str) -> Unit | None:
    for line in _legend_lines(table, name):
        for text in re.findall(r"[(\[]([^()\[\]]*)[)\]]", line):
            if unit := parse_unit(text):
                return unit
        if len(units := speed_units_in(line)[1]) == 1 and not re.search(
            r"\d\d? ?(?:k|mp|m/)", line
        ):
            return units.pop()
    return None


def _with_legend(meaning: Meaning, table: Table, name: str) -> Meaning:
    """Complete a meaning from the file's own description of the column."""
    is_open = meaning.quantity is None or meaning.rank >= WEAK
    text = table.legend.get(name) or (" ".join(_legend_lines(table, name)[:1]) if is_open else "")
    described = interpret(text)
    is_unknown = meaning.quantity is None or (meaning.rank >= WEAK and is_only_a_unit(name))
    if described.quantity and (is_unknown or described.quantity == "gust"):
        meaning = replace(meaning, quantity=described.quantity, rank=described.rank)
    elif meaning.quantity in ("u", "v") and re.search("water|current", text):
        meaning = replace(meaning, quantity="other")
    is_same = described.quantity == meaning.quantity
    return replace(meaning, height=meaning.height or (described.height if is_same else None))


def _by_their_neighbours(columns: list[Column]) -> list[Column]:
    """Correct what other columns show: "WS10min" beside "WS10max", or "V80" without "U80"."""
    names = {fold(column.label) for column in columns}
    heights = {k: {c.meaning.vertical for c in columns if c.meaning.quantity == k} for k in "uv"}
    kinds = {column.meaning.quantity for column in columns}
    has_upper_vane = any(
        c.meaning.quantity == "wind_direction" and fold(c.label).endswith("_u") for c in columns
    )

    def corrected(column: Column) -> Meaning:
        name, meaning = fold(column.label), column.meaning
        if "min" in name and name.replace("min", "max") in names:
            return replace(meaning, quantity="other")
        if name == "sp" and "power" in kinds and not column.once().median > _LOWEST_PASCALS:
            return replace(meaning, quantity="other")  # A set point.
        if has_upper_vane and name.endswith("_u") and interpret(name[:-2]).quantity:
            return replace(meaning, quantity=interpret(name[:-2]).quantity)  # Not a component.
        if meaning.quantity not in ("u", "v") or meaning.vertical in heights["u"] & heights["v"]:
            return meaning
        if re.search("comp|ward|zonal|merid|grd|vas", name) or meaning.quantity == "u":
            return (
                meaning if meaning.height or len(name) > 1 else replace(meaning, quantity="other")
            )
        # Alone, "v" is the usual symbol of the speed itself.
        is_speed = meaning.unit or re.search("wind|speed|vel|ws", name)
        return replace(meaning, quantity="wind_speed" if is_speed else None, rank=WEAK)

    return [replace(column, meaning=corrected(column)) for column in columns]


def _with_unique_labels(columns: list[Column]) -> list[Column]:
    uses = Counter(column.label for column in columns)
    taken: set[str] = set()
    for i, column in enumerate(columns):
        label = column.label
        if uses[label] > 1:
            below = (row[i] for row in column.table.subheader if not parse_unit(row[i]))
            label = " ".join(filter(None, [label, *below]))
        if label in taken or (uses[column.label] > 1 and label == column.label):
            label = f"{label} (column {i + 1})"
        taken.add(label)
        columns[i] = replace(column, label=label)
    return columns
