"""Reanalyses, resource atlases and typical years."""

from skwind.io._producers.dialect import (
    Dialect,
    Field,
    below,
    cell,
    gaps,
    line_with,
    matching,
)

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

DIALECTS = (
    Dialect(
        "EnergyPlus EPW",
        signature=r"\Alocation .*\n+design conditions",
        names=tuple(_EPW_NAMES.split(",")),
        rows=(8, 8),
        fields={
            "wind speed": Field("wind_speed", "m/s", gaps(999)),
            "wind direction": Field("wind_direction", "deg", gaps(999)),
            "dry bulb temperature": Field("temperature", "C", gaps(99.9)),
            "station pressure": Field("pressure", "Pa", gaps(999999)),
            "relative humidity": Field("humidity", "%", gaps(999)),
            "liquid precipitation depth": Field("precipitation", "mm", gaps(999)),
        },
        zone=cell(0, 8),
        typical_year=True,
        hour_ending=True,
    ),
    Dialect(
        "NREL TMY3",
        signature=line_with("wspd", "etrn", "dry.bulb"),
        fields={r"lprecip depth.*": Field("precipitation", "mm")},
        missing=(-9900,),
        zone=matching(r"^\d{5,6} .*?(\S+)(?: -?[\d.,]+){3}$"),
        dayfirst=False,
        typical_year=True,
    ),
    Dialect(
        "NREL NSRDB",
        signature=line_with("source", "location", "latitude", "time zone"),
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
        signature=r"nasa/power|-begin header-|" + line_with("year", "dy|doy|ann", r"ws\d+m"),
        fields={
            r"ws\d+m|wsc": Field("wind_speed", "m/s"),
            r"ws\d+m_\w+": Field("other", "m/s"),
            "t2m": Field("temperature", "C"),
            "prectot(?:corr)?(?:_sum)?": Field("precipitation"),
        },
        missing=(-999, -99),
        zone=matching(r"^dates.* in (utc)"),
    ),
    Dialect(
        "PVGIS",
        signature=line_with(r"time(?: ?\(utc\))?", "ws10m", r"g[bd]?\([hin]\)|h sun"),
        fields={"ws10m": Field("wind_speed", "m/s"), "sp": Field("pressure", "Pa")},
        zone="UTC",
        typical_year=True,
    ),
    Dialect(
        "ERA5",
        signature=line_with("valid time|expver|t2m", "u100?", "v100?"),
        fields={"u100?": Field("u", "m/s"), "v100?": Field("v", "m/s")},
        carries=True,
    ),
    Dialect(
        "NORA10",
        signature=line_with("year", "w10", "w100", "d10", "hs"),
        fields={
            r"w\d+": Field("wind_speed"),
            r"d\d+": Field("wind_direction"),
            "rr": Field("precipitation"),
        },
        carries=True,
    ),
    Dialect(
        "Renewables.ninja",
        signature=r"renewables\.ninja",
        fields={"wind_speed": Field("wind_speed", "m/s"), "electricity": Field("power", "kW")},
        carries=True,
    ),
)
