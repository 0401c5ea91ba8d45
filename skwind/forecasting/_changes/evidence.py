"""Which hypothesis explains the newest errors, since when, and with what weight.

Let e be a forecast's error, and x how far a hypothesis moves that forecast. Over a segment of
days, least squares gives the weight b of the hypothesis, and the squares that it saves::

    b = sum(e x) / sum(x²)            evidence = 2 b sum(e x) - b² sum(x²)

Squares count in units of a day's usual sum. So the evidence is a number of days' errors: twice
the log-likelihood ratio, if each day held one independent normal error. Taking its maximum over
the hypotheses and the starts is the generalised likelihood ratio test (Willsky and Jones, 1976).

A change may have ended, or given way to another. So the days are cut into segments by optimal
partitioning (Jackson and others, 2005), and only the last segment counts.

All constants are empirical; docs/concepts/changes.md says on what they were chosen.
"""

from typing import NamedTuple

import numpy as np

LEAST_DAYS = 5  # with errors, in the last segment; one spell of weather can look like a change
_CUT_PENALTY = 2.0  # the evidence that a further segment has to add
_OVERLAP_POWER = 0.25  # errors further ahead overlap more, so horizon h counts h ** -this
_LEAST_MOVES = 0.05  # added to sum(x²), so that a hypothesis that moves nothing proves nothing
_TINY = 1e-30  # to divide by, if there is no error


class DailySums(NamedTuple):
    """Sums over the forecasts whose targets lie in each day."""

    counts: np.ndarray  # of shape (n_days, n_horizons)
    errors: np.ndarray  # of e², of the same shape
    products: np.ndarray  # of e x, of shape (n_days, n_horizons, n_hypotheses)
    moves: np.ndarray  # of x², of the same shape


class Finding(NamedTuple):
    """The last segment's first day in the sums, and each hypothesis' account of it."""

    start: int
    weights: np.ndarray
    evidence: np.ndarray
    may_be_older: bool  # it could as well have begun on the first day, or before


def newest_change(
    sums: DailySums, limits: np.ndarray, horizons: list[int], per_day: int
) -> Finding | None:
    """Explain the last segment, unless too few days have errors.

    `limits` holds each hypothesis' lowest and highest weight, and a full day has `per_day`
    forecasts at each of the `horizons`.
    """
    days = np.flatnonzero(sums.counts.any(axis=1))
    if len(days) < LEAST_DAYS:
        return None
    counts, errors, products, moves = (values[days] for values in sums)
    usual = errors.sum(axis=0) / np.maximum(counts.sum(axis=0), 1) + _TINY
    # As under Student's t, a day of large errors counts for less: its variance is taken as the
    # mean of its own and the usual one.
    variances = (errors + per_day * usual) / (counts + per_day)
    shares = np.power(horizons, -_OVERLAP_POWER)
    shares /= shares.sum()
    units = variances * per_day / shares
    evidence = _evidence(_by_segment(products, units), _by_segment(moves, units), limits)

    gains = evidence.max(axis=-1)
    before = np.zeros(len(days))  # the evidence in the best partition of the days before each
    for end in range(1, len(days)):
        before[end] = max((before[:end] + gains[:end, end]).max() - _CUT_PENALTY, 0)
    start = int((before + gains[:-1, -1])[: len(days) - LEAST_DAYS + 1].argmax())

    # A real change makes large errors too, so the weights are fitted without that discount.
    product, move = ((shares / usual) @ x[start:].sum(axis=0) for x in (products, moves))
    weights = np.clip(product / (move + _TINY), *limits.T)
    best = evidence[start, -1].argmax()
    may_be_older = evidence[0, -1, best] > gains[start, -1] - _CUT_PENALTY / 2
    return Finding(int(days[start]), weights, evidence[start, -1], bool(may_be_older))


def _by_segment(values: np.ndarray, units: np.ndarray) -> np.ndarray:
    """Return at [i, j] the sum over the horizons and the days from i to j - 1, by hypothesis."""
    totals = np.pad((values / units[..., None]).sum(axis=1).cumsum(axis=0), ((1, 0), (0, 0)))
    return totals[None] - totals[:, None]


def _evidence(products: np.ndarray, moves: np.ndarray, limits: np.ndarray) -> np.ndarray:
    moves = np.maximum(moves, 0) + _LEAST_MOVES
    weights = np.clip(products / moves, *limits.T)
    return 2 * weights * products - weights**2 * moves
