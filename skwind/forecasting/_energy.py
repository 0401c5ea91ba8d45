"""The energy of the next day, and the unit that energy is in."""

from dataclasses import replace
from typing import Any

import pandas as pd

from skwind._series import Variable
from skwind._series.naming.names import interpret
from skwind.forecasting._forecast import Forecast
from skwind.forecasting._request import Request
from skwind.forecasting._summary import answer


def whole_day(forecast: Forecast, request: Request) -> pd.DataFrame:
    """Return the day ahead as one row. Its range is read off the paths: quantiles do not add up."""
    return answer(forecast, replace(request, period="1D", day_ahead=True, within=None))


def curve_unit(power_curve: Any) -> str | None:
    """Return the unit of power that a curve's name states."""
    unit = interpret(str(getattr(power_curve, "name", None) or "")).unit
    return unit.name if unit and unit.quantity == "power" else None


def energy_unit(target: Variable, power_curve: Any) -> str | None:
    """Return the unit of a forecast's columns of energy, if it is known."""
    if power_curve is None:
        return target.energy_unit
    unit = curve_unit(power_curve)
    return f"{unit}h" if unit else None
