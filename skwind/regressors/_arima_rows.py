"""Join overlapping rows back into their series."""

import numpy as np

# Missing steps put at a break, whose true length is unknown. They outlast a low-order model's
# memory of the differences, and cost the likelihood little.
_BREAK = 24


def stitch(rows: np.ndarray) -> np.ndarray | None:
    """Join overlapping windows into one series, with NaN at its breaks.

    Return None if most rows do not continue the one before.
    """
    n_rows, width = rows.shape
    shifts = np.zeros(n_rows, dtype=np.int64)
    unmatched = np.arange(1, n_rows)
    for shift in range(1, width // 2 + 1):
        matched = unmatched
        for column in range(width - shift):
            matched = matched[rows[matched, column] == rows[matched - 1, column + shift]]
            if not len(matched):
                break
        shifts[matched] = shift
        unmatched = unmatched[shifts[unmatched] == 0]
    # Flat rows, such as those of an absent IMF, match by accident.
    informative = np.ptp(rows[1:], axis=1) > 0
    if 2 * np.count_nonzero(shifts[1:][informative]) <= np.count_nonzero(informative):
        return None
    ends = np.cumsum(np.where(shifts, shifts, _BREAK + width)) - _BREAK - 1
    series = np.full(ends[-1] + 1, np.nan)
    for lag in range(width):
        series[ends - lag] = rows[:, -1 - lag]
    return series
