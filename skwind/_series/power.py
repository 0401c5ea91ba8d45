"""What is real in a record of power, and when the plant was not following the wind."""

import numpy as np
import pandas as pd

from skwind._series.target import Target
from skwind._series.values import is_stray_code
from skwind._utils.messages import count

_STANDSTILL = 0.1  # the most that a plant consumes, as a share of its output
_OVERRUN = 1.2  # times the capacity
_BINS, _ROWS_PER_BIN = 40, 40
_SHORTEST_PLATEAU = 6  # steps


def clean_power(
    column: pd.Series, earlier: np.ndarray, target: Target, findings: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the values with consumption at standstill as zero, and which are impossible."""
    values = column.to_numpy()
    every = np.r_[earlier, values]
    codes = is_stray_code(every)
    readings = every[np.isfinite(every) & ~codes]
    if not len(readings):
        return values, codes[len(earlier) :]
    top = max(np.quantile(readings, 0.995), 0)
    has_capacity = np.isfinite(target.high)
    highest = _OVERRUN * target.high if has_capacity else 5 * top or np.inf
    lowest = -_STANDSTILL * (target.high if has_capacity else top)
    if (readings > highest).mean() > 0.05:
        raise ValueError(
            f"{target.name!r} reaches {top:g}, far above the capacity of {target.high:g}; give "
            "the capacity in the unit of the data."
        )
    if (readings < lowest).mean() > 0.05:
        raise ValueError(
            f"{target.name!r} is far below zero in {count(int((readings < lowest).sum()), 'row')}"
            f" (first at {column.index[(values < lowest).argmax()]}); output must be positive."
        )
    if has_capacity and top < 0.05 * target.high and not len(earlier):
        findings.append(
            f"{target.name!r} stays below {readings.max():g}, but the capacity is "
            f"{target.high:g}; check that they are in the same unit."
        )
    faulty = codes[len(earlier) :] | (values < lowest) | (values > highest)
    return np.where(faulty, values, np.maximum(values, 0)), faulty


def find_stops(power: np.ndarray, measured: np.ndarray, modelled: np.ndarray) -> np.ndarray:
    """Mark the steps at which the plant was stopped or curtailed. Either speed may be all NaN.

    A measured speed shows a shortfall at once. A weather model is often wrong, so against it the
    power must also lie flat, as it does at a stop or a set limit.
    """
    top = np.nanquantile(power, 0.995)
    usual, spread = _curve(measured, power)
    is_short = usual - power > np.maximum(4 * spread, 0.1 * top)
    usual = _curve(modelled, power)[0]
    spell = np.cumsum(~_is_flat(power, top))
    shortfall = pd.Series(usual - power).groupby(spell)
    is_flat = (shortfall.transform("count") >= _SHORTEST_PLATEAU).to_numpy()
    is_plateau = (
        is_flat & (shortfall.transform("mean") > 0.2 * top).to_numpy() & (power < 0.9 * top)
    )
    return np.where(np.isnan(measured), is_plateau, is_short)


class StopSpotter:
    """Spot a stop or a set limit from each step's own past, as a forecast has to."""

    def __init__(self, power: np.ndarray, measured: np.ndarray) -> None:
        self._top = float(np.nanquantile(power, 0.995)) or 1.0
        producing = measured[(power > 0.15 * self._top) & ~np.isnan(measured)]
        self._windy = float(np.quantile(producing, 0.05)) if len(producing) else np.inf

    def is_held(self, power: np.ndarray, measured: np.ndarray, expected: np.ndarray) -> np.ndarray:
        """Mark where the power lies flat and far below what a weather model expects.

        The model may be wrong instead: a measured speed decides, or else a wider margin.
        """
        shortfall = (expected - power) / self._top
        is_short = np.where(
            np.isnan(measured), shortfall > 0.35, (shortfall > 0.2) & (measured > self._windy)
        )
        return _is_flat(power, self._top) & is_short


def _is_flat(power: np.ndarray, top: float) -> np.ndarray:
    return np.abs(np.diff(power, prepend=np.nan)) <= 0.004 * top


def _curve(speed: np.ndarray, power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the usual power at each speed, and its spread above that, which stops leave alone."""
    known = ~np.isnan(speed + power)
    n_bins = min(_BINS, known.sum() // _ROWS_PER_BIN)
    if n_bins < 4 or not np.ptp(speed[known]):
        return np.full((2, len(speed)), np.nan)  # type: ignore[return-value]
    x, y = speed[known], power[known]
    bins = pd.qcut(x, n_bins, labels=False, duplicates="drop")
    centres = pd.Series(x).groupby(bins).median()
    usual = np.interp(speed, centres, pd.Series(y).groupby(bins).quantile(0.6))
    above = pd.Series(y - usual[known]).groupby(bins).quantile(0.9)
    usual[speed > np.quantile(x, 0.998)] = np.nan  # too few to tell a stop from the cut-out
    return usual, np.interp(speed, centres, above)
