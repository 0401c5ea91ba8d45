"""The compiled backend: sift IMFs out of standardised signals."""

import numpy as np

from skwind._jit import kernel
from skwind.decomposition._envelopes import envelopes, find_extrema
from skwind.decomposition._stops import RILLING, S_NUMBER, SD, Stop


def sum_imfs(
    signals: np.ndarray, noise: np.ndarray, noise_std: float, stop: Stop, n_imfs: int, n_lags: int
) -> np.ndarray:
    totals = np.zeros((len(signals), n_imfs, n_lags))
    _add(signals, noise, noise_std, stop, totals, np.empty((8, signals.shape[1] + 8)))
    return totals


@kernel()
def _sift(imf, stop, work):  # type: ignore
    n = len(imf)
    one, other = work[4, :n], work[5, :n]
    streak, before = 0, (-1, -1)
    for sift in range(stop.max_sifts):
        count = find_extrema(imf, work[0])
        if count < 3:
            return False
        if stop.kind == S_NUMBER and sift:
            crossings = 0
            for t in range(n - 1):
                crossings += (imf[t] > 0) != (imf[t + 1] > 0)
            streak = streak + 1 if before == (count, crossings) else 1
            streak *= abs(count - crossings) <= 1
            before = (count, crossings)
            if streak >= stop.s_number:
                break
        envelopes(imf, count, work, one, other)
        if stop.kind == RILLING:
            loose = bad = 0
            for t in range(n):
                mean, amplitude = abs(one[t] + other[t]), abs(one[t] - other[t])
                loose += mean >= stop.rilling_threshold * amplitude
                bad += mean >= stop.rilling_limit * amplitude
            if bad == 0 and loose <= stop.rilling_tolerance * n:
                break
        change = energy = 0.0
        for t in range(n):
            mean = 0.5 * (one[t] + other[t])
            change += mean * mean
            energy += imf[t] * imf[t]
            imf[t] -= mean
        if stop.kind == SD and change < stop.sd_threshold * energy:
            break
    return True


@kernel()
def _add(signals, noise, noise_std, stop, totals, work):  # type: ignore
    n, n_lags = signals.shape[1], totals.shape[2]
    residue, imf = work[6, :n], work[7, :n]
    for row in range(len(signals)):
        if find_extrema(signals[row], work[0]) < 3:
            continue
        size = noise_std * signals[row].std()
        for trial in range(len(noise)):
            for t in range(n):
                residue[t] = signals[row, t] + size * noise[trial, t]
            for t in range(n_lags):
                totals[row, 0, t] -= size * noise[trial, n - n_lags + t]
            for k in range(totals.shape[1]):
                for t in range(n):
                    imf[t] = residue[t]
                if not _sift(imf, stop, work):
                    break
                for t in range(n):
                    residue[t] -= imf[t]
                for t in range(n_lags):
                    totals[row, k, t] += imf[n - n_lags + t]
