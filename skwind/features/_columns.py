"""Hand a model some of a row's columns."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from skwind._rows.layout import FAMILIES, MAIN, ROLES, SUMMARY
from skwind._rows.masks import unmasked
from skwind._rows.reader import ReadsLayout
from skwind._utils.sklearn import check_feature_names_in


class SelectColumns(TransformerMixin, ReadsLayout):
    """Keep columns by position, name or family, and standardise them if asked.

    This does the work of a ``ColumnTransformer`` around a ``StandardScaler`` with far less
    overhead, which counts when hundreds of small models are fitted.

    Parameters
    ----------
    columns : list of int or str, or slice
        What to keep, in order. Inside a forecaster a string is one of its ``input_names_``, or
        a family of inputs such as "window" or "weather", which may be empty. Elsewhere it is the
        name of a DataFrame's column. "summary" stands for the inputs that describe the site at
        the origin and "main" for the most telling of those; in other rows, both are all columns.
    center : bool, default=False
        Subtract each column's training mean.
    scale : bool, default=False
        Divide by each column's training standard deviation, unless the column is constant.

    Attributes
    ----------
    offset_, scale_ : ndarray of shape (n_kept,)

    Examples
    --------
    >>> SelectColumns([2, 0], center=True).fit_transform([[1, 2, 3], [3, 2, 9]]).tolist()
    [[-3.0, -1.0], [3.0, 1.0]]
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "columns": ["array-like", slice],
        "center": ["boolean"],
        "scale": ["boolean"],
    }

    def __init__(
        self, columns: Sequence[int | str] | slice, *, center: bool = False, scale: bool = False
    ) -> None:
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
        rows = validate_data(self, unmasked(X), dtype=np.float64)
        self._positions = self._find()
        kept = rows.take(self._positions, axis=1)
        mean = kept.mean(axis=0)
        self.offset_ = mean * self.center
        self.scale_ = np.ones(len(mean))
        if self.scale:
            deviation = kept.std(axis=0)
            self.scale_ = np.where(deviation > 1e-12 * np.abs(mean), deviation, 1.0)
        return self._standardise(kept)

    def transform(self, X: ArrayLike) -> np.ndarray:
        """Return the columns kept, of shape (n_rows, n_kept)."""
        check_is_fitted(self, "scale_")
        rows = validate_data(self, unmasked(X), dtype=np.float64, reset=False)
        return self._standardise(rows.take(self._positions, axis=1))

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """Return the names of the columns kept."""
        check_is_fitted(self, "scale_")
        return check_feature_names_in(self, input_features)[self._positions]

    def _find(self) -> list[int]:
        every = range(self.n_features_in_)
        if isinstance(self.columns, slice):
            return list(every[self.columns])
        layout = self._describe()
        names = list(getattr(self, "feature_names_in_", ()))
        positions: list[int] = []
        for column in self.columns:
            if isinstance(column, str):
                found = [names.index(column)] if column in names else layout.find(column)
                if not found and column in (SUMMARY, MAIN) and not layout.find(*ROLES):
                    found = list(every)  # rows from elsewhere: nothing marks the useful columns
                if not found and column not in (*FAMILIES, *ROLES):
                    raise ValueError(f"X has no column {column!r} among {layout.names or names}.")
                positions += [i for i in found if i not in positions]
                continue
            try:
                positions.append(every[column])
            except (IndexError, TypeError):
                raise ValueError(
                    f"columns must be names, or positions among X's {len(every)} feature(s), not "
                    f"{self.columns!r}."
                ) from None
        if not positions:
            raise ValueError(f"X holds none of the columns {self.columns!r}.")
        return positions

    def _standardise(self, kept: np.ndarray) -> np.ndarray:
        kept -= self.offset_
        kept /= self.scale_
        return kept
