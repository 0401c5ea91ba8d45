"""Weather services and archives of observations."""

from skwind.io._producers.dialect import (
    Dialect,
    Field,
    gaps,
    line_with,
)

DIALECTS = (
    Dialect(
        "NOAA NDBC",
        signature=line_with("yy|yyyy", "mm", "dd", "hh", r"wspd\d*|spd", "gst|gsp|wdir|wd|chill"),
        fields={
            r"wspd\d*|spd": Field("wind_speed", "m/s", gaps(99)),
            "gst|gsp": Field("gust", "m/s", gaps(99)),
            "wdir|wd|dir": Field("wind_direction", "deg", gaps(999)),
            "atmp": Field("temperature", "C", gaps(99, 999)),
            "pres|baro?": Field("pressure", "hPa", gaps(9999)),
            "wvht|dpd|apd|vis|tide|ptdy": Field("other", codes=gaps(99)),
            "mwd|wtmp|dewp|gdr|gtime": Field("other", codes=gaps(999, 9999)),
        },
        zone="UTC",
        short_rows=True,
    ),
    Dialect(
        "KNMI",
        signature=r"\(knmi\)|" + line_with("yyyymmdd", "stn|fh|fg"),
        fields={
            "fh|fg": Field("wind_speed", "0.1 m/s"),
            "ff|fhvec": Field("wind_speed", "0.1 m/s"),
            "fx|fxx": Field("gust", "0.1 m/s"),
            "fhx|fhn": Field("other", "0.1 m/s"),
            "dd|ddvec": Field("wind_direction", "deg", gaps(0, 990)),  # Calm, variable.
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
        signature=line_with("wdsp", "ind|meant|maxtp|wddir|rhum"),
        fields={
            "wdsp": Field("wind_speed", "knots"),
            "hg|ma?xgt": Field("gust", "knots"),
            "hm": Field("other", "knots"),
            "ddhm|smd.*": Field("other"),
            "meant|temp": Field("temperature", "C"),
            "msl|cbl": Field("pressure", "hPa"),
        },
        zone="UTC",
        dayfirst=True,
        temperature_range=("maxtp", "mintp"),
    ),
    Dialect(
        "NOAA GSOD",
        signature=line_with("wdsp", "mxspd", "frshtt"),
        fields={
            "wdsp": Field("wind_speed", "knots", gaps(999.9)),
            "gust": Field("gust", "knots", gaps(999.9)),
            "mxspd": Field("other", "knots", gaps(999.9)),  # The highest sustained speed.
            "temp": Field("temperature", "F", gaps(9999.9)),
            "slp": Field("pressure", "hPa", gaps(9999.9)),
            "prcp": Field("precipitation", "inches", gaps(99.99)),
            "stp|dewp|visib|sndp|max|min": Field("other", codes=gaps(999.9, 9999.9)),
        },
        parts={name: (name, r"^(?P<value>-?[\d.,]+)[*A-I]?$") for name in ("prcp", "max", "min")},
        carries=True,
    ),
    Dialect(
        "NOAA LCD",  # Version 1 is in US units, and version 2 is metric under the same header.
        signature=line_with("hourlywindspeed", "hourlydrybulbtemperature"),
        fields={
            "hourlywindspeed": Field("wind_speed", "m/s", us_unit="mph"),
            "hourlywindgustspeed": Field("gust", "m/s", us_unit="mph"),
            "dailyaveragewindspeed|awnd": Field("wind_speed", "m/s", us_unit="mph"),
            "hourlywinddirection": Field("wind_direction"),
            "hourlydrybulbtemperature": Field("temperature", "C", us_unit="F"),
            "hourlyprecipitation": Field("precipitation", "mm", us_unit="inches"),
            "hourlystationpressure": Field("pressure"),
            "(?:daily|monthly|backup).*": Field("other"),
        },
        carries=True,
    ),
    Dialect(
        "NOAA ISD",
        signature=line_with("station", "date", "wnd", "tmp"),
        fields={
            "wnd speed": Field("wind_speed", "0.1 m/s", gaps(9999)),
            "wnd direction": Field("wind_direction", "deg", gaps(999)),
            "tmp": Field("temperature", "0.1 C", gaps(9999)),
            "slp": Field("pressure", "0.1 hPa", gaps(99999)),
        },
        # Each value is followed by a quality code, of which 3 and 7 mean erroneous.
        parts={
            "wnd speed": ("wnd", r"^\d+,\w,\w,(?P<value>\d{4}),[^37]$"),
            "wnd direction": ("wnd", r"^(?P<value>\d{3}),[^37],"),
            "tmp": ("tmp", r"^(?P<value>[-+]?\d+),[^37]$"),
            "slp": ("slp", r"^(?P<value>\d+),[^37]$"),
        },
        zone="UTC",
    ),
    Dialect(
        "NOAA ISD-Lite",
        signature=r"\A(?=(?s:.*)-9999)(?:\d{4}(?: \d\d?){3}(?: -?\d+){8}\n){2}",
        names=(
            *("year", "month", "day", "hour", "temperature", "dew point", "pressure"),
            *("wind direction", "wind speed", "sky cover", "precipitation", "precipitation 6h"),
        ),
        fields={
            "wind speed": Field("wind_speed", "0.1 m/s"),
            "temperature": Field("temperature", "0.1 C"),
            "pressure": Field("pressure", "0.1 hPa"),
            "precipitation": Field("precipitation", "0.1 mm", {-1: 0}),  # A trace.
        },
        missing=(-9999,),
        zone="UTC",
    ),
    Dialect(
        "NOAA ISD, abbreviated",
        signature=line_with("yr--modahrmn", "spd", "gus"),
        fields={
            "spd": Field("wind_speed", "mph"),
            "gus": Field("gust", "mph"),
            "dir": Field("wind_direction", "deg", gaps(990)),  # Variable.
            "temp": Field("temperature", "F"),
        },
        zone="UTC",
        carries=True,
    ),
    Dialect(
        "DWD climate data",
        signature=line_with("stations id", "mess datum"),
        fields={
            "f|ff|ff_10|fm": Field("wind_speed", "m/s"),
            "fx|fx_10|fx_911": Field("gust", "m/s"),
            "d|dd|dd_10": Field("wind_direction", "deg", gaps(990)),  # Variable.
            "tt_tu|tt_10|tmk": Field("temperature", "C"),
            "pp_10|pm|p0": Field("pressure", "hPa"),
            "rf_tu|rf_10|upm": Field("humidity", "%"),
            "r1|rws_10|rsk": Field("precipitation", "mm"),
            "(?:mo_|ja_)?fk(?:_ter)?": Field("wind_speed", "Beaufort"),
            "qn.*|fmx_10|fnx_10|dx_10|dk_ter": Field("other"),
        },
        missing=(-999,),
        carries=True,
    ),
    Dialect(
        "Météo-France",
        signature=line_with("num poste|numer sta", "ffm?"),
        fields={
            "ff|ffm": Field("wind_speed", "m/s"),
            "fxi|raf10|rafper": Field("gust", "m/s"),
            "fxy": Field("other", "m/s"),  # The highest mean of ten minutes.
            "dd": Field("wind_direction", "deg"),
            "t|tm": Field("temperature"),
            "pmer|pmerm|pstat|pres": Field("pressure"),
            "u|um": Field("humidity", "%"),
            "rr1?": Field("precipitation", "mm", {-0.1: 0}),  # A trace.
            "q.*|ff2m?": Field("other"),
        },
        carries=True,
    ),
    Dialect(
        "Met Office MIDAS",
        signature=line_with("ob time|ob end time", "src id", "wind speed"),
        fields={
            "mean_wind_speed": Field("wind_speed", "knots"),
            "air_temperature": Field("temperature", "C"),
        },
        unit_codes={"wind_speed_unit_id": {"0": "m/s", "1": "m/s", "3": "knots", "4": "knots"}},
        carries=True,
    ),
    Dialect(
        "ECA&D",
        signature=line_with("souid", "date", "q fg"),
        fields={"fg": Field("wind_speed", "0.1 m/s")},
        missing=(-9999,),
    ),
    Dialect(
        "AEMET",
        signature=line_with("fecha", "velmedia", "indicativo|racha"),
        fields={
            "velmedia": Field("wind_speed", "m/s"),
            "tmed": Field("temperature", "C"),
            "prec": Field("precipitation", "mm"),
            "hrmedia": Field("humidity", "%"),
            "dir": Field("other"),  # Of the highest gust, in tens of degrees.
        },
        carries=True,
    ),
    Dialect(
        "AEMET, hourly",
        signature=line_with("idema", "fint", "vvu?"),
        fields={
            "vv": Field("wind_speed", "m/s"),
            "vvu": Field("wind_speed", "m/s"),  # Ultrasonic.
            "dvu?": Field("wind_direction", "deg"),
            "ta": Field("temperature", "C"),
            "hr": Field("humidity", "%"),
            "prec": Field("precipitation", "mm"),
        },
        zone="UTC",
        carries=True,
    ),
    Dialect(
        "rp5",
        signature=line_with("t", "p[o0]", "p", "u", "dd", "ff", "ff10"),
        fields={
            "ff": Field("wind_speed", "m/s"),
            "ff10|ff3": Field("gust", "m/s"),
            "dd": Field("wind_direction"),
            "t": Field("temperature", "C"),
            "p[o0]": Field("pressure", "mmHg"),
            "u": Field("humidity", "%"),
        },
        carries=True,
    ),
    Dialect(
        "NOAA GHCN-Daily",  # The station files. Orders are converted, and put the name second.
        signature=r"(?m)^station date latitude longitude elevation name (?!.*emx).*awnd attrib",
        fields={
            "awnd": Field("wind_speed", "0.1 m/s"),
            "awdr": Field("wind_direction", "deg"),
            "tavg": Field("temperature", "0.1 C"),
            "prcp": Field("precipitation", "0.1 mm"),
        },
        carries=True,
    ),
    Dialect(
        "NOAA USCRN",
        signature=r"\A\d{5}(?: \d{8} \d{4}){2}(?: \S+){8} [rcu](?: \S+){9}\n",
        names=(
            *("wban", "date (UTC)", "time (UTC)", "local day", "local hhmm", "logger version"),
            *("longitude", "latitude", "air temperature (C)", "precipitation (mm)", "radiation"),
            *("radiation flag", "ground temperature", "ground type", "ground flag", "humidity"),
            *("humidity flag", "soil moisture", "soil temperature", "wetness", "wetness flag"),
            *("wind speed 1.5 m", "wind flag"),
        ),
        fields={"wind speed.*": Field("wind_speed", "m/s")},
        missing=(-99, -9999, -99999),
    ),
    Dialect("ENTSO-E", signature=line_with("mtu"), dayfirst=True, carries=True),
    Dialect(
        "Meteostat",
        signature=line_with("wspd", "wpgt"),
        fields={
            "wspd": Field("wind_speed", "km/h"),
            "wpgt": Field("gust", "km/h"),
        },
        carries=True,
    ),
)
