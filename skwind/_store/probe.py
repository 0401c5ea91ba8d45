"""A few forecasts that show whether a fitted state came back as it was."""

import warnings
from typing import Any

import numpy as np

from skwind.forecasting._engine import Engine
from skwind.forecasting._forecaster import outputs_of
from skwind.forecasting._inputs import Inputs

_N_VALUES = 24


def probe(engine: Engine, inputs: Inputs) -> list[float]:
    """Return sums over the forecasts from the last observation, and from an earlier one.

    The inputs known in advance may well cover only the earlier one.
    """
    known = np.flatnonzero(inputs.history.iloc[:, 0].notna())
    origins = np.unique(known[[max(len(known) - 1 - engine.horizons[-1], len(known) // 2), -1]])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        columns = engine.forecast(inputs, origins, outputs_of(engine)).columns
    values = np.nan_to_num(np.ravel(list(columns.values())))
    return [float(part.sum()) for part in np.array_split(values, min(_N_VALUES, len(values)))]


def check_probe(engine: Engine, inputs: Inputs, expected: Any) -> None:
    """Refuse a state whose forecasts differ by more than the order of a sum explains."""
    found = probe(engine, inputs)
    if len(found) != len(expected) or not np.allclose(found, expected, rtol=1e-9, atol=1e-9):
        raise ValueError("it does not give the forecasts that it gave before")
