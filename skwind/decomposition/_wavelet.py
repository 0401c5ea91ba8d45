"""Multiresolution analysis by the discrete wavelet transform."""

from numbers import Integral
from typing import Any, ClassVar

import numpy as np

from skwind._utils.sklearn import Interval
from skwind.decomposition._base import BaseDecomposer, Extractor
from skwind.decomposition._scaling import standardise


class WaveletDecomposer(BaseDecomposer):
    """Wavelet multiresolution analysis of each row alone.

    Each level of the discrete wavelet transform is transformed back alone, which gives a *detail*
    as long as the row. Detail ``j`` holds periods of about ``2 ** j`` to ``2 ** (j + 1)`` steps.
    The residue is the approximation at the last level, so the components sum to the row.

    Parameters
    ----------
    wavelet : str, default="db4"
        One of ``pywt.wavelist(kind="discrete")``, such as "haar", "db4", "sym8" or "coif2".
    level : int, default=3
        The number of details. PyWavelets warns if a row is so short that its ends reach every
        coefficient of the last level: under 56 values at the defaults.
    n_lags : int, default=None
        How many of each component's newest values `transform` keeps. None, or more than the
        window, keeps them all.
    extension : {None, "linear_prediction"}, default=None
        "linear_prediction" continues each window past both ends with an autoregression fitted to
        it, and cuts the components back afterwards. None only mirrors the window's ends.

    Attributes
    ----------
    n_components_ : int
        ``level + 1``: the details and the residue.
    n_lags_ : int
        The number of output columns for each component.
    n_features_in_ : int
        The length of a window.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        The column names seen in `fit`, if they were all strings.

    Notes
    -----
    The components are those of ``pywt.mra(x, wavelet, level, transform="dwt", mode="symmetric")``
    in reverse order.

    Examples
    --------
    >>> WaveletDecomposer("haar", level=1).decompose([4, 6, 9, 5]).round(6)
    array([[-1.,  1.,  2., -2.],
           [ 5.,  5.,  7.,  7.]])
    """

    _component = "detail"
    cacheable = True
    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **BaseDecomposer._parameter_constraints,
        "wavelet": [str],
        "level": [Interval(Integral, 1, None, closed="left")],
    }

    def __init__(
        self,
        wavelet: str = "db4",
        level: int = 3,
        n_lags: int | None = None,
        *,
        extension: str | None = None,
    ) -> None:
        super().__init__(n_lags, extension=extension)
        self.wavelet = wavelet
        self.level = level

    def _validate_params(self) -> None:
        import pywt

        super()._validate_params()
        if self.wavelet.lower() not in pywt.wavelist(kind="discrete"):
            raise ValueError(
                f"wavelet={self.wavelet!r} is not a discrete wavelet. Use a name such as 'haar', "
                "'db4' or 'sym8'; pywt.wavelist(kind='discrete') lists them all."
            )

    def _count_components(self) -> int:
        return int(self.level) + 1

    def _extractor(self, shape: tuple[int, ...], n_parts: int, n_lags: int) -> Extractor:
        import pywt

        def extract(windows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            signals, scales = standardise(windows)
            levels = pywt.mra(signals, self.wavelet, n_parts, transform="dwt", mode="symmetric")
            return np.stack([detail[:, -n_lags:] for detail in levels[:0:-1]], axis=1), scales

        return extract
