"""Where training ends."""

from typing import Any

import numpy as np
import pandas as pd

from skwind._series.timeline import as_label


def count_training_steps(index: pd.Index, train_end: Any) -> int:
    """Return how many steps lie up to and including `train_end`, by default the first 70%."""
    if train_end is None:
        return max(1, len(index) * 7 // 10)
    n_steps = position_of(index, train_end, "train_end") + 1
    if n_steps == len(index):
        raise ValueError(
            f"train_end {train_end} leaves nothing to score: the data end at {index[-1]}; choose "
            "an earlier time."
        )
    return n_steps


def position_of(index: pd.Index, label: Any, name: str) -> int:
    """Return the position of the last step at or before `label`."""
    label = as_label(label, index, name)
    if label < index[0]:
        raise ValueError(
            f"{name} {label} is before the data start at {index[0]}; choose a later one."
        )
    return int(np.count_nonzero(index <= label)) - 1
