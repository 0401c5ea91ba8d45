"""Cubic splines through both envelopes' knots at once.

The unknowns are the *moments* ``m``, a sixth of the second derivative at each knot. Neighbours in
an envelope are two slots apart, so continuity of slope gives one equation for each inner knot::

    m[k] = MOMENT[k] + LEFT[k] * m[k - 2] + RIGHT[k] * m[k + 2]

The solver leaves ``m`` in ``MOMENT``. Slots without an equation hold zeros, and so drop out.
"""

import numpy as np

from skwind.decomposition._knots import MASK_BITS
from skwind.decomposition._lanes import (
    LANES,
    ahead,
    behind,
    broadcast,
    count_set,
    load,
    muladd,
    store,
    take,
)
from skwind.decomposition._workspace import (
    CLOCK,
    CUBIC,
    LEFT,
    MOMENT,
    RECIPROCAL,
    RIGHT,
    SLOPE,
    TIME,
    VALUE,
    step,
)

_SET_BEFORE = (np.cumsum(MASK_BITS, axis=1) - MASK_BITS).astype(np.uint8)


@step
def fit_splines(work: np.ndarray, starts: tuple[int, int], ends: tuple[int, int]) -> None:
    """Find the moments of the two envelopes that run from the slots `starts` to `ends`.

    The splines are not-a-knot, or natural where an envelope has only three knots.
    """
    n_slots = max(ends[0], ends[1]) - 1
    _write_equations(work, n_slots)
    for k in range(2):
        _drop_outer_equations(work, starts[k], ends[k])
        if ends[k] - starts[k] > 4:
            _impose_not_a_knot(work, starts[k] + 2, LEFT, RIGHT)
            _impose_not_a_knot(work, ends[k] - 2, RIGHT, LEFT)
    for row in (LEFT, RIGHT, MOMENT):
        store(work[row], n_slots, broadcast(0.0))
        store(work[row], n_slots + LANES, broadcast(0.0))
    # Two rounds of cyclic reduction leave eight independent systems, one in each lane.
    _double_the_stride(work, n_slots, 2)
    _double_the_stride(work, n_slots, 4)
    _solve_lanes(work, n_slots)
    for k in range(2):
        if ends[k] - starts[k] > 4:
            _extrapolate_moment(work, starts[k], 2)
            _extrapolate_moment(work, ends[k], -2)


@step
def _write_equations(work: np.ndarray, n_slots: int) -> None:
    time, value = work[TIME], work[VALUE]
    last_width = last_slope = broadcast(1.0)
    for k in range(0, n_slots, LANES):
        width = load(time, k + 2) - load(time, k)
        reciprocal = 1.0 / width
        slope = (load(value, k + 2) - load(value, k)) * reciprocal
        left_width = behind(last_width, width, 2)
        weight = -0.5 / (left_width + width)
        store(work[LEFT], k, left_width * weight)
        store(work[RIGHT], k, width * weight)
        store(work[MOMENT], k, (behind(last_slope, slope, 2) - slope) * weight)
        store(work[SLOPE], k, slope)
        store(work[RECIPROCAL], k, reciprocal)
        last_width, last_slope = width, slope


@step
def _drop_outer_equations(work: np.ndarray, start: int, end: int) -> None:
    """Zero the end knots of an envelope, and its empty slot before them if there is one."""
    for k in (start % 2, start, end):
        work[LEFT, k] = work[RIGHT, k] = work[MOMENT, k] = 0.0


@step
def _impose_not_a_knot(work: np.ndarray, k: int, outward: int, inward: int) -> None:
    """Eliminate the end moment from equation `k`: the third derivative is continuous there."""
    outer, inner = work[outward, k], work[inward, k]
    weight = 1 / (outer + 2 * inner)
    work[outward, k] = 0.0
    work[inward, k] = (outer - inner) * weight
    work[MOMENT, k] *= 2 * inner * weight


@step
def _extrapolate_moment(work: np.ndarray, end: int, inward: int) -> None:
    """Recover the end moment that `_impose_not_a_knot` eliminated."""
    time, m, near, far = work[TIME], work[MOMENT], end + inward, end + 2 * inward
    m[end] = m[near] + (m[near] - m[far]) * ((time[end] - time[near]) / (time[near] - time[far]))


