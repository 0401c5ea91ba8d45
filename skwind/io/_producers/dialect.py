"""What each producer's files leave unsaid. The general reader does the rest."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from skwind.io._spelling.units import fold

Preamble = list[list[str]]
Lookup = Callable[[Preamble], str | None]


@dataclass(frozen=True)
class Field:
    """What a producer means by a column name.

    `unit` applies unless the file states one. `codes` maps special values to what they stand for.
    """

    quantity: str
    unit: str | None = None
    codes: Mapping[float, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Dialect:
    """A producer's conventions.

    Attributes
    ----------
    name : str
    signature : str
        A regular expression that only the top of this producer's files matches. It sees them in
        lower case, with one space for each run of separators, quotes and "#".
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


def _describe_nrg_channel(name: str, rows: Preamble) -> str:
    """Turn "CH1Avg" into "nrg #40 anem 50 m avg (m/s)", from the channel's block."""
    text = "\n".join(fold(" ".join(row)) for row in rows)
    channel = re.fullmatch(r"ch(\d+)(avg|sd|max|min)", fold(name))
    block = channel and re.search(rf"(?s)channel # {channel[1]}\n(.*?)(?:channel #|\Z)", text)
    if not channel or not block:
        return name
    facts = dict(re.findall(r"(?m)^(description|height|units) (.*)", block[1]))
    sensor = re.search(r"anem|vane|temp|baro|humid", facts.get("description", ""))
    kind = sensor[0] if sensor else "ch"
    return f"{kind} {facts.get('height', '')} {channel[2]} ({facts.get('units', '')})"


def _gaps(*codes: float) -> dict[float, float]:
    return dict.fromkeys(codes, float("nan"))


def _line_with(*words: str) -> str:
    """Return a signature for a line that holds all these words, in any order."""
    return "(?m:^" + "".join(rf"(?=.*(?<!\S)(?:{word})(?!\S))" for word in words) + ")"


_EPW_NAMES = (
    "year,month,day,hour,minute,data source,dry bulb temperature,dew point temperature,"
    "relative humidity,station pressure,extraterrestrial horizontal radiation,"
    "extraterrestrial direct normal radiation,horizontal infrared radiation,"
    "global horizontal radiation,direct normal radiation,diffuse horizontal radiation,"
    "global horizontal illuminance,direct normal illuminance,diffuse horizontal illuminance,"
    "zenith luminance,wind direction,wind speed,total sky cover,opaque sky cover,visibility,"
    "ceiling height,present weather observation,present weather codes,precipitable water,"
    "aerosol optical depth,snow depth,days since last snowfall,albedo,"
    "liquid precipitation depth,liquid precipitation quantity"
)

PLAIN = Dialect("plain table")

