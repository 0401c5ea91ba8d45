"""Gaussian-weighted sums of training targets, in constant memory.

The training rows are sorted into tiles of near neighbours. A tile fits the processor's fastest
cache, and a query skips each tile whose bounding box is too far away to change its sums.
"""

import math
from typing import NamedTuple

import numpy as np

from skwind._utils.jit import kernel
from skwind.regressors._elementary import half_to_the

# Rows in a tile. With a power of two, its columns would compete for the same cache lines.
_TILE = 480
# Features taken in one pass.
_GROUP = 3
# A squared distance beyond any between scaled rows. It is finite, so differences are never NaN.
_FAR = 1e250
# A million weights below 2**-64 of the nearest row's add less than 1e-13 to it.
_SKIPPED = 64.0
_RATE = 0.5 / math.log(2)


class Tiles(NamedTuple):
    """Training rows in tile order."""

    patterns: np.ndarray  # (n_features, n_rows)
    targets: np.ndarray  # (n_outputs, n_rows)
    rows: np.ndarray  # (n_rows,): the original positions
    lower: np.ndarray  # (n_tiles, n_features): corners of the bounding boxes
    upper: np.ndarray


def padded(X: np.ndarray) -> np.ndarray:
    """Append columns of zeros to `X`, up to the multiple of features that the kernel needs."""
    result = np.zeros((len(X), X.shape[1] + -X.shape[1] % _GROUP))
    result[:, : X.shape[1]] = X
    return result


