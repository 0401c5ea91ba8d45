"""What a column's name says: the quantity, its height and its unit, or a part of the time."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from skwind.io._spelling.units import Unit, fold, parse_unit, split_unit

WEATHER = ("wind_direction", "temperature", "pressure", "humidity", "precipitation")


@dataclass(frozen=True)
class Meaning:
    """What is known of a column.

    `quantity` is "wind_speed" or one of `WEATHER` for a mean or sampled value, "other" for what
    is known to be neither (a gust, a power), and None if the name says nothing. Of columns at
    one height, that with the lowest `rank` is preferred.
    """

    quantity: str | None = None
    unit: Unit | None = None
    height: float | None = None
    rank: int = 0


def _words(pattern: str) -> str:
    return rf"(?<![a-z])(?:{pattern})(?![a-z])"


_NOT_A_MEAN = re.compile(
    r"max|minim|^min|min(?![a-z])|std|sd(?![a-z])|deviat|abweich|ecart|desvi|sigma|dispersion|"
    r"varian|turbul|gust|peak|highest|lowest|fastest|speed(?:hi|lo)|rafale|racha|rajada|windstoot|"
    r"boen?(?![a-z])|spitze|阵风|最大|最小|порыв|shear|veer|weibull|vertical|compon|eastward|"
    r"northward|zonal|meridional|uncert|quality|source|status|flag|count(?![yr])|error|availab|"
    r"samples|"
    + _words(
        r"ti|gst|dev|sig|var|range|hi|high|lo|low|qc|qa|ratio|diff|delta|units?|vert|code|valid|"
        r"cnt|rms|offset|slope|run|chill|sin|cos|lag|^[xyz]|[xyz]$|mxspd|tmx|tmn|smm"
    )
)
_NOT_THE_WIND = re.compile(
    r"rotor|generat|shaft|gear|motor|pump|blade|pitch|yaw|sound|current|wave|swell|ship|vessel|"
    r"vehicle|ground speed|drive|setpoint|power|energy|price|cut ?(?:in|out)|"
    + _words("rpm|gen|rot|fan|kw|mw|kwh|mwh|hz|rated")
)
_WIND_SPEED = re.compile(
    r"wi?nd ?(?:spe?e?d|vel|sp(?![a-z]))|anem|windgeschw|windsnelh|vindhast|vindstyrke|"
    r"(?:vitesse|velocidad|velocita|vel|predkosc).*(?:vent|viento|wiatru)|ruzgar hiz|"
    r"风速|風速|풍속|скорость ветра|"
    + _words("(?:avg|mean|h)?(?:ws|wspd|wsp|wdsp|sknt)(?:avg|mean)?")
)
_SOME_SPEED = re.compile(r"speed|spd|velocity|" + _words("vel|ff"))
_DIRECTION = re.compile(
    r"direc|direz|richt|vane|retning|riktning|wi?nd ?dir|wind bearing|风向|風向|풍향|направление|"
    + _words("(?:avg|mean)?(?:wd|wdir|wddir|dir|drct)(?:avg|mean)?")
)
_NOT_THE_DIRECTION = re.compile(
    r"nacelle|relative|position|normal|radiat|(?<![a-z])direct(?![a-z])"
)
# Other weather is recognised by its whole name: turbines log many temperatures and pressures.
_WEATHER_NAMES = {
    "temperature": r"(?:air|amb|(?:nacelle)?ambient|outdoor|outside|external|luft|drybulb)?"
    r"te?mp(?:eratur[ea]?|eratuur)?(?:air|out|ambient)?|airt[cf]?|tair|tamb|drybulb|atmp|气温|気温",
    "pressure": r"(?:surface|station|(?:mean)?sealevel)?"
    r"(?:air|atmospheric|baro(?:metric)?|ambient)?"
    r"press?(?:ure|ion)?(?:msl)?|baro(?:meter)?|bp|msl|mslp|slp|ps|sp|luftdruck|luchtdruk|气压|気圧",
    "humidity": r"(?:rel|relative|air)?hum(?:idity|idite|edad)?|rh|rhum|relh|(?:luft)?feuchte|湿度",
    "precipitation": r"(?:surface)?(?:precip(?:itation)?|prcp|rain(?:fall)?)(?:rate|amount)?|"
    r"niederschlag|neerslag|降水量",
}
_PLAIN_NAME = re.compile(r"(?:wi?nd|w)?(?:speed|spd|s|direction|dir|d)|anem|vane")
_INITIALS = {"t": "temperature", "ta": "temperature", "p": "pressure"}
_FILLER = re.compile(
    _words("avg|ave|average|mean|tot|total|sum|smp|at|in|of|the|ch|analog|[nsew]|[ns][ew]|wvt")
    + r"|(?:avg|mean|tot)$|\d"
)
_METRES = re.compile(r"(\d+(?:[.,]\d+)?)[ _]?(?:met(?:er|re)s?|(ft|feet)|m(?!in|ax|ean|ph|/))")
# The letters after a height in "Spd80mNStd"; the "S" of "Spd80mStd" is not one.
_BOOM = re.compile(r"^(?!std|sd)(?:[nsew]{1,3}|[ab])(?=$|[\W_]|avg|mean|std|max|min|sd|ti)")
_BARE_NUMBER = re.compile(
    r"(?:speed|spd|ws|wind|dir|direction|wd|^v)[ _@.-]*(?:at |z)?"
    r"([1-9]\d{1,2})(?![\d.]|[ _-]?(?:min|h|s))"
)

_TIME_PARTS = {
    "year": "year|yr|yy|yyyy|jahr|jaar|ano|annee",
    "month": "month|mo|mon|mm|monat|maand|mes|mois",
    "day": "day|dy|dd|day of month|tag|dag|dia|jour",
    "day of year": "doy|day of year|dayofyear|julian day|jday|yday",
    "hour": "hour|hr|hh|h|hhmm|hrmn|hour minute|hour ending|hour of day|stunde|uur|hora|heure",
    "minute": "minute|minutes|min|mn|mi",
    "second": "second|seconds|sec|ss",
}
_TIME = re.compile(
    r"date(?![a-z])|datetime|time(?![a-z])|tim?e?stamp|tmstamp|datum|zeit|fecha|horodat|epoch|"
    r"yyyymm|时间|日期|日時|дата|время|" + r"^(?:t|ts|dt|utc|gmt|valid|data|tijd|tid|period|ds)$"
)
_SITE = re.compile(
    r"(?:wind ?)?(?:site|station|stn|turbine|turb|wtg|asset|mast|location|farm|plant|buoy|city|"
    r"stations|unique|device) ?(?:id|name|no|nr|number|code)?"
)
_IDENTIFIER = re.compile(
    r"(?:^| )(?:id|index|idx|record|rec|row|no|nr|number|serial|counter|unnamed|level|flag|qc|ind|"
    r"lat|lon|latitude|longitude|elevation|weekday|week|quarter)(?: \d+)?$|^column \d+$|loggerid"
)


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """Return a name as lower-case words without accents or punctuation."""
    name = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFD", fold(name)))
    name = unicodedata.normalize("NFC", name).replace("\u0131", "i")
    return " ".join(re.findall(r"[^\W_]+", name))


@lru_cache(maxsize=4096)
def interpret(name: str) -> Meaning:
    """Return what a column's name says about its values."""
    if parse_unit(name):
        return Meaning()
    rest, unit = split_unit(fold(name[:200]))
    height = None
    if match := _METRES.search(rest):
        height = float(match[1].replace(",", ".")) * (0.3048 if match[2] else 1)
        rest = f"{rest[: match.start()]} {_BOOM.sub('', rest[match.end() :])}"
    elif match := _BARE_NUMBER.search(rest):
        height = float(match[1])
    words = plain(re.sub(r"(?<!\d)(?:1|2|5|10|15|30|60)[ _-]?min(?:ute)?s?(?![a-z])", " ", rest))
    core = _FILLER.sub("", words).replace(" ", "")
    quantity, rank = _quantity(words, core, unit, height is not None)
    if unit is None and re.search(_words("wdsp|sknt"), words):
        unit = parse_unit("knots")
    if not _PLAIN_NAME.fullmatch(core):
        rank += 10 * len(_FILLER.sub("", words).split())
    is_numbered = height is None and re.search(r"\d", words) is not None
    return Meaning(quantity, unit, height, rank + is_numbered)


