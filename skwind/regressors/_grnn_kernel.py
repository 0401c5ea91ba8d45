"""Gaussian-weighted means of training targets, in constant memory."""

import numpy as np

from skwind._jit import kernel
from skwind.regressors._elementary import decay

# Training rows taken at a time: few enough to stay in the processor's cache for all queries.
_TILE = 1024
# A squared distance beyond any between scaled rows. It is finite, so differences are never NaN.
_FAR = 1e250


@kernel(fastmath={"contract"})
def _squared_distances(
    query: np.ndarray, patterns: np.ndarray, start: int, distances: np.ndarray
) -> None:
    for j in range(len(distances)):
        distances[j] = 0.0
    for feature in range(len(query)):
        value = query[feature]
        column = patterns[feature, start:]
        for j in range(len(distances)):
            difference = column[j] - value
            distances[j] += difference * difference


@kernel()
def _smallest(distances: np.ndarray) -> float:
    # Non-negative floats are ordered as their bits are, and an integer minimum is vectorised.
    bits = distances.view(np.int64)
    least = bits[0]
    for j in range(len(bits)):
        least = min(least, bits[j])
    return np.int64(least).view(np.float64)


@kernel()
def _fill_weights(distances: np.ndarray, nearest: float, rate: float, weights: np.ndarray) -> None:
    for j in range(len(distances)):
        weights[j] = decay((distances[j] - nearest) * rate)


@kernel(fastmath={"contract", "reassoc"})
def _dot(weights: np.ndarray, values: np.ndarray) -> float:
    total = 0.0
    for j in range(len(weights)):
        total += weights[j] * values[j]
    return total


@kernel()
def add_weighted_sums(
    queries: np.ndarray,
    patterns: np.ndarray,
    values: np.ndarray,
    rates: np.ndarray,
    left_out: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Sum `values` over the training rows with weights ``exp(-rate * distance**2)``.

    The weights of a query are relative to that of its nearest row, so they cannot all underflow.

    Parameters
    ----------
    queries : ndarray of shape (n_queries, n_features)
    patterns : ndarray of shape (n_features, n_rows)
    values : ndarray of shape (n_values, n_rows)
    rates : ndarray of shape (n_rates,)
    left_out : ndarray of shape (n_queries, 2)
        Start and stop of the training rows that each query may not use.
    sums : ndarray of shape (n_queries, n_rates, n_values)
        Zeros, replaced by the result.
    """
    n_rows = patterns.shape[1]
    nearest = np.empty(len(queries))
    buffers = np.empty((2, _TILE))
    for start in range(0, n_rows, _TILE):
        size = min(_TILE, n_rows - start)
        distances, weights = buffers[0, :size], buffers[1, :size]
        for i in range(len(queries)):
            _squared_distances(queries[i], patterns, start, distances)
            for j in range(max(left_out[i, 0] - start, 0), min(left_out[i, 1] - start, size)):
                distances[j] = _FAR
            nearest_before = nearest[i] if start else _FAR
            nearest[i] = min(nearest_before, _smallest(distances))
            for r in range(len(rates)):
                _fill_weights(distances, nearest[i], rates[r], weights)
                rescale = decay((nearest_before - nearest[i]) * rates[r])
                for v in range(len(values)):
                    sums[i, r, v] = sums[i, r, v] * rescale + _dot(weights, values[v, start:])
