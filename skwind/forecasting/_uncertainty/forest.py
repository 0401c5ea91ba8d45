"""Quantiles that depend on the forecast: for power, and for any target with MOS.

Power piles up at zero and at capacity, and near those its errors nearly all go one way. A forest
sorts the held-out errors of all horizons by the situation in which they were made, and a new
forecast takes the pooled errors of the leaves that it falls into. This is a quantile regression
forest (Meinshausen, 2006, "Quantile regression forests", JMLR 7, 983-999), except that the trees
are extremely randomised, split on several functions of the error, and keep a sample of each leaf.

The quantile at level p of the forecast f from origin t is, within the target's bounds::

    f + widening * size(horizon) * error_scale(t) * Q(p | situation)

``error_scale`` is that of the rows, ``size`` is the root mean square of one horizon's errors
after they were divided by it, and Q is the forest's quantile of the errors divided by both.
"""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesRegressor

from skwind._series import Variable
from skwind._utils.autocorrelation import memory
from skwind.forecasting._design.rows import Rows
from skwind.forecasting._features.running import running_mean
from skwind.forecasting._uncertainty.scaled import Held, QuantileFunction

# These bound the time, the memory and the size of a saved file.
_N_TREES = 24
_KEPT_PER_LEAF = 32
_N_POOLED = _N_TREES * _KEPT_PER_LEAF
_MAX_ROWS = 25_000
_BLOCK_ORIGINS = 4096

# The rest are empirical.
_MAX_FEATURES = 0.7  # the share of the inputs that a split chooses from
_VOLATILITY_SPANS = (4, 36)  # steps
# A leaf holds a thirtieth of the distinct target times, within these limits.
_N_LEAVES = 30
_LEAF_TIMES = (20, 80)
# k errors of one target time, from several horizons, are alike: k ** 0.7 of them count as one.
_OVERLAP_POWER = 0.7
# Without MOS, errors last for days. A leaf must then span so many independent ones, or else
# this share of them all.
_LEAF_SPELLS = 12
_MAX_LEAF_SHARE = 0.25
_SPELLS_FOR_HALF_A_BIAS = 50  # at this many independent errors, half their mean is believed
# In units of `size`: how far an error is extended past a bound, and where it is cut into classes.
_OVERSHOOT_SHARE, _OVERSHOOT_MIN = 0.3, 0.1
_ERROR_CUTS = (-0.3, 0, 0.3)
_MAGNITUDE_WEIGHT = 2  # of |error| against the error, in the criterion of a split


class _Errors(NamedTuple):
    """Held-out errors in units of their size, one to a row."""

    situations: np.ndarray  # of shape (n_errors, n_inputs)
    plain: np.ndarray  # the trees are grown on these
    extended: np.ndarray  # the leaves keep these; see `_extend_past_bounds`
    independence: np.ndarray  # the share of an independent error that each is worth
    target_times: np.ndarray


