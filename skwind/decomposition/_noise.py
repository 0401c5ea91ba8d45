"""The noise of the ensembles. It depends on the seed, the trial and the length, never the data."""

from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np

from skwind.decomposition._backends import Backend
from skwind.decomposition._stops import Stop

# From a slice of the trials to their noise, shape (n_trials, n).
Noise = Callable[[slice], np.ndarray]

# Noise up to this many values (32 MB) is kept for other rows and calls. More is made anew.
_KEPT_VALUES = 2**22


def white_noise(seed: int, n_trials: int, n: int) -> Noise:
    """Return standard Gaussian noise of length `n`, from a separate stream for each trial."""
    draw = _kept(_draw, seed, n) if n_trials * n <= _KEPT_VALUES else partial(_draw, seed, n)
    return lambda trials: draw(trials.start, trials.stop)


def noise_imf(
    k: int, seed: int, n_trials: int, n: int, n_imfs: int, stop: Stop, backend: Backend
) -> Noise:
    """Return IMF `k` (from 0) of the white noise, with IMF 0 alone scaled to unit variance."""
    if n_trials * n * n_imfs <= _KEPT_VALUES:
        sift = _kept(_sift, seed, n, n_imfs, stop, backend)
    else:
        sift = partial(_sift, seed, n, k + 1, stop, backend)
    return lambda trials: sift(trials.start, trials.stop)[k]


@lru_cache(maxsize=4)
def _kept(make: Callable[..., np.ndarray], *settings: Any) -> Callable[..., np.ndarray]:
    return cache(partial(make, *settings))


def _draw(seed: int, n: int, first: int, end: int) -> np.ndarray:
    streams = (np.random.default_rng([seed, trial]) for trial in range(first, end))
    return np.array([stream.standard_normal(n) for stream in streams])


def _sift(
    seed: int, n: int, n_imfs: int, stop: Stop, backend: Backend, first: int, end: int
) -> np.ndarray:
    imfs = backend.sum_imfs(_draw(seed, n, first, end), np.zeros((1, n)), 0.0, stop, n_imfs, n)
    imfs = np.ascontiguousarray(imfs.swapaxes(0, 1))
    std = imfs[0].std(axis=1, keepdims=True)
    imfs[0] /= np.where(std > 0, std, 1)
    return imfs
