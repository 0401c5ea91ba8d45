"""The iteration of variational mode decomposition, on cosine spectra.

VMD mirrors a window to twice its length and filters its Fourier transform. That transform is the
window's type-II cosine transform times a fixed phase, and every filter is real, so the iteration
needs only `n` real numbers for each mode. Entry ``j`` belongs to ``j / (2 n)`` cycles per sample.
"""

import numpy as np
from scipy.fft import dct, idct

from skwind._utils.jit import kernel
from skwind.decomposition._lanes import LANES, broadcast, load, muladd, store, total

# vmdpy allows 500 iterates, counting the start, and returns the one before its last.
_MAX_SWEEPS = 498


def find_modes(
    signals: np.ndarray, n_modes: int, alpha: float, tau: float, tol: float
) -> np.ndarray:
    """Return the modes of each row, fastest first, of shape (n_rows, n_modes, n)."""
    n_rows, n = signals.shape
    width = -(-n // LANES) * LANES  # the padding starts at zero and stays there
    rests, spectra = np.zeros((n_rows, width)), np.zeros((n_rows, n_modes, width))
    rests[:, :n] = dct(signals)
    centres = np.tile(np.arange(n_modes) / (2 * n_modes), (n_rows, 1))
    thresholds = tol * 2 * n * signals.var(axis=1)
    _solve(rests, np.arange(width) / (2 * n), alpha, tau, thresholds, spectra, centres)
    fastest_first = np.argsort(centres, kind="stable")[:, ::-1]
    return idct(spectra[np.arange(n_rows)[:, None], fastest_first, :n], overwrite_x=True)


@kernel()
def _solve(
    rests: np.ndarray,
    frequencies: np.ndarray,
    alpha: float,
    tau: float,
    thresholds: np.ndarray,
    spectra: np.ndarray,
    centres: np.ndarray,
) -> None:
    """Update the modes in turn until they settle.

    A row of `rests` holds the signal, less all its modes, plus half the Lagrange multiplier.
    """
    for row in range(len(rests)):
        rest, half_multiplier = rests[row], np.zeros(len(frequencies))
        for _ in range(_MAX_SWEEPS):
            change = 0.0
            for k in range(spectra.shape[1]):
                moved, centres[row, k] = _update_mode(
                    spectra[row, k], rest, frequencies, centres[row, k], alpha
                )
                change += moved
            if change <= thresholds[row]:
                break
            if tau:
                _ascend(half_multiplier, rest, tau)


@kernel(_nrt=False)
def _update_mode(
    mode: np.ndarray, rest: np.ndarray, frequencies: np.ndarray, centre: float, alpha: float
) -> tuple[float, float]:
    """Filter what the other modes leave. Return the squared change and the centre of the power."""
    change = power = moment = broadcast(0.0)
    for j in range(0, len(mode), LANES):
        frequency, old = load(frequencies, j), load(mode, j)
        free, distance = load(rest, j) + old, frequency - centre
        new = free / muladd(alpha * distance, distance, broadcast(1.0))
        store(mode, j, new)
        store(rest, j, free - new)
        change = muladd(new - old, new - old, change)
        power = muladd(new, new, power)
        moment = muladd(new * new, frequency, moment)
    return total(change), total(moment) / total(power) if total(power) > 0 else centre


@kernel(_nrt=False)
def _ascend(half_multiplier: np.ndarray, rest: np.ndarray, tau: float) -> None:
    """Move the multiplier by `tau` times what the modes leave of the signal."""
    for j in range(len(rest)):
        step = tau / 2 * (rest[j] - half_multiplier[j])
        half_multiplier[j] += step
        rest[j] += step
