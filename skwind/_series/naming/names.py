"""What a column's name says: the quantity, its height and its unit, or a part of the time."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from skwind._series.naming import words as known
from skwind._series.naming.units import Unit, fold, parse_unit, split_unit

WEATHER = ("wind_direction", "temperature", "pressure", "humidity", "precipitation")
WEAK = 100
"""The rank from which a name is only weak evidence, as "Speed" is of a wind speed."""

_UNIT_KINDS = dict.fromkeys(("u", "v", "gust"), "wind_speed")
_CAMEL = re.compile(
    r"(?<=[a-z])(?=[hk]Pa|kW)|(?<=[a-z]{2})(?<![hk](?=Pa))(?<!k(?=W))(?=[A-Z])|"
    r"(?<=[A-Z]{2})(?=[A-Z][a-z]{2})"
)
_PLAIN_NAME = re.compile(r"(?:wi?nd|w)?(?:speed|spd|s|direction|dir|d)|anem|vane")
_LENGTHS = {"ft": 0.3048, "feet": 0.3048, "cm": 0.01}
_METRES = re.compile(
    r"(\d+(?:[.,]\d+)?)[ _]?(?:met(?:er|re)s?|(ft|feet|cm)|m(?!in|i\b|ax|ean|ph|/|w))"
)
# The letters after a height in "Spd80mNStd"; the "S" of "Spd80mStd" is not one.
_BOOM = re.compile(r"^(?!std|sd)(?:[nsew]{1,3}|[ab])(?=$|[\W_]|avg|mean|std|max|min|sd|ti)")
_BARE_NUMBER = re.compile(
    r"(?:speed|spd|ws|wind|dir|direction|wd|(?<![a-z])[uv]|^(?:si|[wd](?=\d+$))|^(?=\d+[uv]$))"
    r"[ _@.-]*(?:at |z)?([1-9]\d{1,2})(?![\d.]|[ _-]?(?:min|h|s))"
)
# "850hPa" or "925 mb". In "Spd80mB" and "ws_100mb", B is a boom: masts are seldom 200 m high.
_PRESSURE_LEVEL = re.compile(
    r"(?<![\d.,/])(\d{2,4}(?=[ _]?(?i:hpa|mbar|millibar))|(?:[2-9]\d\d|1000)(?![ _]?mB))"
    r"[ _]?(?i:hpa|mb(?:ar)?|millibars?)(?![a-z])"
)
_SERIAL_NUMBERS = re.compile(r"(?i)\([^()]*s/n[^()]*\)")
_RUN_TOGETHER = re.compile(r"(?i)(?<=...)(?:avg|(?:high|low|sum)(?=[cf]?$|[ikmp])|percent|inches)")
_AVERAGING = re.compile(r"(?<!\d)(?:1|2|5|10|15|30|60)[ _-]?min(?:ute)?s?(?![a-z])")


@dataclass(frozen=True)
class Meaning:
    """What is known of a column.

    `quantity` is "wind_speed", "u", "v", "power" or one of `WEATHER` for a mean or sampled value,
    "gust", "other" for what is known to be none of these, and None if the name says nothing. Of
    columns at one height, that with the lowest `rank` is preferred. `level` is the pressure in hPa
    of a weather model's level, which has no fixed height.
    """

    quantity: str | None = None
    unit: Unit | None = None
    height: float | None = None
    rank: int = 0
    level: float | None = None

    @property
    def vertical(self) -> tuple[float | None, float | None]:
        """The height and the pressure level. Two components must share both."""
        return self.height, self.level

    @property
    def own_unit(self) -> Unit | None:
        """The unit, unless it is another quantity's: the C of "Speed 80m C" marks a sensor."""
        kind = _UNIT_KINDS.get(self.quantity or "", self.quantity)
        if self.unit and (kind, self.unit.quantity) == ("power", "energy"):
            return self.unit  # "Production" above "kWh"
        return self.unit if self.unit and kind in (self.unit.quantity, "other", None) else None

    def as_dict(self) -> dict[str, Any]:
        """Return the quantity, the height in metres and the unit's name, or None for each."""
        return {
            "quantity": None if self.quantity == "other" else self.quantity,
            "height": self.height,
            "unit": self.own_unit.name if self.own_unit else None,
        }


