"""The drift check: data or runs since the fit that seem to be in another unit or from elsewhere."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from skwind._series.observations import Observations
from skwind._series.quality.flags import LEAST_RECORD, Flag, flag_where
from skwind._series.runs import RunTable
from skwind._series.timeline import last_steps_at, repeats_values
from skwind._series.variable import SPEED
from skwind._utils.codes import Code

# A wind's mean is compared with those of all equally long spells in training. A gale can beat
# their highest, a short one by more; a lull says nothing until it has lasted for days of hours.
_LONG_SPELL, _OVER_SHORT, _OVER_LONG = 24, 1.6, 1.25
_LONG_LULL, _UNDER_LULL = 96, 0.5
_LEAST_SPELLS = 8  # that fit into the training data end to end
_LENGTHS_PER_OCTAVE = 4  # longer spells than a lull are tried at so few lengths, for speed
# Other weather may be of a season that training never saw, so only another unit counts.
_BEYOND_RANGE = 1.5  # times the training range
_UNCHECKED = ("wind_direction", "precipitation")  # neither has a level to drift from


def drifted_observations(
    training: Observations, now: Observations, origins: np.ndarray
) -> Iterator[Flag]:
    """Flag the origins at which the readings since the fit are unlike those of training."""
    before, history = training.frame, now.frame
    is_new = ~history.index.isin(before.index)
    if isinstance(history.index, pd.RangeIndex) and not repeats_values(before, history):
        is_new[:] = True  # an array is numbered from 0 again
    if not is_new.any():
        return
    for name in before.columns.difference(_UNCHECKED, sort=False):
        old, new = before[name].dropna(), history[name].where(is_new)
        if not _shows_what_is_usual(old.to_numpy()):
            continue
        counts = new.notna().cumsum().to_numpy()[origins]
        means = new.fillna(0).cumsum().to_numpy()[origins] / np.where(counts, counts, np.nan)
        if name in (SPEED, now.target.name) and now.target.low == 0:
            is_unlike = _is_unlike_wind(old.to_numpy(), means, counts)
        else:
            is_unlike = _is_beyond_range(old, new, origins)
        describe = partial(_describe_readings, old, new, means)
        yield from flag_where(is_unlike, origins, Code.DRIFT, describe, name)


def drifted_runs(
    runs: RunTable, training_end: object, times: pd.Index, origins: np.ndarray, reach: int
) -> Iterator[Flag]:
    """Flag the origins at which the newest run's speeds are unlike any of the training period.

    Without issue times, the rows up to `reach` steps after an origin count as its run.
    """
    runs = runs.in_order()
    first, last = _newest_rows(runs, times, origins, reach)
    valid = runs.frame.index
    is_open = np.ones(len(origins), dtype=bool)  # one speed is enough to name
    for name, (speed, variable) in runs.with_derived_wind().items():
        known = ~np.isnan(speed)
        old = speed[known & (valid <= training_end)]
        if variable.quantity != SPEED or not _shows_what_is_usual(old):
            continue
        counts, totals = (np.r_[0, np.cumsum(x)] for x in (known, np.nan_to_num(speed)))
        counts, totals = counts[last] - counts[first], totals[last] - totals[first]
        means = totals / np.where(counts, counts, np.nan)
        is_unlike = is_open & _is_unlike_wind(old, means, counts)
        is_open &= ~is_unlike
        describe = partial(_describe_run, name, old.mean(), means, valid, first)
        yield from flag_where(is_unlike, origins, Code.DRIFT, describe, f"run {name}")


def _newest_rows(
    runs: RunTable, times: pd.Index, origins: np.ndarray, reach: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return where each origin's newest run starts and ends, among rows that are in order."""
    if not runs.has_issue_times:
        steps = last_steps_at(times, runs.frame.index)
        return np.searchsorted(steps, origins + 1), np.searchsorted(steps, origins + reach + 1)
    available = runs.available[runs.available.notna()]
    last = available.searchsorted(times[origins], side="right")
    first = available.searchsorted(available[np.maximum(last - 1, 0)]) if len(available) else last
    return np.minimum(first, last), last


def _shows_what_is_usual(training: np.ndarray) -> bool:
    return len(training) >= LEAST_RECORD and bool(np.ptp(training))


def _is_unlike_wind(training: np.ndarray, means: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Mark the means, each of so many values, that lie well outside those of training's spells."""
    lengths = np.clip(counts, 1, len(training) // _LEAST_SPELLS)
    rounded = 2 ** (np.floor(_LENGTHS_PER_OCTAVE * np.log2(lengths)) / _LENGTHS_PER_OCTAVE)
    lengths = np.where(lengths > _LONG_LULL, rounded, lengths).astype(int)
    totals = np.r_[0, training.cumsum()]
    lowest, highest = np.empty((2, len(means)))
    for length in np.unique(lengths):
        spells = (totals[length:] - totals[:-length]) / length
        lowest[lengths == length], highest[lengths == length] = spells.min(), spells.max()
    is_high = means > highest * np.where(counts >= _LONG_SPELL, _OVER_LONG, _OVER_SHORT)
    return is_high | ((counts >= _LONG_LULL) & (means < _UNDER_LULL * lowest))


def _is_beyond_range(training: pd.Series, new: pd.Series, origins: np.ndarray) -> np.ndarray:
    """Mark the origins at which the median of the new values lies far outside training's range."""
    margin = _BEYOND_RANGE * (training.max() - training.min())
    low, high = training.min() - margin, training.max() + margin
    n_known, n_below, n_above = (
        marks.cumsum().to_numpy()[origins] for marks in (new.notna(), new < low, new > high)
    )
    return 2 * np.maximum(n_below, n_above) > n_known


def _describe_readings(training: pd.Series, new: pd.Series, means: np.ndarray, i: int) -> str:
    return (
        f"The newer data do not look like the training data: {new.name!r} averages {means[i]:.4g} "
        f"from {new.first_valid_index()} on, against {training.mean():.4g} in training; check that "
        "they are from the same site and in the same unit."
    )


def _describe_run(
    name: str, usual: float, means: np.ndarray, valid: pd.Index, first: np.ndarray, i: int
) -> str:
    return (
        f"In the newest weather-model run, {name!r} averages {means[i]:.3g} from {valid[first[i]]} "
        f"on, against {usual:.3g} in training. It was used; check its source and unit."
    )