@step
def _double_the_stride(work: np.ndarray, n_slots: int, stride: int) -> None:
    """Substitute into each equation its two neighbours, `stride` slots away."""
    left0 = right0 = moment0 = broadcast(0.0)
    left, right, moment = load(work[LEFT], 0), load(work[RIGHT], 0), load(work[MOMENT], 0)
    for k in range(0, n_slots, LANES):
        j = k + LANES
        left2, right2, moment2 = load(work[LEFT], j), load(work[RIGHT], j), load(work[MOMENT], j)
        echo = muladd(left, behind(right0, right, stride), right * ahead(left, left2, stride))
        known = muladd(left, behind(moment0, moment, stride), moment)
        known = muladd(right, ahead(moment, moment2, stride), known)
        weight = 1.0 / (1.0 - echo)
        store(work[LEFT], k, left * behind(left0, left, stride) * weight)
        store(work[RIGHT], k, right * ahead(right, right2, stride) * weight)
        store(work[MOMENT], k, known * weight)
        left0, right0, moment0 = left, right, moment
        left, right, moment = left2, right2, moment2


@step
def _solve_lanes(work: np.ndarray, n_slots: int) -> None:
    """The Thomas algorithm, on equations whose neighbours are `LANES` slots away."""
    right = moment = broadcast(0.0)
    for k in range(0, n_slots, LANES):
        left = load(work[LEFT], k)
        pivot = 1.0 - left * right
        right = load(work[RIGHT], k) / pivot
        moment = muladd(left, moment, load(work[MOMENT], k)) / pivot
        store(work[RIGHT], k, right)
        store(work[MOMENT], k, moment)
    for k in range(((n_slots - 1) // LANES - 1) * LANES, -1, -LANES):
        moment = muladd(load(work[RIGHT], k), moment, load(work[MOMENT], k))
        store(work[MOMENT], k, moment)


@step
def merge_cubics(work: np.ndarray, last: int, sign: float) -> None:
    """Write half the sum (`sign` 1) or difference (-1) of the envelopes as one piecewise cubic.

    From each knot up to slot `last`, it is the piece of that knot's envelope plus the piece of the
    other envelope, which starts one slot earlier, expanded about the knot.
    """
    last_time = last0 = last1 = last2 = last3 = broadcast(0.0)
    for k in range(0, last + 1, LANES):
        time, m, m_next = load(work[TIME], k), load(work[MOMENT], k), load(work[MOMENT], k + 2)
        width = load(work[TIME], k + 2) - time
        own0 = load(work[VALUE], k)
        own1 = load(work[SLOPE], k) - width * (m + m + m_next)
        own2 = 3.0 * m
        own3 = (m_next - m) * load(work[RECIPROCAL], k)
        u, other3 = time - behind(last_time, time, 1), behind(last3, own3, 1)
        # Horner's rule three times over moves the other piece's origin by u.
        other2 = muladd(u, other3, behind(last2, own2, 1))
        other1 = muladd(u, other2, behind(last1, own1, 1))
        other0 = muladd(u, other1, behind(last0, own0, 1))
        other2 = muladd(u, other3, other2)
        other1 = muladd(u, other2, other1)
        other2 = muladd(u, other3, other2)
        store(work[CUBIC], k, 0.5 * (own0 + sign * other0))
        store(work[CUBIC + 1], k, 0.5 * (own1 + sign * other1))
        store(work[CUBIC + 2], k, 0.5 * (own2 + sign * other2))
        store(work[CUBIC + 3], k, 0.5 * (own3 + sign * other3))
        last_time, last0, last1, last2, last3 = time, own0, own1, own2, own3


@step
def evaluate_cubics(work: np.ndarray, marks: np.ndarray, n: int, slot: int, row: int) -> None:
    """Write the piecewise cubic to `row`. Sample 0 lies on the piece in `slot`."""
    for group in range((n + LANES - 1) // LANES):
        t, knots = group * LANES, marks[group]
        pieces = _SET_BEFORE[knots]
        u = load(work[CLOCK], t) - take(work[TIME], slot, pieces)
        value = muladd(u, take(work[CUBIC + 3], slot, pieces), take(work[CUBIC + 2], slot, pieces))
        value = muladd(u, value, take(work[CUBIC + 1], slot, pieces))
        store(work[row], t, muladd(u, value, take(work[CUBIC], slot, pieces)))
        slot += count_set(knots)