def describe_name(name: object) -> dict[str, Any]:
    """Return what one column's name says about it.

    Examples
    --------
    >>> describe_name("WindAvgMPH")
    {'quantity': 'wind_speed', 'height': None, 'unit': 'mph'}
    >>> describe_name("u100")
    {'quantity': 'u', 'height': 100.0, 'unit': None}
    """
    return interpret(str(name)).as_dict()


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """Return a name as lower-case words without accents or punctuation."""
    name = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFD", fold(name)))
    name = unicodedata.normalize("NFC", name).replace("\u0131", "i")
    return " ".join(re.findall(r"[^\W_]+", name))


def spaced(name: str) -> str:
    """Return the `plain` form of a name, with camel case split into words."""
    return plain(_CAMEL.sub(" ", name))


def code_meaning(name: str) -> tuple[str, str | None] | None:
    """Return the quantity and the unit of a name that is a weather service's code."""
    words = plain(name)
    return next((entry for code, entry in known.CODES.items() if re.fullmatch(code, words)), None)


@lru_cache(maxsize=4096)
def interpret(name: str) -> Meaning:
    """Return what a column's name says about its values."""
    meaning = _without_level(name)
    # In the name of a pressure, "80 hPa" is a height and a unit.
    if meaning.quantity != "pressure" and (match := _PRESSURE_LEVEL.search(name)):
        rest = _without_level(f"{name[: match.start()]} {name[match.end() :]}".strip(" _"))
        return replace(rest, height=None, level=float(match[1]))
    return meaning


def _without_level(name: str) -> Meaning:
    if unit := parse_unit(name):
        if unit.quantity == "energy" and unit.name != "Wh":  # WH may be the height of the waves
            return Meaning("other", unit)
        is_telling = re.fullmatch("kw|mw|knots|kts|mph|km ?h|m s", plain(name))
        return Meaning(unit.quantity, unit, rank=WEAK) if is_telling else Meaning()
    text = _SERIAL_NUMBERS.sub("", unicodedata.normalize("NFKC", name[:200]))
    text = _RUN_TOGETHER.sub(r" \g<0> ", text) if text.isalpha() else text
    rest, unit = split_unit(fold(_CAMEL.sub(" ", text)))
    code = code_meaning(rest)
    height = None
    if match := _METRES.search(rest):
        height = float(match[1].replace(",", ".")) * _LENGTHS.get(match[2], 1)
        rest = f"{rest[: match.start()]} {_BOOM.sub('', rest[match.end() :])}"
    elif match := _BARE_NUMBER.search(rest):
        height = float(match[1])
    if code:
        quantity, usual = code
        height = height if quantity == "wind_speed" else None
        return Meaning(quantity, unit or (parse_unit(usual) if usual else None), height, 1)
    words = plain(_AVERAGING.sub(" ", rest))
    core = known.FILLER.sub("", words).replace(" ", "")
    kind, rank = _quantity(words, core, unit, height is not None)
    if unit is None and re.search(known.whole("wdsp|sknt"), words):
        unit = parse_unit("knots")
    if unit is None and kind == "power" and words.endswith(" w"):
        unit = parse_unit("W")
    if not _PLAIN_NAME.fullmatch(core):
        rank += min(10 * len(known.FILLER.sub("", words).split()), WEAK - 10)
    is_numbered = height is None and re.search(r"\d", words) is not None
    return Meaning(kind, unit, height, rank + is_numbered)


