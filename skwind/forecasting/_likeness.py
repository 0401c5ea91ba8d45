"""Warn where newer data or runs do not look like those of the training period."""

from typing import Any

import numpy as np
import pandas as pd

from skwind._series.future import ISSUED, value_columns
from skwind._series.target import Target
from skwind._series.values import SPEED
from skwind._utils.messages import warn
from skwind.forecasting._newest import EARLIER_STEPS
from skwind.forecasting._nwp.runs import as_vectors

_NEWER_STEPS, _FLAT_STEPS = 24, 12


def doubt_likeness(training: pd.DataFrame, newer: pd.DataFrame, target: Target) -> None:
    """Warn of newer data that seem to be in another unit or from another site."""
    advice = "check that they are from the same site and in the same unit"
    shared = pd.concat([training.iloc[:, 0], newer.iloc[:, 0]], axis=1, join="inner").dropna()
    if isinstance(newer.index, pd.DatetimeIndex) and len(shared) > 2:
        old, new = shared.to_numpy().T
        if np.median(np.abs(new - old)) > 0.06 + 0.01 * old.std():
            warn(
                f"The newer data differ from the training data at the same times (from "
                f"{shared.index[0]}, {target.noun} averages {new.mean():.3g} for "
                f"{old.mean():.3g}); {advice}."
            )
            return
    unseen = (
        newer[~newer.index.isin(training.index)]
        if isinstance(newer.index, pd.DatetimeIndex)
        else newer
    )
    for name in training.columns.difference(["wind_direction", "precipitation"], sort=False):
        if is_unlike(
            training[name], unseen[name], name in (SPEED, target.name) and target.low == 0
        ):
            warn(
                f"The newer data do not look like the training data: {name!r} averages "
                f"{unseen[name].mean():.4g} from {unseen[name].first_valid_index()} on, against "
                f"{training[name].mean():.4g} in training; {advice}."
            )


def doubt_newest_run(future: pd.DataFrame, training_end: Any, origin: Any) -> None:
    """Warn of a weather model whose newest speeds are unlike any of the training period."""
    is_newest = future.index > origin
    if ISSUED in future:
        future = future.sort_index().sort_values(ISSUED, kind="stable")
        is_newest = future[ISSUED] == future[ISSUED][future[ISSUED] <= origin].max()
    columns, kinds = as_vectors(future[value_columns(future)])
    for name in (name for name, kind in kinds.items() if kind == SPEED):
        speed = pd.Series(columns[name], future.index)
        old, new = speed[future.index <= training_end], speed[is_newest].dropna()
        is_flat = len(new) >= _FLAT_STEPS and new.nunique() == 1 < old.nunique()
        if is_flat or is_unlike(old, new, is_wind=True):
            found = f"stays at {new.iloc[0]:g}" if is_flat else f"averages {new.mean():.3g}"
            warn(
                f"future's {name!r} {found} from {new.index[0]} on, against an average of "
                f"{old.mean():.3g} in training. It was used; check its source and unit."
            )
            return


def is_unlike(training: pd.Series, newer: pd.Series, is_wind: bool) -> bool:
    """Say whether a mean lies well outside the means of all equally long spells in training."""
    old, new = training.dropna(), newer.dropna()
    if len(old) < EARLIER_STEPS or not len(new) or not old.std() > 0:
        return False
    if not is_wind:  # a season that training never saw is no fault, so only another unit counts
        spread = old.max() - old.min()
        return not old.min() - 1.5 * spread <= new.median() <= old.max() + 1.5 * spread
    spells = old.rolling(min(len(new), len(old) // 8)).mean()
    is_long = len(new) >= _NEWER_STEPS
    lowest = spells.min() / 2 if len(new) >= 4 * _NEWER_STEPS else -np.inf
    return not lowest <= new.mean() <= spells.max() * (1.25 if is_long else 1.6)
