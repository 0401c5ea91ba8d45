"""Noise-assisted decompositions: EEMD and CEEMDAN."""

import threading
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from skwind._utils.estimators import draw_seed
from skwind._utils.parallel import for_blocks
from skwind._utils.sklearn import Interval
from skwind.decomposition._backends import BACKENDS
from skwind.decomposition._noise import Noise, noise_imf, white_noise
from skwind.decomposition._sifter import BaseSifter, Sifter


class BaseEnsemble(BaseSifter):
    """A decomposer that averages over trials with added noise."""

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **BaseSifter._parameter_constraints,
        "n_trials": [Interval(Integral, 1, None, closed="left")],
        "noise_std": [Interval(Real, 0, None, closed="left")],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        n_imfs: int = 4,
        n_trials: int = 100,
        noise_std: float = 0.2,
        random_state: int | np.random.RandomState | None = 0,
        *,
        stop: str = "fixed",
        max_sifts: int = 10,
        n_lags: int | None = None,
        backend: str = "numba",
        n_jobs: int | None = None,
        sd_threshold: float = 0.2,
        rilling_threshold: float = 0.05,
        rilling_limit: float = 0.5,
        rilling_tolerance: float = 0.05,
        s_number: int = 4,
        extension: str | None = None,
    ) -> None:
        super().__init__(
            n_imfs,
            stop,
            max_sifts,
            n_lags,
            backend,
            n_jobs,
            sd_threshold=sd_threshold,
            rilling_threshold=rilling_threshold,
            rilling_limit=rilling_limit,
            rilling_tolerance=rilling_tolerance,
            s_number=s_number,
            extension=extension,
        )
        self.n_trials = n_trials
        self.noise_std = noise_std
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Fix the width of the input and of the output, and the seed of the noise.

        Parameters
        ----------
        X : array-like of shape (n_rows, window)
            One window of a series in each row, oldest value first.
        y : None
            Ignored.

        Returns
        -------
        self : object
            The fitted transformer.
        """
        super().fit(X)
        self.seed_ = self._draw_seed()
        return self

    def _draw_seed(self) -> int:
        if isinstance(self.random_state, Integral):
            return int(self.random_state)
        return draw_seed(self.random_state)

    def _seed(self) -> int:
        drawn_at_fit = hasattr(self, "seed_") and not isinstance(self.random_state, Integral)
        return self.seed_ if drawn_at_fit else self._draw_seed()

    def _splits_trials(self, shape: tuple[int, ...]) -> bool:
        """Threads and progress go by rows, unless there is one, or each takes long."""
        long = shape[1] * self.n_trials > 32 * self._block_samples()
        return long or shape[0] == 1

    def _for_rows(self, work: Callable[[slice], None], shape: tuple[int, ...]) -> None:
        if self._splits_trials(shape):
            _for_slices(work, shape[0], 1)
        else:
            samples = 8 * self._block_samples()
            block_rows = max(1, samples // (shape[1] * self.n_trials))
            for_blocks(work, shape[0], block_rows, self.n_jobs, "Decomposing")

    def _mean_imfs(
        self, signals: np.ndarray, noise: Noise, n_imfs: int, n_lags: int, split: bool
    ) -> np.ndarray:
        """Average the IMFs of `signals` plus `noise` over the trials, on threads if `split`."""
        backend, stop, size = BACKENDS[self.backend], self._stop(), float(self.noise_std)
        sums = _OrderedSum((len(signals), n_imfs, n_lags))

        def work(trials: slice) -> None:
            sums.add(trials, backend.sum_imfs(signals, noise(trials), size, stop, n_imfs, n_lags))

        # The groups depend on the length alone, so the sum is rounded alike however work is split.
        group = max(1, backend.block_samples // (4 * signals.shape[1]))
        if split:
            for_blocks(work, int(self.n_trials), group, self.n_jobs, "Sifting noise trials")
        else:
            _for_slices(work, int(self.n_trials), group)
        return sums.total / self.n_trials


def _for_slices(work: Callable[[slice], None], length: int, size: int) -> None:
    for start in range(0, length, size):
        work(slice(start, min(start + size, length)))


class _OrderedSum:
    """Add up the results for consecutive slices in their order, whichever thread is first."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.total = np.zeros(shape)
        self._next = 0
        self._waiting: dict[int, tuple[int, np.ndarray]] = {}
        self._lock = threading.Lock()

    def add(self, part: slice, values: np.ndarray) -> None:
        with self._lock:
            self._waiting[part.start] = part.stop, values
            while self._next in self._waiting:
                self._next, values = self._waiting.pop(self._next)
                self.total += values