def _quantity(words: str, core: str, unit: Unit | None, has_height: bool) -> tuple[str | None, int]:
    """Return the quantity, and a penalty where the name gives only weak evidence of it."""
    of_unit = unit.quantity if unit else None
    if of_unit == "energy":
        return "other", 0
    if known.GUST.search(words):
        return "other" if re.search(r"dir|time|flag|qual|factor", words) else "gust", 0
    for component, pattern in known.COMPONENTS.items():
        if pattern.fullmatch(core) and of_unit in (None, "wind_speed"):
            return component, 0
    if known.NOT_A_MEAN.search(words) or known.SOME_COMPONENT.search(words):
        return "other", 0
    is_named_power = known.POWER.search(words)
    if (
        is_named_power
        or known.SOME_POWER.search(words)
        or (unit and unit.name in ("kW", "MW", "GW"))
    ):
        if known.NOT_THE_POWER.search(words) or of_unit not in (None, "power"):
            return "other", 0
        return "power", WEAK * (not is_named_power) - 20 * bool(known.ACTIVE.search(words))
    if known.NOT_THE_WIND.search(words):
        return "other", 0
    # Japanese tables put the direction under the speed's heading, unit and all.
    is_direction_only = words.endswith("風向") or re.match(r"dir\w* (?:d. )?vent", words)
    if known.DIRECTION.search(words) and (of_unit != "wind_speed" or is_direction_only):
        return "other" if known.NOT_THE_DIRECTION.search(words) else "wind_direction", 0
    for quantity, names in known.WEATHER.items():
        if re.fullmatch(names, core):
            is_chance = (quantity, of_unit) == ("precipitation", "humidity")
            return "other" if is_chance else quantity, 0
    for quantity, phrase in known.WEATHER_PHRASES.items():
        if re.search(phrase, words) and not known.SHELTERED.search(words):
            return quantity, 50
    if (initial := known.INITIALS.get(core)) and (
        of_unit == initial or (has_height and core in ("t", "ta", "p"))
    ):
        return initial, 50
    if not core and of_unit in ("temperature", "pressure") and words.startswith("ch"):
        return of_unit, 50
    if re.search(r"temp|press|heat|volt|" + known.whole("u|uu|vv|^w$|batt"), words):
        return "other", 0
    if known.RESCALED.search(words) and of_unit != "wind_speed":
        return "other", 0
    if known.WIND_SPEED.search(words):
        return "wind_speed", 0
    if known.SOME_SPEED.search(words) or known.JUST_WIND.fullmatch(core) or of_unit == "wind_speed":
        return "wind_speed" if of_unit != "wind_direction" else "wind_direction", WEAK
    return None, 0


def is_energy(name: str, unit: str | None = None) -> bool:
    """Say whether a column holds energy: by its stated `unit`, its name's, or else by its name."""
    stated = parse_unit(unit) if unit else interpret(name).own_unit
    if known.NOT_AN_ENERGY.search(spaced(name)):
        return False
    if stated or unit:
        return stated is not None and stated.quantity == "energy"
    return known.ENERGY.search(spaced(name)) is not None and "/" not in name


def is_only_a_unit(name: str) -> bool:
    """Say whether a weak name has no word or symbol for the wind or its speed."""
    words = plain(_METRES.sub(" ", split_unit(fold(_CAMEL.sub(" ", name)))[0]))
    core = known.FILLER.sub("", words).replace(" ", "")
    has_word = known.SOME_SPEED.search(words) or known.JUST_WIND.search(words)
    return not (has_word or known.SPEED_SYMBOL.fullmatch(core) or parse_unit(name))


def time_part(name: str) -> str | None:
    """Return "year", "month" and so on for a column that holds that part of the time."""
    words = re.sub(
        r" (?:utc|gmt|lst|local|[ecmp]st)$", "", plain(re.sub(r"[(\[].*[)\]]", "", name))
    )
    return next((p for p, names in known.TIME_PARTS.items() if re.fullmatch(names, words)), None)


def is_time_name(name: str) -> bool:
    return known.TIME.search(spaced(name)) is not None


def is_clock_name(name: str) -> bool:
    return known.CLOCK.fullmatch(plain(name)) is not None


def is_site_name(name: str) -> bool:
    return known.SITE.fullmatch(plain(name)) is not None


def is_bookkeeping(name: str) -> bool:
    """Say whether a column counts, places or dates the rows rather than measures something."""
    return bool(known.IDENTIFIER.search(plain(name)) or is_site_name(name) or time_part(name))
