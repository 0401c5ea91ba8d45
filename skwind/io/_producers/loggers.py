"""Loggers, and the programs that export their data."""

import re
from contextlib import suppress

from skwind._series.naming.units import fold
from skwind.io._producers.dialect import (
    Dialect,
    Field,
    Preamble,
    Scale,
    line_with,
    matching,
)

_FLUX_FIELDS = {
    "ws": Field("wind_speed", "m/s"),
    "wd": Field("wind_direction", "deg"),
    "ta": Field("temperature", "C"),
    "pa": Field("pressure", "kPa"),
    "rh": Field("humidity", "%"),
    "p": Field("precipitation", "mm"),
}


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


def _smet_scales(rows: Preamble, width: int) -> list[Scale]:
    """Return what brings each column to SI units. As in MeteoIO, the offset is added last."""

    def listed(key: str, default: float) -> list[float]:
        if (text := matching(rf"^{key} ?=([^#;]*)")(rows)) is None:
            return [default] * width
        with suppress(ValueError):
            if len(numbers := [float(word) for word in text.split()]) == width:
                return numbers
        raise ValueError(f"{key} must list a number for each of the {width} fields; mend it.")

    return list(zip(listed("units_multiplier", 1), listed("units_offset", 0), strict=True))


DIALECTS = (
    Dialect("Campbell TOA5", signature=r"(?m)^toa5 ", missing=(-7999, 7999, -6999, 6999)),
    Dialect("Windographer", signature=r"by windographer", missing=(9999, -9999, -999)),
    Dialect(
        "NRG Systems",
        signature=r"nrg export|symphonie|\Asdr \d|" + line_with("timestamp", r"ch\d+ anem"),
        describe=_describe_nrg_channel,
    ),
    Dialect("Greenbyte SCADA", signature=r"exported by greenbyte"),
    Dialect(
        "FLUXNET",  # Names may end in F, if gaps were filled, and in the sensor's position.
        signature=line_with("timestamp (?:start|end)|ws f", "ws", "ta"),
        fields={
            rf"{code}{ending}(?:_\d+)*": field
            for ending in ("", "(?:_pi)?_f")
            for code, field in _FLUX_FIELDS.items()
        },
        missing=(-9999,),
        carries=True,
    ),
    Dialect(
        "SMET",
        signature=r"\Asmet 1\.\d ascii",
        fields={
            "vw": Field("wind_speed", "m/s"),
            "dw": Field("wind_direction"),
            "ta": Field("temperature"),
            "p": Field("pressure"),
            "psum": Field("precipitation"),
        },
        zone=matching(r"^tz = (\S+)"),
        scales=_smet_scales,
        carries=True,
    ),
)
