"""The reader's options, checked before any file is opened."""

import codecs
import re
from collections.abc import Iterable
from dataclasses import dataclass, fields
from datetime import tzinfo
from functools import partial
from typing import Any

import pandas as pd
from pandas.tseries.offsets import BaseOffset

from skwind._series import GUST, TargetKind, Variable
from skwind._series.grid import as_step
from skwind._series.naming.units import Unit, parse_unit
from skwind.io._messages import option, quote
from skwind.io._spelling.zones import parse_zone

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
    temperature_unit: Unit | None = None
    target: str | None = None
    target_kind: TargetKind | None = None
    stamps: str | None = None
    at: tuple[float, float] | None = None

    def as_plain_data(self) -> dict[str, Any]:
        """Return the options that are set, in a form that JSON holds and `read_wind` accepts."""
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        plain = {k: _plain(value) for k, value in given.items() if value != () or k == "keep"}
        return {name: value for name, value in plain.items() if value is not None}


def _plain(value: Any) -> Any:
    if isinstance(value, Unit):
        return value.name
    if isinstance(value, TargetKind):
        return value.value
    if isinstance(value, tzinfo):
        return next(
            (name for name in (str(value), value.tzname(None)) if parse_zone(name or "")), None
        )
    if type(value) is pd.DateOffset:  # Only whole days have a name.
        return f"{value.kwds['days']}D" if value.kwds.keys() == {"days"} else None
    if isinstance(value, BaseOffset):
        return value.freqstr
    return list(value) if isinstance(value, tuple) else value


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
    if checked.get("target") == "wind_speed":
        del checked["target"]
    target, kind = checked.get("target"), checked.get("target_kind")
    if target == GUST and kind is None:
        checked["target_kind"] = TargetKind.GUST
    elif kind and not _may_be(kind, target):
        raise ValueError(
            f"{option('target_kind', quote(kind))} does not suit the target "
            f"{quote(target or 'wind_speed')}; leave it out, or pass another {option('target')}."
        )
    return Options(**checked)


def _may_be(kind: TargetKind, target: str | None) -> bool:
    if kind == TargetKind.GUST:
        return target == GUST
    return kind == TargetKind.PLAIN or (target is not None and Variable.named(target).may_be_output)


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


def _unit(quantity: str, value: str) -> Unit | None:
    unit = parse_unit(value)
    return unit if unit and unit.quantity == quantity else None


def _encoding(value: str) -> str:
    "".encode(value)  # Refuses codecs that are not text encodings.
    return codecs.lookup(value).name


def _time_format(value: str) -> str | None:
    pd.to_datetime([""], format=value, errors="coerce")
    return value if "%" in value else None


def _place(value: Any) -> tuple[float, float] | None:
    """Return a latitude and a longitude. Models count the latter from -180, or up to 360."""
    if isinstance(value, set | frozenset | bytes):  # They hold numbers, but not a place.
        return None
    latitude, longitude = map(float, value.split(",") if isinstance(value, str) else value)
    return (latitude, longitude) if abs(latitude) <= 90 and -180 <= longitude <= 360 else None


_A_STEP = "a step such as 10min, 1h, 1D or 1MS"
_CHECKS: dict[str, tuple[Any, str]] = {
    "column": (str, "a column's name"),
    "unit": (partial(_unit, "wind_speed"), "m/s, knots, km/h, mph, ft/s or 0.1 m/s"),
    "temperature_unit": (partial(_unit, "temperature"), "C, F, K or 0.1 C"),
    "target": (str, "power, wind_gust, or a column's name"),
    "target_kind": (TargetKind, "energy, meter or plain"),
    "stamps": ({"start": "start", "end": "end"}.get, "start or end"),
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
    "at": (_place, "the latitude (-90 to 90) and then the longitude, such as 53.3,-9.9"),
}
