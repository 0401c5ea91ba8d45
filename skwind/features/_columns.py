"""Hand a model some of a row's columns."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from skwind._utils.sklearn import check_feature_names_in


class SelectColumns(TransformerMixin, BaseEstimator):
    """Keep columns by position, and standardise them if asked.

    This does the work of a ``ColumnTransformer`` around a ``StandardScaler`` with far less
    overhead, which counts when hundreds of small models are fitted.

    Parameters
    ----------
    columns : list of int
        Positions to keep, in order.
    center : bool, default=False
        Subtract each column's training mean.
    scale : bool, default=False
        Divide by each column's training standard deviation, unless the column is constant.

    Attributes
    ----------
    offset_, scale_ : ndarray of shape (len(columns),)

    Examples
    --------
    >>> SelectColumns([2, 0], center=True).fit_transform([[1, 2, 3], [3, 2, 9]]).tolist()
    [[-3.0, -1.0], [3.0, 1.0]]
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "columns": ["array-like"],
        "center": ["boolean"],
        "scale": ["boolean"],
    }

    def __init__(self, columns: list[int], *, center: bool = False, scale: bool = False) -> None:
        self.columns = columns
        self.center = center
        self.scale = scale

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Learn the offset and scale of each column kept."""
        self.fit_transform(X)
        return self

    def fit_transform(self, X: ArrayLike, y: object = None) -> np.ndarray:
        """Fit, and return the transformed columns."""
        self._validate_params()
        kept = self._take(validate_data(self, X, dtype=np.float64))
        mean = kept.mean(axis=0)
        self.offset_ = mean * self.center
        self.scale_ = np.ones(len(mean))
        if self.scale:
            deviation = kept.std(axis=0)
            self.scale_ = np.where(deviation > 1e-12 * np.abs(mean), deviation, 1.0)
        return self._standardise(kept)

    def transform(self, X: ArrayLike) -> np.ndarray:
        """Return the columns kept, of shape (n_rows, len(columns))."""
        check_is_fitted(self, "scale_")
        return self._standardise(self._take(validate_data(self, X, dtype=np.float64, reset=False)))

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """Return the names of the columns kept."""
        check_is_fitted(self, "scale_")
        return check_feature_names_in(self, input_features)[np.asarray(self.columns)]

    def _take(self, rows: np.ndarray) -> np.ndarray:
        try:
            return rows.take(self.columns, axis=1)
        except (IndexError, TypeError):
            raise ValueError(
                f"columns must be positions among X's {rows.shape[1]} feature(s), not "
                f"{self.columns!r}."
            ) from None

    def _standardise(self, kept: np.ndarray) -> np.ndarray:
        kept -= self.offset_
        kept /= self.scale_
        return kept