DIALECTS = (
    Dialect(
        "EnergyPlus EPW",
        signature=r"\Alocation .*\n+design conditions",
        names=tuple(_EPW_NAMES.split(",")),
        rows=(8, 8),
        fields={
            "wind speed": Field("wind_speed", "m/s", _gaps(999)),
            "wind direction": Field("wind_direction", "deg", _gaps(999)),
            "dry bulb temperature": Field("temperature", "C", _gaps(99.9)),
            "station pressure": Field("pressure", "Pa", _gaps(999999)),
            "relative humidity": Field("humidity", "%", _gaps(999)),
            "liquid precipitation depth": Field("precipitation", "mm", _gaps(999)),
        },
        zone=cell(0, 8),
        typical_year=True,
        hour_ending=True,
    ),
    Dialect(
        "NREL TMY3",
        signature=_line_with("wspd", "etrn", "dry.bulb"),
        fields={r"lprecip depth.*": Field("precipitation", "mm")},
        missing=(-9900,),
        zone=matching(r"^\d{5,6} .*?(\S+)(?: -?[\d.,]+){3}$"),
        dayfirst=False,
        typical_year=True,
    ),
    Dialect(
        "NREL NSRDB",
        signature=_line_with("source", "location", "latitude", "time zone"),
        fields={"wind speed|wspd": Field("wind_speed", "m/s"), "tdry": Field("temperature", "C")},
        missing=(-9999, -999),
        zone=below("time zone"),
        typical_year=True,
    ),
    Dialect(
        "NREL WIND Toolkit",
        signature=r"(?m)^siteid \d+(?s:.*)wind ?speed",
        zone=matching(r"data timezone (\S+)"),
    ),
    Dialect(
        "SAM wind resource",
        signature=r"\A.*\n.*\n(?=.*speed)(?:(?:temperature|pressure|direction|speed) ?)+\n.*m/s",
        rows=(2, 5),
        year=cell(0, 4),
    ),
    Dialect(
        "NASA POWER",
        signature=r"nasa/power|-begin header-|" + _line_with("year", "dy|doy|ann", r"ws\d+m"),
        fields={
            r"ws\d+m|wsc": Field("wind_speed", "m/s"),
            r"ws\d+m_\w+": Field("other", "m/s"),
            "prectot(?:corr)?(?:_sum)?": Field("precipitation"),
        },
        missing=(-999, -99),
        zone=matching(r"^dates.* in (utc)"),
    ),
    Dialect(
        "PVGIS",
        signature=_line_with(r"time(?: ?\(utc\))?", "ws10m", r"g[bd]?\([hin]\)|h sun"),
        fields={"ws10m": Field("wind_speed", "m/s"), "sp": Field("pressure", "Pa")},
        zone="UTC",
        typical_year=True,
    ),
    Dialect(
        "NOAA NDBC",
        signature=_line_with("yy|yyyy", "mm", "dd", "hh", r"wspd\d*|spd", "gst|gsp|wdir|wd|chill"),
        fields={
            r"wspd\d*|spd": Field("wind_speed", "m/s", _gaps(99)),
            "gst|gsp": Field("other", "m/s", _gaps(99)),
            "wdir|wd|dir": Field("wind_direction", "deg", _gaps(999)),
            "atmp": Field("temperature", "C", _gaps(99, 999)),
            "pres|baro?": Field("pressure", "hPa", _gaps(9999)),
            "wvht|dpd|apd|vis|tide|ptdy": Field("other", codes=_gaps(99)),
            "mwd|wtmp|dewp|gdr|gtime": Field("other", codes=_gaps(999, 9999)),
        },
        zone="UTC",
        short_rows=True,
    ),
    Dialect(
        "KNMI",
        signature=r"\(knmi\)|" + _line_with("yyyymmdd", "stn|fh|fg"),
        fields={
            "fh|fg": Field("wind_speed", "0.1 m/s"),
            "ff|fhvec": Field("wind_speed", "0.1 m/s"),
            "fx|fxx|fhx|fhn": Field("other", "0.1 m/s"),
            "dd|ddvec": Field("wind_direction", "deg", _gaps(0, 990)),  # Calm, variable.
            "t|tg": Field("temperature", "0.1 C"),
            "p|pg": Field("pressure", "0.1 hPa"),
            "u|ug": Field("humidity", "%"),
            "rh": Field("precipitation", "0.1 mm", {-1: 0}),  # A trace.
            "sp|t10n": Field("other"),
        },
        zone="UTC",
    ),
    Dialect(
        "Met Éireann",
        signature=_line_with("wdsp", "ind|meant|maxtp|wddir|rhum"),
        fields={
            "wdsp": Field("wind_speed", "knots"),
            "hm|hg|ma?xgt": Field("other", "knots"),
            "ddhm|smd.*": Field("other"),
            "meant|temp": Field("temperature", "C"),
            "msl|cbl": Field("pressure", "hPa"),
        },
        zone="UTC",
        dayfirst=True,
        temperature_range=("maxtp", "mintp"),
    ),
    Dialect("Campbell TOA5", signature=r"(?m)^toa5 ", missing=(-7999, 7999, -6999, 6999)),
    Dialect("Windographer", signature=r"by windographer", missing=(9999, -9999, -999)),
    Dialect(
        "NRG Systems",
        signature=r"nrg export|symphonie|\Asdr \d|" + _line_with("timestamp", r"ch\d+ anem"),
        describe=_describe_nrg_channel,
    ),
    Dialect("Greenbyte SCADA", signature=r"exported by greenbyte"),
)


def recognise(lines: list[str]) -> Dialect:
    """Return the dialect of a file from its first lines."""
    flat = (re.sub(r'[\s,;|"#_]+', " ", fold(line[:4000])).strip() for line in lines)
    top = "\n".join(flat)
    return next((dialect for dialect in DIALECTS if re.search(dialect.signature, top)), PLAIN)
