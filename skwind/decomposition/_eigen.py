"""The leading eigenvectors of many small symmetric matrices, eight at a time.

LAPACK cannot fill the processor's vectors with one small matrix. Here each lane holds a matrix of
its own, on the last axis of every array, and all take the same steps: Householder's reduction,
bisection and inverse iteration (Golub and Van Loan, "Matrix Computations", 8.3.1, 8.4.1 and 8.2.2).
These steps have no pivoting and no special cases. Instead each result is checked against its
matrix, and LAPACK redoes any that fails, such as that of a constant window.
"""

from typing import Any

import numpy as np

from skwind._utils.jit import kernel
from skwind.decomposition._lanes import LANES, broadcast, copysign, get, muladd, put, sqrt

_LARGEST = 128  # eight larger matrices overflow the cache, and LAPACK is then as fast
_HALVINGS = 52  # the bits of a float64
_INVERSE_STEPS = 3
_TINY = 1e-300  # keeps 0 / 0 out of the pivots
_TOLERANCE = 1e-14  # of the check, as a share of the trace: some fifty rounding errors


def leading_eigenvectors(matrices: np.ndarray, k: int) -> np.ndarray:
    """Return the unit eigenvectors of the `k` largest eigenvalues, the largest first.

    `matrices` has shape (n_groups, m, m, LANES), and each is positive semidefinite. The result has
    shape (n_groups, k, m, LANES).
    """
    n_groups, m = matrices.shape[:2]
    vectors, errors = zeros((n_groups, k, m, LANES)), np.full((n_groups, LANES), np.inf)
    if m <= _LARGEST:
        # Any start will do that is not at right angles to its eigenvector.
        vectors[:] = np.cos(np.arange(k * m) ** 2).reshape(k, m, 1)
        _solve(matrices, vectors, errors)
    groups, lanes = np.nonzero(~(errors <= _TOLERANCE))
    if len(groups):
        rising = np.linalg.eigh(matrices[groups, :, :, lanes])[1]
        vectors[groups, :, :, lanes] = rising[:, :, ::-1][:, :, :k].mT
    return vectors


@kernel()
def zeros(shape: tuple[int, ...]) -> np.ndarray:
    """Return an array in which no row of lanes straddles two cache lines of 64 bytes."""
    size = 1
    for length in shape:
        size *= length
    memory = np.zeros(size + LANES)
    start = -np.int64(memory.ctypes.data) % 64 // memory.itemsize
    return memory[start : start + size].reshape(shape)


@kernel()
def _solve(matrices: np.ndarray, vectors: np.ndarray, errors: np.ndarray) -> None:
    """Turn the starts in `vectors` into eigenvectors, and write the error of each matrix's."""
    n_groups, k, m = vectors.shape[:3]
    reflectors, values = zeros((m, m, LANES)), zeros((k, LANES))
    diagonal, beside, scratch = zeros((m, LANES)), zeros((m, LANES)), zeros((m, LANES))
    pivots, counts = zeros((k, LANES)), zeros((k, LANES))
    for group in range(n_groups):
        matrix, own, trace = matrices[group], vectors[group], broadcast(0.0)
        for i in range(m):
            trace = trace + get(matrix[i], i)
            for j in range(i + 1):
                put(reflectors[i], j, get(matrix[i], j))
        _tridiagonalise(reflectors, diagonal, beside, scratch)
        _bisect(diagonal, beside, trace, values, pivots, counts)
        for j in range(k):
            for _ in range(_INVERSE_STEPS):
                _solve_shifted(diagonal, beside, get(values, j), trace, own[j], scratch)
                _orthonormalise(own, j)
        for j in range(k):
            for i in range(2, m):
                _reflect(own[j], reflectors[i], i)
        put(errors, group, _error(matrix, trace, values, own))


@kernel(_nrt=False, inline="always")
def dot(a: np.ndarray, b: np.ndarray, n: int) -> Any:
    """Return the sum of the products of the first `n` rows."""
    result = broadcast(0.0)
    for i in range(n):
        result = muladd(get(a, i), get(b, i), result)
    return result


@kernel(_nrt=False, inline="always")
def _subtract(a: np.ndarray, factor: Any, b: np.ndarray, n: int) -> None:
    """Take `factor` times `b` from the first `n` rows of `a`."""
    for i in range(n):
        put(a, i, get(a, i) - factor * get(b, i))


@kernel(_nrt=False, inline="always")
def _scale(a: np.ndarray, factor: Any, n: int) -> None:
    for i in range(n):
        put(a, i, factor * get(a, i))


@kernel(_nrt=False)
def _reflect(x: np.ndarray, v: np.ndarray, n: int) -> None:
    """Multiply the first `n` rows of `x` by I - v v'."""
    _subtract(x, dot(x, v, n), v, n)


