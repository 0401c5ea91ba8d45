"""Line up the forecasts that several models made of the same observations."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_string_dtype

from skwind._utils.messages import listing

_KEYS = ["horizon", "origin", "time"]
_COLUMNS = [*_KEYS, "observed", "forecast"]
_SAME = 1e-6  # observations agree this closely after a file's rounding


def common_errors(tables: Mapping[Any, pd.DataFrame]) -> pd.DataFrame:
    """Return a column of errors for each model, by horizon, origin and time, where all have one."""
    rows = {name: _scored_rows(name, table) for name, table in tables.items()}
    (first, reference), *others = rows.items()
    for name, other in others:
        _check_same_targets(reference, other, f"{first!r} and {name!r}")
    errors = [(own["forecast"] - own["observed"]).set_axis(_index(own)) for own in rows.values()]
    return pd.concat(errors, axis=1, join="inner", ignore_index=True).sort_index()


def _index(rows: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(rows[_KEYS])


def _scored_rows(name: Any, table: Any) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame):
        raise ValueError(
            f"{name!r} is a {type(table).__name__}; give the result of backtest, or a table like "
            "its forecasts."
        )
    if lacking := [column for column in _COLUMNS if column not in table]:
        raise ValueError(f"The forecasts of {name!r} lack the columns {listing(lacking)}.")
    rows = table[_COLUMNS].infer_objects().astype({"observed": float, "forecast": float}).dropna()
    for column in ("origin", "time"):  # as text from a file, or in any zone
        if is_string_dtype(rows[column].dtype) or hasattr(rows[column].dtype, "tz"):
            rows[column] = pd.to_datetime(rows[column], utc=True, format="ISO8601")
    if np.isinf(rows[["observed", "forecast"]]).any(axis=None):
        raise ValueError(f"The forecasts of {name!r} hold infinity, which no test can weigh.")
    if rows.duplicated(["horizon", "origin"]).any():
        raise ValueError(
            f"{name!r} has several forecasts for one origin and horizon; give one site and one "
            "model in each table."
        )
    return rows


def _check_same_targets(first: pd.DataFrame, second: pd.DataFrame, names: str) -> None:
    try:
        both = first.merge(second, on=["horizon", "origin"], suffixes=("", "_other"))
    except ValueError:
        raise ValueError(
            f"The origins of {names} are of different kinds, {first['origin'].dtype} and "
            f"{second['origin'].dtype}; backtest both on the same data."
        ) from None
    is_same = np.isclose(both["observed"], both["observed_other"], rtol=_SAME, atol=_SAME)
    if len(differing := both[~is_same | (both["time"] != both["time_other"])]):
        origin, horizon = differing["origin"].iloc[0], differing["horizon"].iloc[0]
        raise ValueError(
            f"{names} forecast different observations (first from {origin} at horizon "
            f"{horizon}); backtest both on the same data, in the same unit and step."
        )


def overlap(origins: pd.Index, times: pd.Index) -> float:
    """Return how many of the increasing `origins` lie between one of them and its target time.

    That is the mean, and counts the origin itself. It is the horizon for consecutive origins, and
    2 for forecasts 36 hours ahead from one origin a day.
    """
    return max(1.0, float(np.mean(origins.searchsorted(times) - np.arange(len(origins)))))
