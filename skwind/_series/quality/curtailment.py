"""When a plant was not following the wind: stops, and limits that were set on it.

Shares are of the plant's full output. The margins are empirical: wide enough that the scatter of
a healthy plant, or a weather model's usual error, stays within them.
"""

from typing import Self

import numpy as np
import pandas as pd

from skwind._series.quality.power import TOP

# The power curve is found by the method of bins, here with equally many rows in each.
_BINS, _LEAST_BINS, _ROWS_PER_BIN = 40, 4, 40
_USUAL, _HIGH = 0.6, 0.9  # quantiles in a bin; above the median, since stops pull that down
_CUT_OUT = 0.998  # quantile of the speed beyond which a stop cannot be told from the cut-out

_SPREADS, _LEAST_SHORTFALL = 4, 0.1  # against a measured speed
_FLAT = 0.004  # the change in one step below which the power lies flat
_SHORTEST_PLATEAU = 6  # steps
_MODEL_SHORTFALL, _UNCONFIRMED_SHORTFALL = 0.2, 0.35  # against a weather model
_CALM_SHORTFALL = 0.1  # a weather model may well expect this much in a calm
_LOST_HOURS = 2  # of full output, in one flat spell
_FULL_LOAD = 0.9  # a plateau above this is the rated power
_PRODUCING, _LIGHTEST_WIND = 0.15, 0.05  # the share that counts, and the quantile of its speeds


def find_stops(power: np.ndarray, measured: np.ndarray, modelled: np.ndarray) -> np.ndarray:
    """Mark the steps at which the plant was stopped or curtailed. Either speed may be all NaN.

    A measured speed shows a shortfall at once. A weather model is often wrong, so against it the
    power must also lie flat, as it does at a stop or a set limit.
    """
    top = np.nanquantile(power, TOP)
    usual, spread = _binned_curve(measured, power)
    is_short = usual - power > np.maximum(_SPREADS * spread, _LEAST_SHORTFALL * top)
    usual = _binned_curve(modelled, power)[0]
    shortfall = pd.Series(usual - power).groupby(np.cumsum(~_is_flat(power, top)))
    is_flat = (shortfall.transform("count") >= _SHORTEST_PLATEAU).to_numpy()
    is_low = (shortfall.transform("mean") > _MODEL_SHORTFALL * top).to_numpy()
    return np.where(np.isnan(measured), is_flat & is_low & (power < _FULL_LOAD * top), is_short)


class CurtailmentDetector:
    """Detect a stop or a set limit from each step's own past, as a forecast has to."""

    def fit(self, power: np.ndarray, measured: np.ndarray) -> Self:
        """Learn the full output, and the speed above which the plant usually produces."""
        self.top_ = float(np.nanquantile(power, TOP)) or 1.0
        speeds = measured[(power > _PRODUCING * self.top_) & ~np.isnan(measured)]
        self.windy_ = float(np.quantile(speeds, _LIGHTEST_WIND)) if len(speeds) else np.inf
        return self

    def is_held(
        self, power: np.ndarray, measured: np.ndarray, expected: np.ndarray, steps_per_hour: int
    ) -> np.ndarray:
        """Mark where the power lies flat and far below what a weather model expects.

        The model may be wrong instead: a measured speed decides, or else a wider margin. A smaller
        shortfall counts once it has added up, and the plant is then held for as long as it lies
        flat, through light winds too.
        """
        shortfall = (np.minimum(expected, self.top_) - power) / self.top_
        is_confirmed = (shortfall > _MODEL_SHORTFALL) & (measured > self.windy_)
        is_short = np.where(np.isnan(measured), shortfall > _UNCONFIRMED_SHORTFALL, is_confirmed)
        is_flat = _is_flat(power, self.top_)
        counts = is_flat & ~(measured <= self.windy_) & (shortfall > _CALM_SHORTFALL)
        lost = pd.Series(np.where(counts, shortfall, 0)).groupby(np.cumsum(~is_flat)).cumsum()
        return is_flat & (is_short | (lost.to_numpy() > _LOST_HOURS * steps_per_hour))


def _is_flat(power: np.ndarray, top: float) -> np.ndarray:
    return np.abs(np.diff(power, prepend=np.nan)) <= _FLAT * top


def _binned_curve(speed: np.ndarray, power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the usual power at each speed, and its spread above that, which stops leave alone."""
    known = ~np.isnan(speed + power)
    n_bins = min(_BINS, known.sum() // _ROWS_PER_BIN)
    if n_bins < _LEAST_BINS or not np.ptp(speed[known]):
        return np.full(len(speed), np.nan), np.full(len(speed), np.nan)
    x, y = speed[known], power[known]
    bins = pd.qcut(x, n_bins, labels=False, duplicates="drop")
    centres = pd.Series(x).groupby(bins).median()
    usual = np.interp(speed, centres, pd.Series(y).groupby(bins).quantile(_USUAL))
    above = pd.Series(y - usual[known]).groupby(bins).quantile(_HIGH)
    usual[speed > np.quantile(x, _CUT_OUT)] = np.nan
    return usual, np.interp(speed, centres, above)
