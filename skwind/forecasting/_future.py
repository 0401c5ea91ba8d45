"""Inputs that are known in advance, such as a weather model's forecast."""

from typing import Any

import numpy as np
import pandas as pd

from skwind._utils.messages import count
from skwind.features._weather import is_direction
from skwind.forecasting._history import as_table, check_same_clock

_TIMES_NAMED = 5


def as_future(future: Any, index: pd.Index, like: pd.DataFrame | None = None) -> pd.DataFrame:
    """Return `future` as floats by target time. With `like`, it must have those columns."""
    unnamed = isinstance(future, pd.Series) and future.name is None
    table = as_table(
        future.to_frame() if isinstance(future, pd.Series) and not unnamed else future, "input"
    )
    check_same_clock(table.index, index, "future")
    if table.shape[1] == 0:
        raise ValueError("future has no numeric column; pass the inputs known in advance.")
    if table.index.has_duplicates:
        raise ValueError(
            f"future has several rows for {name_times(table.index[table.index.duplicated()])}; "
            "keep one for each time."
        )
    if like is not None:
        if absent := [name for name in like if name not in table]:
            raise ValueError(
                f"future lacks {', '.join(map(repr, absent))}, which the forecaster was fitted "
                "with; pass the same columns."
            )
        table = table[like.columns]
    return table.where(np.isfinite(table))


def future_features(future: pd.DataFrame) -> dict[str, np.ndarray]:
    """Return the columns as inputs, with each direction as its sine and cosine."""
    features: dict[str, np.ndarray] = {}
    for name, values in future.items():
        if is_direction(name):
            angle = np.deg2rad(values.to_numpy())
            features |= {f"future_{name}_sin": np.sin(angle), f"future_{name}_cos": np.cos(angle)}
        else:
            features[f"future_{name}"] = values.to_numpy()
    return features


def require_rows(future: pd.DataFrame | None, times: pd.Index) -> None:
    """Refuse a `future` that does not cover `times`."""
    if future is None:
        return
    missing = times[future.reindex(times).isna().any(axis=1).to_numpy()]
    if len(missing):
        raise ValueError(
            f"future has no complete row for {name_times(missing)}; add those rows, or keep to "
            "the period that it covers."
        )


def name_times(times: pd.Index) -> str:
    """List the first few of `times`, and how far the rest reach."""
    text = ", ".join(map(str, times[:_TIMES_NAMED]))
    if len(times) > _TIMES_NAMED:
        text += f" and {count(len(times) - _TIMES_NAMED, 'more time')} up to {times[-1]}"
    return text
