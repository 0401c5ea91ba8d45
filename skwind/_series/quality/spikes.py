"""The step check: readings, and times, that leap far further than the record ever has."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from skwind._series.quality.flags import LEAST_RECORD, Flag, flag_where
from skwind._series.timeline import seconds_per_step
from skwind._series.variable import SPEED
from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind._utils.warning import warn

LEAST_SPIKE = {SPEED: 25, "pressure": 25, "temperature": 20}
"""The change in one step, in skwind's units, that no squall or front brings."""

_SPIKE_OVER_EXTREME, _EXTREME = 3, 0.999  # a spike is three times this quantile of the changes
_RECENT_STEPS = 48  # the default window; an older spike hardly moves a forecast
_JUMP_OVER_RECORD, _LEAST_JUMP = 1.5, 5  # times the largest change so far, and m/s

_LONE_ROWS, _LEAST_ROWS = 2, 20  # a wrong date hits a row or two; fewer rows show no usual gap
_LONE_GAP = 30 * 86_400  # seconds; a wrong month or year is at least this far out
_LONE_OVER_RECORD, _LEAST_LONE_STEPS = 3, 24  # times the longest earlier gap, and steps


def spikes(values: pd.Series, origins: np.ndarray) -> Iterator[Flag]:
    """Flag the origins with a recent reading that stands alone, and set it aside.

    A leap counts as a spike until the next reading, and after that only if it leaps back.
    """
    least, changes = LEAST_SPIKE[str(values.name)], values.diff()
    known = np.flatnonzero(values.notna())
    newest = known[: np.searchsorted(known, origins[0], side="right")].max(initial=0)
    start = min(origins[0] - _RECENT_STEPS, newest - 1)
    leaps = np.flatnonzero(changes.abs() > least)
    leaps = leaps[(leaps >= start) & (leaps <= origins[-1])]
    if not len(leaps):
        return
    extreme = changes.abs().expanding(LEAST_RECORD).quantile(_EXTREME).shift(_RECENT_STEPS)
    limits = np.maximum(_SPIKE_OVER_EXTREME * extreme.to_numpy(), least)
    way_back = -1
    for row in leaps[changes.abs().to_numpy()[leaps] > limits[leaps]]:
        if row == way_back:
            continue
        later = known[np.searchsorted(known, row, side="right") :]
        seen = (origins >= row) & (origins < (later[0] if len(later) else np.inf))
        fall = values.iloc[row] - values.iloc[later[0]] if len(later) else 0
        if fall * np.sign(changes.iloc[row]) > limits[row]:
            way_back, seen = later[0], seen | ((origins >= row) & (origins < row + _RECENT_STEPS))
        if seen.any():
            text = (
                f"{values.name!r} leaps to {values.iloc[row]:g} for one step at "
                f"{values.index[row]}, far more than ever before. It was set aside."
            )
            yield Flag(Code.SPIKE, text, origins[seen], str(values.name), range(row, row + 1))


def jumps(speed: pd.Series, origins: np.ndarray) -> Iterator[Flag]:
    """Flag a last step far larger than any before. It is kept: a squall looks the same."""
    changes = speed.diff().abs()
    record = changes.expanding(LEAST_RECORD).max().shift().to_numpy()[origins]
    is_jump = changes.to_numpy()[origins] > np.maximum(_JUMP_OVER_RECORD * record, _LEAST_JUMP)

    def describe(i: int) -> str:
        before, last = speed.iloc[origins[i] - 1 : origins[i] + 1]
        return (
            f"The last reading, {last:g} m/s at {speed.index[origins[i]]}, jumps from "
            f"{before:g} m/s, far more than ever before. It was kept; check it."
        )

    return flag_where(is_jump, origins, Code.JUMP, describe, str(speed.name))


def without_lone_rows(history: pd.DataFrame) -> pd.DataFrame:
    """Drop the last row or two after a gap of a month, or one longer than the whole record."""
    rows = np.flatnonzero(history.notna().any(axis=1))
    gaps = np.diff(rows)
    if len(rows) < _LEAST_ROWS:
        return history
    month = max(_LONE_GAP / (seconds_per_step(history.index) or 3600), _LEAST_LONE_STEPS)
    for n_lone in range(1, _LONE_ROWS + 1):
        gap, last = gaps[-n_lone], rows[-n_lone - 1]
        if gap > max(min(last - rows[0], month), _LONE_OVER_RECORD * gaps[:-n_lone].max()):
            warn(
                Code.LONE_ROWS,
                f"The last {count(n_lone, 'row')}, from {history.index[rows[-n_lone]]}, came "
                f"alone after a gap of {count(int(gap) - 1, 'step')}, as with a wrong date. It was "
                f"set aside, and the data end at {history.index[last]}; if it is right, pass its "
                "time as the origin.",
            )
            return history.iloc[: last + 1]
    return history
