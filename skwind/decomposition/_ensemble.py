"""Noise-assisted decompositions: EEMD and CEEMDAN."""

from collections.abc import Callable
from functools import lru_cache
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_random_state
from sklearn.utils._param_validation import Interval

from skwind._parallel import for_blocks
from skwind.decomposition._emd import _BACKENDS, BLOCK_SAMPLES, BaseDecomposer
from skwind.decomposition._stops import Stop


@lru_cache(maxsize=16)
def _noise(seed: int, n_trials: int, n: int) -> np.ndarray:
    return np.array([np.random.default_rng([seed, i]).standard_normal(n) for i in range(n_trials)])


@lru_cache(maxsize=16)
def _noise_imfs(seed: int, n_trials: int, n: int, n_imfs: int, stop: Stop, backend: str) -> Any:
    imfs = _BACKENDS[backend](_noise(seed, n_trials, n), np.zeros((1, n)), 0.0, stop, n_imfs, n)
    std = imfs[:, 0].std(axis=1, keepdims=True)
    imfs[:, 0] /= np.where(std > 0, std, 1)
    return imfs.transpose(1, 0, 2).copy()


class BaseEnsemble(BaseDecomposer):
    """The parameters and the seed of the noise trials."""

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **BaseDecomposer._parameter_constraints,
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
        return int(check_random_state(self.random_state).randint(2**31 - 1))

    def _seed(self) -> int:
        drawn_at_fit = hasattr(self, "seed_") and not isinstance(self.random_state, Integral)
        return self.seed_ if drawn_at_fit else self._draw_seed()

    def _for_rows(self, work: Callable[[slice], None], shape: tuple[int, ...]) -> None:
        block_rows = max(1, 4 * BLOCK_SAMPLES[self.backend] // (shape[1] * self.n_trials))
        for_blocks(work, shape[0], block_rows, self.n_jobs, "Decomposing")


class EEMD(BaseEnsemble):
    """Ensemble empirical mode decomposition of each row alone."""

    def _sifter(
        self, shape: tuple[int, ...], n_imfs: int, n_lags: int
    ) -> Callable[[np.ndarray], np.ndarray]:
        sum_imfs, stop, size = _BACKENDS[self.backend], self._stop(), float(self.noise_std)
        noise = _noise(self._seed(), self.n_trials, shape[1])
        return lambda signals: sum_imfs(signals, noise, size, stop, n_imfs, n_lags) / len(noise)


class CEEMDAN(BaseEnsemble):
    """Improved complete ensemble EMD with adaptive noise, of each row alone."""

    def _sifter(
        self, shape: tuple[int, ...], n_imfs: int, n_lags: int
    ) -> Callable[[np.ndarray], np.ndarray]:
        sum_imfs, stop, size = _BACKENDS[self.backend], self._stop(), float(self.noise_std)
        noise = _noise_imfs(self._seed(), self.n_trials, shape[1], n_imfs, stop, self.backend)

        def imfs_of(signals: np.ndarray) -> np.ndarray:
            imfs = np.empty((len(signals), n_imfs, n_lags))
            for k in range(n_imfs):
                imf = sum_imfs(signals, noise[k], size, stop, 1, shape[1])[:, 0] / self.n_trials
                signals = signals - imf
                imfs[:, k] = imf[:, -n_lags:]
            return imfs

        return imfs_of
