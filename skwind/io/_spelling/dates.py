"""From text to dates and clock times.

Each cell is split into its date and its clock time, and only the distinct ones are parsed:
ten years of 10-minute data hold 3,653 dates and 144 clock times.
"""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from skwind._series.grid import DAY, HOUR, MINUTE, SECOND
from skwind._series.naming.names import plain
from skwind._series.naming.units import fold
from skwind.io._messages import Findings, option, quote
from skwind.io._spelling.zones import ZONE_HOURS, parse_zone

Floats = NDArray[np.float64]

_MONTH_NAMES = (
    "jan january januar januari janv janvier ene enero gen gennaio janeiro",
    "feb february februar februari fev fevr fevrier febrero febbraio fevereiro",
    "mar march marz mrz maart mrt mars marzo marco",
    "apr april avr avril abr abril aprile",
    "may mai mei mayo mag maggio maio maj",
    "jun june juni juin junio giu giugno junho",
    "jul july juli juil juillet julio lug luglio julho",
    "aug august augustus aout ago agosto",
    "sep sept september septembre septiembre set settembre setembro",
    "oct october okt oktober octobre octubre ott ottobre out outubro",
    "nov november novembre noviembre novembro",
    "dec december dez dezember decembre dic diciembre dicembre dezembro",
)
_RUSSIAN_MONTHS = (
    *(
        "янв январь января",
        "фев февраль февраля",
        "\u043c\u0430\u0440 март марта",
        "апр апрель апреля",
    ),
    *("маи мая", "июн июнь июня", "июл июль июля", "авг август августа"),
    *("сен сентябрь сентября", "окт октябрь октября", "ноя ноябрь ноября", "дек декабрь декабря"),
)
MONTHS = {
    name: number
    for language in (_MONTH_NAMES, _RUSSIAN_MONTHS)
    for number, names in enumerate(language, 1)
    for name in names.split()
}

_WORD, _NTH = "[a-zà-ÿ\u0430-\u044f]{3,10}", "(?:st|nd|rd|th)?"
_DATE_FORMS = (
    r"\d{1,4}[-/._ 年]+\d{1,2}[-/._ 月]+\d{1,4}[日.]?",
    r"\d{8}",
    rf"\d{{1,4}}{_NTH}[-/. ]*{_WORD}[-/., ]*\d{{1,4}}",
    rf"{_WORD}[-/. ]*\d{{1,2}}{_NTH}[-/., ]+\d{{2,4}}",
    rf"(?:\d{{4}}[-/m]\d{{1,2}}|\d{{1,2}}[-/]\d{{4}}|{_WORD}[-/. ]*\d{{2,4}}|\d{{4}}[- ]{_WORD})$",
)
_STAMP = (
    r"(?i)^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[,. ]+)?"
    rf"(?P<date>{'|'.join(_DATE_FORMS)})(?P<clock>.*)$"
)
_HMS = r"\d{1,2}:\d\d(?::\d\d)?"
ZONE_LABEL = "[A-Z]{3,4}(?:/[A-Z]{3,4})?"
# Spellings that are first brought to a date followed by a clock time.
_REWRITES = {
    rf"^(.*{_HMS})(?: \({ZONE_LABEL}\))? - \d.*$": r"\1",  # A period, by its start.
    rf"( {_HMS}) \({ZONE_LABEL}\)$": r"\1",  # The label is read with the other zones.
    rf"(?i)^({_HMS}(?: ?[ap]m)?)[ ,]+(.*\d{{2}}.*)$": r"\2 \1",
    r"(?i)^(\d\d(?::\d\d)?z) ?(\d\d?[a-z]{3}\d{4})$": r"\2 \1",  # 06Z31JAN2024
    rf"(?i)^(.*[a-z] +\d\d?) ({_HMS}(?: \S+)?) (\d{{4}})$": r"\1 \3 \2",  # Jan 31 06:00 UTC 2024
    r"(\d{4}) \([A-Za-z ]+\)$": r"\1",  # GMT+0100 (CET)
    "(\\d{4}) ?\u0433\\.?": r"\1",  # The Russian mark of a year.
    r"(?i) (?:de|del|at|um|à) ": " ",
    rf"(?:오전|上午|午前) ?({_HMS})$": r"\1 am",
    rf"(?:오후|下午|午後) ?({_HMS})$": r"\1 pm",
}
_CLOCK = re.compile(
    r"[t\s,_:-]*(?:(?P<hour>\d{1,2})"
    r"(?:[:.h時时-](?P<minute>\d\d)分?(?:[:.-](?P<second>\d\d(?:[.,]\d+)?))?|[h時时])?"
    r"|(?P<packed>\d{4}|\d{6}))? ?(?P<half>[ap](?:\.? ?m\.?|$))?"
    r" ?(?P<zone>z|(?:utc|gmt)?(?: ?[+-]\d\d?(?::?\d\d)?)?|[a-z]{3,4})(?: utc)?"
)
# A day and a month, then the time of day: "Jan 1, 12:00 am" or "01/31 23:00".
YEARLESS = (
    rf"(?i)^({_WORD}[-/. ]*\d{{1,2}}|\d{{1,2}}[-/. ]*{_WORD}|\d{{1,2}}[-/.]\d{{1,2}})"
    r"\.?(?:,? +|T)(\d{1,2}:\d\d(?::\d\d)?(?: ?[ap]m)?)$"
)
_ORDERS = {"day first": (2, 1, 0), "month first": (2, 0, 1), "year first": (0, 1, 2)}