def _quantity(words: str, core: str, unit: Unit | None, has_height: bool) -> tuple[str | None, int]:
    """Return the quantity, and a penalty where the name gives only weak evidence of it."""
    of_unit = unit.quantity if unit else None
    if _NOT_A_MEAN.search(words) or _NOT_THE_WIND.search(words):
        return "other", 0
    if _DIRECTION.search(words) and of_unit != "wind_speed":
        return "other" if _NOT_THE_DIRECTION.search(words) else "wind_direction", 0
    for quantity, pattern in _WEATHER_NAMES.items():
        if re.fullmatch(pattern, core):
            return quantity, 0
    if core in _INITIALS and (has_height or of_unit == _INITIALS[core]):
        return _INITIALS[core], 50
    if not core and of_unit in ("temperature", "pressure") and words.startswith("ch"):
        return of_unit, 50
    if re.search(r"temp|press|heat|volt|" + _words("u|uu|vv|^w$|batt"), words):
        return "other", 0
    if _WIND_SPEED.search(words):
        return "wind_speed", 0
    if _SOME_SPEED.search(words) or core in ("wind", "vent", "viento") or of_unit == "wind_speed":
        return "wind_speed" if of_unit != "wind_direction" else "wind_direction", 100
    return None, 0


def time_part(name: str) -> str | None:
    """Return "year", "month" and so on for a column that holds that part of the time."""
    words = re.sub(r" (?:utc|gmt|lst|local)$", "", plain(re.sub(r"\(.*\)", "", name)))
    return next((part for part, names in _TIME_PARTS.items() if re.fullmatch(names, words)), None)


def is_time_name(name: str) -> bool:
    return _TIME.search(plain(name)) is not None


def is_site_name(name: str) -> bool:
    return _SITE.fullmatch(plain(name)) is not None


def is_bookkeeping(name: str) -> bool:
    """Say whether a column counts, places or dates the rows rather than measures something."""
    return bool(_IDENTIFIER.search(plain(name)) or is_site_name(name) or time_part(name))
