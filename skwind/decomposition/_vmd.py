"""Variational mode decomposition."""

from numbers import Integral, Real
from typing import Any, ClassVar

import numpy as np

from skwind._utils.sklearn import Interval
from skwind.decomposition._base import BaseDecomposer, Extractor
from skwind.decomposition._modes import find_modes


class VMD(BaseDecomposer):
    """Variational mode decomposition of each row alone.

    Each *mode* is a narrow band of frequencies around a centre that the method finds
    (Dragomiretskiy and Zosso, 2014, doi:10.1109/TSP.2013.2288675). In turn, each mode becomes what
    the others leave of the row, filtered by ``1 / (1 + alpha * (f - centre) ** 2)``, and its centre
    moves to the mean frequency of its power. ``f`` is in cycles per sample.

    The modes are sorted by their centres, fastest first, so the last mode holds the row's level.
    The residue is what lies between and above the bands. Unlike EMD's, it is not a trend.

    Parameters
    ----------
    n_modes : int, default=4
        The number of modes, K in the paper.
    alpha : float, default=2000
        The penalty on bandwidth, on vmdpy's scale. A larger one gives narrower modes.
    tol : float, default=1e-7
        The iteration ends when the squared change of the modes' spectra, divided by twice the
        row's length, falls to this share of the row's variance; or else after 498 rounds.
    n_lags : int, default=None
        How many of each component's newest values `transform` keeps. None, or more than the
        window, keeps them all.
    n_jobs : int, default=None
        The number of threads, as in scikit-learn. It never changes the result.
    tau : float, default=0.0
        The step of the Lagrange multiplier, at most 2. Zero lets the modes leave noise in the
        residue. A positive step pushes them to sum to the row, but on noisy data the iteration
        may then not settle.
    extension : {None, "linear_prediction"}, default=None
        "linear_prediction" continues each window past both ends with an autoregression fitted to
        it, and cuts the components back afterwards. None only mirrors the window's ends.

    Attributes
    ----------
    n_components_ : int
        ``n_modes + 1``: the modes and the residue.
    n_lags_ : int
        The number of output columns for each component.
    n_features_in_ : int
        The length of a window.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        The column names seen in `fit`, if they were all strings.

    Notes
    -----
    It is tested against vmdpy 0.2 with ``DC=0`` and ``init=1``, which spreads the first centres
    evenly. Unlike there, a row of odd length keeps its newest value, and `tol` is relative, so
    that scaling a row scales its components. An offset does change them, as it does in vmdpy.

    Examples
    --------
    >>> t = np.arange(201)
    >>> speed = 8 + np.sin(t)
    >>> tone, level, residue = VMD(n_modes=2).decompose(speed)
    >>> print(f"{level.mean():.1f} {np.corrcoef(tone, np.sin(t))[0, 1]:.1f}")
    8.0 1.0
    """

    _component = "mode"
    cacheable = True
    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **BaseDecomposer._parameter_constraints,
        "n_modes": [Interval(Integral, 1, None, closed="left")],
        "alpha": [Interval(Real, 0, None, closed="neither")],
        "tol": [Interval(Real, 0, None, closed="left")],
        "n_jobs": [Integral, None],
        "tau": [Interval(Real, 0, 2, closed="both")],
    }

    def __init__(
        self,
        n_modes: int = 4,
        alpha: float = 2000,
        tol: float = 1e-7,
        n_lags: int | None = None,
        n_jobs: int | None = None,
        *,
        tau: float = 0.0,
        extension: str | None = None,
    ) -> None:
        super().__init__(n_lags, extension=extension)
        self.n_modes = n_modes
        self.alpha = alpha
        self.tol = tol
        self.n_jobs = n_jobs
        self.tau = tau

    def _count_components(self) -> int:
        return int(self.n_modes) + 1

    def _extractor(self, shape: tuple[int, ...], n_parts: int, n_lags: int) -> Extractor:
        settings = n_parts, float(self.alpha), float(self.tau), float(self.tol)

        def extract(windows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            # Not centred: the level is what holds the slowest mode near frequency zero.
            scales = np.abs(windows).max(axis=1)
            scales[scales == 0] = 1
            return find_modes(windows / scales[:, None], *settings)[:, :, -n_lags:], scales

        return extract
