"""Any function as a decomposer."""

from collections.abc import Callable
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from skwind._utils.sklearn import Interval
from skwind.decomposition._base import BaseDecomposer


class FunctionDecomposer(BaseDecomposer):
    """Decompose each row alone with a function, such as a method from another library.

    The function sees one window at a time, so its components are causal, and
    :func:`~skwind.audit_leakage` can compare them with those of the whole series.

    Parameters
    ----------
    func : callable
        Takes a series of shape (n,) and returns components of shape (k, n), fastest first. `k` may
        vary. If they sum to the series, the last is taken for the residue; otherwise the residue
        is what they leave. It must take any length, odd ones too, and give the same result for
        the same series: seed any noise inside it.
    n_components : int, default=5
        The number of components, the residue included. Missing ones are zero, and surplus ones are
        added to the residue.
    n_lags : int, default=None
        How many of each component's newest values `transform` keeps. None, or more than the
        window, keeps them all.
    extension : {None, "linear_prediction"}, default=None
        "linear_prediction" continues each window past both ends with an autoregression fitted to
        it, and cuts the components back afterwards. None leaves the ends to `func`.
    cacheable : bool, default=False
        True promises that `func` reads nothing that may change, such as a global variable. Hybrids
        then decompose each row once, for all the folds and candidates of a search.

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

    Examples
    --------
    >>> from scipy.ndimage import median_filter
    >>> def spikes(x):
    ...     return [x - median_filter(x, 3)]
    >>> FunctionDecomposer(spikes, n_components=2).decompose([4, 4, 9, 4, 4])
    array([[0., 0., 5., 0., 0.],
           [4., 4., 4., 4., 4.]])
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **BaseDecomposer._parameter_constraints,
        "func": [callable],
        "cacheable": ["boolean"],
        "n_components": [Interval(Integral, 1, None, closed="left")],
    }

    def __init__(
        self,
        func: Callable[[np.ndarray], ArrayLike],
        n_components: int = 5,
        n_lags: int | None = None,
        *,
        extension: str | None = None,
        cacheable: bool = False,
    ) -> None:
        super().__init__(n_lags, extension=extension)
        self.func = func
        self.n_components = n_components
        self.cacheable = cacheable

    def _decompose(self, x: np.ndarray) -> ArrayLike:
        return self.func(x)
