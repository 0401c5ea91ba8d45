"""Quantiles that depend on the forecast: for power, and beside a corrected weather model.

Power piles up at zero and at capacity, and near those its errors nearly all go one way. A forest
sorts the held-out errors of all horizons by the situation in which they were made, and a new
forecast takes the pooled errors of the leaves that it falls into (Meinshausen, 2006).
"""

import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesRegressor

from skwind._series import Variable
from skwind._utils.autocorrelation import memory
from skwind.forecasting._design.rows import Rows
from skwind.forecasting._features.running import running_mean
from skwind.forecasting._uncertainty.scaled import Held, Spread

_N_TREES, _KEPT = 24, 32  # errors kept of each leaf
_MOST_ROWS = 25_000
_LEAF = 80  # distinct target times
_SPELLS, _SPELLS_FOR_A_BIAS = 12, 50  # independent errors
_BLOCK = 4096


class ForestQuantiles:
    """The calibration of all horizons."""

    def __init__(self, rows: Rows, target: Variable, held: dict[int, Held], seed: int) -> None:
        self._target, self._steps = target, list(held)
        situation = _Situation(rows)
        X, errors, times, sizes, worths = [], [], [], [], []
        for step, (origins, forecast) in held.items():
            observed = rows.observed[origins + step]
            error = (observed - forecast) / rows.error_scale[origins]
            worths.append(np.full(len(error), 1 / memory(error)))
            if not rows.has_mos:  # a few spells' mean error is mostly chance
                error -= error.mean() / (1 + worths[-1].sum() / _SPELLS_FOR_A_BIAS)
            sizes.append(np.sqrt(np.mean(error**2)) or 1.0)
            error /= sizes[-1]
            # A bound cut the error short. Carried past it, the error reaches it from nearby too.
            side = (observed >= target.high).astype(float) - (observed <= target.low)
            errors.append(np.column_stack([error + side * (0.3 * np.abs(error) + 0.1), error]))
            X.append(situation.at(origins, step, forecast))
            times.append(origins + step)
        self._sizes = np.array(sizes)
        rng = np.random.default_rng(seed)
        chosen = rng.permutation(sum(map(len, times)))[:_MOST_ROWS]
        inputs, (marked, plain) = np.vstack(X)[chosen], np.vstack(errors)[chosen].T
        n_times = len(np.unique(np.concatenate(times)))
        leaf = np.clip(n_times / 30, _LEAF / 4, _LEAF) * max(len(chosen) / n_times, 1) ** 0.7
        # Splits on the error alone would find shifts of its mean, but not of its spread.
        shapes = np.column_stack(
            [plain, 2 * np.abs(plain), *(plain > cut for cut in (-0.3, 0, 0.3))]
        )
        self._forest = ExtraTreesRegressor(
            _N_TREES, min_samples_leaf=int(leaf), max_features=0.7, random_state=seed
        )
        worth = None
        if not rows.has_mos:  # far errors from history last for days; a leaf must span several
            worth = np.concatenate(worths)[chosen] / max(len(chosen) / n_times, 1) ** 0.7
            self._forest.set_params(min_weight_fraction_leaf=min(_SPELLS / worth.sum(), 0.25))
        self._forest.fit(inputs, shapes, worth)
        order = np.argsort(marked)
        self._leaves = [
            _kept(leaves, marked[order], rng) for leaves in self._forest.apply(inputs[order]).T
        ]

    def along(
        self, rows: Rows, origins: np.ndarray, levels: np.ndarray, ages: np.ndarray
    ) -> Spread:
        """Return the quantiles from these origins, as a function of the horizon and forecast."""
        situation = _Situation(rows)
        ranks = np.minimum((levels * _N_TREES * _KEPT).astype(int), _N_TREES * _KEPT - 1)

        def quantiles(horizon: int, forecast: np.ndarray, widening: np.ndarray) -> np.ndarray:
            inputs = situation.at(origins, horizon, forecast)
            inputs[:, 0] = np.log(horizon + ages)
            errors = np.empty((len(origins), len(levels)))
            for start in range(0, len(origins), _BLOCK):
                block = slice(start, start + _BLOCK)
                trees = zip(self._forest.estimators_, self._leaves, strict=True)
                pooled = [kept[tree.tree_.apply(inputs[block])] for tree, kept in trees]
                errors[block] = np.sort(np.hstack(pooled))[:, ranks]
            size = np.interp(horizon + ages, self._steps, self._sizes) * rows.error_scale[origins]
            return self._target.clip(forecast + widening * size * errors.T)

        return quantiles


def _kept(leaves: np.ndarray, errors: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return evenly spaced errors of each leaf, from errors in increasing order."""
    counts = np.bincount(leaves)
    shares = (np.arange(_KEPT) + rng.random((len(counts), 1))) / _KEPT
    ranks = (counts.cumsum() - counts)[:, None] + (shares * counts[:, None]).astype(int)
    ordered = errors[np.argsort(leaves, kind="stable")].astype(np.float32)
    return np.where(counts[:, None] > 0, ordered[np.minimum(ranks, len(errors) - 1)], 0)


class _Situation:
    """What is known at an origin about the errors to come."""

    def __init__(self, rows: Rows) -> None:
        self._outlook = rows.nwp
        values = pd.Series(rows.observed)
        unrest = [running_mean(values.diff().abs(), span) for span in (4, 36)]
        self._seen = np.nan_to_num(np.column_stack([values.ffill(), *unrest]))

    def at(self, origins: np.ndarray, horizon: int, forecast: np.ndarray) -> np.ndarray:
        columns = [np.full(len(origins), np.log(horizon)), forecast, forecast, self._seen[origins]]
        if self._outlook:
            columns[-1] = columns[-1] * self._outlook.relevance([horizon])
            columns += self._outlook.expected(origins, origins + horizon)
        return np.nan_to_num(np.column_stack(columns)).astype(np.float32)