def make_tiles(X: np.ndarray, Y: np.ndarray) -> Tiles:
    """Halve the `padded` rows along their widest feature until each part fits a tile."""
    features = X.T.copy()

    def ordered(rows: np.ndarray) -> np.ndarray:
        if len(rows) <= _TILE:
            return rows
        widest = features[:, rows[:: len(rows) // 64]].var(axis=1).argmax()
        cut = math.ceil(len(rows) / _TILE) // 2 * _TILE
        rows = rows[np.argpartition(features[widest, rows], cut)]
        return np.concatenate([ordered(rows[:cut]), ordered(rows[cut:])])

    rows = ordered(np.arange(len(X)))
    patterns, starts = features.take(rows, axis=1), np.arange(0, len(X), _TILE)
    lower, upper = (f.reduceat(patterns, starts, axis=1).T.copy() for f in (np.minimum, np.maximum))
    return Tiles(patterns, Y[rows].T.copy(), rows, lower, upper)


@kernel()
def _box_distances(queries: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Return the squared distance from each query to each tile's box."""
    distances = np.empty((len(queries), len(lower)))
    for i in range(len(queries)):
        for tile in range(len(lower)):
            total = 0.0
            for f in range(queries.shape[1]):
                outside = max(lower[tile, f] - queries[i, f], queries[i, f] - upper[tile, f], 0.0)
                total += outside * outside
            distances[i, tile] = total
    return distances


@kernel(fastmath={"contract"})
def _fill_distances(
    query: np.ndarray, patterns: np.ndarray, size: int, distances: np.ndarray
) -> float:
    """Write the squared distances to the first `size` patterns, and return the least."""
    least = np.int64(0)
    for f in range(0, len(query), _GROUP):
        x, y, z = query[f], query[f + 1], query[f + 2]
        least = np.float64(_FAR).view(np.int64)
        for j in range(size):
            total = distances[j] if f else 0.0
            total += (patterns[f, j] - x) ** 2
            total += (patterns[f + 1, j] - y) ** 2
            total += (patterns[f + 2, j] - z) ** 2
            distances[j] = total
            # Positive floats are ordered as their bits are, and an integer minimum is vectorised.
            least = min(least, np.float64(total).view(np.int64))
    return np.int64(least).view(np.float64)


@kernel()
def _leave_out(rows: np.ndarray, start: int, stop: int, distances: np.ndarray) -> float:
    """Move the rows from `start` to `stop` far away, and return the least distance left."""
    least = np.float64(_FAR).view(np.int64)
    for j in range(len(rows)):
        distance = _FAR if start <= rows[j] < stop else distances[j]
        distances[j] = distance
        least = min(least, np.float64(distance).view(np.int64))
    return np.int64(least).view(np.float64)


@kernel(fastmath={"contract"})
def _weight(distance: float, nearest: float, rate: float) -> float:
    # Apart from the sums, so that the compiler may reorder their arithmetic but not this.
    return half_to_the((distance - nearest) * rate)


@kernel(fastmath={"contract", "reassoc"})
def _fill_weights(
    distances: np.ndarray, nearest: float, rate: float, values: np.ndarray, weights: np.ndarray
) -> tuple[float, float]:
    """Write the weights of Eq. 5. Return the weighted sum of `values`, and the plain sum."""
    weighted = total = 0.0
    for j in range(len(values)):
        weight = _weight(distances[j], nearest, rate)
        weights[j] = weight
        weighted += weight * values[j]
        total += weight
    return weighted, total


@kernel(fastmath={"contract", "reassoc"})
def _weighted_sum(weights: np.ndarray, values: np.ndarray) -> float:
    weighted = 0.0
    for j in range(len(values)):
        weighted += weights[j] * values[j]
    return weighted


@kernel()
def _add_tile(
    tiles: Tiles,
    start: int,
    queries: np.ndarray,
    box_distances: np.ndarray,
    rates: np.ndarray,
    left_out: np.ndarray,
    scratch: np.ndarray,
    nearest: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add the tile at `start` to the sums of the queries that are near enough to its box."""
    n_features, n_outputs = len(tiles.patterns), len(tiles.targets)
    rows = tiles.rows[start : start + _TILE]
    size = len(rows)
    for f in range(n_features + n_outputs):
        source = (
            tiles.patterns[f, start:] if f < n_features else tiles.targets[f - n_features, start:]
        )
        for j in range(size):
            scratch[f, j] = source[j]
    distances, weights = scratch[-2], scratch[-1]
    for i in range(len(queries)):
        if (box_distances[i] - nearest[i]) * rates[-1] > _SKIPPED:
            continue
        least = _fill_distances(queries[i], scratch, size, distances)
        if left_out[i, 0] < left_out[i, 1]:
            least = _leave_out(rows, left_out[i, 0], left_out[i, 1], distances)
        before, nearest[i] = nearest[i], min(nearest[i], least)
        for s, rate in enumerate(rates):
            if least < before:
                rescale = _weight(before, least, rate)
                for k in range(n_outputs + 1):
                    sums[i, s, k] *= rescale
            elif (least - before) * rate > _SKIPPED:
                continue
            first = scratch[n_features, :size]
            weighted, total = _fill_weights(distances, nearest[i], rate, first, weights)
            sums[i, s, 0] += weighted
            sums[i, s, n_outputs] += total
            for k in range(1, n_outputs):
                sums[i, s, k] += _weighted_sum(weights, scratch[n_features + k, :size])


def weighted_means(
    tiles: Tiles, queries: np.ndarray, spreads: np.ndarray, left_out: np.ndarray
) -> np.ndarray:
    """Return the Gaussian-weighted means of the targets: Eqs. 5 to 8.

    The weights of a query are relative to that of its nearest row, so they cannot all underflow.

    Parameters
    ----------
    tiles : Tiles
    queries : ndarray of shape (n_queries, n_features)
        Scaled and `padded` rows.
    spreads : ndarray of shape (n_spreads,)
        In rising order.
    left_out : ndarray of shape (n_queries, 2)
        Start and stop of the training rows that each query may not use.

    Returns
    -------
    means : ndarray of shape (n_queries, n_spreads, n_outputs)
    """
    rates = _RATE / np.clip(spreads, 1e-100, 1e100) ** 2
    boxes = _box_distances(queries, tiles.lower, tiles.upper).T
    # Each query visits its closest tile first, to learn which of the others it can skip.
    closest = np.arange(len(boxes))[:, None] == boxes.argmin(axis=0)
    scratch = _aligned(len(tiles.patterns) + len(tiles.targets) + 2)
    nearest = np.full(len(queries), _FAR)
    sums = np.zeros((len(queries), len(rates), len(tiles.targets) + 1))
    for visits in closest, ~closest:
        distances = np.ascontiguousarray(np.where(visits, boxes, np.inf))
        for tile in np.flatnonzero(visits.any(axis=1)):
            _add_tile(
                tiles,
                tile * _TILE,
                queries,
                distances[tile],
                rates,
                left_out,
                scratch,
                nearest,
                sums,
            )
    return sums[..., :-1] / sums[..., -1:]


def _aligned(n_vectors: int) -> np.ndarray:
    """Return vectors of a tile's length that each start on a cache line of 64 bytes."""
    memory = np.empty(n_vectors * _TILE + 8)
    return memory[-memory.ctypes.data % 64 // 8 :][: n_vectors * _TILE].reshape(n_vectors, _TILE)
