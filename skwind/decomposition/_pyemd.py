"""The reference backend: the contract of `_sifting.sum_imfs`, met with PyEMD's ``EMD``."""

from typing import Any

import numpy as np

from skwind.decomposition._knots import TIE
from skwind.decomposition._stops import FIXED, RILLING, S_NUMBER, SD, Stop


def sum_imfs(
    signals: np.ndarray, noise: np.ndarray, noise_std: float, stop: Stop, n_imfs: int, n_lags: int
) -> np.ndarray:
    """Return the IMFs of each signal, summed over the trials in `noise`."""
    from PyEMD import EMD

    # PyEMD's end rules are absolute. These leave only a residue that is flat to rounding.
    emd = EMD(
        FIXE=stop.max_sifts, MAX_ITERATION=stop.max_sifts + 1, range_thr=TIE, total_power_thr=0
    )
    totals = np.zeros((len(signals), n_imfs, n_lags))
    for signal, total in zip(signals, totals, strict=True):
        if _count_extrema(emd, signal) < 3:
            continue
        for added in noise_std * signal.std() * noise:
            total[0] -= added[-n_lags:]
            imfs = _imfs(emd, signal + added, stop, n_imfs)
            total[: len(imfs)] += imfs[:, -n_lags:]
    return totals


def _imfs(emd: Any, signal: np.ndarray, stop: Stop, n_imfs: int) -> np.ndarray:
    """Return up to `n_imfs` IMFs. PyEMD lacks our adaptive stops, so they use its envelopes."""
    if stop.kind == FIXED:
        emd.emd(signal, max_imf=n_imfs)
        return emd.get_imfs_and_residue()[0]
    imfs: list[np.ndarray] = []
    while len(imfs) < n_imfs and np.ptp(signal) >= emd.range_thr:
        imf = _sift(emd, signal, stop)
        if imf is None:
            break
        imfs.append(imf)
        signal = signal - imf
    return np.reshape(imfs, (len(imfs), len(signal)))


def _sift(emd: Any, imf: np.ndarray, stop: Stop) -> np.ndarray | None:
    """Return the fastest IMF of a signal, or None if the signal is a trend."""
    times = np.arange(len(imf), dtype=np.float64)
    counts = []
    for sift in range(stop.max_sifts):
        n_extrema = _count_extrema(emd, imf)
        if n_extrema < 3:
            return None
        if stop.kind == S_NUMBER and sift > 0:
            n_crossings = np.count_nonzero(np.diff(imf > TIE))
            counts.append((n_extrema, n_crossings))
            steady = counts[-stop.s_number :].count(counts[-1]) == stop.s_number
            if steady and abs(n_extrema - n_crossings) <= 1:
                break
        upper, lower, _, _ = emd.extract_max_min_spline(times, imf)
        mean, amplitude = (upper + lower) / 2, np.abs(upper - lower) / 2
        if stop.kind == RILLING:
            n_loose = np.count_nonzero(np.abs(mean) >= stop.rilling_threshold * amplitude)
            bounded = np.all(np.abs(mean) < stop.rilling_limit * amplitude)
            if bounded and n_loose <= stop.rilling_tolerance * len(imf):
                break
        before, imf = imf, imf - mean
        if stop.kind == SD and np.sum(mean**2) < stop.sd_threshold * np.sum(before**2):
            break
    return imf


def _count_extrema(emd: Any, signal: np.ndarray) -> int:
    maxima, _, minima, _, _ = emd.find_extrema(np.arange(len(signal)), signal)
    return len(maxima) + len(minima)
