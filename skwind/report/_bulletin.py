"""One site's forecast, with all that its page and its figure say about it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from skwind._series.timeline import extend
from skwind._utils.messages import overheard
from skwind.forecasting import WindForecaster
from skwind.forecasting._forecaster import engine_of, inputs_of
from skwind.forecasting._newer import with_newer
from skwind.forecasting._scale import Scale, scale_of_inputs, with_scale
from skwind.forecasting._settings import model_name
from skwind.plot._tables import power_by_curve
from skwind.report._inputs import Facts, describe_files, describe_inputs, newest_run, power_scale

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
    forecast: pd.DataFrame,
    files: Mapping[str, list[str]],
    data: Any = None,
    future: Any = None,
    neighbors: Any = None,
    origin: Any = None,
) -> Bulletin:
    """Describe the `forecast` that `predict` made from the last four arguments."""
    engine, steps = engine_of(forecaster), forecast["horizon"].tolist()
    with overheard(repeat=False):  # predict has given these warnings
        inputs = with_newer(engine, inputs_of(forecaster), data, future, neighbors, origin)
    times = extend(inputs.history.index, steps[0])
    times = times[: times.get_loc(forecast.index[0]) - steps[0] + 1]
    inputs = replace(inputs, history=inputs.history.iloc[: len(times)])
    scale, values = scale_of_inputs(engine.target, inputs), inputs.history.iloc[:, 0]
    power = (
        with_scale(power_by_curve(forecast), power_scale(forecaster, scale))
        if engine.curve
        else None
    )
    facts = [
        ("Model", model_name(forecaster.model)),
        ("Last observation", scale.time(values.last_valid_index())),
        *describe_inputs(forecaster, scale),
        *newest_run(engine, inputs, scale),
        *describe_files(files),
    ]
    recent = values.iloc[-max(2 * steps[-1], _LEAST_HISTORY) :]
    made = pd.Timestamp.now("UTC").strftime("%Y-%m-%d %H:%M UTC")
    return Bulletin(name, with_scale(forecast.copy(), scale), recent, scale, power, made, facts)
