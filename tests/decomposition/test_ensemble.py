"""EEMD and CEEMDAN against their definitions, and the handling of their noise."""

import tracemalloc
from contextlib import nullcontext

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal

from skwind import CEEMDAN, EEMD, EMD
from skwind._utils.progress import shown_by
from skwind.decomposition import _noise
from skwind.decomposition._ensemble import _OrderedSum

each_ensemble = pytest.mark.parametrize("ensemble", [EEMD, CEEMDAN])


def wind(n):
    rng = np.random.default_rng(1)
    return 8 + 2 * np.sin(np.arange(n) / 11) + rng.normal(size=n)


def trial_noise(seed, n_trials, n):
    return _noise.white_noise(seed, n_trials, n)(slice(0, n_trials))


def test_eemd_is_the_mean_of_noisy_decompositions():
    x = wind(150)
    noise = 0.3 * x.std() * trial_noise(5, 12, 150)
    expected = np.mean([EMD(3).decompose(x + added) for added in noise], axis=0)
    expected[0] -= noise.mean(axis=0)
    assert_allclose(EEMD(3, 12, 0.3, 5).decompose(x), expected, rtol=0, atol=1e-10)


def test_ceemdan_follows_the_improved_recursion():
    x = wind(150)
    noise_imfs = np.array([EMD(3).decompose(w) for w in trial_noise(5, 12, 150)])
    noise_imfs[:, 0] /= noise_imfs[:, 0].std(axis=1, keepdims=True)
    residues = [x]
    for k in range(3):
        noisy = residues[-1] + 0.3 * residues[-1].std() * noise_imfs[:, k]
        residues.append(np.mean([EMD(1).decompose(row)[1] for row in noisy], axis=0))
    expected = [*-np.diff(residues, axis=0), residues[-1]]
    assert_allclose(CEEMDAN(3, 12, 0.3, 5).decompose(x), expected, rtol=0, atol=1e-10)


@each_ensemble
@pytest.mark.parametrize("stop", ["fixed", "sd"])
def test_backends_agree(ensemble, stop):
    ours, theirs = (
        ensemble(3, n_trials=3, stop=stop, backend=name).decompose(wind(90))
        for name in ("numba", "pyemd")
    )
    assert_allclose(ours, theirs, rtol=0, atol=1e-8)


@each_ensemble
def test_without_noise_an_ensemble_is_emd(ensemble):
    x = wind(200)
    assert_allclose(ensemble(n_trials=3, noise_std=0).decompose(x), EMD().decompose(x), atol=1e-10)


@each_ensemble
def test_the_residue_is_the_trend_counted_once(ensemble):
    t = np.arange(600)
    trend = 10 + t / 100
    *imfs, residue = ensemble(n_imfs=5).decompose(trend + np.sin(t / 2))
    assert np.abs(residue - trend)[60:-60].max() < 0.1
    assert np.abs(np.diff(residue, 2)).max() < 0.005  # the trials' mean noise would give 0.3
    assert np.abs(np.mean(imfs, axis=1)).max() < 0.05


def test_every_trial_has_its_own_noise():
    noise = trial_noise(0, 40, 2000)
    assert np.abs(np.corrcoef(noise) - np.eye(40)).max() < 0.12
    assert_allclose(noise.std(axis=1), 1, atol=0.06)
    assert not np.isin(trial_noise(1, 40, 2000), noise).any()


@each_ensemble
def test_threads_over_trials_or_over_rows_give_the_same_bits(ensemble):
    X = sliding_window_view(wind(3002), 3000)  # long enough for several groups of trials
    expected = ensemble(2, n_trials=23).fit_transform(X)
    assert_array_equal(ensemble(2, n_trials=23, n_jobs=2).fit_transform(X), expected)
    for n_jobs in (1, 2):
        components = ensemble(2, n_trials=23, n_jobs=n_jobs).decompose(X[1])
        assert_array_equal(components.ravel(), expected[1])


def test_trials_are_summed_in_order_however_they_finish():
    values = [1e16, 1.0, -1e16, 1.0]
    ordered = _OrderedSum((1,))
    for k in (2, 0, 3, 1):
        ordered.add(slice(k, k + 1), np.array([values[k]]))
    assert ordered.total == ((1e16 + 1.0) - 1e16) + 1.0


@each_ensemble
def test_noise_too_large_to_keep_gives_the_same_bits(ensemble, monkeypatch):
    expected = ensemble(n_trials=5).decompose(wind(100))
    monkeypatch.setattr(_noise, "_KEPT_VALUES", 0)
    assert_array_equal(ensemble(n_trials=5).decompose(wind(100)), expected)


@each_ensemble
def test_long_series_never_hold_all_their_trials(ensemble):
    x, decomposer = wind(20_000), ensemble(n_imfs=1, n_trials=250, max_sifts=1)
    decomposer.decompose(x[:50])
    tracemalloc.start()
    decomposer.decompose(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 250 * x.nbytes / 5


@each_ensemble
@pytest.mark.parametrize("random_state", [None, np.random.RandomState(0)])
def test_a_seed_drawn_at_fit_makes_transform_repeatable(ensemble, random_state):
    X = sliding_window_view(wind(50), 48)
    decomposer = ensemble(n_trials=4, random_state=random_state).fit(X)
    first = decomposer.transform(X)
    assert_array_equal(decomposer.transform(X), first)
    assert_array_equal(decomposer.decompose(X[0]).ravel(), first[0])
    assert_array_equal(ensemble(n_trials=4, random_state=decomposer.seed_).fit_transform(X), first)
    assert not np.array_equal(decomposer.fit_transform(X), first)


@each_ensemble
def test_one_series_reports_progress_over_its_trials(ensemble):
    totals, steps = [], []

    def display(description, total):
        totals.append(total)
        return nullcontext(steps.append)

    with shown_by(display):
        ensemble(n_imfs=1, n_trials=20).decompose(wind(4000))
    assert sum(steps) == sum(totals) > 1