@dataclass(frozen=True)
class Stamps:
    """Times as written, one for each row; NaN where a part is absent or unreadable.

    `day` counts from 1970. `clock` (up to 24:00) and `offset` (from UTC) are in microseconds.
    """

    day: Floats
    clock: Floats
    offset: Floats

    @classmethod
    def of(
        cls, day: Floats, clock: Floats | float = 0, offset: Floats | float = np.nan
    ) -> "Stamps":
        return cls(day, np.zeros(len(day)) + clock, np.zeros(len(day)) + offset)

    @property
    def valid(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.day + self.clock)

    @property
    def ticks(self) -> Floats:
        """Microseconds since 1970, on the clock as written."""
        return self.day * DAY + self.clock

    @property
    def evenness(self) -> float:
        """The share of gaps between distinct times that are the commonest; 0 if many fail."""
        ticks = np.unique(self.ticks[self.valid])
        if len(ticks) < 2 or self.valid.mean() < 0.75:
            return 0
        gaps = np.diff(ticks)
        gaps[(gaps >= 28 * DAY) & (gaps <= 31 * DAY)] = 30 * DAY
        gaps[gaps == 366 * DAY] = 365 * DAY
        return float(np.unique(gaps, return_counts=True)[1].max() / len(gaps))

    def take(self, rows: NDArray[np.intp] | NDArray[np.bool_]) -> "Stamps":
        return Stamps(self.day[rows], self.clock[rows], self.offset[rows])


def looks_like_date(text: str) -> bool:
    """Say whether text is a date, with or without a time. A bare number is not."""
    if not 3 < len(text) <= 70 or text.isdigit():
        return False
    text = re.sub(YEARLESS, r"\1/2000 \2", text)
    for pattern, replacement in _REWRITES.items():
        text = re.sub(pattern, replacement, text)
    match = re.match(_STAMP, text)
    return bool(match and _date_fields(match["date"]) and _CLOCK.fullmatch(fold(match["clock"])))


