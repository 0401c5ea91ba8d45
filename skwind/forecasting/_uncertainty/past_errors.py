"""A sample of held-out errors, which shows how errors go together across horizons and sites.

It is taken at times that depend on the clock alone, the `slots`. So sites that were fitted apart,
even on other machines, have rows of the same moments.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from skwind._series.durations import HOUR
from skwind._series.timeline import seconds_per_step

# Five hours do not divide a day, so every time of day has its turn. Closer origins would mostly
# repeat each other's errors.
_SLOT_HOURS = 5
N_SLOTS = 1536
"""The newest slots that are kept: 320 days. This bounds the time and the size of a saved file."""


def slots(index: pd.Index) -> np.ndarray:
    """Number the slot of each step. It lasts five hours, or one step if that is longer."""
    if not isinstance(index, pd.DatetimeIndex):  # the steps are taken to be hours
        return index.to_numpy() // (_SLOT_HOURS * index.step)
    seconds = max(_SLOT_HOURS * HOUR, seconds_per_step(index) or 0)
    return np.round(index.as_unit("us").asi8 / 1e6 / seconds).astype(np.int64)


def sampled_origins(index: pd.Index) -> np.ndarray:
    """Return the position of the first step of each of the newest slots."""
    numbers = slots(index)
    first = np.flatnonzero(np.diff(numbers)) + 1
    return first[numbers[first] > numbers[-1] - N_SLOTS]


@dataclass(frozen=True, eq=False)
class PastErrors:
    """Errors as normal scores: the k-th smallest of n at a horizon is ``Φ⁻¹(k / (n + 1))``.

    Attributes
    ----------
    slots : ndarray of shape (n_rows,)
        In increasing order.
    horizons : list of int
    scores : ndarray of shape (n_rows, n_horizons)
        NaN where the error is not known.
    """

    slots: np.ndarray
    horizons: list[int]
    scores: np.ndarray

    @classmethod
    def of(cls, slots: np.ndarray, horizons: list[int], errors: np.ndarray) -> Self:
        """Rank the errors, observed less forecast, at each horizon. Ties share their mean rank."""
        is_kept = ~np.isnan(errors).all(axis=1)
        table = pd.DataFrame(errors[is_kept])
        scores = ndtri((table.rank() / (table.count() + 1)).to_numpy(float))
        return cls(slots[is_kept], horizons, scores.astype(np.float32))

    def at(self, slots: np.ndarray, horizons: Sequence[int]) -> np.ndarray:
        """Return the scores at some slots and horizons, with NaN for those that it lacks."""
        table = pd.DataFrame(self.scores, self.slots, self.horizons)
        return table.reindex(index=slots, columns=horizons).to_numpy(np.float32)

    def with_horizons_of(self, other: Self) -> Self:
        """Return these, with the `other` model's errors at the horizons that they lack."""
        if self.horizons == other.horizons:
            return self
        own, theirs = (each.at(self.slots, other.horizons) for each in (self, other))
        is_own = np.isin(other.horizons, self.horizons)
        return type(self)(self.slots, other.horizons, np.where(is_own, own, theirs))
