"""The steps of singular spectrum analysis, for eight rows at a time: one in each lane.

The trajectory matrix X of a row x has X[i, t] = x[i + t]. It is never written out.
"""

from typing import Any

import numpy as np

from skwind._utils.jit import kernel
from skwind.decomposition._eigen import dot, leading_eigenvectors, zeros
from skwind.decomposition._lanes import LANES, broadcast, get, muladd, put

# The rows are scaled to a largest value of 1. A component with a smaller sum of squares is
# rounding error. It gets a roughness near 5, so that it never takes the place of the residue.
_NO_POWER = 1e-20


def find_components(signals: np.ndarray, embedding: int, n_parts: int, n_lags: int) -> np.ndarray:
    """Return the newest values of all components but the slowest: (n_rows, n_parts, n_lags).

    `embedding` must be the shorter side of the trajectory matrix.
    """
    n_rows, n = signals.shape
    n_groups = -(-n_rows // LANES)
    rows = np.minimum(np.arange(n_groups * LANES), n_rows - 1)  # spare lanes repeat the last
    groups = zeros((n_groups, n, LANES))
    groups[:] = signals[rows].reshape(n_groups, LANES, n).mT
    products = zeros((n_groups, embedding, embedding, LANES))
    _lagged_products(groups, products)
    vectors = leading_eigenvectors(products, min(n_parts, embedding))
    parts = np.empty((n_groups, LANES, n_parts, n_lags))
    _reconstruct(groups, vectors, parts)
    return parts.reshape(len(rows), n_parts, n_lags)[:n_rows]


@kernel(_nrt=False)
def _lagged_products(groups: np.ndarray, products: np.ndarray) -> None:
    """Write X X'. Along a diagonal, each sum gains one product at its end and loses its first."""
    m = products.shape[1]
    n_runs = groups.shape[1] - m + 1
    for group in range(len(groups)):
        x, matrix = groups[group], products[group]
        for lag in range(m):
            value = dot(x, x[lag:], n_runs)
            for i in range(m - lag):
                if i:
                    gained = get(x, i - 1 + n_runs) * get(x, i - 1 + n_runs + lag)
                    value = value + (gained - get(x, i - 1) * get(x, i - 1 + lag))
                put(matrix[i], i + lag, value)
                put(matrix[i + lag], i, value)


@kernel()
def _reconstruct(groups: np.ndarray, vectors: np.ndarray, parts: np.ndarray) -> None:
    """Make a component of each vector and one of the rest, and write them fastest first."""
    n, (n_parts, n_lags) = groups.shape[1], parts.shape[2:]
    components = zeros((n_parts + 1, n, LANES))  # those beyond the vectors stay zero
    factor, rest = zeros((n, LANES)), components[n_parts]
    roughness = np.empty((n_parts + 1, LANES))
    for group in range(len(groups)):
        for t in range(n):
            put(rest, t, get(groups[group], t))
        for j in range(vectors.shape[1]):
            _average_diagonals(groups[group], vectors[group, j], factor, components[j])
            for t in range(n):
                put(rest, t, get(rest, t) - get(components[j], t))
        for j in range(n_parts + 1):
            put(roughness, j, _roughness(components[j]))
        for lane in range(LANES):
            for j in range(n_parts + 1):
                place = _place(roughness[:, lane], j)
                if place < n_parts:
                    _copy_lane(components[j, n - n_lags :], lane, parts[group, lane, place])


@kernel(_nrt=False)
def _average_diagonals(x: np.ndarray, u: np.ndarray, factor: np.ndarray, out: np.ndarray) -> None:
    """Write the mean of each anti-diagonal of u u' X, where ``factor`` becomes u' X."""
    m, n_runs = len(u), len(x) - len(u) + 1
    for t in range(n_runs):
        put(factor, t, dot(u, x[t:], m))
    for t in range(len(x)):
        first, stop, value = max(0, t - n_runs + 1), min(m, t + 1), broadcast(0.0)
        for i in range(first, stop):
            value = muladd(get(u, i), get(factor, t - i), value)
        put(out, t, value / (stop - first))


@kernel(_nrt=False)
def _roughness(x: np.ndarray) -> Any:
    """Return the sum of squared steps over the sum of squares. It rises with frequency, to 4."""
    steps = broadcast(5 * _NO_POWER)
    for t in range(1, len(x)):
        step = get(x, t) - get(x, t - 1)
        steps = muladd(step, step, steps)
    return steps / (dot(x, x, len(x)) + _NO_POWER)


@kernel(_nrt=False)
def _place(roughness: np.ndarray, j: int) -> int:
    """Return the place of component `j` in a stable sort, the roughest first."""
    place = 0
    for i in range(len(roughness)):
        place += roughness[i] >= roughness[j] if i < j else roughness[i] > roughness[j]
    return place


@kernel(_nrt=False)
def _copy_lane(source: np.ndarray, lane: int, target: np.ndarray) -> None:
    for t in range(len(target)):
        target[t] = source[t, lane]
