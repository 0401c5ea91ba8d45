import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose

from skwind import VMD


def reference(x, n_modes=4, alpha=2000, tol=1e-7, tau=0.0):
    modes, _, centres = pytest.importorskip("vmdpy").VMD(x, alpha, tau, n_modes, 0, 1, tol)
    return modes[np.argsort(-centres[-1])]


@pytest.fixture
def windows(hourly):
    return sliding_window_view(hourly["wind_speed"].to_numpy(), 256)[::120]


def test_modes_agree_with_vmdpy_on_real_windows(windows):
    for x in windows:
        assert_allclose(VMD().decompose(x)[:-1], reference(x), rtol=0, atol=0.01)


@pytest.mark.parametrize(
    "settings", [{}, {"n_modes": 1}, {"n_modes": 7, "alpha": 500}, {"tau": 0.3}], ids=str
)
@pytest.mark.parametrize("n", [256, 58])
def test_at_equal_rounds_only_vmdpys_nyquist_term_differs(windows, settings, n):
    """vmdpy copies its highest frequency into the Nyquist bin, which a mirrored series lacks."""
    x = windows[1, :n]
    difference = VMD(tol=0, **settings).decompose(x)[:-1] - reference(x, tol=0, **settings)
    assert np.ptp(difference * (-1) ** np.arange(n), axis=1).max() < 1e-9


@pytest.mark.parametrize("n", [600, 601])
def test_three_tones_are_recovered_and_the_noise_is_left(n):
    t = np.arange(n)
    tones = [size * np.cos(2 * np.pi * t / period) for size, period in [(1, 3), (2, 7), (3, 50)]]
    noise = 0.2 * np.random.default_rng(0).normal(size=n)
    components = VMD(3).decompose(sum(tones) + noise)[:, 40:-40]
    assert (components[:3] - np.array(tones)[:, 40:-40]).std(axis=1).max() < 0.08
    assert np.corrcoef(components[3], noise[40:-40])[0, 1] > 0.85


def test_a_constant_is_all_in_the_slowest_mode():
    assert_allclose(VMD(2).decompose([7.3] * 31), np.outer([0, 7.3, 0], np.ones(31)), atol=1e-12)


def test_the_multiplier_makes_the_modes_of_clean_tones_sum_to_them():
    t = np.arange(300)
    x = np.sin(t / 9) + np.sin(t * 1.5)
    slack, bound = (VMD(2, tau=tau).decompose(x)[-1].std() for tau in (0, 1))
    assert bound < slack / 2
