"""The knots of the envelopes: a candidate's extrema, and their mirror images past each end.

Maxima and minima alternate, so one list holds both envelopes, one in the even slots and one in the
odd. Sifting never needs to know which is the upper.
"""

import numpy as np

from skwind.decomposition._lanes import LANES, broadcast, count_set, load, store, take
from skwind.decomposition._workspace import CANDIDATE, CLOCK, TIME, VALUE, step

# Closer values are equal. Signals are standardised, so this is relative to a window's range. It
# keeps rounding errors from raising extrema on a plateau.
TIE = 1e-12
# The slot of the first extremum. Those before it take two mirror images for each envelope.
FIRST = 4

MASK_BITS = np.arange(256)[:, np.newaxis] >> np.arange(LANES) & 1
_SET_LANES = np.argsort(1 - MASK_BITS, axis=1, kind="stable").astype(np.uint8)


@step
def find_extrema(work: np.ndarray, marks: np.ndarray, n: int) -> int:
    """List and mark the extrema of the candidate, and return their number."""
    if n < 3:
        return 0
    x = work[CANDIDATE]
    # The padding carries on in the last direction, so it holds no extremum.
    heading = 1.0 if x[n - 1] > x[n - 2] else -1.0
    store(x, n, (load(work[CLOCK], 0) + 1.0) * heading + x[n - 1])
    slot, ties, rose = FIRST, 0, int(x[1] > x[0])
    for group in range((n + LANES - 1) // LANES):
        t = group * LANES
        change = load(x, t + 1) - load(x, t)
        ties |= broadcast(TIE) >= abs(change)
        rises = change > 0.0
        turns = (rises ^ (rises << 1 | rose)) & 255
        store(work[TIME], slot, take(work[CLOCK], t, _SET_LANES[turns]))
        store(work[VALUE], slot, take(x, t, _SET_LANES[turns]))
        marks[group] = turns
        slot += count_set(turns)
        rose = rises >> (LANES - 1)
    return _find_extrema_among_ties(work, marks, n) if ties else slot - FIRST


@step
def _find_extrema_among_ties(work: np.ndarray, marks: np.ndarray, n: int) -> int:
    """Count a plateau once, at its middle; one that touches an end is no extremum."""
    x, time = work[CANDIDATE], work[TIME]
    slot, heading, plateau_start = FIRST, 0, 0
    for t in range(n - 1):
        change = x[t + 1] - x[t]
        direction = int(change > TIE) - int(change < -TIE)
        time[slot] = (plateau_start + t) / 2
        slot += direction * heading < 0
        heading = direction if direction else heading
        plateau_start = t + 1 if direction else plateau_start
    for group in range((n + LANES - 1) // LANES):
        marks[group] = 0
    for k in range(FIRST, slot):
        time[k] = np.rint(time[k])
        work[VALUE, k] = x[int(time[k])]
        _mark(marks, int(time[k]))
    return slot - FIRST


@step
def _mark(marks: np.ndarray, t: int) -> None:
    marks[t // LANES] |= 1 << t % LANES


@step
def mirror(
    work: np.ndarray, marks: np.ndarray, count: int, edge: int, nearest: int, out: int
) -> tuple[int, int, int]:
    """Extend both envelopes past one end of the candidate, by Rilling's rule.

    `edge` is the time of the end sample, `nearest` the slot of the extremum next to it, and `out`
    the direction that leaves the signal: -1 or 1. `count`, the number of extrema, is at least 3.

    Returns the outermost slot of each envelope, the even one first, and the outermost slot whose
    knot lies within the signal.
    """
    time, value, end = work[TIME], work[VALUE], work[CANDIDATE, edge]
    opposite = value[nearest - out]
    overshoot = opposite - end if value[nearest] > opposite else end - opposite
    n_images, within, gap = min(4, count - 1), nearest, 1
    if overshoot >= -TIE:
        # The end sample lies beyond the other envelope's nearest knot, so it is a knot itself.
        n_images = 4
        time[nearest + out], value[nearest + out] = edge, end
        for k in range(3):
            _reflect(work, nearest - k * out, nearest + (k + 2) * out, edge)
    elif (2 * time[nearest] - time[nearest - (n_images - 1) * out] - edge) * out >= 0:
        # Mirrored about the nearest extremum, both envelopes reach the end.
        for k in range(1, n_images + 1):
            image = nearest + k * out
            _reflect(work, nearest - k * out, image, time[nearest])
            if (edge - time[image]) * out > 0:
                _mark(marks, int(time[image]))
                within = image
    else:
        # They would fall short, so mirror about the end. Each pair of images swaps slots to stay
        # in its envelope; a lone third one leaves a slot empty.
        n_images, gap = 4, (1 if count > 3 else 3)
        for k in range(min(4, count)):
            _reflect(work, nearest - k * out, nearest + ((k ^ 1) + 1) * out, edge)
    outer, inner = nearest + n_images * out, nearest + (n_images - gap) * out
    return (inner, outer, within) if outer % 2 else (outer, inner, within)


@step
def _reflect(work: np.ndarray, source: int, image: int, axis: float) -> None:
    work[TIME, image] = 2 * axis - work[TIME, source]
    work[VALUE, image] = work[VALUE, source]
