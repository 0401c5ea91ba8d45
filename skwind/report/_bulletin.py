"""One site's forecast, with all that its page and its figure say about it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from skwind._series import Runs, Scale, with_scale
from skwind._series.naming.sources import source_label
from skwind.forecasting import WindForecaster
from skwind.forecasting._interface import Forecast, Request, model_name, model_of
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
    name: str,
    forecaster: WindForecaster,
    forecast: Forecast,
    files: Mapping[str, list[str]],
    request: Request,
) -> Bulletin:
    """Describe a forecast from one origin."""
    scale, table, power = forecast.scale, forecast.table(), None
    if "power" in forecast.columns:
        power = with_scale(power_by_curve(table), power_scale(forecaster, scale))
    facts = [
        ("Model", model_name(forecaster.model)),
        ("Last observation", scale.time(forecast.observed.last_valid_index())),
        *describe_inputs(forecaster, scale),
        *_newest_runs(forecast, model_of(forecaster).training.runs),
        *describe_files(files),
    ]
    recent = forecast.observed.iloc[-max(2 * forecast.horizons[-1], _LEAST_HISTORY) :]
    made = pd.Timestamp.now("UTC").strftime("%Y-%m-%d %H:%M UTC")
    return Bulletin(name, table, recent, scale, power, made, facts)


def _newest_runs(forecast: Forecast, tables: Runs) -> Facts:
    """Name each source's newest run that was used, and among several its weight."""
    if forecast.runs_used is None:
        return []
    used, texts = forecast.runs_used.xs(forecast.origins[-1], level="origin"), []
    for name, issued, weight in used.itertuples():
        text = "none: no run with an issue time covers this forecast"
        if pd.notna(issued):
            text = f"issued {forecast.scale._replace(step=None).time(issued)}"
        if len(used) > 1:
            when = text if pd.notna(issued) else "without an issue time" if weight else "none"
            texts.append(f"{source_label(name)}: {when}, weight {weight:.0%}")
        elif tables[name].has_issue_times:
            texts.append(text)
    return [("Newest run used", "; ".join(texts))] if texts else []
