"""Read from overlapping rows what their targets no longer say.

Ensembles and other wrappers hand on ``y`` as a plain array. But the steps between a row and its
target are lags of the rows after it, and the target is one too.
"""

from collections.abc import Sequence

import numpy as np

from skwind._rows.targets import Source

_ENOUGH_ROWS = 10
_LAGS_COMPARED = 16
_FARTHEST = 500  # steps searched for a target whose horizon is not stated
_ROWS_COMPARED = 1000
# Values this close, in usual changes from one step to the next, are the same sample. It is not
# zero because a scaler treats each column a little differently.
_SAME = 0.2


def find_source(
    windows: np.ndarray, targets: np.ndarray, stated: Sequence[int] | None = None
) -> Source | None:
    """Return the series behind rows in time order, if they show where their targets lie in it.

    The targets are at the `stated` steps, or at some of them. Filled lags count as observed.
    """
    tolerance = _SAME * np.abs(np.diff(windows[:, -2:])).mean() if windows.shape[1] > 1 else 0
    if len(windows) < _ENOUGH_ROWS or not tolerance:
        return None
    if np.mean(_shifts(windows[:_ROWS_COMPARED], tolerance) > 0) < 0.5:
        return None
    shifts = _shifts(windows, tolerance)
    options = np.array(stated or range(1, min(_FARTHEST, shifts.sum() // 2) + 1))
    width, reach = windows.shape[1], options.max()
    origins = np.cumsum(np.where(shifts, shifts, width + reach))  # nothing reaches across a break
    series = np.full(origins[-1] + reach + 1, np.nan)
    for lag in range(width, 0, -1):
        series[origins - lag + 1] = windows[:, -lag]
    steps = [_step_of(column, series, origins, options, tolerance) for column in targets.T]
    if not all(steps):
        return None
    series[origins[:, None] + steps] = targets
    known = np.flatnonzero(~np.isnan(series))
    return Source(np.interp(np.arange(len(series)), known, series[known]), origins, tuple(steps))


def _shifts(windows: np.ndarray, tolerance: float) -> np.ndarray:
    """Return how many steps each row lies after the one before, or 0 if they do not overlap."""
    width = windows.shape[1]
    n_lags = min(_LAGS_COMPARED, width - width // 3 - (width < 3))
    shifts, rows = np.zeros(len(windows), dtype=int), np.arange(1, len(windows))
    for shift in range(1, width - n_lags + 1):
        apart = windows[rows, -n_lags - shift : -shift] - windows[rows - 1, -n_lags:]
        continues = np.abs(apart).mean(axis=1) <= tolerance
        shifts[rows[continues]] = shift
        rows = rows[~continues]
    return shifts


def _step_of(
    target: np.ndarray,
    series: np.ndarray,
    origins: np.ndarray,
    options: np.ndarray,
    tolerance: float,
) -> int:
    """Return the step at which the series holds the target, or 0 if it does at none."""
    some = slice(None, None, 1 + len(target) // _ROWS_COMPARED)
    apart = np.abs(series[origins[some, None] + options] - target[some, None])
    n_known = (~np.isnan(apart)).sum(axis=0)
    errors = np.where(n_known >= _ENOUGH_ROWS, np.nansum(apart, axis=0) / n_known.clip(1), np.inf)
    # A series that repeats itself holds the target at several steps, and shows none.
    (found,) = np.nonzero(errors <= min(tolerance, 2 * errors.min() + 1e-6 * tolerance))
    return int(options[found[0]]) if len(found) == 1 else 0
