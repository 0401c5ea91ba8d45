"""Units, their spellings, and their conversion to the units that skwind uses."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

STANDARD_UNITS = {
    "wind_speed": "m/s",
    "wind_direction": "degrees",
    "temperature": "°C",
    "pressure": "hPa",
    "humidity": "%",
    "precipitation": "mm",
}


@dataclass(frozen=True)
class Unit:
    """A unit of one quantity: ``(value + offset) * factor`` is in skwind's unit, or in W or Wh.

    `per_seconds` is set for rates of precipitation, whose amount depends on the step.
    """

    name: str
    quantity: str
    factor: float = 1.0
    offset: float = 0.0
    per_seconds: int = 0

    @property
    def is_standard(self) -> bool:
        """Whether skwind holds the quantity in this unit. A power keeps its own."""
        return STANDARD_UNITS.get(self.quantity) == self.name

    def convert(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        if (self.factor, self.offset) == (1, 0):
            return values
        # Rounding gives 0.3, not 0.30000000000000004, for three tenths.
        with np.errstate(over="ignore"):
            return np.round((values + self.offset) * self.factor, 12)


_METRE, _SECOND, _HOUR = (
    "(?:m|meters?|metres?)",
    "(?:s|se[ckg]|seconds?|sekunde?)",
    "(?:h|hr|hour|u|t|std|sa|jam)",
)
_PER, _DEGREES = (
    "(?: ?/ ?|[ _.]p(?:er|ro|or)[ _.]|[ _.])",
    "(?:(?:°|o|deg|degrees?|graden|grad)[ _.]?)",
)
_POWER_OF = r"(?:\^|\*\*)?"
_KG_PER_M2 = rf"kg[ .]m{_POWER_OF}-2"


def _rate(length: str, time: str) -> str:
    """Spell a length per time, also as UDUNITS does: "meter second-1"."""
    return rf"(?:{length})(?:[ _.*·]?{time}{_POWER_OF}-1|{_PER}{time})"


_SPELLINGS = {
    Unit("m/s", "wind_speed"): rf"{_rate(_METRE, _SECOND)}(?!\.[ln])|mps|ms|m\+1s-1|"
    r"\u043c/\u0441(?:\u0435\u043a)?|米/秒",
    Unit("knots", "wind_speed", 1852 / 3600): (
        "knots?|kts?|kns?|knt|knoten|knopen|nudos|noeuds|nœuds|nodi|knop|nós|узлы|"
        + _rate("nautical[ _]miles?|nmi", _HOUR)
    ),
    Unit("km/h", "wind_speed", 1 / 3.6): (
        _rate("km|kilomet(?:er|re)s?", _HOUR) + "|km[ _.]?hr?|km?ph|км/ч|公里/小[时時]"
    ),
    Unit("mph", "wind_speed", 0.44704): _rate("mi|miles?", _HOUR) + r"|m\.?p\.?h|mp/h",
    Unit("ft/s", "wind_speed", 0.3048): _rate("ft|feet|foot", _SECOND) + "|fps",
    Unit("cm/s", "wind_speed", 0.01): _rate("cm|centimet(?:er|re)s?", _SECOND) + "|0[.,]01 ?m/s",
    Unit("0.1 m/s", "wind_speed", 0.1): "dm/s",
    Unit("m/min", "wind_speed", 1 / 60): "m/min",
    Unit("km/day", "wind_speed", 1 / 86.4): rf"km{_PER}d(?:ay)?",
    Unit("°C", "temperature"): rf"{_DEGREES}?(?:c|cel[sc]ius)|°\u0441",
    Unit("°F", "temperature", 5 / 9, -32): rf"{_DEGREES}?(?:f|fah?renheit)",
    Unit("K", "temperature", 1, -273.15): rf"{_DEGREES}?(?:k|kelvin)",
    Unit("degrees", "wind_direction"): r"°|deg(?:rees?)?(?:[ _]?(?:t|true|n))?|grad(?:er|os)?|gr",
    Unit("tens of degrees", "wind_direction", 10): "(?:10'?s|tens)(?: of)? deg(?:rees)?",
    Unit("radians", "wind_direction", 180 / np.pi): "rad|radians?",
    Unit("hPa", "pressure"): "h ?pa|mb|mbars?|millibars?|hectopascals?|гпа",
    Unit("Pa", "pressure", 0.01): "pa|pascals?",
    Unit("kPa", "pressure", 10): "k ?pa",
    Unit("atm", "pressure", 1013.25): "atm",
    Unit("inHg", "pressure", 33.8639): "in ?hg",
    Unit("mmHg", "pressure", 1.33322): r"mm ?hg|\u043c\u043c \u0440\u0442\.? ?\u0441\u0442\.?",
    Unit("psi", "pressure", 68.9476): "psia?",
    Unit("%", "humidity"): "% ?(?:rh)?|percent|prozent|pct",
    Unit(
        "mm", "precipitation"
    ): rf"mm|millimet(?:er|re)s?|мм|(?:kg|l)/m{_POWER_OF}2|{_KG_PER_M2}(?![ .]s)",
    Unit("inches", "precipitation", 25.4): "in|inch|inches",
    Unit("mm/h", "precipitation", per_seconds=3600): _rate("mm", _HOUR),
    Unit("in/h", "precipitation", 25.4, per_seconds=3600): "in/hr?",
    Unit("mm/s", "precipitation", per_seconds=1): rf"mm/s|{_KG_PER_M2}[ .]s{_POWER_OF}-1",
    Unit("mm/day", "precipitation", per_seconds=86400): rf"mm{_PER}d(?:ay)?",
    # After a slash it is no energy, but a price or the like.
    Unit("Wh", "energy"): "(?<!/)(?:wh|watt[ _-]?hours?)",
    Unit("kWh", "energy", 1e3): "(?<!/)(?:kwh|kilowatt[ _-]?hours?)",
    Unit("MWh", "energy", 1e6): "(?<!/)(?:mwh|megawatt[ _-]?hours?)",
    Unit("GWh", "energy", 1e9): "(?<!/)(?:gwh|gigawatt[ _-]?hours?)",
    Unit("W", "power"): "w|watts?",
    Unit("kW", "power", 1e3): "kwh/h|kw|kilowatts?",
    Unit("MW", "power", 1e6): "mwh/h|mw|megawatts?",
    Unit("GW", "power", 1e9): "gw|gigawatts?",
}
_TENTHS = r"(?:0[.,]1|1/10|10\^?-1|tenths?(?:[ _]of)?(?:[ _]a)?)[ _*]?"
_ANY = "|".join(f"(?:{spelling})" for spelling in _SPELLINGS.values())
_WHOLE = re.compile(rf"(?:in )?({_TENTHS})?({_ANY})")
_END = rf"(?![^\W_]|/|\^2|{_POWER_OF}-2(?![\d ]*m|\d))"  # "m s-2" is no speed.
_WITHIN = re.compile(rf"(?<![^\W\d_])(?:(?<!\d){_TENTHS})?(?:{_ANY}){_END}")
_SPEED = "|".join(text for unit, text in _SPELLINGS.items() if unit.quantity == "wind_speed")
_SPEED_WITHIN = re.compile(
    rf"(?:(?<![^\W\d_])(?:(?<!\d){_TENTHS})?|(?<=speed)|(?<=spd)|(?<=wind)|(?<=avg)|(?<=mean)|(?<=ws))"
    rf"(?<![/])(?:{_SPEED}){_END}"
)
# However it is put, a factor of ten beside a unit means that the values are in tenths.
_TIMES_TEN = re.compile(
    rf"(?<![^\W\d_])({_ANY})[)\]]? ?[x*/\u00d7] ?(?:10|0[.,]1)(?![\w.^-]| m)|"
    rf"(?<![\w.])(?:10 ?[x*\u00d7]|[x*\u00d7] ?10) ?({_ANY})(?![^\W_])"
)
_KILONEWTON = re.compile(r"kN(?<![A-Za-z]kN)(?![A-Za-z])")


def fold(text: str) -> str:
    """Return text in lower case, with plain forms of wide letters, spaces and minus signs.

    "kN" is spelled out, since only its case tells it from the knot.
    """
    text = _KILONEWTON.sub("kilonewton", unicodedata.normalize("NFKC", text))
    return " ".join(text.casefold().replace("\u2212", "-").split())


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """Return the unit that the whole of `text` spells, brackets aside."""
    if not (match := _WHOLE.fullmatch(_tenths_first(fold(text)).strip("()[]' "))):
        return None
    unit = next(unit for unit, spelling in _SPELLINGS.items() if re.fullmatch(spelling, match[2]))
    if not match[1]:
        return unit
    return replace(unit, name=f"0.1 {unit.name}", factor=unit.factor / 10, offset=unit.offset * 10)


def known_unit(text: str) -> Unit:
    """Return the unit for a spelling that is known to be valid."""
    unit = parse_unit(text)
    if unit is None:
        raise ValueError(f"Unknown unit {text!r}.")
    return unit


def split_unit(name: str) -> tuple[str, Unit | None]:
    """Split a folded column name into the rest and the unit that it states, if any."""
    name = _tenths_first(name)
    bracketed = [m for m in re.finditer(r"[(\[][^()\[\]]*[)\]]", name) if parse_unit(m[0])]
    # "Spd80mS" is the south boom at 80 m, and a name that is only "T" or "F" has no unit.
    speeds = [m for m in _SPEED_WITHIN.finditer(name) if not _is_boom(m)]
    others = [m for m in _WITHIN.finditer(name) if m.start() and not _is_boom(m)]
    others = [m for m in others if m[0] not in ("in", "of", "w", "wh")]
    for matches in (bracketed, speeds, others):
        if matches:
            match = matches[-1]
            return f"{name[: match.start()]} {name[match.end() :]}", parse_unit(match[0])
    return name, None


def speed_units_in(text: str) -> tuple[set[Unit], set[Unit]]:
    """Return the units of speed that folded prose declares ("in knots"), and all that it names."""
    declared, mentioned = set(), set()
    for match in _SPEED_WITHIN.finditer(text):
        if match[0] not in ("ms", "m s", "m_s", "m.s", "kn", "fps"):
            mentioned.add(known_unit(match[0]))
            before = text[max(0, match.start() - 30) : match.start()]
            if re.search(r"(?:\bin|units?|speeds?|threshold = [\d.,]+|[(\[:=]) ?$", before):
                declared.add(known_unit(match[0]))
    return declared, mentioned


def _tenths_first(text: str) -> str:
    """Turn "m/s x 10" and the like into "0.1 m/s"."""
    return _TIMES_TEN.sub(lambda match: f"0.1 {match[1] or match[2]}", text)


def _is_boom(match: re.Match[str]) -> bool:
    after_number = match.string[: match.start()].rstrip()[-1:].isdigit()
    return after_number and re.fullmatch(r"m[ _.]?s|mb|[cfk]", match[0]) is not None
