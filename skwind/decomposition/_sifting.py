"""The compiled backend: sift IMFs out of standardised signals.

Signals are taken one at a time, with the lanes running along time or along the knots. So a result
cannot depend on its neighbours in a batch, and one long series is as quick as many short ones.

numba's cache watches only the file of a kernel, not those of its steps. After changing `_knots`,
`_splines`, `_lanes` or `_workspace`, delete this package's ``__pycache__``.
"""

import numpy as np

from skwind._utils.jit import kernel
from skwind.decomposition._knots import FIRST, TIE, find_extrema, mirror
from skwind.decomposition._lanes import LANES, broadcast, count_set, load, muladd, store, total
from skwind.decomposition._splines import evaluate_cubics, fit_splines, merge_cubics
from skwind.decomposition._stops import RILLING, S_NUMBER, SD, Stop
from skwind.decomposition._workspace import (
    AMPLITUDE,
    CANDIDATE,
    INSIDE,
    MEAN,
    RESIDUE,
    step,
    workspace,
)


def sum_imfs(
    signals: np.ndarray, noise: np.ndarray, noise_std: float, stop: Stop, n_imfs: int, n_lags: int
) -> np.ndarray:
    """Return the IMFs of each signal, summed over the trials in `noise`.

    Parameters
    ----------
    signals : ndarray of shape (n_rows, n)
        Standardised windows. One with under three extrema is a trend, and has no IMFs.
    noise : ndarray of shape (n_trials, n)
        Added to every signal, a row for each trial, and taken out of the first IMF again.
    noise_std : float
        Scales the noise, together with the standard deviation of the signal.
    stop : Stop
        When to stop sifting an IMF.
    n_imfs, n_lags : int
        How many IMFs to sift, and how many of their newest values to keep.

    Returns
    -------
    sums : ndarray of shape (n_rows, n_imfs, n_lags)
        A trial that runs out of extrema adds nothing to the later IMFs.
    """
    sums = np.zeros((len(signals), n_imfs, n_lags))
    _add_imfs(signals, noise, noise_std, stop, sums, *workspace(signals.shape[1]))
    return sums


@kernel(_nrt=False)
def _add_imfs(
    signals: np.ndarray,
    noise: np.ndarray,
    noise_std: float,
    stop: Stop,
    sums: np.ndarray,
    work: np.ndarray,
    marks: np.ndarray,
) -> None:
    n, (n_imfs, n_lags) = signals.shape[1], sums.shape[1:]
    residue, candidate = work[RESIDUE], work[CANDIDATE]
    for row in range(len(signals)):
        signal = signals[row]
        size = noise_std * _std_unless_trend(signal, work, marks) if noise_std else 0.0
        for trial in range(len(noise)):
            for t in range(n):
                residue[t] = candidate[t] = signal[t] + size * noise[trial, t]
            _add(sums[row, 0], -size, noise[trial, n - n_lags :])
            for k in range(n_imfs):
                if not _sift(work, marks, n, stop):
                    break
                _add(sums[row, k], 1.0, candidate[n - n_lags : n])
                for t in range(n):
                    residue[t] = candidate[t] = residue[t] - candidate[t]


@step
def _add(sums: np.ndarray, factor: float, values: np.ndarray) -> None:
    for t in range(len(sums)):
        sums[t] += factor * values[t]


@step
def _std_unless_trend(signal: np.ndarray, work: np.ndarray, marks: np.ndarray) -> float:
    """Return the standard deviation of a signal, or 0 for a trend, which gets no noise."""
    n, mean, squares = len(signal), 0.0, 0.0
    for t in range(n):
        work[CANDIDATE, t] = signal[t]
        mean += signal[t]
    if find_extrema(work, marks, n) < 3:
        return 0.0
    for t in range(n):
        squares += (signal[t] - mean / n) ** 2
    return np.sqrt(squares / n)


@step
def _sift(work: np.ndarray, marks: np.ndarray, n: int, stop: Stop) -> bool:
    """Sift the candidate into an IMF. Return False if it proves to be a trend."""
    streak, last_counts = 0, (0, 0)
    for n_sifts in range(stop.max_sifts):
        n_extrema = find_extrema(work, marks, n)
        if n_extrema < 3:
            return False
        if stop.kind == S_NUMBER and n_sifts > 0:
            counts = n_extrema, _count_zero_crossings(work, n)
            streak, last_counts = streak + 1 if counts == last_counts else 1, counts
            if streak >= stop.s_number and abs(counts[0] - counts[1]) <= 1:
                break
        _trace_envelopes(work, marks, n, n_extrema, stop.kind == RILLING)
        if stop.kind == RILLING and _is_symmetric(work, n, stop):
            break
        settled = stop.kind == SD and _is_settled(work, n, stop)
        for t in range(0, n, LANES):
            store(work[CANDIDATE], t, load(work[CANDIDATE], t) - load(work[MEAN], t))
        if settled:
            break
    return True


@step
def _trace_envelopes(
    work: np.ndarray, marks: np.ndarray, n: int, n_extrema: int, with_amplitude: bool
) -> None:
    """Write the mean of the envelopes and, if asked, half their distance up to its sign."""
    even_start, odd_start, first = mirror(work, marks, n_extrema, 0, FIRST, -1)
    even_end, odd_end, last = mirror(work, marks, n_extrema, n - 1, FIRST + n_extrema - 1, 1)
    fit_splines(work, (even_start, odd_start), (even_end, odd_end))
    for row in range(MEAN, AMPLITUDE + with_amplitude):
        merge_cubics(work, last, 1.0 if row == MEAN else -1.0)
        evaluate_cubics(work, marks, n, first - 1, row)


@step
def _is_settled(work: np.ndarray, n: int, stop: Stop) -> bool:
    """Huang's rule: this sift removes only a small share of the candidate's energy."""
    change = energy = broadcast(0.0)
    for t in range(0, n, LANES):
        mean, candidate = load(work[MEAN], t), load(work[CANDIDATE], t)
        change = muladd(mean * load(work[INSIDE], t), mean, change)
        energy = muladd(candidate * load(work[INSIDE], t), candidate, energy)
    return total(change) < stop.sd_threshold * total(energy)


@step
def _is_symmetric(work: np.ndarray, n: int, stop: Stop) -> bool:
    """Rilling's rule: beside the amplitude, the mean is small mostly and bounded everywhere."""
    n_loose = over_limit = 0
    for t in range(0, n, LANES):
        mean, amplitude = abs(load(work[MEAN], t)), abs(load(work[AMPLITUDE], t))
        inside = load(work[INSIDE], t) > 0.0
        n_loose += count_set(inside & (mean >= stop.rilling_threshold * amplitude))
        over_limit |= inside & (mean >= stop.rilling_limit * amplitude)
    return over_limit == 0 and n_loose <= stop.rilling_tolerance * n


@step
def _count_zero_crossings(work: np.ndarray, n: int) -> int:
    count = 0
    for t in range(0, n, LANES):
        crossings = (load(work[CANDIDATE], t) > TIE) ^ (load(work[CANDIDATE], t + 1) > TIE)
        count += count_set(crossings & (load(work[INSIDE], t + 1) > 0.0))
    return count
