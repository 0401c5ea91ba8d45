"""The reader's options, checked before any file is opened."""

import codecs
import re
from collections.abc import Iterable
from dataclasses import dataclass, fields
from datetime import UTC, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd
from pandas.tseries.offsets import BaseOffset

from skwind._series.grid import as_step
from skwind.io._messages import option, quote
from skwind.io._spelling.units import Unit, parse_unit

_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}
_STEP_NAMES = {
    "s": "s|secs?|seconds?",
    "min": "t|mins?|minutes?",
    "h": "h|hrs?|hours?|hourly",
    "D": "d|days?|daily",
    "W-MON": "w|weeks?|weekly",
    "MS": "(?-i:M|MS)|mo|months?|monthly",
    "YS": "y|a|years?|yearly",
}
_OFFSET = re.compile(
    r"(?:UTC|GMT|UT|Z)?\s*(?:([+-]?)(\d{1,2})(?::?(\d\d)(?::00)?|[.,](\d+))?)?", re.I
)


@dataclass(frozen=True)
class Options:
    """The options of `read_wind`, each in one form. None leaves the choice to the reader."""

    column: str | None = None
    unit: Unit | None = None
    time_column: tuple[str, ...] = ()
    time_format: str | None = None
    dayfirst: bool | None = None
    timezone: tzinfo | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    missing: tuple[str, ...] = ()
    sheet: str | int | None = None
    step: BaseOffset | None = None
    resample: BaseOffset | None = None
    keep: tuple[str, ...] | None = None


def check_options(given: dict[str, Any]) -> Options:
    """Check what a user passed and bring it to one form."""
    if unknown := given.keys() - {field.name for field in fields(Options)}:
        raise TypeError(f"Unknown option {quote(min(unknown))}; see read_wind for the options.")
    checked = {}
    for name, value in given.items():
        if value is not None:
            convert, example = _CHECKS.get(name, (lambda same: same, ""))
            try:
                checked[name] = convert(value)
            except (ValueError, LookupError, TypeError):
                checked[name] = None
            if checked[name] is None:
                raise ValueError(f"{option(name, quote(value))} is not understood; use {example}.")
    return Options(**checked)


def parse_zone(zone: str | tzinfo) -> tzinfo | None:
    """Return the zone for a name ("Europe/Dublin") or an offset ("UTC-5:00", "+0530", "5.5")."""
    if isinstance(zone, tzinfo):
        return zone
    zone = str(zone).strip()
    if zone and (match := _OFFSET.fullmatch(zone)):
        sign, hours, minutes, fraction = match.groups("0")
        offset = timedelta(hours=float(f"{hours}.{fraction}"), minutes=int(minutes))
        if offset > timedelta(hours=14):
            return None
        return timezone(-offset if sign == "-" else offset) if offset else UTC
    try:
        return ZoneInfo(zone)
    except (LookupError, ValueError, OSError):
        return None


def as_names(value: Any) -> tuple[str, ...]:
    """Return one value, or each of several, as text."""
    is_many = isinstance(value, Iterable) and not isinstance(value, str)
    return tuple(str(item) for item in value) if is_many else (str(value),)


def _step(value: Any) -> BaseOffset:
    if isinstance(value, str):
        for alias, spellings in _STEP_NAMES.items():
            if match := re.fullmatch(rf"\s*(\d*)\s*(?:{spellings})\s*", value, re.I):
                return as_step(match[1] + alias)
        if re.fullmatch(r"\d*\s*m", value):
            raise ValueError("minutes or months")
    return as_step(value)


def _separator(value: str) -> str | None:
    value = _SEPARATORS.get(value, value)
    return value if len(value) == 1 and value.isascii() and value not in '"\r\n\0' else None


def _speed_unit(value: str) -> Unit | None:
    unit = parse_unit(value)
    return unit if unit and unit.quantity == "wind_speed" else None


def _encoding(value: str) -> str:
    "".encode(value)  # Refuses codecs that are not text encodings.
    return codecs.lookup(value).name


def _time_format(value: str) -> str | None:
    pd.to_datetime([""], format=value, errors="coerce")
    return value if "%" in value else None


_A_STEP = "a step such as 10min, 1h, 1D or 1MS"
_CHECKS: dict[str, tuple[Any, str]] = {
    "column": (str, "a column's name"),
    "unit": (_speed_unit, "m/s, knots, km/h, mph, ft/s or 0.1 m/s"),
    "time_column": (as_names, "the names of columns"),
    "time_format": (_time_format, "strptime codes such as %d/%m/%Y %H:%M"),
    "dayfirst": ({True: True, False: False}.get, "True or False"),
    "timezone": (parse_zone, "a zone such as UTC, Europe/Dublin or UTC+05:30"),
    "encoding": (_encoding, "an encoding such as utf-8, cp1252 or utf-16"),
    "separator": (_separator, "one character, or comma, semicolon, tab or space"),
    "decimal": ({".": ".", ",": ",", "point": ".", "comma": ","}.get, "'.' or ','"),
    "missing": (as_names, "one code or a list of codes"),
    "step": (_step, _A_STEP),
    "resample": (_step, _A_STEP),
    "keep": (as_names, "the names of columns, or 'all'"),
}
