"""Recover a series, and the horizon of the targets, from rows alone."""

import numpy as np

# Missing steps put at a break, whose true length is unknown. They outlast a low-order model's
# memory of the differences, and cost the likelihood little.
_BREAK = 24
_MAX_HORIZON = 1024
_ROWS_COMPARED = 2000


def stitch(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Join overlapping windows into one series, with NaN at its breaks.

    Return the series and the position in it of each row's last value, or None if most rows do not
    continue the one before.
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
    return series, ends


def infer_horizon(series: np.ndarray, ends: np.ndarray, targets: np.ndarray) -> int:
    """Return how many steps after `ends` the series comes closest to `targets`.

    The answer is 1 unless that step is clearly closer than the rows' own last values.
    """
    stride = max(len(ends) // _ROWS_COMPARED, 1)
    ends, targets = ends[::stride], targets[::stride]
    longest = min(_MAX_HORIZON, len(series))
    series = np.append(series, np.full(longest, np.nan))
    moved = series[ends] != targets
    distances = np.full(longest + 1, np.inf)
    for step in range(longest + 1):
        errors = np.abs(series[ends + step] - targets)
        errors = errors[~np.isnan(errors)]
        if len(errors) < 3:
            continue
        # A step that meets most targets exactly is the answer, whatever a break does to the rest.
        if step and 2 * np.sum((series[ends + step] == targets) & moved) > np.sum(moved):
            return step
        if 4 * len(errors) >= len(ends):
            distances[step] = errors.mean()
    closest = int(distances.argmin())
    return closest if distances[closest] < 0.8 * distances[0] else 1