class ForestQuantiles:
    """The calibration of all horizons, in one forest."""

    def __init__(self, target: Variable, seed: int) -> None:
        self.target = target
        self.seed = seed

    def fit(self, rows: Rows, held: dict[int, Held]) -> Self:
        """Calibrate on the training rows, and the held-out forecasts by increasing horizon."""
        situation = _Situation(rows)
        parts, sizes = zip(
            *(self._scaled_errors(rows, situation, h, *held[h]) for h in held), strict=True
        )
        self._horizons, self._sizes = list(held), np.array(sizes)
        everything = _Errors(*(np.concatenate(field) for field in zip(*parts, strict=True)))

        rng = np.random.default_rng(self.seed)
        chosen = rng.permutation(len(everything.plain))[:_MAX_ROWS]
        errors = _Errors(*(field[chosen] for field in everything))
        n_times = len(np.unique(everything.target_times))
        self._forest = self._grow(errors, n_times, rows.has_mos)

        order = np.argsort(errors.extended)
        self._kept_errors = [
            _sample_leaves(leaves, errors.extended[order], rng)
            for leaves in self._forest.apply(errors.situations[order]).T
        ]
        return self

    def along(
        self, rows: Rows, origins: np.ndarray, levels: np.ndarray, ages: np.ndarray
    ) -> QuantileFunction:
        """Return the quantiles from these origins, as a function of the horizon and forecast.

        An observation that is `ages` steps old takes the errors of a horizon that much longer.
        """
        situation = _Situation(rows)

        def quantiles(horizon: int, forecast: np.ndarray, widening: np.ndarray) -> np.ndarray:
            errors = self._pooled_quantiles(situation.at(origins, horizon, forecast, ages), levels)
            size = np.interp(horizon + ages, self._horizons, self._sizes)
            unit = size * rows.error_scale[origins]
            return self.target.clip(forecast + widening * unit * errors.T)

        return quantiles

    def _scaled_errors(
        self,
        rows: Rows,
        situation: "_Situation",
        horizon: int,
        origins: np.ndarray,
        forecast: np.ndarray,
    ) -> tuple[_Errors, float]:
        """Return the errors of one horizon, and the size that they were divided by."""
        outcomes = rows.observed[origins + horizon]
        errors = (outcomes - forecast) / rows.error_scale[origins]
        independence = np.full(len(errors), 1 / memory(errors))
        if not rows.has_mos:
            # The mean error of a few spells is mostly chance. Of n independent errors' mean,
            # this leaves the share n / (n + _SPELLS_FOR_HALF_A_BIAS).
            errors -= errors.mean() / (1 + independence.sum() / _SPELLS_FOR_HALF_A_BIAS)
        size = float(np.sqrt(np.mean(errors**2))) or 1.0
        errors /= size
        extended = _extend_past_bounds(errors, outcomes, self.target)
        situations = situation.at(origins, horizon, forecast)
        return _Errors(situations, errors, extended, independence, origins + horizon), size

    def _grow(self, errors: _Errors, n_times: int, has_mos: bool) -> ExtraTreesRegressor:
        """Return a fitted forest, with leaves large enough to hold a distribution."""
        overlap = max(len(errors.plain) / n_times, 1) ** _OVERLAP_POWER
        leaf_rows = int(np.clip(n_times / _N_LEAVES, *_LEAF_TIMES) * overlap)
        weights, leaf_share = None, 0.0
        if not has_mos:
            weights = errors.independence / overlap  # they sum to the number of independent errors
            leaf_share = min(_LEAF_SPELLS / weights.sum(), _MAX_LEAF_SHARE)
        forest = ExtraTreesRegressor(
            _N_TREES,
            min_samples_leaf=leaf_rows,
            min_weight_fraction_leaf=leaf_share,
            max_features=_MAX_FEATURES,
            random_state=self.seed,
        )
        # Splits on the error alone would find shifts of its mean, but not of its spread or shape.
        magnitude = _MAGNITUDE_WEIGHT * np.abs(errors.plain)
        classes = [errors.plain > cut for cut in _ERROR_CUTS]
        outputs = np.column_stack([errors.plain, magnitude, *classes])
        return forest.fit(errors.situations, outputs, sample_weight=weights)

    def _pooled_quantiles(self, situations: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """Return Q, of shape (n_origins, n_levels).

        Every leaf keeps equally many errors, so pooling gives each tree the same weight and
        shares it evenly within the leaf, as Meinshausen's weights do.
        """
        ranks = np.minimum((levels * _N_POOLED).astype(int), _N_POOLED - 1)
        quantiles = np.empty((len(situations), len(levels)))
        for start in range(0, len(situations), _BLOCK_ORIGINS):
            block = slice(start, start + _BLOCK_ORIGINS)
            pooled = [
                kept[tree.tree_.apply(situations[block])]
                for tree, kept in zip(self._forest.estimators_, self._kept_errors, strict=True)
            ]
            quantiles[block] = np.sort(np.hstack(pooled))[:, ranks]
        return quantiles


class _Situation:
    """The forest's inputs along one history: what an origin knows about the errors to come."""

    def __init__(self, rows: Rows) -> None:
        self._nwp = rows.nwp
        observed = pd.Series(rows.observed)
        volatilities = [running_mean(observed.diff().abs(), span) for span in _VOLATILITY_SPANS]
        self._state = np.nan_to_num(np.column_stack([observed.ffill(), *volatilities]))

    def at(
        self, origins: np.ndarray, horizon: int, forecast: np.ndarray, ages: np.ndarray | int = 0
    ) -> np.ndarray:
        """Return a row for each origin, in the single precision that the trees require."""
        log_horizon = np.log(np.full(len(origins), horizon) + ages)
        state = self._state[origins]
        from_nwp: tuple[np.ndarray, ...] = ()
        if self._nwp:
            state = state * self._nwp.relevance([horizon])
            from_nwp = self._nwp.expected(origins, origins + horizon)  # a value and its spread
        # The forecast stands twice, so that a split is more often offered it.
        columns = [log_horizon, forecast, forecast, state, *from_nwp]
        return np.nan_to_num(np.column_stack(columns)).astype(np.float32)


def _extend_past_bounds(errors: np.ndarray, outcomes: np.ndarray, target: Variable) -> np.ndarray:
    """Move outwards the errors whose outcome lay at a bound.

    The bound cut them short. Added as they are to a forecast that lies a little further from it,
    they would stop short of it, and the quantiles would miss the pile of outcomes there.
    """
    overshoot = _OVERSHOOT_SHARE * np.abs(errors) + _OVERSHOOT_MIN
    at_bound = [outcomes >= target.high, outcomes <= target.low]
    return np.select(at_bound, [errors + overshoot, errors - overshoot], errors)


def _sample_leaves(leaves: np.ndarray, errors: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return a systematic sample of each leaf's errors, of shape (n_nodes, _KEPT_PER_LEAF).

    `errors` are in increasing order, and `leaves` holds the node of each. A leaf keeps those at
    the levels ``(k + u) / _KEPT_PER_LEAF``, with one uniform u, so that the trees together fill in
    the levels between. Nodes that are not leaves hold zeros.
    """
    counts = np.bincount(leaves)
    by_leaf = errors[np.argsort(leaves, kind="stable")].astype(np.float32)
    starts = counts.cumsum() - counts
    levels = (np.arange(_KEPT_PER_LEAF) + rng.random((len(counts), 1))) / _KEPT_PER_LEAF
    positions = starts[:, None] + (levels * counts[:, None]).astype(int)
    return np.where(counts[:, None] > 0, by_leaf[np.minimum(positions, len(errors) - 1)], 0)
