"""A Gaussian kernel as a small table of features."""

from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.kernel_approximation import Nystroem
from sklearn.utils import gen_batches
from sklearn.utils.validation import check_is_fitted, validate_data

from skwind._utils.sklearn import Interval

_LIMIT = 3.5  # standard deviations
_BLOCK_ROWS = 4096  # the map makes several copies of what it is given


class KernelMap(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """scikit-learn's ``Nystroem`` map, with its width and size set by the data.

    Each input is first held within 3.5 standard deviations of its mean, so that one extreme value
    does not put a row far from all others.

    Parameters
    ----------
    sharpness : float, default=0.4
        The kernel's ``gamma``, times the summed variance of the inputs.
    n_components : int, default=300
        The most features; there is at most one for every four rows.
    random_state : int, RandomState or None, default=None

    Attributes
    ----------
    map_ : Nystroem

    Examples
    --------
    >>> KernelMap(random_state=0).fit_transform(np.eye(40)).shape
    (40, 10)
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "sharpness": [Interval(Real, 0, None, closed="neither")],
        "n_components": [Interval(Integral, 1, None, closed="left")],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        sharpness: float = 0.4,
        n_components: int = 300,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.sharpness = sharpness
        self.n_components = n_components
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Choose the rows that the features compare with."""
        self._validate_params()
        rows = validate_data(self, X, dtype=np.float64)
        mean, spread = rows.mean(axis=0), rows.std(axis=0)
        self._low, self._high = mean - _LIMIT * spread, mean + _LIMIT * spread
        self._n_features_out = min(self.n_components, max(len(rows) // 4, 1))
        self.map_ = Nystroem(
            gamma=self.sharpness / (spread @ spread or 1.0),
            n_components=self._n_features_out,
            random_state=self.random_state,
        ).set_output(transform="default")
        self.map_.fit(rows.clip(self._low, self._high))
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """Return the features, of shape (n_rows, n_components)."""
        check_is_fitted(self, "map_")
        rows = validate_data(self, X, dtype=np.float64, reset=False)
        features = np.empty((len(rows), self._n_features_out))
        for block in gen_batches(len(rows), _BLOCK_ROWS):
            features[block] = self.map_.transform(rows[block].clip(self._low, self._high))
        return features
