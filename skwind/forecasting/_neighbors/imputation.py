"""Fill missing features with their expected values, given those that are present."""

import numpy as np


def conditional_expectation(rows: np.ndarray, precision: np.ndarray) -> np.ndarray:
    """Return `rows` with each NaN replaced, taking them as jointly normal with a mean of zero.

    With P the `precision` (the inverse of the covariance), m the missing and o the observed
    columns of a row::

        E[x_m | x_o] = -inverse(P_mm) P_mo x_o

    This form solves a system only as large as the number of missing columns.
    """
    is_missing = np.isnan(rows)
    filled = rows.copy()
    filled[is_missing] = 0  # so that P_m. x = P_mo x_o
    rows_by_gaps: dict[bytes, list[int]] = {}
    for row in np.flatnonzero(is_missing.any(axis=1)).tolist():
        rows_by_gaps.setdefault(is_missing[row].tobytes(), []).append(row)
    for alike in rows_by_gaps.values():
        missing = np.flatnonzero(is_missing[alike[0]])
        block = precision[missing]
        expected = np.linalg.solve(block[:, missing], -block @ filled[alike].T)
        filled[np.ix_(np.array(alike), missing)] = expected.T
    return filled
