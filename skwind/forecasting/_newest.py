"""Doubt the newest readings: a forecast leans on them most."""

import numpy as np
import pandas as pd

from skwind._series.target import Target
from skwind._series.timeline import seconds_per_step
from skwind._series.values import SPEED
from skwind._utils.messages import count, warn

_CALM = 0.5  # m/s. A cup anemometer at rest reports its calibration offset.
_LONE_ROWS = 2
_SHORTEST_RUN, _SHORTEST_SECONDS = 6, 3 * 3600
EARLIER_STEPS = 200  # fewer do not show what is usual
_RECENT_STEPS = 48
_LEAST_SPIKE = {SPEED: 25, "pressure": 25, "temperature": 20}  # beyond a squall, in skwind's units


def without_doubtful_end(history: pd.DataFrame, target: Target, keeps_end: bool) -> pd.DataFrame:
    """Return the history without a lone late row, and with gaps for frozen or wild readings."""
    history = history if keeps_end else _without_lone_rows(history)
    if target.is_speed and (length := frozen_steps(history[SPEED])):
        speed = history[SPEED].copy()
        known = np.flatnonzero(speed.notna())[-length:]
        warn(
            f"The sensor may be iced or stuck: {SPEED!r} has read {speed.iloc[known[-1]]:g} m/s "
            f"for {count(length, 'step')} since {speed.index[known[0]]}, far longer than ever "
            "before. Those readings were set aside."
        )
        speed.iloc[known] = np.nan
        history = history.assign(**{SPEED: speed})
    names = [n for n in _LEAST_SPIKE if n in history and (n != SPEED or target.is_speed)]
    history = history.assign(**{name: _without_spikes(history[name]) for name in names})
    if target.is_speed:
        _doubt_jump(history.iloc[:, 0])
    elif target.is_power:
        _doubt_frozen_power(history.iloc[:, 0])
    return history


def frozen_steps(speed: pd.Series, calm: float = _CALM) -> int:
    """Return the length of the last run of one value, if the earlier data hold nothing like it.

    A site with real calms, or with coarse readings, has had such runs before.
    """
    values = speed.dropna().to_numpy()
    if len(values) < EARLIER_STEPS:
        return 0
    starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
    lengths = np.diff(np.r_[starts, len(values)])
    shortest = max(_SHORTEST_RUN, _SHORTEST_SECONDS / (seconds_per_step(speed.index) or 3600))
    if starts[-1] < EARLIER_STEPS or lengths[-1] < shortest:
        return 0
    earlier = lengths[:-1]
    if values[-1] < calm:  # calms come in spells, so they are compared with each other too
        calms = earlier[values[starts[:-1]] < calm]
        usual = max(np.quantile(earlier, 0.99), np.quantile(calms, 0.99) if len(calms) else 0)
        # A real calm is reached through light winds.
        fell_gently = values[starts[-1] - 1] < np.quantile(values[: starts[-1]], 0.1)
        return int(lengths[-1]) if lengths[-1] > (4 if fell_gently else 2.5) * usual + 2 else 0
    usual = np.sort(earlier)[-1 - len(earlier) // 2000 - (len(earlier) > 1)]
    return int(lengths[-1]) if lengths[-1] > 2 * usual + 1 else 0


def _without_lone_rows(history: pd.DataFrame) -> pd.DataFrame:
    """Drop the last row or two after a gap of a month, or one longer than the whole record."""
    rows = np.flatnonzero(history.notna().any(axis=1))
    gaps = np.diff(rows)
    if len(rows) < 20:
        return history
    month = 30 * 86_400 / (seconds_per_step(history.index) or 3600)
    for n_lone in range(1, _LONE_ROWS + 1):
        gap, last = gaps[-n_lone], rows[-n_lone - 1]
        if gap > max(min(last - rows[0], max(month, 24)), 3 * gaps[:-n_lone].max()):
            warn(
                f"The last {count(n_lone, 'row')}, from {history.index[rows[-n_lone]]}, came "
                f"alone after a gap of {count(int(gap) - 1, 'step')}, as with a wrong date. It was "
                f"set aside, and the data end at {history.index[last]}; if it is right, pass its "
                "time as the origin."
            )
            return history.iloc[: last + 1]
    return history


def _without_spikes(values: pd.Series) -> pd.Series:
    """Set aside a recent reading that stands alone, much further out than this series moves."""
    changes = values.diff()
    earlier = changes.iloc[:-_RECENT_STEPS].abs().dropna()
    if len(earlier) < EARLIER_STEPS:
        return values
    limit = max(3 * earlier.quantile(0.999), _LEAST_SPIKE[str(values.name)])
    back = changes.shift(-1, fill_value=-changes.iloc[-1]) * np.sign(changes)
    is_spike = (changes.abs() > limit) & (back < -limit)
    is_spike.iloc[:-_RECENT_STEPS] = False
    is_spike &= ~is_spike.shift(fill_value=False)  # the way back is no spike of its own
    if is_spike.any():
        warn(
            f"{values.name!r} leaps to {values[is_spike].iloc[-1]:g} for one step at "
            f"{values.index[is_spike][-1]}, far more than ever before. It was set aside."
        )
    return values.mask(is_spike)


def _doubt_frozen_power(power: pd.Series) -> None:
    """Name a power that has stood still at part load. It is kept: a set limit looks the same."""
    top = power.quantile(0.99)
    is_part_load = (power > 0.02 * top) & (power < 0.95 * top)
    # Standstill and full output repeat for days, so they must not count as what is usual.
    length = frozen_steps(power.where(is_part_load), calm=0.0)
    if length and is_part_load.iloc[-1]:
        warn(
            f"{power.name!r} has read {power.iloc[-1]:g} for {count(length, 'step')} since "
            f"{power.index[is_part_load][-length]}, far longer than ever before. It was kept; "
            "check whether the feed is frozen or the plant is held at a limit."
        )


def _doubt_jump(speed: pd.Series) -> None:
    """Name a last step far larger than any before. It is kept: a squall looks the same."""
    changes = speed.diff().abs()
    earlier = changes.iloc[:-1].dropna()
    if len(earlier) >= EARLIER_STEPS and changes.iloc[-1] > max(1.5 * earlier.max(), 5):
        warn(
            f"The last reading, {speed.iloc[-1]:g} m/s at {speed.index[-1]}, jumps from "
            f"{speed.iloc[-2]:g} m/s, far more than ever before. It was kept; check it."
        )
