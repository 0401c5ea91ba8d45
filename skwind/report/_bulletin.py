"""One site's forecast, with all that its page and its figure say about it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from skwind._series import Scale, with_scale
from skwind.forecasting import WindForecaster
from skwind.forecasting._interface import Forecast, model_name
from skwind.plot._interface import power_by_curve
from skwind.report._inputs import Facts, describe_files, describe_inputs, power_scale

_LEAST_HISTORY = 36  # steps that are drawn


class Bulletin(NamedTuple):
    """Plain values, which a worker can send back."""

    name: str
    forecast: pd.DataFrame
    recent: pd.Series  # ends at the origin
    scale: Scale
    power: pd.DataFrame | None  # by a curve, laid out and scaled as a forecast of its own
    made: str
    facts: Facts
    warnings: Sequence[str] = ()

    @property
    def origin(self) -> str:
        return self.scale.time(self.recent.index[-1])

    @property
    def chances(self) -> dict[str, pd.Series]:
        """The chance of passing each limit, by that limit with its unit."""
        names = [name for name in self.forecast if name.startswith("p>")]
        return {f"{n[2:]} {self.scale.unit or ''}".strip(): self.forecast[n] for n in names}


def make_bulletin(
    name: str, forecaster: WindForecaster, forecast: Forecast, files: Mapping[str, list[str]]
) -> Bulletin:
    """Describe a forecast from one origin."""
    scale, table, power = forecast.scale, forecast.table(), None
    if "power" in forecast.columns:
        power = with_scale(power_by_curve(table), power_scale(forecaster, scale))
    facts = [
        ("Model", model_name(forecaster.model)),
        ("Last observation", scale.time(forecast.observed.last_valid_index())),
        *describe_inputs(forecaster, scale),
        *_newest_run(forecast),
        *describe_files(files),
    ]
    recent = forecast.observed.iloc[-max(2 * forecast.horizons[-1], _LEAST_HISTORY) :]
    made = pd.Timestamp.now("UTC").strftime("%Y-%m-%d %H:%M UTC")
    return Bulletin(name, table, recent, scale, power, made, facts)


def _newest_run(forecast: Forecast) -> Facts:
    if forecast.issued is None:
        return []
    if pd.isna(issued := forecast.issued.iloc[-1]):
        return [("Newest run used", "none: no run with an issue time covers this forecast")]
    return [("Newest run used", f"issued {forecast.scale._replace(step=None).time(issued)}")]
