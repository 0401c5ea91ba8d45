"""Speed of the decomposers beside other libraries, on real wind.

python -m benchmarks.decomposition [windows | ensembles | long_series | vmd | ssa | threads]...
"""

import itertools
import sys
import time
import timeit
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import emd
import numpy as np
import PyEMD
import pyemd_rs
import vmdpy
import vmdrs_py
from numpy.lib.stride_tricks import sliding_window_view
from pyts.decomposition import SingularSpectrumAnalysis

from benchmarks._common import best_time, load_series, print_table
from skwind import CEEMDAN, EEMD, EMD, SSA, VMD

N_IMFS, N_SIFTS, N_TRIALS, NOISE_STD = 4, 10, 100, 0.2

# The work, the peer, the peer's seconds, and our seconds.
Result = tuple[str, str, float, float]


class EqualWorkEMD(PyEMD.EMD):
    """PyEMD at our sifts and IMFs. Unchecked, its CEEMDAN sifts every IMF of the noise."""

    def __init__(self) -> None:
        super().__init__(FIXE=N_SIFTS)

    def emd(self, S: np.ndarray, T: np.ndarray | None = None, max_imf: int = -1) -> np.ndarray:
        return super().emd(S, T, N_IMFS if max_imf < 0 else max_imf)


def speeds(name: str) -> np.ndarray:
    return load_series(name)["wind_speed"].dropna().to_numpy(copy=True)


def time_per_row(decompose: Callable[[np.ndarray], object], rows: np.ndarray) -> float:
    rows = np.array(rows)
    return best_time(lambda: [decompose(row) for row in rows]) / len(rows)


def windows() -> list[Result]:
    """Time one window. The slower peers get an even sample of the same windows."""
    rows = sliding_window_view(speeds("nrel_wtk_offshore_hourly"), 256)
    fixed, sd = (EMD(N_IMFS, stop, N_SIFTS).fit(rows) for stop in ("fixed", "sd"))
    return [
        (
            "EMD of a 256-sample window, 10 sifts",
            "PyEMD, FIXE=10",
            time_per_row(EqualWorkEMD().emd, rows[::100]),
            best_time(lambda: fixed.transform(rows)) / len(rows),
        ),
        (
            "The same, standard-deviation stop",
            "pyemd-rs, its default stop",
            time_per_row(lambda row: pyemd_rs.emd(row, max_imf=N_IMFS), rows[::4]),
            best_time(lambda: sd.transform(rows)) / len(rows),
        ),
    ]


def ensembles() -> list[Result]:
    """Time one series. Each of our calls has a new seed, so none reuses another's noise."""
    x, seeds = speeds("nrel_wtk_offshore_hourly")[:720], itertools.count()

    def ours(ensemble: Any) -> float:
        return best_time(
            lambda: ensemble(N_IMFS, N_TRIALS, NOISE_STD, next(seeds)).decompose(x), repeats=5
        )

    common = {"trials": N_TRIALS, "parallel": False}
    eemd = PyEMD.EEMD(noise_width=NOISE_STD * x.std() / np.ptp(x), ext_EMD=EqualWorkEMD(), **common)
    ceemdan = PyEMD.CEEMDAN(epsilon=NOISE_STD, ext_EMD=EqualWorkEMD(), **common)
    eemd_peer = best_time(lambda: eemd(x, max_imf=N_IMFS), repeats=2)
    ceemdan_peer = best_time(lambda: ceemdan(x, max_imf=N_IMFS), repeats=2)
    rust = best_time(
        lambda: pyemd_rs.ceemdan(
            x, trials=N_TRIALS, max_imf=N_IMFS, seed=0, epsilon=NOISE_STD, parallel=False
        )
    )
    work = "100 trials, 720 samples, 10 sifts"
    return [
        (f"EEMD, {work}", "PyEMD, FIXE=10", eemd_peer, ours(EEMD)),
        (f"CEEMDAN, {work}", "PyEMD, FIXE=10", ceemdan_peer, ours(CEEMDAN)),
        (f"CEEMDAN, {work}", "pyemd-rs, its default stop", rust, ours(CEEMDAN)),
    ]


def long_series() -> list[Result]:
    """Time a year of 10-minute data, repeated to 100,000 samples."""
    x = np.resize(speeds("brightwind_mast_10min"), 100_000)
    ours = best_time(lambda: EMD(N_IMFS, max_sifts=N_SIFTS).decompose(x), repeats=5)
    options = {"stop_method": "fixed", "max_iters": N_SIFTS}
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        emd_peer = best_time(lambda: emd.sift.sift(x, max_imfs=N_IMFS, imf_opts=options))
    work = "EMD of 100,000 samples, 10 sifts"
    return [
        (work, "PyEMD, FIXE=10", best_time(lambda: EqualWorkEMD().emd(x)), ours),
        (work, "emd, 10 fixed sifts", emd_peer, ours),
    ]


