"""The form in which a producer is declared."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from skwind._series.naming.units import fold

Preamble = list[list[str]]
Lookup = Callable[[Preamble], str | None]
Scale = tuple[float, float]
UNSCALED: Scale = (1.0, 0.0)


@dataclass(frozen=True)
class Field:
    """What a producer means by a column name.

    `unit` applies unless the file states one; "Beaufort" cannot be converted, and is refused.
    `codes` maps special values to what they stand for.
    `us_unit` replaces `unit` where pressures are in inches; with no pressure, the unit is unknown.
    """

    quantity: str
    unit: str | None = None
    codes: Mapping[float, float] = field(default_factory=dict)
    us_unit: str | None = None


@dataclass(frozen=True)
class Dialect:
    """A producer's conventions.

    Attributes
    ----------
    name : str
    signature : str
        A regular expression that only the top of this producer's files matches. It sees them in
        lower case, with one space for each run of separators, quotes, "#" and "_". The top is what
        stands above the data or, if nothing does, their first rows.
    fields : mapping of str to Field
        By a regular expression for the whole lower-case column name; the preferred come first.
    missing : tuple of float
        Codes for a missing value in any column.
    zone : str or function
        The zone of the clock times, or how to find it in the preamble.
    dayfirst : bool or None
        The order of day and month, where the dates leave it open.
    typical_year : bool
        Whether months may come from different years.
    names : tuple of str
        Column names, for files without a header.
    rows : tuple of int, or None
        The header's row and the first row of data, from 0, where they cannot be recognised;
        equal if there is no header.
    hour_ending : bool
        Whether the minutes count within the hour that ends at the stated hour.
    year : function or None
        For files without times, which run through one year: how to find that year.
    short_rows : bool
        Whether rows separated by spaces may lack their last columns.
    temperature_range : tuple of str
        Columns of daily extremes, whose mean serves where there is no mean temperature.
    describe : function or None
        For columns known only by a channel: a descriptive name, from the name and the preamble.
    parts : mapping of str to (str, str)
        Columns to cut out of others, by their new name: the lower-case name of the source, and a
        regular expression with a group "value".
    unit_codes : mapping of str to mapping
        For a column that gives each row's unit of speed as a code: what the codes mean.
    scales : function
        Each column's multiplier and offset, from the preamble and the number of columns.
    ranges : mapping of str to (float, float)
        The lowest and the highest valid number, by the name of a column.
    carries : bool
        Whether the other numeric columns are carried along by default.
    """

    name: str
    signature: str = "(?!)"
    fields: Mapping[str, Field] = field(default_factory=dict)
    missing: tuple[float, ...] = ()
    zone: str | Lookup | None = None
    dayfirst: bool | None = None
    typical_year: bool = False
    names: tuple[str, ...] = ()
    rows: tuple[int, int] | None = None
    hour_ending: bool = False
    year: Lookup | None = None
    short_rows: bool = False
    temperature_range: tuple[str, ...] = ()
    describe: Callable[[str, Preamble], str] | None = None
    parts: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    unit_codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    scales: Callable[[Preamble, int], list[Scale]] = lambda rows, width: [UNSCALED] * width
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    carries: bool = False


def cell(row: int, column: int) -> Lookup:
    """Look up a cell of the preamble by position."""
    return lambda rows: rows[row][column] if row < len(rows) and column < len(rows[row]) else None


def below(label: str) -> Lookup:
    """Look up the cell of the preamble under a label."""

    def find(rows: Preamble) -> str | None:
        for number, row in enumerate(rows):
            if label in (labels := [fold(text) for text in row]):
                return cell(number + 1, labels.index(label))(rows)
        return None

    return find


def matching(pattern: str) -> Lookup:
    """Look up the first group of a pattern in the preamble, whose cells are joined by spaces."""

    def find(rows: Preamble) -> str | None:
        matches = (re.search(pattern, " ".join(row).strip(), re.I) for row in rows)
        return next((match[1] for match in matches if match), None)

    return find


def gaps(*codes: float) -> dict[float, float]:
    """Return codes that stand for a missing value."""
    return dict.fromkeys(codes, float("nan"))


def line_with(*words: str) -> str:
    """Return a signature for a line that holds all these words, in any order."""
    return "(?m:^" + "".join(rf"(?=.*(?<!\S)(?:{word})(?!\S))" for word in words) + ")"


PLAIN = Dialect("plain table", carries=True)
