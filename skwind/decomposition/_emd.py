"""Plain empirical mode decomposition."""

import numpy as np

from skwind.decomposition._backends import BACKENDS
from skwind.decomposition._sifter import BaseSifter, Sifter


class EMD(BaseSifter):
    """Empirical mode decomposition of each row alone.

    A *sift* subtracts the mean of two cubic-spline envelopes, one through the maxima and one
    through the minima. Repeated, it leaves the fastest oscillation: an intrinsic mode function
    (IMF). That is taken out and the rest is sifted again. What remains after `n_imfs` is the
    residue, so the components sum to the input.

    An output row depends on its own input row alone, which keeps features made from windows of
    history causal.

    Parameters
    ----------
    n_imfs : int, default=4
        The number of IMFs. Those that a window lacks are zero; slower ones stay in the residue.
    stop : {"fixed", "sd", "rilling", "s_number"}, default="fixed"
        When an IMF is finished: after `max_sifts` sifts, by Huang's standard deviation, by
        Rilling's thresholds, or by the S-number.
    max_sifts : int, default=10
        The most sifts for one IMF, under every stop. Rilling's stop and the S-number often want
        more than 10.
    n_lags : int, default=None
        How many of each component's newest values `transform` keeps. None, or more than the
        window, keeps them all.
    backend : {"numba", "pyemd"}, default="numba"
        Sift with skwind's compiled kernel, or with PyEMD as a slow reference.
    n_jobs : int, default=None
        The number of threads, as in scikit-learn. It never changes the result.
    sd_threshold : float, default=0.2
        ``stop="sd"`` ends with the first sift whose change has a sum of squares below this share
        of the candidate's.
    rilling_threshold : float, default=0.05
        ``stop="rilling"`` wants the envelopes' mean below this share of their amplitude on all
        but `rilling_tolerance` of the samples.
    rilling_limit : float, default=0.5
        ``stop="rilling"`` wants the mean below this share of the amplitude on every sample.
    rilling_tolerance : float, default=0.05
        The share of samples excused from `rilling_threshold`.
    s_number : int, default=4
        ``stop="s_number"`` ends once this many sifts in a row give the same numbers of extrema
        and of zero crossings, at most one apart.
    extension : {None, "linear_prediction"}, default=None
        "linear_prediction" continues each window past both ends with an autoregression fitted to
        it, and cuts the components back afterwards. None only mirrors the window's ends.

    Attributes
    ----------
    n_components_ : int
        ``n_imfs + 1``: the IMFs and the residue.
    n_lags_ : int
        The number of output columns for each component.
    n_features_in_ : int
        The length of a window.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        The column names seen in `fit`, if they were all strings.

    See Also
    --------
    EEMD : The mean of many decompositions with added noise.
    CEEMDAN : Adds noise anew for each IMF.

    Notes
    -----
    Ends, plateaus and splines are treated as in PyEMD (``EMD-signal`` 1.10), and
    ``stop="fixed"`` is tested against its ``EMD(FIXE=max_sifts)``. Unlike there, no threshold is
    absolute: scaling a window scales its components, and an offset goes to the residue.

    Examples
    --------
    >>> import numpy as np
    >>> from skwind import EMD
    >>> t = np.arange(200)
    >>> speed = 8 + np.sin(t) + 2 * np.sin(t / 9)
    >>> components = EMD(n_imfs=2).decompose(speed)
    >>> components.shape
    (3, 200)
    >>> np.allclose(components.sum(axis=0), speed)
    True
    >>> windows = np.lib.stride_tricks.sliding_window_view(speed, 64)
    >>> EMD(n_imfs=2, n_lags=4).fit_transform(windows).shape
    (137, 12)
    """

    cacheable = True

    def _sifter(self, shape: tuple[int, ...], n_imfs: int, n_lags: int) -> Sifter:
        sum_imfs, stop = BACKENDS[self.backend].sum_imfs, self._stop()
        no_noise = np.zeros((1, shape[1]))
        return lambda signals: sum_imfs(signals, no_noise, 0.0, stop, n_imfs, n_lags)
