"""Name everything that a fitted forecaster draws on."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from skwind._series.durations import describe_horizon
from skwind._series.future import ISSUED, value_columns
from skwind._series.naming.names import interpret
from skwind._series.timeline import extend
from skwind._utils.messages import count
from skwind.forecasting import WindForecaster
from skwind.forecasting._engine import Engine
from skwind.forecasting._forecaster import engine_of, inputs_of
from skwind.forecasting._inputs import Inputs
from skwind.forecasting._nwp.runs import GriddedRuns
from skwind.forecasting._scale import Scale
from skwind.report._words import amount, period

Facts = list[tuple[str, str]]


def describe_inputs(forecaster: WindForecaster, scale: Scale) -> Facts:
    """Return (label, text) pairs on the training data, the neighbours and the weather model."""
    engine, inputs = engine_of(forecaster), inputs_of(forecaster)
    history = inputs.history
    unused = [name for names in engine.design.unused.values() for name in names]
    steps = f"{count(len(history), 'step')}{f' of {scale.horizon(1)}' * bool(scale.step)}"
    facts = {
        "Trained on": f"{period(history.index, scale)} ({steps})",
        "Measured": _used([name for name in history if name not in unused], unused),
        "Neighbours": _neighbors(forecaster.neighbors_, scale),
        "Weather model": _weather_model(engine, inputs.future),
        "Capacity": scale.capacity and f"{scale.capacity:,.10g} {scale.unit or ''}".strip(),
    }
    if curve := engine.curve:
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


def newest_run(engine: Engine, inputs: Inputs, scale: Scale) -> Facts:
    """Name the newest run that serves a forecast from the end of the history."""
    if engine.nwp_model is None or inputs.future is None or ISSUED not in inputs.future:
        return []
    origin, horizons = len(inputs.history) - 1, np.array(engine.nwp_model.horizons)
    runs = GriddedRuns(
        inputs.future, extend(inputs.history.index, horizons[-1]), origin, engine.delay
    )
    cells = runs.find(np.array(origin), origin + horizons)
    if not (run := runs.runs[cells[cells >= 0]].max(initial=0)):
        return [("Newest run used", "none: no run with an issue time covers this forecast")]
    return [("Newest run used", f"issued {scale._replace(step=None).time(runs.issues[run - 1])}")]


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


def _weather_model(engine: Engine, future: pd.DataFrame | None) -> str:
    if future is None:
        return "none"
    taken = engine.nwp.names if engine.nwp else []
    used = [name for name in value_columns(future) if name in taken or f"{name}_sin" in taken]
    text = _used(used, [name for name in value_columns(future) if name not in used])
    if not engine.nwp:
        return text
    if ISSUED not in future:
        text += "; without issue times, so taken as known in advance"
    elif isinstance(engine.delay, pd.Timedelta) and engine.delay:
        wait = describe_horizon(1, engine.delay.total_seconds())
        text += f"; each run is used from {wait} after its issue"
    if others := list(engine.nwp.others):
        text += f"; also the weather model at {', '.join(others)}"
    return text
