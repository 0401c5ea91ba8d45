"""The forecast of a site or a total, with all that its page and its figure say about it."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from skwind._series import Runs, Scale, scale_of, with_scale
from skwind._series.naming.sources import source_label
from skwind._series.periods import step_edges
from skwind._utils.messages import series
from skwind.forecasting import WindForecaster
from skwind.forecasting._interface import (
    Forecast,
    Request,
    answer,
    energy_unit,
    model_name,
    model_of,
    steps_within,
    whole_day,
)
from skwind.plot._interface import power_by_curve
from skwind.report._inputs import Facts, describe_files, describe_inputs, power_scale
from skwind.report._words import between

if TYPE_CHECKING:
    from skwind._series.availability import Availability

_LEAST_HISTORY = 36  # steps that are drawn
_MOST_STOPS = 3  # that are named


class Bulletin(NamedTuple):
    """Plain values, which a worker can send back."""

    name: str
    request: Request
    forecast: pd.DataFrame  # every step
    rows: pd.DataFrame  # the steps or periods that were asked for
    day: pd.DataFrame | None  # the day ahead, as one row
    edges: pd.Index  # when the step of horizon h starts, at h; it ends at h + 1
    n_within: int | None  # the steps in a window
    recent: pd.Series  # ends at the origin
    scale: Scale
    power: pd.DataFrame | None  # by a curve, laid out and scaled as a forecast of its own
    energy_unit: str | None
    made: str
    facts: Facts
    stops: str = ""  # what is planned inside the forecast
    members: Sequence[str] = ()  # the sites that a total holds
    lacks: Sequence[str] = ()  # and those that it should hold too
    warnings: Sequence[str] = ()

    @property
    def origin(self) -> str:
        return self.scale.time(self.recent.index[-1])

    @property
    def energy_scale(self) -> Scale:
        return Scale("energy", self.energy_unit, step=self.scale.step)

    def window(self, horizon: int) -> tuple[Any, Any]:
        """Return the start and the end of the window that begins with a step."""
        return self.edges[horizon], self.edges[horizon + (self.n_within or 1)]


def make_bulletin(
    name: str,
    forecaster: WindForecaster,
    forecast: Forecast,
    files: Mapping[str, list[str]],
    request: Request,
    availability: "Availability | None" = None,
) -> Bulletin:
    """Describe a site's forecast from one origin."""
    scale, unit = forecast.scale, energy_unit(forecast.target, forecaster.power_curve)
    bulletin = _bulletin(name, forecast, request, power_scale(forecaster, scale), unit)
    stops = ""
    if availability:
        shares = availability.on(forecast.times, forecast.stamps)[forecast.origins[-1] :]
        stops = _stops(shares, bulletin.edges, scale)
    facts = [
        ("Model", model_name(forecaster.model)),
        ("Last observation", scale.time(forecast.observed.last_valid_index())),
        *describe_inputs(forecaster, scale),
        *([("Planned", stops or "no stop inside the forecast")] if availability else []),
        *_newest_runs(forecast, model_of(forecaster).training.runs),
        *describe_files(files),
    ]
    return bulletin._replace(facts=facts, stops=stops)


def total_bulletin(
    name: str, total: Forecast, members: Sequence[Bulletin], request: Request
) -> Bulletin:
    """Describe the sum of some sites. It is in the units of the first."""
    curves = [scale_of(each.power) for each in members if each.power is not None]
    capacities = [own and own.capacity for own in curves]
    power = (curves and curves[0]) or total.scale
    power = power._replace(capacity=sum(filter(None, capacities)) if all(capacities) else None)
    bulletin = _bulletin(name, total, request, power, members[0].energy_unit)
    if bulletin.power is not None:  # speeds do not add up, so the power takes their place
        bulletin = bulletin._replace(
            forecast=_power_alone(bulletin.forecast, power),
            rows=_power_alone(bulletin.rows, power),
            recent=bulletin.recent.iloc[-1:] * np.nan,
            scale=power,
            power=None,
        )
    names, scale = [each.name for each in members], bulletin.scale
    facts = [
        ("Sum of", series(names)),
        ("Range", "from paths that go together as the sites' past errors did"),
    ]
    if scale.capacity:
        facts.append(("Capacity", f"{scale.capacity:,.10g} {scale.unit or ''}".strip()))
    stops = "; ".join(f"at {each.name}, {each.stops}" for each in members if each.stops)
    return bulletin._replace(facts=facts, stops=stops, members=names)


def totals_first(bulletins: Sequence[Bulletin]) -> list[Bulletin]:
    return sorted(bulletins, key=lambda each: not each.members)


def _bulletin(
    name: str, forecast: Forecast, request: Request, power: Scale, unit: str | None
) -> Bulletin:
    """Return what sites and totals have alike. `power` is the scale of a curve's power."""
    table, times = forecast.table(), forecast.times[forecast.origins[-1] :]
    if isinstance(times, pd.DatetimeIndex):
        edges = step_edges(times, forecast.stamps)
    else:
        edges = times.append(pd.Index([2 * times[-1] - times[-2]]))
    return Bulletin(
        name=name,
        request=request,
        forecast=table,
        rows=answer(forecast, request),
        day=whole_day(forecast, request) if request.day_ahead else None,
        edges=edges,
        n_within=None if request.within is None else steps_within(request.within, forecast.times),
        recent=forecast.observed.iloc[-max(2 * forecast.horizons[-1], _LEAST_HISTORY) :],
        scale=forecast.scale,
        power=_power_alone(table, power) if "power" in table else None,
        energy_unit=unit,
        made=pd.Timestamp.now("UTC").strftime("%Y-%m-%d %H:%M UTC"),
        facts=[],
    )


def _power_alone(table: pd.DataFrame, scale: Scale) -> pd.DataFrame:
    power = power_by_curve(table)
    return with_scale(power.drop(columns=power.filter(regex="^power").columns), scale)


def _stops(shares: np.ndarray, edges: pd.Index, scale: Scale) -> str:
    """Name each unbroken run of steps in which not all can run. `shares` start at the origin."""
    is_reduced = np.r_[False, shares[1:] < 1, False]
    runs = (np.flatnonzero(np.diff(is_reduced)) + 1).reshape(-1, 2)
    texts = []
    for first, stop in runs[:_MOST_STOPS]:
        own = shares[first:stop]
        share = " to ".join(dict.fromkeys(f"{100 * v:.3g}%" for v in (own.min(), own.max())))
        what = f"{share} of the capacity" if own.any() else "a stop"
        later = " or later" if stop == len(shares) else ""
        texts.append(f"{what} from {between(edges[first], edges[stop], scale)}{later}")
    if len(runs) > _MOST_STOPS:
        texts.append(f"{len(runs) - _MOST_STOPS} more")
    return series(texts) if texts else ""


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
