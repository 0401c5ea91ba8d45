"""The power curve in WAsP's wind turbine generator file (.wtg).

It is XML, with a ``PerformanceTable`` for each air density and mode of operation. A table has a
``StartStopStrategy``, and a ``DataPoint`` for each speed in m/s with its power in W.
"""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from skwind._utils.codes import Code
from skwind._utils.warning import warn
from skwind.io._messages import quote

_ROOT = b"<WindTurbineGenerator"
_STANDARD_DENSITY = 1.225  # kg/m³, at sea level in the standard atmosphere
_WATTS_PER_KW = 1000


class _WithoutDoctype(ElementTree.TreeBuilder):
    """Refuses a document type, whose entities could name other files or expand without end."""

    def doctype(self, name: str, pubid: str | None, system: str | None) -> None:
        raise ValueError("it declares a document type")


def is_wtg(content: bytes) -> bool:
    return _ROOT in content.replace(b"\0", b"")  # UTF-16 pads each letter.


def wtg_curve(content: bytes, path: Path) -> pd.Series:
    """Return the power in kW by speed, from the first table nearest to the standard density."""
    try:
        root = ElementTree.fromstring(content, ElementTree.XMLParser(target=_WithoutDoctype()))
        tables = root.findall(".//PerformanceTable")
        if not tables:
            raise ValueError("it has no PerformanceTable")
        densities = np.array([_number(table, "AirDensity") for table in tables])
        nearest = int(np.abs(densities - _STANDARD_DENSITY).argmin())
        speed, watts = _points(tables[nearest])
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise ValueError(
            f"{path} cannot be read as a WAsP turbine ({quote(error)}); export it again, or give "
            "a column of speeds and one of power."
        ) from error
    is_choice = len(tables) > 1
    warn(
        Code.ASSUMED_COLUMN if is_choice else Code.CONVERTED_UNIT,
        f"Of {path}, table {nearest + 1} of {len(tables)} was used, for air of "
        f"{densities[nearest]:g} kg/m³ and up to the cut-out at {speed[-1]:g} m/s. Its power was "
        "converted from W to kW." + " For another table, remove the rest." * is_choice,
    )
    return pd.Series(watts / _WATTS_PER_KW, speed, name="power (kW)")


def _points(table: ElementTree.Element) -> tuple[np.ndarray, np.ndarray]:
    """Return the speeds and powers from cut-in to cut-out. The last power holds until then."""
    points = [(_number(p, "WindSpeed"), _number(p, "PowerOutput")) for p in table.iter("DataPoint")]
    if len(points) < 2:
        raise ValueError("its table has under two points")
    speed, power = np.array(sorted(points, key=lambda point: point[0])).T
    strategy = table.find("StartStopStrategy")
    if strategy is None:
        return speed, power
    cut_in = max(speed[0], _number(strategy, "LowSpeedCutIn", speed[0]))
    cut_out = _number(strategy, "HighSpeedCutOut", speed[-1])
    if cut_out <= cut_in:
        raise ValueError("its cut-out is not above its cut-in")
    running = np.unique(np.r_[cut_in, speed[(speed > cut_in) & (speed < cut_out)], cut_out])
    return running, np.interp(running, speed, power)


def _number(element: ElementTree.Element, name: str, default: float = np.nan) -> float:
    value = float(element.get(name, default))
    if not np.isfinite(value):
        raise ValueError(f"a {element.tag} has no {name}")
    return value
