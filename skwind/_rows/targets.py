"""Targets that remember where in their series they lie.

A layout holds for all rows. What differs from row to row has to survive the slicing of a
cross-validation, and be no trouble to models that have no use for it. So it travels with ``y``.
"""

from typing import Any, NamedTuple

import numpy as np


class Source(NamedTuple):
    """Where targets come from: ``series[origins[:, None] + steps]``."""

    series: np.ndarray  # NaN where nothing was observed
    origins: np.ndarray
    steps: tuple[int, ...]

    def seen(self, window: int) -> np.ndarray:
        """Return the series, with NaN beyond the rows' windows and targets."""
        starts = np.maximum(self.origins - window + 1, 0)
        ends = self.origins + max(self.steps) + 1
        size = len(self.series) + max(self.steps) + 1
        depth = np.cumsum(np.bincount(starts, minlength=size) - np.bincount(ends, minlength=size))
        seen = np.where(depth[: len(self.series)] > 0, self.series, np.nan)
        return seen[starts.min() : ends.max()]

    def paths(self) -> np.ndarray:
        """Return every step from each origin to its last target, with gaps filled from the past."""
        observed = np.where(np.isnan(self.series), 0, np.arange(len(self.series)))
        filled = self.series[np.maximum.accumulate(observed)]
        return filled[self.origins[:, None] + np.arange(1, max(self.steps) + 1)]


class Targets(np.ndarray):
    """An ordinary array, but for the place in the series that slices of it keep."""

    _places: Any  # None, or the series with the origin and the step of each value

    def __array_finalize__(self, parent: Any) -> None:
        same = np.shape(parent) == self.shape
        self._places = getattr(parent, "_places", None) if same else None

    @property
    def is_placed(self) -> bool:
        return self._places is not None and self._places[1].shape == self.shape

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else np.asarray(array)

    def __getitem__(self, key: Any) -> Any:
        part = np.asarray(self)[key]
        if not (self.is_placed and isinstance(part, np.ndarray)):
            return part
        series, origins, steps = self._places
        return _placed(part, (series, origins[key], steps[key]))

    def __reduce__(self) -> Any:
        return _placed, (np.asarray(self), self._places)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return self.__reduce__()

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def _placed(values: np.ndarray, places: Any) -> Targets:
    targets = values.view(Targets)
    targets._places = places
    return targets


def cut_targets(series: np.ndarray, origins: np.ndarray, steps: Any) -> Targets:
    """Return the values `steps` after each origin: a column for each, or 1-D for one number."""
    origins, steps = np.broadcast_arrays(origins[:, None] if np.ndim(steps) else origins, steps)
    return _placed(series[origins + steps], (series, origins, steps))


def source_of(y: Any) -> Source | None:
    """Return where `y` was cut from, unless that is unknown or its values have changed since."""
    if not isinstance(y, Targets) or not y.is_placed or not y.size or y.ndim not in (1, 2):
        return None
    series, origins, steps = y._places
    origins, steps = origins.reshape(len(y), -1)[:, 0], steps.reshape(len(y), -1)[0]
    places = origins[:, None] + steps
    if places.max() >= len(series):
        return None
    if not np.array_equal(series[places], np.asarray(y).reshape(len(y), -1), equal_nan=True):
        return None
    return Source(series, origins, tuple(steps.tolist()))


def as_columns(validated: np.ndarray, y: Any) -> np.ndarray:
    """Return validated targets with a column for each output, and with the source that `y` has."""
    if source := source_of(y):
        return cut_targets(*source)
    return validated.reshape(len(validated), -1)
