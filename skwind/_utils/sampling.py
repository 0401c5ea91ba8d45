"""Thin out training rows."""

import numpy as np


def spread_evenly(positions: np.ndarray, limit: int | None) -> np.ndarray:
    """Return at most `limit` of the positions, in order.

    Steps of the golden ratio spread them evenly, yet favour no time of day. Taken from the
    positions themselves, they also make all horizons share nearly the same rows.
    """
    if limit is None or len(positions) <= limit:
        return positions
    spread = positions * (np.sqrt(5) - 1) / 2 % 1
    return positions[np.sort(np.argpartition(spread, limit)[:limit])]
