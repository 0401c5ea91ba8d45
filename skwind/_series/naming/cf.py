"""What a variable's attributes say that it is, by the CF conventions."""

import re
from collections.abc import Mapping
from typing import Any

from skwind._series.naming.names import WEAK, interpret, spaced
from skwind._series.naming.words import GUST, NOT_A_MEAN

STANDARD_NAMES = {
    "wind_speed": "wind_speed",
    "wind_speed_of_gust": "gust",
    "wind_from_direction": "wind_direction",
    "eastward_wind": "u",
    "northward_wind": "v",
    "air_temperature": "temperature",
    "air_pressure": "pressure",
    "surface_air_pressure": "pressure",
    "air_pressure_at_sea_level": "pressure",
    "air_pressure_at_mean_sea_level": "pressure",
    "relative_humidity": "humidity",
    "precipitation_amount": "precipitation",
    "precipitation_flux": "precipitation",
    "rainfall_amount": "precipitation",
    "rainfall_rate": "precipitation",
    "thickness_of_rainfall_amount": "precipitation",
    "lwe_precipitation_rate": "precipitation",
    "lwe_thickness_of_precipitation_amount": "precipitation",
}
_NOT_A_MEAN = re.compile(r"time: (?:maximum|minimum|range|standard_deviation|variance)")


def stated_quantity(name: str, attributes: Mapping[str, Any]) -> str | None:
    """Return the quantity of a variable, as `Meaning` has it; None if its name must tell."""
    standard = str(attributes.get("standard_name", "")).strip()
    quantity = STANDARD_NAMES.get(standard)
    if quantity == "gust":
        return quantity
    # The highest speed of each step has the same standard name as the mean.
    if _NOT_A_MEAN.search(str(attributes.get("cell_methods", ""))):
        return "gust" if interpret(name).quantity == "gust" else "other"
    if quantity:
        words = spaced(name)
        is_statistic = GUST.search(words) or (len(words) > 1 and NOT_A_MEAN.search(words))
        return None if is_statistic else quantity
    if "_" not in standard:  # Converters write "unknown".
        return None
    # Files also make up names, such as "wind_speed_100m". After a space comes a modifier.
    meaning = interpret(standard)
    is_made_up = meaning.quantity not in (None, "other") and meaning.rank < WEAK
    return None if is_made_up and " " not in standard else "other"
