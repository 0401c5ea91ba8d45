"""The general regression neural network."""

from numbers import Integral, Real
from typing import ClassVar

import numpy as np

from skwind._utils.parallel import for_blocks
from skwind._utils.sklearn import Interval, StrOptions
from skwind.regressors._base import RowRegressor
from skwind.regressors._grnn_kernel import make_tiles, padded, weighted_means
from skwind.regressors._scaling import Scaling

_COARSE_SPREADS = 2.0 ** np.arange(-8, 5)
_FINE_FACTORS = 2.0 ** (np.arange(-2, 3) / 4)
_MAX_VALIDATION_ROWS = 1000
_WEIGHTS_PER_BLOCK = 50_000_000


class GRNNRegressor(RowRegressor):
    """General regression neural network: a Gaussian-weighted mean of the training targets.

    Columns are scaled by median and interquartile range. A training row at distance ``d`` then
    has weight ``exp(-d**2 / (2 * spread**2))``. Far from all training rows, the prediction is
    the target of the nearest.

    Parameters
    ----------
    spread : float or "auto", default="auto"
        Width of the Gaussian, in interquartile ranges. ``"auto"`` takes the spread, from about
        0.003 to 23, that best predicts up to 1,000 evenly spaced training rows, each from the
        rows more than `gap` away from it.
    gap : int or "auto", default="auto"
        Rows left out on each side of a validated row, because overlapping windows would give
        its target away. ``"auto"`` is the number of columns and outputs, or 2% of the rows if
        that is more. 0 is plain leave-one-out, for a table that is not in time order. At most a
        quarter of the rows is left out on each side.
    n_jobs : int, default=None
        Number of threads. The result does not depend on it.

    Attributes
    ----------
    spread_ : float
        The spread in use.
    n_features_in_ : int
        Number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Their names, if they were all strings.

    References
    ----------
    S. Vidya and E. Srie Vidhya Janani (2020), "Tabu Search algorithm based general regression
    neural network for long term wind speed predictions", doi:10.1080/00051144.2020.1811571,
    Eqs. 5 to 8.

    Examples
    --------
    >>> from skwind import GRNNRegressor
    >>> GRNNRegressor(spread=0.1).fit([[0], [1]], [5, 7]).predict([[0.5], [10]])
    array([6., 7.])
    """

    _parameter_constraints: ClassVar[dict] = {
        "spread": [Interval(Real, 0, None, closed="neither"), StrOptions({"auto"})],
        "gap": [Interval(Integral, 0, None, closed="left"), StrOptions({"auto"})],
        "n_jobs": [Integral, None],
    }

    def __init__(
        self, spread: float | str = "auto", *, gap: int | str = "auto", n_jobs: int | None = None
    ) -> None:
        self.spread = spread
        self.gap = gap
        self.n_jobs = n_jobs

    def _fit(self, X: np.ndarray, Y: np.ndarray) -> None:
        self._scaling = Scaling.robust(X)
        X = padded(self._scaling.apply(X))
        self._tiles = make_tiles(X, Y)
        self.spread_ = self._choose_spread(X, Y) if self.spread == "auto" else float(self.spread)

    def _predict(self, X: np.ndarray) -> np.ndarray:
        queries, nothing = padded(self._scaling.apply(X)), np.zeros((len(X), 2), dtype=np.int64)
        return self._means(queries, np.array([self.spread_]), nothing)[:, 0]

    def _choose_spread(self, X: np.ndarray, Y: np.ndarray) -> float:
        if not (X.any() and np.ptp(Y, axis=0).any()):
            return 1.0  # Every spread predicts the same.
        n_rows, n_columns = len(X), self.n_features_in_ + Y.shape[1]
        gap = max(n_columns, n_rows // 50) if self.gap == "auto" else int(self.gap)
        gap = min(gap, (n_rows - 1) // 4)
        rows = np.linspace(0, n_rows - 1, min(n_rows, _MAX_VALIDATION_ROWS)).astype(np.int64)
        left_out = np.column_stack([rows - gap, rows + gap + 1])

        def best_of(spreads: np.ndarray) -> float:
            errors = self._means(X[rows], spreads, left_out) - Y[rows, None]
            return float(spreads[np.square(errors).sum(axis=(0, 2)).argmin()])

        return best_of(best_of(_COARSE_SPREADS) * _FINE_FACTORS)

    def _means(self, queries: np.ndarray, spreads: np.ndarray, left_out: np.ndarray) -> np.ndarray:
        """Return predictions of shape (n_queries, n_spreads, n_outputs)."""
        n_outputs, n_rows = self._tiles.targets.shape
        means = np.empty((len(queries), len(spreads), n_outputs))

        def work(block: slice) -> None:
            means[block] = weighted_means(self._tiles, queries[block], spreads, left_out[block])

        block_rows = int(np.clip(_WEIGHTS_PER_BLOCK // (n_rows * len(spreads)), 32, 1024))
        for_blocks(work, len(queries), block_rows, self.n_jobs, "Weighting GRNN patterns")
        return means
