"""The compiled kernel against PyEMD, SciPy and the definitions of the stops."""

import os
import subprocess
import sys

import numpy as np
import PyEMD
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import CubicSpline
from scipy.signal import find_peaks

from skwind import EMD
from skwind.decomposition import _sifting
from skwind.decomposition._workspace import CLOCK, INSIDE, workspace

STOPS = ["fixed", "sd", "rilling", "s_number"]


def gusts(shape, seed=0):
    """Tie-free series with power at every scale."""
    rng = np.random.default_rng(seed)
    return 8 + rng.normal(size=shape) + 0.5 * rng.normal(size=shape).cumsum(axis=-1)


def pyemd_components(x, n_imfs=4, n_sifts=10):
    emd = PyEMD.EMD(FIXE=n_sifts)
    emd.emd(np.array(x), max_imf=n_imfs)
    imfs, residue = emd.get_imfs_and_residue()
    return np.vstack([imfs, np.zeros((n_imfs - len(imfs), len(x))), residue])


def first_imf(x, **params):
    return EMD(n_imfs=1, **params).decompose(x)[0]


def count_extrema(x):
    return len(find_peaks(x)[0]) + len(find_peaks(-x)[0])


def test_agrees_with_pyemd_on_real_tie_free_windows(real_series):
    speed = real_series("brightwind_mast_10min")["wind_speed"].dropna().to_numpy()
    windows = sliding_window_view(speed, 256)[::100]
    windows = windows[np.diff(windows).all(axis=1)][:40]
    assert len(windows) == 40
    expected = [pyemd_components(window).ravel() for window in windows]
    assert_allclose(EMD().fit_transform(windows), expected, rtol=0, atol=1e-8)


