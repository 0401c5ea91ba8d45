"""Everything the file says about each column, and the column's numbers."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from skwind.io._cells.layout import HEIGHT_LABEL
from skwind.io._cells.table import Table
from skwind.io._options import Options
from skwind.io._producers.dialect import Field
from skwind.io._spelling.dates import Floats
from skwind.io._spelling.names import Meaning, interpret, plain
from skwind.io._spelling.numbers import COMPASS, Numbers, guess_decimal, parse_numbers
from skwind.io._spelling.units import Unit, fold, known_unit, parse_unit, split_unit

_WORDS = {"wind_direction": COMPASS, "wind_speed": {"calm": 0.0}, "precipitation": {"t": 0.0}}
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
        Where `meaning.unit` comes from: "stated" or "implied by the format".
    odd_unit : str or None
        A stated unit that is not understood.
    codes : dict
        What special values stand for; NaN for a missing value.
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

    @cached_property
    def numbers(self) -> Numbers:
        words = {**_WORDS.get(self.meaning.quantity or "", {}), **self.words}
        return parse_numbers(self.table.text(self.position), self.decimal, words)

    @cached_property
    def values(self) -> Floats:
        """The numbers in the file's unit, with its codes replaced."""
        values = self.numbers.values.copy()
        for code, value in self.codes.items():
            values[self.numbers.values == code] = value
        return values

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
        return f"first at row {self.table.rows[row]}, {cell[:40]!r}"


def describe_columns(table: Table, options: Options) -> list[Column]:
    """Gather what the header, the rows around it and the dialect say about each column."""
    samples = [table.sample(i, 40) for i in range(len(table.names))]
    cells = [cell for sample in samples for cell in sample]
    has_commas = any(re.fullmatch(r"-?\d+,\d+", cell) for cell in cells)
    has_points = any(re.fullmatch(r"-?\d+\.\d+", cell) for cell in cells)
    prefers_comma = has_commas and (not has_points or table.facts.get("separator") == "semicolon")
    usual_decimal = guess_decimal(cells) or ("," if prefers_comma else ".")
    codes, words = _missing_codes(table, options)

    columns = []
    for i, name in enumerate(table.names):
        meaning, odd_unit = _stated_meaning(table, i)
        source, own_codes = "stated", {}
        if known := _dialect_field(table, name):
            rank, entry = known
            own_codes = dict(entry.codes)
            meaning = replace(meaning, quantity=entry.quantity, rank=rank - 100)
            if entry.unit and (meaning.unit is None or meaning.unit.name == entry.unit):
                meaning, odd_unit = replace(meaning, unit=known_unit(entry.unit)), None
                is_stated = _stated_meaning(table, i)[0].unit and plain(name) != "wdsp"
                source = "stated" if is_stated else "implied by the format"
        decimal = options.decimal or guess_decimal(samples[i])
        if not decimal and meaning.quantity == "wind_speed":  # Speeds never reach thousands.
            decimal = max(usual_decimal + ".,", key="".join(samples[i]).count)
        decimal = decimal or usual_decimal
        columns.append(
            Column(table, i, name, meaning, source, odd_unit, decimal, codes | own_codes, words)
        )
    return _with_unique_labels(_without_lookalikes(columns))


def _missing_codes(table: Table, options: Options) -> tuple[dict[float, float], dict[str, float]]:
    codes = dict.fromkeys(table.dialect.missing, np.nan)
    words = {}
    stated = [
        match[1]
        for line in table.remarks
        if (
            match := re.search(
                r"(?:missing|no ?data|invalid).*[:= ] ?(-?9{2,}(?:\.\d+)?)\W*$", line
            )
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
        if re.fullmatch(pattern, fold(name)):
            return rank, entry
    return None


def _stated_meaning(table: Table, position: int) -> tuple[Meaning, str | None]:
    """Read a column's name, the rows under it and its line in the preamble's legend."""
    name = table.names[position]
    if table.dialect.describe:
        name = table.dialect.describe(name, table.preamble)
    unit: Unit | None = None
    height, odd_units = None, re.findall(r"[(\[]([^)\]]*)[)\]]", fold(name))
    for row in table.subheader:
        text = fold(row[position])
        is_heights = HEIGHT_LABEL.match(row[0]) or table.dialect.year or text.endswith("m")
        if is_heights and (match := re.fullmatch(r"(\d+(?:[.,]\d+)?) ?m?", text)):
            height = float(match[1].replace(",", "."))
        elif parse_unit(text):
            unit = unit or parse_unit(text)
        elif _STATISTIC.fullmatch(text) or table.names.count(table.names[position]) > 1:
            name = f"{name} {text}"
        else:
            unit = unit or split_unit(f"_ {text}")[1]
            odd_units.append(text)
    if interpret(name).unit is None or plain(name) in ("wdsp", "sknt"):
        unit = unit or _legend_unit(table, name)
        meaning = interpret(f"{name} ({unit.name})" if unit else name)
    else:
        meaning = interpret(name)
        if unit and meaning.unit and unit != meaning.unit and unit.quantity == "wind_speed":
            return replace(meaning, unit=None), f"both {meaning.unit.name} and {unit.name}"
    odd_units += re.findall(r"beaufort|bft|(?<![a-z])force(?![a-z])", fold(name))
    odd = [
        text for text in odd_units if re.search(r"(?<!^n)/|\bper\b|beaufort|bft|force|^x ?\d", text)
    ]
    return replace(meaning, height=height or meaning.height), odd[
        0
    ] if odd and not meaning.unit else None


def _legend_unit(table: Table, name: str) -> Unit | None:
    """Return the unit in a line such as "wdsp: - Mean Wind Speed (knot)"."""
    start = fold(name)
    for line in table.remarks:
        if line.startswith(start) and line[len(start) : len(start) + 1] in (" ", ":", "="):
            for text in re.findall(r"[(\[]([^()\[\]]*)[)\]]", line):
                if unit := parse_unit(text):
                    return unit
    return None


def _without_lookalikes(columns: list[Column]) -> list[Column]:
    """Set aside speeds that their neighbours show to be minima ("WS10min") or components."""
    names = {fold(column.label) for column in columns}

    def is_lookalike(name: str) -> bool:
        as_maximum, as_eastward = (
            name.replace("min", "max"),
            re.sub(r"(?<![a-z])v(?![a-z])", "u", name),
        )
        return any(other != name and other in names for other in (as_maximum, as_eastward))

    return [
        replace(column, meaning=replace(column.meaning, quantity="other"))
        if is_lookalike(fold(column.label))
        else column
        for column in columns
    ]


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
