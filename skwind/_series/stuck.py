"""Find runs of one value that are too long to be weather."""

import numpy as np
import pandas as pd

from skwind._series.values import SPEED
from skwind._utils.messages import count

_SHORTEST, _ALWAYS, _SHORTEST_CALM = 6, 48, 24
_FALSE_ALARMS = 1e-6
_CALM = 0.5  # m/s. A cup anemometer at rest reports its calibration offset.


def stuck_runs(speed: pd.Series) -> list[tuple[int, int]]:
    """Return the first position and the length of each suspect run, longest first.

    Coarse readings, such as whole knots, repeat by chance. A run is suspect if the series' own
    rate of repeats would almost never produce one as long.
    """
    values = speed.to_numpy()
    starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
    lengths = np.diff(np.r_[starts, len(values)])
    is_value = ~np.isnan(values[starts])
    starts, lengths = starts[is_value], lengths[is_value]
    if not len(starts):
        return []
    repeat_rate = ((lengths > 1).sum() - 1) / len(lengths)
    by_chance = len(lengths) * max(repeat_rate, 0) ** (lengths - 1.0)
    shortest = np.where(values[starts] < _CALM, _SHORTEST_CALM, _SHORTEST)
    is_stuck = (lengths >= _ALWAYS) | ((lengths >= shortest) & (by_chance < _FALSE_ALARMS))
    runs = zip(starts[is_stuck].tolist(), lengths[is_stuck].tolist(), strict=True)
    return sorted(runs, key=lambda run: -run[1])


def describe_stuck(speed: pd.Series, runs: list[tuple[int, int]]) -> str:
    """Return the finding about some `stuck_runs`."""
    start, length = runs[0]
    unit = " m/s" if speed.name == SPEED else ""
    return (
        f"The sensor may be stuck: {count(len(runs), 'run')} of one repeated value in "
        f"{speed.name!r}, the longest {length:,} steps at {speed.iloc[start]:g}{unit} from "
        f"{speed.index[start]}; the values were kept."
    )