class EEMD(BaseEnsemble):
    """Ensemble empirical mode decomposition of each row alone.

    Each IMF is the mean over `n_trials` decompositions of the row plus white noise (Wu and Huang).
    The noise keeps one time scale from spreading over several IMFs. What the mean leaves of the
    noise is taken out of the first IMF, so the components sum to the row and the residue is the
    mean of the trials' trends. A row with under three extrema is a trend already, and is all
    residue.

    Parameters
    ----------
    n_imfs : int, default=4
        The number of IMFs. Those that a window lacks are zero; slower ones stay in the residue.
    n_trials : int, default=100
        The number of noisy copies, each with noise of its own. Every row gets the same set.
    noise_std : float, default=0.2
        The standard deviation of the noise, relative to the row's.
    random_state : int, RandomState or None, default=0
        Seeds the noise. Unless it is an int, `fit` draws a seed and keeps it, and `decompose`
        without a fit draws one at each call.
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
    seed_ : int
        The seed of the noise.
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
    EMD : One decomposition, without noise.
    CEEMDAN : Leaves less noise in the IMFs.

    Examples
    --------
    >>> import numpy as np
    >>> from skwind import EEMD
    >>> t = np.arange(200)
    >>> speed = 8 + np.sin(t) + 2 * np.sin(t / 9)
    >>> components = EEMD(n_trials=20).decompose(speed)
    >>> components.shape
    (5, 200)
    >>> np.allclose(components.sum(axis=0), speed)
    True
    """

    cacheable = True

    def _sifter(self, shape: tuple[int, ...], n_imfs: int, n_lags: int) -> Sifter:
        noise = white_noise(self._seed(), int(self.n_trials), shape[1])
        split = self._splits_trials(shape)
        return lambda signals: self._mean_imfs(signals, noise, n_imfs, n_lags, split)


class CEEMDAN(BaseEnsemble):
    """Complete ensemble EMD with adaptive noise, of each row alone.

    This is the *improved* variant of Colominas, Schlotthauer and Torres (ICEEMDAN). Starting from
    the row, ``r[0]``, each stage averages one local mean over the trials::

        r[k] = mean(M(r[k - 1] + noise_std * std(r[k - 1]) * E[k](w)))
        IMF[k] = r[k - 1] - r[k]

    ``w`` is a trial's standard white noise, ``E[k]`` gives IMF ``k`` by plain EMD, and ``M`` is a
    signal less its first IMF. ``E[1](w)`` is scaled to unit variance. The last ``r`` is the
    residue; once one has under three extrema, the later IMFs are zero.

    Parameters
    ----------
    n_imfs : int, default=4
        The number of IMFs. Those that a window lacks are zero; slower ones stay in the residue.
    n_trials : int, default=100
        The number of noisy copies, each with noise of its own. Every row gets the same set.
    noise_std : float, default=0.2
        The size of the noise, relative to the standard deviation of what is left to sift.
    random_state : int, RandomState or None, default=0
        Seeds the noise. Unless it is an int, `fit` draws a seed and keeps it, and `decompose`
        without a fit draws one at each call.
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
    seed_ : int
        The seed of the noise.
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
    EMD : One decomposition, without noise.
    EEMD : Adds white noise once for all IMFs.

    Examples
    --------
    >>> import numpy as np
    >>> from skwind import CEEMDAN
    >>> t = np.arange(200)
    >>> speed = 8 + np.sin(t) + 2 * np.sin(t / 9)
    >>> components = CEEMDAN(n_trials=20).decompose(speed)
    >>> components.shape
    (5, 200)
    >>> np.allclose(components.sum(axis=0), speed)
    True
    """

    cacheable = True

    def _sifter(self, shape: tuple[int, ...], n_imfs: int, n_lags: int) -> Sifter:
        n, split = shape[1], self._splits_trials(shape)
        settings = self._seed(), int(self.n_trials), n, n_imfs, self._stop(), BACKENDS[self.backend]
        noises = [noise_imf(k, *settings) for k in range(n_imfs)]

        def sift(residues: np.ndarray) -> np.ndarray:
            imfs = np.empty((len(residues), n_imfs, n_lags))
            for k, noise in enumerate(noises):
                imf = self._mean_imfs(residues, noise, 1, n, split)[:, 0]
                residues = residues - imf
                imfs[:, k] = imf[:, -n_lags:]
            return imfs

        return sift
