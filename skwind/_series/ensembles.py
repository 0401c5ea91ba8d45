"""Reduce the members of an ensemble to their mean and spread."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from skwind._series.run_times import ISSUED
from skwind._series.variable import SPEED, Variable

SPREAD = "spread"
"""The quantity of a standard deviation among members."""

Columns = dict[str, tuple[np.ndarray, Variable]]


def spread_name(name: str) -> str:
    return f"{name}_{SPREAD}"


def mean_and_spread(
    members: Sequence[tuple[pd.DataFrame, Columns]],
) -> tuple[pd.DataFrame, dict[str, Variable]]:
    """Return a row for each run and time, from each member's frame and its columns.

    Speeds are averaged as speeds, since the mean of opposed winds is no calm, and directions as
    unit vectors. Each speed gets its standard deviation; without a speed, every column does.
    """
    variables = {name: v for _, columns in members for name, (_, v) in columns.items()}
    frames = [frame for frame, _ in members]
    values = pd.concat(
        [pd.DataFrame({name: x for name, (x, _) in columns.items()}) for _, columns in members],
        ignore_index=True,
    )
    keys = pd.concat([frame.filter([ISSUED]) for frame in frames])
    group = keys.reset_index().groupby([keys.index.name, *keys], sort=False, dropna=False).ngroup()
    means = values.groupby(group).mean()
    directions = [name for name, v in variables.items() if v.quantity == "wind_direction"]
    for name in directions:
        east, north = (
            wave(np.radians(values[name])).groupby(group).mean() for wave in (np.sin, np.cos)
        )
        means[name] = np.degrees(np.arctan2(east, north)) % 360
    speeds = [name for name, v in variables.items() if v.quantity == SPEED]
    for name in speeds or [name for name in variables if name not in directions]:
        means[spread_name(name)] = values[name].groupby(group).std()
        variables[spread_name(name)] = Variable(spread_name(name), SPREAD, variables[name].unit)
    keys = keys[~group.duplicated().to_numpy()]
    return means.set_axis(keys.index).assign(**{name: keys[name].array for name in keys}), variables