@kernel(_nrt=False)
def _tridiagonalise(A: np.ndarray, diagonal: np.ndarray, beside: np.ndarray, w: np.ndarray) -> None:
    """Reduce the lower triangle of `A`, last row first. ``beside[i]`` joins rows i - 1 and i.

    Row i is left holding the v of the reflection I - v v' that cleared it.
    """
    for i in range(len(A) - 1, 1, -1):
        v = A[i]
        last, length = get(v, i - 1), copysign(sqrt(dot(v, v, i)), get(v, i - 1))
        put(beside, i, 0.0 - length)
        put(v, i - 1, last + length)
        _scale(v, 1.0 / sqrt(length * (last + length)), i)  # to a squared length of 2
        for row in range(i):  # w = A v
            put(w, row, dot(A[row], v, row + 1))
            _subtract(w, 0.0 - get(v, row), A[row], row)
        _subtract(w, dot(v, w, i) / 2.0, v, i)
        for row in range(i):  # A -= v w' + w v'
            line, v_row, w_row = A[row], get(v, row), get(w, row)
            for j in range(row + 1):
                put(line, j, get(line, j) - muladd(v_row, get(w, j), w_row * get(v, j)))
    if len(A) > 1:
        put(beside, 1, get(A[1], 0))
    for i in range(len(A)):
        put(diagonal, i, get(A[i], i))


@kernel(_nrt=False)
def _bisect(
    diagonal: np.ndarray,
    beside: np.ndarray,
    trace: Any,
    values: np.ndarray,
    pivots: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Write the largest eigenvalues, which lie between 0 and the trace.

    As many eigenvalues exceed x as T - x I has positive pivots. All are sought side by side, so
    that their divisions overlap.
    """
    half, step = broadcast(0.5), trace / 2.0
    for j in range(len(values)):
        put(values, j, step)
    for _ in range(_HALVINGS):
        for j in range(len(values)):
            put(pivots, j, broadcast(1.0))
            put(counts, j, broadcast(len(diagonal) / 2))  # each pivot adds or takes a half
        for i in range(len(diagonal)):
            square = muladd(get(beside, i), get(beside, i), broadcast(_TINY))
            for j in range(len(values)):
                pivot = get(diagonal, i) - get(values, j) - square / get(pivots, j)
                put(pivots, j, pivot)
                put(counts, j, get(counts, j) + copysign(half, pivot))
        step = step / 2.0
        for j in range(len(values)):  # upward, if more than j eigenvalues are above
            put(values, j, get(values, j) + copysign(step, get(counts, j) - j - half))


@kernel(_nrt=False)
def _solve_shifted(
    diagonal: np.ndarray,
    beside: np.ndarray,
    shift: Any,
    trace: Any,
    x: np.ndarray,
    inverses: np.ndarray,
) -> None:
    """Multiply `x` by the inverse of T - shift I, by Gaussian elimination."""
    least = trace * 2.0**-60  # a pivot may be zero, since the shift is an eigenvalue
    inverse = previous = broadcast(0.0)
    for i in range(len(x)):
        factor = get(beside, i) * inverse
        pivot = get(diagonal, i) - shift - factor * get(beside, i)
        inverse, previous = 1.0 / (pivot + copysign(least, pivot)), get(x, i) - factor * previous
        put(inverses, i, inverse)
        put(x, i, previous)
    carried = broadcast(0.0)
    for i in range(len(x) - 1, -1, -1):
        put(x, i, (get(x, i) - carried) * get(inverses, i))
        carried = get(beside, i) * get(x, i)


@kernel(_nrt=False)
def _orthonormalise(vectors: np.ndarray, j: int) -> None:
    """Clear vector `j` of those before it, which may share its eigenvalue, and scale it to 1."""
    x, m = vectors[j], vectors.shape[1]
    for i in range(j):
        _reflect(x, vectors[i], m)  # for a unit vector, this is the projection
    _scale(x, 1.0 / sqrt(dot(x, x, m)), m)


@kernel(_nrt=False)
def _error(A: np.ndarray, trace: Any, values: np.ndarray, vectors: np.ndarray) -> Any:
    """Return the root mean square, by vector, of (A x - value x) / trace and of X'X - I."""
    k, m = vectors.shape[:2]
    squares, per_trace = broadcast(0.0), 1.0 / trace
    for j in range(k):
        x = vectors[j]
        for i in range(m):
            residual = (dot(A[i], x, m) - get(values, j) * get(x, i)) * per_trace
            squares = muladd(residual, residual, squares)
        for i in range(j + 1):
            skew = dot(vectors[i], x, m) - (1.0 if i == j else 0.0)
            squares = muladd(skew, skew, squares)
    return sqrt(squares / max(k, 1))