def test_agrees_with_pyemd_on_real_whole_knot_windows(real_series):
    speed = real_series("mace_head_hourly")["wind_speed"].dropna().to_numpy()
    windows = sliding_window_view(speed, 128)[::200]
    # PyEMD mistakes plateaus that start at the first or second sample.
    windows = windows[np.diff(windows[:, :3]).all(axis=1)]
    expected = [pyemd_components(window).ravel() for window in windows]
    assert_allclose(EMD().fit_transform(windows), expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("n", [*range(5, 19), 31, 32, 33, 127, 1000])
def test_agrees_with_pyemd_at_every_length(n):
    # Short windows reach every mirroring rule, three-knot splines and every remainder of lanes.
    windows = gusts((30 if n < 20 else 3, n), seed=n)
    expected = [pyemd_components(window, n_sifts=3).ravel() for window in windows]
    assert_allclose(EMD(max_sifts=3).fit_transform(windows), expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("n_extrema", [3, 4, 5, 9])
def test_agrees_with_pyemd_where_extrema_are_far_from_the_ends(n_extrema):
    wiggle = (-1.0) ** np.arange(n_extrema) * np.linspace(1, 1.5, n_extrema)
    before, after = (np.linspace(0, 1, 30, endpoint=False) * wiggle[k] for k in (0, -1))
    x = np.concatenate([before, wiggle, after[::-1]])
    assert count_extrema(x) == n_extrema
    assert_allclose(EMD(1, max_sifts=1).decompose(x), pyemd_components(x, 1, 1), atol=1e-8)


@pytest.mark.parametrize("plateau", [1, 3])
def test_one_sift_subtracts_the_mean_of_scipy_splines(plateau):
    x = np.repeat(gusts(400), plateau)
    t = np.arange(len(x))
    upper, lower = (CubicSpline(k, x[k])(t) for k in (find_peaks(x)[0], find_peaks(-x)[0]))
    middle = slice(len(x) * 2 // 5, len(x) * 3 // 5)  # where the ends' influence has died away
    assert_allclose(first_imf(x, max_sifts=1)[middle], (x - (upper + lower) / 2)[middle], atol=1e-9)


def test_a_plateau_at_an_end_is_no_extremum():
    assert not first_imf([3, 3, 1, 2, 0, 0]).any()
    assert first_imf([0, 3, 3, 1, 2, 0]).any()


@pytest.mark.parametrize("stop", STOPS)
@pytest.mark.parametrize("n", [9, 50, 131])
def test_backends_agree_under_every_stop(stop, n):
    X = gusts((4, n))
    ours, theirs = (EMD(3, stop, 25, backend=name).fit_transform(X) for name in ("numba", "pyemd"))
    assert_allclose(ours, theirs, rtol=0, atol=1e-8)


@pytest.mark.parametrize("threshold", [0.2, 0.01, 1e-4])
def test_sd_stops_at_the_first_small_change(threshold):
    x = gusts(203)
    sifts = np.array([x - x.mean(), *(first_imf(x, max_sifts=k) for k in range(1, 60))])
    change = (np.diff(sifts, axis=0) ** 2).sum(axis=1) / (sifts[:-1] ** 2).sum(axis=1)
    expected = sifts[1 + np.flatnonzero(change < threshold)[0]]
    assert_array_equal(first_imf(x, stop="sd", max_sifts=60, sd_threshold=threshold), expected)


@pytest.mark.parametrize(
    ("threshold", "limit", "tolerance"), [(0.05, 0.5, 0.05), (0.2, 5.0, 0.0), (0.05, 0.1, 1.0)]
)
def test_rilling_stops_at_the_first_symmetric_candidate(threshold, limit, tolerance):
    x = gusts(101)

    def is_symmetric(imf):
        upper, lower, *_ = PyEMD.EMD().extract_max_min_spline(np.arange(101.0), imf)
        ratio = np.abs((upper + lower) / (upper - lower))
        return np.mean(ratio >= threshold) <= tolerance and ratio.max() < limit

    expected = next(filter(is_symmetric, (first_imf(x, max_sifts=k) for k in range(1, 200))))
    params = {"rilling_threshold": threshold, "rilling_limit": limit}
    imf = first_imf(x, stop="rilling", max_sifts=200, rilling_tolerance=tolerance, **params)
    assert_array_equal(imf, expected)


@pytest.mark.parametrize("s_number", [1, 4, 7])
def test_s_number_stops_once_the_counts_hold_still(s_number):
    x = gusts(203)
    sifts = [first_imf(x, max_sifts=k) for k in range(1, 80)]
    counts = [(count_extrema(imf), np.sum(imf[1:] * imf[:-1] < 0)) for imf in sifts]
    last = next(
        k
        for k in range(s_number - 1, len(sifts))
        if len(set(counts[k + 1 - s_number : k + 1])) == 1 and np.ptp(counts[k]) <= 1
    )
    assert_array_equal(first_imf(x, stop="s_number", max_sifts=80, s_number=s_number), sifts[last])


@pytest.mark.parametrize("stop", STOPS)
def test_max_sifts_bounds_every_stop(stop):
    x = gusts(100)
    unreachable = {"sd_threshold": 1e-300, "rilling_limit": 1e-300, "s_number": 10**9}
    imf = first_imf(x, stop=stop, max_sifts=7, **unreachable)
    assert_array_equal(imf, first_imf(x, max_sifts=7))


@given(
    x=arrays(np.float64, st.integers(1, 70), elements=st.integers(-3, 3), fill=st.nothing()),
    ties=st.booleans(),
    stop=st.sampled_from(STOPS),
)
def test_kernel_neither_reads_stale_scratch_memory_nor_writes_past_it(x, ties, stop):
    n = len(x)
    signals = (x if ties else x + np.sin(np.arange(n)))[np.newaxis]
    arguments = signals, np.zeros((1, n)), 0.0, EMD(stop=stop)._stop()
    clean, marks = workspace(n)
    work = np.full((len(clean) + 1, clean.shape[1]), np.nan)
    work[[CLOCK, INSIDE]] = clean[[CLOCK, INSIDE]]
    marks[:] = 255
    sums = np.zeros((1, 4, n))
    _sifting._add_imfs(*arguments, sums, work, marks)
    assert_array_equal(sums, _sifting.sum_imfs(*arguments, 4, n))
    assert np.isnan(work[-1]).all()
    assert np.isnan(np.delete(work, [CLOCK, INSIDE], axis=0)[:, -1]).all()


def host_has(feature):
    from llvmlite.binding import get_host_cpu_features

    return get_host_cpu_features().get(feature, False)


@pytest.mark.parametrize(("cpu", "features"), [("generic", ""), ("haswell", "+avx2,+fma")])
def test_kernel_gives_the_same_components_on_plainer_processors(cpu, features, tmp_path):
    if features and not host_has("avx2"):
        pytest.skip("this processor cannot run AVX2")
    X = gusts((20, 77))
    X[::2] = X[::2].round()
    np.save(tmp_path / "X.npy", X)
    script = (
        "import sys, numpy as np, skwind\n"
        "np.save(sys.argv[1], skwind.EMD().fit_transform(np.load(sys.argv[1])))"
    )
    env = {**os.environ, "NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": features}
    subprocess.run([sys.executable, "-c", script, tmp_path / "X.npy"], env=env, check=True)
    assert_allclose(np.load(tmp_path / "X.npy"), EMD().fit_transform(X), rtol=0, atol=1e-10)
