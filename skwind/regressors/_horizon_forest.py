"""Trees that serve a band of horizons each."""

from numbers import Integral, Real
from typing import ClassVar

import numpy as np
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.utils import check_random_state

from skwind._rows.layout import Layout
from skwind._utils.autocorrelation import memory
from skwind._utils.estimators import draw_seed
from skwind._utils.sklearn import Interval
from skwind.regressors._horizons import HorizonRegressor

_SHARE, _LEAST_SHARE = 0.55, 0.1  # of the rows, for one tree
_MOST_ROWS = 6000


class HorizonForest(HorizonRegressor):
    """Extremely randomised trees, one forest each for the near, middle and far horizons.

    The bands are equally wide in the logarithm of the horizon. The longer the targets' memory,
    the fewer rows each tree draws, so that its leaves do not merely recall one spell of weather.

    Parameters
    ----------
    n_estimators : int, default=25
        Trees in each forest.
    n_bands : int, default=3
    min_samples_leaf : int, default=10
    max_features : float, default=1.0
        As for scikit-learn's ``ExtraTreesRegressor``.
    random_state : int, RandomState or None, default=None

    Attributes
    ----------
    estimators_ : list of ExtraTreesRegressor
    bands_ : list of ndarray
        The outputs of each forest.

    Examples
    --------
    >>> X = np.random.default_rng(0).random((500, 1))
    >>> forest = HorizonForest(random_state=0).fit(X, X * np.arange(1, 9))
    >>> [band.tolist() for band in forest.bands_]
    [[0], [1, 2], [3, 4, 5, 6, 7]]
    """

    _parameter_constraints: ClassVar[dict] = {
        "n_estimators": [Interval(Integral, 1, None, closed="left")],
        "n_bands": [Interval(Integral, 1, None, closed="left")],
        "min_samples_leaf": [Interval(Integral, 1, None, closed="left")],
        "max_features": [Interval(Real, 0, 1, closed="right")],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        n_estimators: int = 25,
        *,
        n_bands: int = 3,
        min_samples_leaf: int = 10,
        max_features: float = 1.0,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.n_estimators = n_estimators
        self.n_bands = n_bands
        self.min_samples_leaf = min_samples_leaf
        self.max_features = max_features
        self.random_state = random_state

    def _fit_horizons(self, X: np.ndarray, Y: np.ndarray, layout: Layout) -> None:
        logs = np.log(np.array(layout.steps, dtype=float))
        place = (logs - logs.min()) / (np.ptp(logs) or 1) * self.n_bands
        band_of = np.minimum((place + 1e-9).astype(int), self.n_bands - 1)
        self.bands_ = [np.flatnonzero(band_of == band) for band in np.unique(band_of)]
        self._mean, self._spread = np.nanmean(Y, axis=0), np.nanstd(Y, axis=0)
        standard = (Y - self._mean) / np.where(self._spread > 0, self._spread, 1)
        rng, rows = check_random_state(self.random_state), X.astype(np.float32)
        self.estimators_ = []
        for band in self.bands_:
            known = ~np.isnan(standard[:, band]).all(axis=1)
            targets = standard[np.ix_(known, band)]
            # A missing target counts as the mean, which dilutes every leaf by the missing share.
            self._spread[band] /= (~np.isnan(targets)).mean(axis=0)
            share = max(_SHARE / memory(targets[:, len(band) // 2]) ** 0.3, _LEAST_SHARE)
            forest = ExtraTreesRegressor(
                self.n_estimators,
                min_samples_leaf=self.min_samples_leaf,
                max_features=float(self.max_features),
                bootstrap=True,
                max_samples=int(np.clip(share * len(targets), 1, _MOST_ROWS)),
                random_state=draw_seed(rng),
            )
            filled = np.nan_to_num(targets)
            self.estimators_.append(
                forest.fit(rows[known], filled if len(band) > 1 else filled[:, 0])
            )

    def _predict(self, X: np.ndarray) -> np.ndarray:
        standard, rows = np.empty((len(X), len(self._mean))), X.astype(np.float32, order="C")
        for forest, band in zip(self.estimators_, self.bands_, strict=True):
            # The forest's own predict spends far longer on checks than on a few rows.
            total = sum(tree.tree_.predict(rows).reshape(len(X), -1) for tree in forest)
            standard[:, band] = total / len(forest)
        return self._mean + self._spread * standard
