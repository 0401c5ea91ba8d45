"""Score any table of forecasts by horizon."""

from collections.abc import Mapping, Sequence
from math import inf

import numpy as np
import pandas as pd

from skwind.evaluation._metrics import chance_scores, point_scores, quantile_scores, skill_scores
from skwind.forecasting._interface import WITHIN, quantile_column

REFERENCES = ("persistence", "nielsen", "weather_model")
_IN_PERCENT = ("bias", "mae", "rmse", "pinball")  # of the capacity
OBSERVED_WITHIN = "observed" + WITHIN
"""The column of the highest observation in each span."""


def score_rows(
    rows: Mapping[str, np.ndarray],
    origins: np.ndarray,
    levels: Sequence[float] = (),
    capacity: float = inf,
    climatology: Mapping[str, float] | None = None,
    horizons: Sequence[int] | None = None,
    span: int = 1,
) -> pd.DataFrame:
    """Return a row of scores for each horizon, over the forecasts whose target was observed.

    Parameters
    ----------
    rows : dict of str to ndarray of shape (n_rows,)
        ``horizon`` in steps, ``observed``, ``forecast``, the quantiles, the chances, and any of
        the `REFERENCES`. A chance within a span needs ``observed_within``, the span's highest.
    origins : ndarray of shape (n_rows,)
        Positions on the time grid. They increase within each horizon.
    levels : sequence of float
        Those of the quantiles.
    capacity : float
    climatology : dict of str to float
        For each column of chances to score, the event's frequency in the training data.
    horizons : sequence of int
        By default, those of the rows.
    span : int
        The steps that a row is the mean of, which lengthen the overlap between origins.
    """
    is_scored = ~np.isnan(rows["observed"] + rows["forecast"])
    by_horizon = pd.Series(is_scored).groupby(rows["horizon"]).indices
    scores = []
    for horizon in sorted(by_horizon) if horizons is None else horizons:
        own = by_horizon.get(horizon, np.empty(0, dtype=int))
        own = own[is_scored[own]]
        at = {name: values[own] for name, values in rows.items()}
        row = {"horizon": horizon} | _value_scores(at, origins[own], horizon + span - 1, levels)
        if np.isfinite(capacity):
            row |= {f"{k}_percent": 100 * row[k] / capacity for k in _IN_PERCENT if k in row}
        for name, usual in (climatology or {}).items():
            row |= chance_scores(*outcomes(at, name), name.removeprefix("p"), usual)
        scores.append(row)
    return pd.DataFrame(scores)


def outcomes(rows: Mapping[str, np.ndarray], column: str) -> tuple[np.ndarray, np.ndarray]:
    """Return whether a column's limit was passed, and its chance, wherever both are known."""
    limit = float(column.removeprefix("p>").removesuffix(WITHIN))
    observed = np.asarray(rows[OBSERVED_WITHIN if column.endswith(WITHIN) else "observed"])
    chance = np.asarray(rows[column])
    is_known = ~np.isnan(observed + chance)
    return observed[is_known] > limit, chance[is_known]


def _value_scores(
    at: Mapping[str, np.ndarray], origins: np.ndarray, reach: int, levels: Sequence[float]
) -> dict[str, float]:
    """Score the rows of one horizon. The weather model's scores follow those of the quantiles."""
    observed = at["observed"]
    quantiles = pd.DataFrame({level: at[quantile_column(level)] for level in levels})

    def skill(names: Sequence[str]) -> dict[str, float]:
        errors = {name: at[name] - observed for name in names if name in at}
        return skill_scores(at["forecast"] - observed, errors, origins, reach)

    return (
        point_scores(observed, at["forecast"])
        | skill(REFERENCES[:2])
        | quantile_scores(observed, quantiles)
        | skill(REFERENCES[2:])
    )
