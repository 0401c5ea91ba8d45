"""Name everything that a fitted forecaster draws on."""

from collections.abc import Mapping

import pandas as pd

from skwind._series import Scale
from skwind._series.durations import describe_horizon
from skwind._series.naming.names import interpret
from skwind._utils.messages import count
from skwind.forecasting import WindForecaster
from skwind.forecasting._interface import SiteModel, model_of
from skwind.report._words import amount, period

Facts = list[tuple[str, str]]


def describe_inputs(forecaster: WindForecaster, scale: Scale) -> Facts:
    """Return (label, text) pairs on the training data, the neighbours and the weather model."""
    model = model_of(forecaster)
    history, unused = model.training.history, model.engine.unused_columns
    steps = f"{count(len(history), 'step')}{f' of {scale.horizon(1)}' * bool(scale.step)}"
    facts = {
        "Trained on": f"{period(history.index, scale)} ({steps})",
        "Measured": _used([name for name in history if name not in unused], unused),
        "Neighbours": _neighbors(forecaster.neighbors_, scale),
        "Weather model": _weather_model(model),
        "Capacity": scale.capacity and f"{scale.capacity:,.10g} {scale.unit or ''}".strip(),
    }
    if curve := model.engine.curve:
        peak = amount(float(curve(curve.speed).max()), power_scale(forecaster, scale))
        facts["Power curve"] = f"up to {peak}, with its cut-out at {curve.speed[-1]:g} m/s"
    return [(label, text) for label, text in facts.items() if text]


def describe_files(files: Mapping[str, list[str]]) -> Facts:
    named = [f"{', '.join(names)} ({what})" for what, names in files.items() if names]
    return [("Files", "; ".join(named))] if named else []


def power_scale(forecaster: WindForecaster, scale: Scale) -> Scale:
    """Return the scale of the power by a curve, whose name may state its unit."""
    unit = interpret(str(getattr(forecaster.power_curve, "name", None) or "")).unit
    name = unit.name if unit and unit.quantity == "power" else None
    return Scale("power", name, forecaster.capacity, scale.step)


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


def _weather_model(model: SiteModel) -> str:
    runs, taken = model.training.runs, model.engine.run_columns
    if runs is None:
        return "none"
    used = [name for name in runs.variables if name in taken]
    text = _used(used, [name for name in runs.variables if name not in taken])
    if not taken:
        return text
    if not runs.has_issue_times:
        text += "; without issue times, so taken as known in advance"
    elif isinstance(runs.delay, pd.Timedelta) and runs.delay:
        wait = describe_horizon(1, runs.delay.total_seconds())
        text += f"; each run is used from {wait} after its issue"
    if others := model.engine.neighbors_with_runs:
        text += f"; also the weather model at {', '.join(others)}"
    return text
