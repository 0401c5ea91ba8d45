"""Name everything that a fitted forecaster draws on."""

from collections.abc import Mapping

import pandas as pd

from skwind._series import RunTable, Scale
from skwind._series.durations import describe_horizon
from skwind._utils.messages import count
from skwind.forecasting import WindForecaster
from skwind.forecasting._interface import FittedSource, SiteModel, curve_unit, model_of
from skwind.report._words import amount, period

Facts = list[tuple[str, str]]

# In the words that each provider's terms ask for.
_CREDITS = {"Open-Meteo": "by Open-Meteo.com (https://open-meteo.com), under CC BY 4.0"}


def describe_inputs(forecaster: WindForecaster, scale: Scale) -> Facts:
    """Return (label, text) pairs on the training data, the neighbours and the weather model."""
    model = model_of(forecaster)
    history, unused = model.training.history, model.engine.unused_columns
    steps = f"{count(len(history), 'step')}{f' of {scale.horizon(1)}' * bool(scale.step)}"
    facts = {
        "Trained on": f"{period(history.index, scale)} ({steps})",
        "Measured": _used([name for name in history if name not in unused], unused),
        "Neighbours": _neighbors(forecaster.neighbors_, scale),
        **_weather_models(model),
        "Capacity": scale.capacity and f"{scale.capacity:,.10g} {scale.unit or ''}".strip(),
    }
    if model.training.stamps == "end":
        facts["Time stamps"] = "each marks the end of its step; periods are named by their start"
    if model.training.availability:
        facts["Availability"] = "given; the power is scaled to the share of the plant that can run"
    if curve := model.engine.curve:
        peak = amount(float(curve(curve.speed).max()), power_scale(forecaster, scale))
        facts["Power curve"] = f"up to {peak}, with its cut-out at {curve.speed[-1]:g} m/s"
    return [(label, text) for label, text in facts.items() if text]


def describe_files(files: Mapping[str, list[str]]) -> Facts:
    named = [f"{', '.join(names)} ({what})" for what, names in files.items() if names]
    return [("Files", "; ".join(named))] if named else []


def power_scale(forecaster: WindForecaster, scale: Scale) -> Scale:
    """Return the scale of the power by a curve, whose name may state its unit."""
    return Scale("power", curve_unit(forecaster.power_curve), forecaster.capacity, scale.step)


def _used(used: list[str], unused: list[str]) -> str:
    rest = f" (given but not used: {', '.join(map(str, unused))})" if unused else ""
    return (", ".join(map(str, used)) or "none") + rest


def _neighbors(table: pd.DataFrame, scale: Scale) -> str:
    is_used = table["used"].astype(bool)
    used = [
        f"{row.Index} (weight {row.importance:.0%}"
        + (f", leads by {scale.horizon(row.lead)})" if row.lead > 0 else ")")
        for row in table[is_used].itertuples()
    ]
    return _used(used, list(table.index[~is_used]))


def _weather_models(model: SiteModel) -> dict[str, str]:
    """Describe each source under its label, and credit those who provide them."""
    runs, used = model.training.runs, model.engine.sources
    if not runs:
        return {"Weather model": "none"}
    facts = {
        f"Weather model {name}".strip(): _weather_model(table, used.get(name), len(used) > 1)
        for name, table in runs.items()
    }
    providers = dict.fromkeys(table.provider for table in runs.values() if table.provider)
    return facts | {
        "Weather data": "; ".join(_CREDITS.get(name, f"by {name}") for name in providers)
    }


def _weather_model(runs: RunTable, fitted: FittedSource | None, is_one_of_several: bool) -> str:
    taken = fitted.design.given_as_ if fitted else []
    used = [name for name in runs.variables if name in taken]
    text = _used(used, [name for name in runs.variables if name not in taken])
    if fitted is None:
        return text
    if runs.n_members > 1:
        text += f"; the mean of {runs.n_members} members"
    if not runs.has_issue_times:
        text += "; without issue times, so taken as known in advance"
    elif isinstance(runs.delay, pd.Timedelta) and runs.delay:
        wait = describe_horizon(1, runs.delay.total_seconds())
        text += f"; each run is used from {wait} after its issue"
    if fitted.neighbors:
        text += f"; also the weather model at {', '.join(fitted.neighbors)}"
    if is_one_of_several:
        text += f"; weight {fitted.weight:.0%} in training"
    return text