def parse_stamps(
    cells: pa.Array,
    dayfirst: bool | None,
    usual_dayfirst: bool | None,
    has_clock: bool,
    findings: Findings,
) -> Stamps:
    """Parse dates with optional clock times and offsets.

    `dayfirst` imposes an order of day and month; `usual_dayfirst` settles it if nothing else does.
    `has_clock` says that another column holds times of day.
    """
    for zone in (None, "UTC"):
        if zone is None or pc.all(pc.ends_with(cells, "Z")).as_py():
            try:
                cells[:100].cast(pa.timestamp("us", zone))  # A failing cast is slow: try a few.
                ticks = cells.cast(pa.timestamp("us", zone)).cast(pa.int64()).to_numpy()
            except pa.ArrowInvalid:
                continue
            return Stamps.of((ticks // DAY).astype(float), ticks % DAY, 0 if zone else np.nan)

    if not pc.all(pc.string_is_ascii(cells)).as_py():
        cells = normalized(cells, "NFKC")
    some = np.linspace(0, len(cells) - 1, min(len(cells), 997)).astype(int)
    for pattern, replacement in _REWRITES.items():
        if pc.any(pc.match_substring_regex(cells.take(some), pattern)).as_py():
            cells = pc.replace_substring_regex(cells, pattern, replacement)
    date_cells, clock_cells = pc.extract_regex(cells, _STAMP).flatten()
    clock, offset = parse_clocks(clock_cells.fill_null(""), blank=0)
    dates = date_cells.fill_null("").dictionary_encode()
    has_clock = has_clock or len(set(clock[~np.isnan(clock)][:5000])) > 1
    days = _parse_dates(dates.dictionary.to_pylist(), dayfirst, usual_dayfirst, has_clock, findings)
    return Stamps(days[dates.indices.to_numpy()], clock, offset)


def normalized(cells: pa.Array, form: Literal["NFC", "NFKC"]) -> pa.Array:
    """Return cells in a Unicode normal form. Older versions of pyarrow do not compose accents."""
    distinct = cells.dictionary_encode()
    texts = [unicodedata.normalize(form, text) for text in distinct.dictionary.to_pylist()]
    return pa.array(texts, pa.string()).take(distinct.indices)


def parse_clocks(cells: pa.Array, blank: float = np.nan) -> tuple[Floats, Floats]:
    """Return the times of day and the offsets from UTC, in microseconds."""
    clocks = cells.dictionary_encode()
    texts = clocks.dictionary.to_pylist()
    # "05:00-06:00" is a period, known by its start, if what looks like an offset keeps changing.
    periods = [re.fullmatch(rf"(.*{_HMS}) ?[-~\u2013] ?({_HMS})", text) for text in texts]
    starts, ends = ({match[i].strip() for match in periods if match} for i in (1, 2))
    if len(ends) > 3 or (len(ends) == len(starts) > 1 and len(ends - starts) == 1):
        texts = [match[1] if match else text for match, text in zip(periods, texts, strict=True)]
    parsed = [_clock(text) if text else (blank, np.nan) for text in texts]
    clock, offset = np.array(parsed, float).reshape(-1, 2)[clocks.indices.to_numpy()].T
    return clock, offset


def parse_with_format(cells: pa.Array, time_format: str) -> Stamps:
    """Parse times by strptime codes. With an offset in the format they are returned in UTC."""
    has_zone = "%z" in time_format.lower()
    times = pd.to_datetime(cells.to_pandas(), format=time_format, errors="coerce", utc=has_zone)
    ticks = pd.DatetimeIndex(times).as_unit("us").asi8
    day = np.where(times.isna(), np.nan, ticks // DAY)
    return Stamps.of(day, ticks % DAY, 0 if has_zone else np.nan)


def days_from(year: Floats, month: Floats | float, day: Floats | float) -> Floats:
    """Return days since 1970; NaN for dates that do not exist."""
    with np.errstate(invalid="ignore"):
        valid = (year >= 1) & (year <= 9999) & (month >= 1) & (month <= 12) & (day >= 1)
        valid &= (year % 1 == 0) & (month % 1 == 0) & (day % 1 == 0)
        months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype("int64").view("M8[M]")
    first, following = (
        start.astype("M8[D]").astype(float) for start in (months, months + np.timedelta64(1, "M"))
    )
    return np.where(valid & (first + day <= following), first + day - 1, np.nan)


def date_parts(days: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the year, month and day of days since 1970; the month is NaN where they are."""
    dates = np.nan_to_num(days).astype(np.int64).view("M8[D]")
    months = dates.astype("M8[M]")
    year, month = np.divmod(months.astype(float), 12)
    return year + 1970, month + 1 + 0 * days, (dates - months).astype(float) + 1


def days_from_ordinal(year: Floats, day_of_year: Floats) -> Floats:
    """Return days since 1970 for days of the year counted from 1."""
    day = days_from(year, 1, 1) + np.floor(day_of_year) - 1
    return np.where((day_of_year >= 1) & (day <= days_from(year, 12, 31)), day, np.nan)


def clock_from(hour: Floats, minute: Floats | float = 0, second: Floats | float = 0) -> Floats:
    """Return times of day in microseconds; NaN for those that do not exist."""
    clock = np.round(hour * HOUR + minute * MINUTE + second * SECOND, -3)
    valid = (hour >= 0) & (minute >= 0) & (minute <= 60) & (second >= 0) & (second <= 60)
    return np.where(valid & (clock <= DAY), clock, np.nan)


def full_year(year: Floats) -> Floats:
    """Put two-digit years in 1950 to 2049."""
    return year + np.select([year < 0, year < 50, year < 100], [0, 2000, 1900], 0)


def _clock(text: str) -> tuple[float, float]:
    if not (match := _CLOCK.fullmatch(fold(text))):
        return np.nan, np.nan
    parts = re.findall("..", match["packed"] or "") or match.group("hour", "minute", "second")
    hour, minute, second = (float((part or "0").replace(",", ".")) for part in (*parts, "0")[:3])
    if match["half"] and hour <= 12:
        hour = hour % 12 + 12 * match["half"].startswith("p")
    clock = round(hour * HOUR + minute * MINUTE + second * SECOND)
    name = match["zone"]
    if minute > 59 or second > 60 or clock > DAY or (name.isalpha() and not parts[0]):
        return np.nan, np.nan
    if name in ZONE_HOURS:
        return clock, ZONE_HOURS[name] * HOUR
    zone = parse_zone(name) if name else None
    offset = zone.utcoffset(None) if zone else None
    return clock, np.nan if offset is None else offset.total_seconds() * SECOND


def _date_fields(text: str) -> tuple[int, int, int, bool] | None:
    """Return three numbers, and whether they are known to be year, month and day."""
    if text.isdigit():
        return int(text[:4]), int(text[4:6]), int(text[6:]), True
    digits = re.findall(r"\d+", text)
    numbers = [int(part) for part in digits]
    if word := re.search(r"[a-z\u0430-\u044f]{3,}", re.sub(r"\d(?:st|nd|rd|th)", " ", plain(text))):
        if word[0] not in MONTHS:
            return None
        day, year = [1, *numbers][-2:] if len(digits[0]) < 4 else [*numbers, 1][1::-1]
        return year, MONTHS[word[0]], day, True
    if len(numbers) == 2:
        return max(numbers), min(numbers), 1, True
    if not numbers or len(digits[0]) == 3 or (len(digits[0]) < 4 and len(digits[2]) % 2):
        return None
    return numbers[0], numbers[1], numbers[2], len(digits[0]) == 4


def _parse_dates(
    texts: list[str],
    dayfirst: bool | None,
    usual_dayfirst: bool | None,
    has_clock: bool,
    findings: Findings,
) -> Floats:
    """Return the day of each distinct date, all read in one order of day and month."""
    fields = np.array([_date_fields(text) or (np.nan,) * 4 for text in texts], float).reshape(-1, 4)
    is_open = fields[:, 3] == 0
    readings = {}
    for order, positions in _ORDERS.items():
        year, month, day = np.where(is_open[:, None], fields[:, positions], fields[:, :3]).T
        readings[order] = days_from(full_year(year), month, day)
    if not is_open.any():
        return readings["year first"]
    if dayfirst is not None:
        return readings["day first" if dayfirst else "month first"]

    example = texts[is_open.argmax()]
    remedy = f"pass {option('dayfirst', 'True')} or dayfirst=False (--monthfirst)"
    fails = {order: np.isnan(days) & is_open for order, days in readings.items()}
    fewest = min(failed.sum() for failed in fails.values())
    orders = [order for order in _ORDERS if fails[order].sum() == fewest]
    only_day = fails["month first"] & ~fails["day first"]
    only_month = fails["day first"] & ~fails["month first"]
    if (
        fewest
        and min(only_day.sum(), only_month.sum()) > max(only_day.sum(), only_month.sum()) / 20
    ):
        raise ValueError(
            f"The dates mix day first ({quote(texts[only_day.argmax()])}) and month first "
            f"({quote(texts[only_month.argmax()])}); write them all in one order."
        )
    if fields[is_open, 2].max() < 100:
        # With two-digit years, one impossible date is too little to put the year first.
        orders = orders if "year first" in orders else [*orders, "year first"]
    density = {order: _density(readings[order], has_clock) for order in orders}
    orders = [order for order in orders if density[order] > max(density.values()) / 3]
    by_spacing = len(orders) < len(density)
    if len(orders) > 1 and "-" not in example:
        orders = [order for order in orders if order != "year first"]
    if any(not np.array_equal(readings[orders[0]], readings[o], equal_nan=True) for o in orders):
        if usual_dayfirst is None and "." in example:
            usual_dayfirst = True
        usual = {True: "day first", False: "month first", None: None}[usual_dayfirst]
        if usual not in orders:
            raise ValueError(f"Dates such as {quote(example)} can be read in two ways; {remedy}.")
        orders = [usual]
    if by_spacing:
        findings.note(
            f"Dates such as {quote(example)} were read {orders[0]}, the only order that makes "
            "them evenly spaced."
        )
    if orders[0] != "year first" and len(orders) == 1:
        findings.settled["dayfirst"] = orders[0] == "day first"
    return readings[orders[0]]


def _density(days: Floats, has_clock: bool) -> float:
    """Return the share of days (or of months, for monthly dates) in their span that occur."""
    dates = np.unique(days[~np.isnan(days)]).astype("int64").view("M8[D]")
    if len(dates) < 2:
        return float(len(dates))
    months = dates.astype("M8[M]")
    if not has_clock and len(np.unique(dates - months)) == 1:
        starts_years = (dates == dates.astype("M8[Y]")).all()
        dates = months
        if starts_years:
            dates = months.astype("M8[Y]")
    gaps = np.diff(dates)
    gaps = gaps[gaps.astype("m8[D]") < np.timedelta64(3650, "D")]  # A stray year is no evidence.
    return (len(gaps) + 1) / (gaps.astype(int).sum() + 1)
