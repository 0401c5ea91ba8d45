"""The steps of singular spectrum analysis."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def find_components(signals: np.ndarray, embedding: int, n_leading: int) -> np.ndarray:
    """Return the leading components and the rest, fastest first: (n_rows, n_leading + 1, n)."""
    n_rows, n = signals.shape
    runs = np.ascontiguousarray(sliding_window_view(signals, embedding, axis=1))
    vectors = np.linalg.eigh(runs.mT @ runs)[1][:, :, ::-1][:, :, :n_leading].copy()
    factors = (runs @ vectors).mT
    components, counts = np.zeros((n_rows, n_leading + 1, n)), np.zeros(n)
    for lag in range(embedding):
        span = slice(lag, lag + runs.shape[1])
        components[:, : vectors.shape[2], span] += vectors[:, lag, :, None] * factors
        counts[span] += 1
    components /= counts
    components[:, -1] = signals - components.sum(axis=1)
    power = np.square(components).sum(axis=2)
    speed = np.square(np.diff(components)).sum(axis=2) / np.where(power > 1e-20, power, np.nan)
    order = np.argsort(-np.nan_to_num(speed, nan=np.inf), kind="stable")
    return components[np.arange(n_rows)[:, None], order]