def cpu_time(work: Callable[[], object], repeats: int = 3) -> float:
    """Return the least processor time of `repeats` calls, in seconds."""
    return min(timeit.repeat(work, timer=time.process_time, repeat=repeats, number=1))


def vmd() -> list[Result]:
    """Time the same windows at the same settings, and print how far the modes are from vmdpy's."""
    rows = np.array(sliding_window_view(speeds("nrel_wtk_offshore_hourly"), 256)[::80])
    ours = VMD().fit(rows)
    settings = float(ours.alpha), ours.tau, ours.n_modes, 0, 1, ours.tol
    differences = []
    for row in rows:
        modes, _, centres = vmdpy.VMD(row, *settings)
        differences.append(np.abs(modes[np.argsort(-centres[-1])] - ours.decompose(row)[:-1]).max())
    print(
        f"VMD's largest difference from vmdpy in each of {len(rows)} windows: median "
        f"{np.median(differences):.1g} m/s, worst {max(differences):.1g} m/s"
    )
    python, rust = (
        cpu_time(lambda peer=peer: [peer.VMD(row, *settings)[0] for row in rows]) / len(rows)
        for peer in (vmdpy, vmdrs_py)
    )
    together = cpu_time(lambda: ours.transform(rows), 5) / len(rows)
    singly = cpu_time(lambda: [ours.decompose(row) for row in rows], 5) / len(rows)
    return [
        (work, peer, theirs, seconds)
        for work, seconds in [
            ("VMD of a 256-sample window", together),
            ("The same, one call for each window", singly),
        ]
        for peer, theirs in [("vmdpy", python), ("vmdrs-py", rust)]
    ]


def ssa() -> list[Result]:
    """Time the same windows. pyts is spared the rest of the components, and the sorting."""
    rows = np.array(sliding_window_view(speeds("nrel_wtk_offshore_hourly"), 256)[::16])
    results: list[Result] = []
    for embedding in (24, 128):
        ours = SSA(embedding=embedding).fit(rows)
        peer = SingularSpectrumAnalysis(embedding, [[k] for k in range(ours.n_components - 1)])
        found = ours.transform(rows).reshape(len(rows), 1, ours.n_components, -1)
        apart = np.abs(found - peer.transform(rows)[:, :, None]).max(axis=3).min(axis=2).max()
        print(f"SSA's largest difference from pyts, embedding {embedding}: {apart:.1g} m/s")
        theirs, own = (cpu_time(partial(m.transform, rows)) / len(rows) for m in (peer, ours))
        results.append((f"SSA of a 256-sample window, embedding {embedding}", "pyts", theirs, own))
    return results


def threads() -> list[Result]:
    rows = sliding_window_view(speeds("brightwind_mast_10min"), 256)
    results: list[Result] = []
    for decomposer, X in (EMD(n_lags=24), rows), (EEMD(n_lags=24), rows[:500]):
        one, two = (
            best_time(partial(decomposer.set_params(n_jobs=n_jobs).fit(X).transform, X))
            for n_jobs in (1, 2)
        )
        work = f"{type(decomposer).__name__} of {len(X):,} windows, two threads"
        results.append((work, "skwind, one thread", one, two))
    return results


def rounded(value: float) -> str:
    """Keep two digits: runs differ by more than the third."""
    return f"{float(f'{value:.2g}'):,g}"


def main(names: list[str]) -> None:
    measures = {m.__name__: m for m in (windows, ensembles, long_series, vmd, ssa, threads)}
    if unknown := set(names) - set(measures):
        raise SystemExit(f"Unknown part {min(unknown)!r}; choose from {', '.join(measures)}.")
    EMD().decompose(np.arange(8.0))  # compile, or load the cache
    print_table(
        "Decomposition: 4 IMFs or modes, one thread unless stated",
        ["Work", "Peer", "Peer (ms)", "skwind (ms)", "Times as fast"],
        [
            [work, peer, *map(rounded, (1e3 * theirs, 1e3 * ours, theirs / ours))]
            for name in names or measures
            for work, peer, theirs, ours in measures[name]()
        ],
    )


if __name__ == "__main__":
    main(sys.argv[1:])
