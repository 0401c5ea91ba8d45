"""Everything that a forecaster is given, once it has passed the gate."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from skwind._series.containers import as_frame
from skwind._series.future import check_future
from skwind._series.gate import check_series
from skwind._series.target import WIND_SPEED, Target
from skwind._series.timeline import check_same_clock, seconds_per_step
from skwind._series.values import SPEED
from skwind._utils.messages import warn
from skwind.forecasting._neighbors.summary import Neighbor

_WATTS = {"W": 1, "kW": 1e3, "MW": 1e6}


@dataclass(frozen=True)
class Inputs:
    """A site's history, with the target first, and what else it may learn from."""

    history: pd.DataFrame
    future: pd.DataFrame | None = None
    neighbors: dict[str, Neighbor] = field(default_factory=dict)
    other_futures: dict[str, pd.DataFrame] = field(default_factory=dict)  # in a network
    # Plain values that say how the data were read: "options", "unit", and those of a fleet.
    about: dict[str, Any] = field(default_factory=dict)

    def first(self, n_steps: int) -> Self:
        """Return the inputs with only the first steps of the history.

        The others are read through its times, so they need no cutting.
        """
        return replace(self, history=self.history.iloc[:n_steps])


def check_inputs(target: Target, data: Any, future: Any = None, neighbors: Any = None) -> Inputs:
    """Check what a user passed. What has been checked already passes as it is."""
    if isinstance(data, Inputs):
        return data
    history = check_series(data, target)
    return Inputs(
        history,
        None if future is None else check_future(future, history.index),
        {
            name: check_neighbor(name, table, target, history.index)
            for name, table in by_name(neighbors).items()
        },
        about=how_read(data, target),
    )


def how_read(data: Any, target: Target) -> dict[str, Any]:
    """Return the target's unit, and the options that `read_wind` noted on the data."""
    report = data.attrs.get("skwind", {}) if isinstance(data, pd.DataFrame | pd.Series) else {}
    own = report.get("target", {})
    unit = "m/s" if target.is_speed else own.get("unit") if own.get("name") == target.name else None
    return {"unit": unit, "options": dict(report.get("options", {}))}


def in_unit_of(training: Inputs, data: Any, target: Target) -> Any:
    """Convert a power that a newer file states in another unit than that of the fit."""
    new, old = how_read(data, target)["unit"], training.about.get("unit")
    if new == old or not {new, old} <= _WATTS.keys() or target.name not in pd.DataFrame(data):
        return data
    warn(f"{target.name!r} is now stated in {new}; it was converted to {old}, as for the fit.")
    table, report = pd.DataFrame(data), data.attrs["skwind"]
    table = table.assign(**{target.name: table[target.name] * _WATTS[new] / _WATTS[str(old)]})
    table.attrs["skwind"] = report | {"target": report["target"] | {"unit": old}}
    return table


def by_name(neighbors: Any) -> dict[str, Any]:
    """Return each neighbour's data by its name as text."""
    if neighbors is None:
        return {}
    if not isinstance(neighbors, Mapping):
        raise ValueError(
            f"neighbors must be a dict of data by site name, not {type(neighbors).__name__}; for "
            "a table with a column for each site, pass dict(table.items())."
        )
    named = {str(name): data for name, data in neighbors.items()}
    if len(named) < len(neighbors) or "" in named:
        raise ValueError("Each neighbour needs a name of its own; rename one.")
    return named


def check_neighbor(
    name: str,
    data: Any,
    target: Target,
    index: pd.Index | None = None,
    like: pd.DataFrame | None = None,
) -> Neighbor:
    """Check a neighbour's wind, or its output if the site's is forecast and it has one too."""
    label = f"Neighbour {name!r}"
    try:
        if isinstance(data, Neighbor) and like is not None and not _is_like(data.history, like):
            data = data.history
        if not isinstance(data, Neighbor):
            cells = as_frame(
                data, target.name if getattr(data, "name", 0) == target.name else SPEED
            )
            has_target = target.name in (cells if like is None else like)
            own = replace(target, high=WIND_SPEED.high) if has_target else WIND_SPEED
            if like is not None and own.name in cells:  # a failed sensor costs its own column only
                cells = cells.assign(**{column: np.nan for column in like if column not in cells})
            data = Neighbor(check_series(cells, own, like, label))
        if index is not None:
            check_same_clock(data.history.index, index, "It")
    except ValueError as error:
        raise ValueError(f"{label}: {error}") from None
    return data


def _is_like(history: pd.DataFrame, like: pd.DataFrame) -> bool:
    def form(table: pd.DataFrame) -> tuple[Any, ...]:
        return [*table], seconds_per_step(table.index), str(getattr(table.index, "tz", None))

    return form(history) == form(like)
