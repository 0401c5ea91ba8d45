"""Singular spectrum analysis."""

from numbers import Integral
from typing import Any, ClassVar

import numpy as np

from skwind._utils.sklearn import Interval
from skwind.decomposition._base import BaseDecomposer, Extractor
from skwind.decomposition._trajectory import find_components

# A day of hours, or two years of months. It does not grow with the row, so that a window, the
# window with its targets, and the whole series are all split by filters of one length.
_EMBEDDING = 24


class SSA(BaseDecomposer):
    """Singular spectrum analysis of each row alone.

    The *trajectory matrix* of a row has every run of `embedding` values as a column. Each of its
    ``n_components - 1`` largest singular values gives a matrix of rank one, whose anti-diagonals
    are averaged into a component. One more component holds all the smaller singular values, which
    are usually taken for noise.

    The components are sorted by their mean squared frequency, fastest first. For wind, the first
    is then the noise, and the residue is the level and trend of the largest singular value.

    Parameters
    ----------
    n_components : int, default=4
        The number of components, the residue included. An oscillation takes two. Those beyond
        the rank of the trajectory matrix are zero.
    embedding : int, default=None
        The length of a column of the trajectory matrix, often called the window length L. It must
        be shorter than a row. The default is 24, or just over half of a shorter row.
    n_lags : int, default=None
        How many of each component's newest values `transform` keeps. None, or more than the
        window, keeps them all.
    n_jobs : int, default=None
        The number of threads, as in scikit-learn. It never changes the result.
    extension : {None, "linear_prediction"}, default=None
        "linear_prediction" continues each window past both ends with an autoregression fitted to
        it, and cuts the components back afterwards. With None, fewer values are averaged there.

    Attributes
    ----------
    n_components_ : int
        The same as `n_components`.
    n_lags_ : int
        The number of output columns for each component.
    n_features_in_ : int
        The length of a window.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        The column names seen in `fit`, if they were all strings.

    Notes
    -----
    This is Basic SSA of Golyandina and Zhigljavsky, "Singular Spectrum Analysis for Time Series"
    (2013), as in pyts. The row is not centred, so an offset changes the components.

    Examples
    --------
    >>> t = np.arange(239)
    >>> speed = 8 + np.sin(2 * np.pi * t / 12)
    >>> *faster, level = SSA().decompose(speed)
    >>> np.allclose(level, 8), np.allclose(sum(faster), speed - 8)
    (True, True)
    """

    cacheable = True
    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **BaseDecomposer._parameter_constraints,
        "n_components": [Interval(Integral, 1, None, closed="left")],
        "embedding": [Interval(Integral, 2, None, closed="left"), None],
        "n_jobs": [Integral, None],
    }

    def __init__(
        self,
        n_components: int = 4,
        embedding: int | None = None,
        n_lags: int | None = None,
        *,
        n_jobs: int | None = None,
        extension: str | None = None,
    ) -> None:
        super().__init__(n_lags, extension=extension)
        self.n_components = n_components
        self.embedding = embedding
        self.n_jobs = n_jobs

    def _check_length(self, n: int) -> None:
        if self.embedding is not None and self.embedding >= n:
            raise ValueError(
                f"embedding={self.embedding} needs more than {self.embedding} values, but there "
                f"are {n}. Lengthen the window, or lower embedding; half the window is plenty."
            )

    def _block_samples(self) -> int:
        return 2**15

    def _extractor(self, shape: tuple[int, ...], n_parts: int, n_lags: int) -> Extractor:
        n = shape[1]
        embedding = int(self.embedding or min(_EMBEDDING, n // 2 + 1))
        # The transposed matrix has the same components, and the shorter side is less work.
        embedding = min(embedding, n - embedding + 1)

        def extract(windows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            scales = np.abs(windows).max(axis=1)
            scales[scales == 0] = 1
            found = find_components(windows / scales[:, None], embedding, n_parts, n_lags)
            return found, scales

        return extract
