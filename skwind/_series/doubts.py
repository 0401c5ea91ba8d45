"""Readings that are possible, yet more likely a fault than weather."""

import numpy as np
import pandas as pd

from skwind._series.stuck import stuck_runs
from skwind._series.timeline import seconds_per_step

_CALM = 0.5  # m/s
_LONGEST_CALM = 2 * 86_400  # seconds


def surely_stuck(speed: pd.Series) -> np.ndarray:
    """Mark the runs of one value that no calm explains."""
    stuck = np.zeros(len(speed), dtype=bool)
    longest_calm = _LONGEST_CALM / (seconds_per_step(speed.index) or 3600)
    for start, length in stuck_runs(speed):
        stuck[start : start + length] = speed.iloc[start] >= _CALM or length > longest_calm
    return stuck
