"""The contract that all decomposers share, and then that of EMD and its ensembles."""

import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import product

import joblib
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter1d
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.utils import estimator_checks

from skwind import (
    CEEMDAN,
    EEMD,
    EMD,
    SSA,
    VMD,
    ChainedDecomposer,
    FunctionDecomposer,
    WaveletDecomposer,
)
from skwind.decomposition import BaseDecomposer

pytestmark = pytest.mark.filterwarnings("ignore:Level value of")  # wavelets on short rows


def bands(x):
    return -np.diff([x, gaussian_filter1d(x, 1), gaussian_filter1d(x, 4)], axis=0)


class Bands(BaseDecomposer):
    def _decompose(self, x):
        return bands(x)


def name_of(decomposer):
    stop = getattr(decomposer, "stop", "fixed")
    words = [type(decomposer).__name__, stop != "fixed" and stop, decomposer.extension]
    return "-".join(filter(None, words))


def each(decomposers):
    return pytest.mark.parametrize("decomposer", decomposers, ids=name_of)


# Every one of these has five components.
SIFTERS = [EMD(), EEMD(n_trials=6), CEEMDAN(n_trials=6)]
CHAIN = ChainedDecomposer(EMD(3), WaveletDecomposer(level=1))
PLAIN = [*SIFTERS, VMD(), WaveletDecomposer(level=4), SSA(5), CHAIN]
PLAIN += [FunctionDecomposer(bands), Bands()]
EXTENDED = [clone(d).set_params(extension="linear_prediction") for d in PLAIN]
STOPPED = [clone(d).set_params(stop=s) for d in SIFTERS for s in ("sd", "rilling", "s_number")]
each_decomposer, each_variant = each(PLAIN), each(PLAIN + EXTENDED + STOPPED)


def configured(decomposer, **params):
    """Return a clone with those of `params` that it has."""
    known = params.keys() & decomposer.get_params().keys()
    return clone(decomposer).set_params(**{name: params[name] for name in known})


def whole_knots(n, seed=0):
    """A series in m/s from a logger that rounds to knots, with plateaus and calms."""
    rng = np.random.default_rng(seed)
    knots = 6 + 7 * np.sin(np.arange(n) / 17) + rng.normal(size=n)
    return 0.514444 * knots.round().clip(0)


@estimator_checks.parametrize_with_checks(
    [EMD(), EEMD(), CEEMDAN(), VMD(), WaveletDecomposer(), SSA(), CHAIN, Bands(), EXTENDED[0]]
)
def test_scikit_learn_contract(estimator, check):
    check(estimator)


def test_scikit_learn_contract_of_a_function():
    # Not among the cases above, whose names would hold the function's address in each worker.
    estimator_checks.check_estimator(FunctionDecomposer(bands), on_skip=None)


@each_decomposer
@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
@pytest.mark.parametrize(
    "check",
    [
        "check_dataframe_column_names_consistency",
        "check_get_feature_names_out_error",
        "check_global_output_transform_pandas",
        "check_param_validation",
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
    ],
)
def test_scikit_learn_separate_checks(decomposer, check):
    getattr(estimator_checks, check)(type(decomposer).__name__, clone(decomposer))


@each(PLAIN + EXTENDED)
@pytest.mark.parametrize(("n_lags", "kept"), [(None, 40), (1, 1), (7, 7), (99, 40)])
def test_transform_keeps_the_newest_lags_of_decompose(decomposer, n_lags, kept):
    X = sliding_window_view(whole_knots(50), 40)
    decomposer = configured(
        decomposer, n_imfs=3, n_modes=3, level=3, n_components=4, n_lags=n_lags
    ).fit(X)
    width = 5 if isinstance(decomposer, Bands | ChainedDecomposer) else 4
    assert (decomposer.n_components_, decomposer.n_lags_) == (width, kept)
    expected = [decomposer.decompose(row)[:, -kept:].ravel() for row in X]
    assert_array_equal(decomposer.transform(X), expected)


def test_columns_are_named_by_component_and_lag():
    X = pd.DataFrame(sliding_window_view(whole_knots(40), 30), index=range(5, 16))
    table = EMD(n_imfs=1, n_lags=2).set_output(transform="pandas").fit_transform(X)
    assert list(table) == ["imf1_lag2", "imf1_lag1", "residue_lag2", "residue_lag1"]
    pd.testing.assert_series_equal(table.imf1_lag1 + table.residue_lag1, X[29], check_names=False)


@each_variant
def test_a_row_depends_on_nothing_but_itself(decomposer, monkeypatch):
    monkeypatch.setattr(type(decomposer), "_block_samples", lambda self: 2**12)
    X = sliding_window_view(whole_knots(250), 101)  # several blocks, of 35 to 54 rows
    decomposer = configured(decomposer, n_lags=9).fit(X)
    expected = decomposer.transform(X)
    rows = np.random.default_rng(0).permutation(len(X))[:50]
    assert_array_equal(decomposer.transform(np.asfortranarray(X[rows])), expected[rows])
    assert_array_equal(decomposer.transform(X[-1:]), expected[-1:])
    assert_array_equal(configured(decomposer, n_jobs=2).fit_transform(X), expected)


@each(PLAIN[:-2])
def test_one_transformer_serves_threads_and_worker_processes(decomposer):
    X = sliding_window_view(whole_knots(200), 64)
    decomposer = configured(decomposer, n_jobs=2).fit(X)
    expected, parts = decomposer.transform(X), np.array_split(X, 4)
    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(np.vstack(list(pool.map(decomposer.transform, parts))), expected)
    results = joblib.Parallel(2)(joblib.delayed(decomposer.transform)(part) for part in parts)
    assert_array_equal(np.vstack(results), expected)
    assert_array_equal(pickle.loads(pickle.dumps(decomposer)).transform(X), expected)


@each(PLAIN + EXTENDED)
@given(x=arrays(np.float64, st.integers(1, 80), elements=st.floats(-50, 50), fill=st.nothing()))
def test_components_sum_to_the_series(decomposer, x):
    assert_allclose(decomposer.decompose(x).sum(axis=0), x, rtol=0, atol=1e-10)


@cache
def in_metres_per_second(decomposer):
    """Return some windows, a clone fitted to them, and their components."""
    X = sliding_window_view(whole_knots(400), 96)[::3]
    fitted = clone(decomposer).fit(X)
    return X, fitted, fitted.transform(X)


@each_variant
@pytest.mark.parametrize(
    ("scale", "offset"), [(1e-6, 0), (1, 1000), (1 / 0.514444, -3), (-1e300, 0), (1e-300, 0)]
)
def test_components_follow_the_scale_and_ignore_the_offset(decomposer, scale, offset):
    if isinstance(decomposer, VMD | SSA):
        offset = 0  # the level is part of its slowest component
    if isinstance(decomposer, EEMD | CEEMDAN):
        scale = abs(scale)  # the noise does not change sign with the series
    X, fitted, expected = in_metres_per_second(decomposer)
    moved = fitted.transform(X * scale + offset).reshape(len(X), 5, 96)
    moved[:, -1] -= offset
    assert_allclose(moved.reshape(len(X), -1) / scale, expected, rtol=0, atol=1e-8)


@each_variant
@pytest.mark.parametrize(
    "x",
    [
        whole_knots(77),
        np.zeros(20),
        np.full(21, 0.1 * 3),
        np.array([1, 3, 2]),
        np.arange(41) % 2,
        np.arange(60, dtype=np.uint8) % 7,
        np.repeat([0, 3, 1, 4, 0], 11).astype(np.float32),
        pd.Series(whole_knots(30), index=pd.date_range("2020", periods=30), dtype="Float64"),
    ],
)
def test_awkward_series_give_finite_components_and_are_left_unchanged(decomposer, x):
    before = x.copy()
    components = clone(decomposer).decompose(x)
    assert components.shape == (5, len(x))
    assert_allclose(components.sum(axis=0), np.asarray(x, dtype=float), rtol=0, atol=1e-10)
    assert_array_equal(x, before)


@each_decomposer
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_nan_and_infinity_are_refused_with_their_place(decomposer, bad):
    X = np.array(sliding_window_view(whole_knots(30), 20))
    fitted = clone(decomposer).fit(X)
    X[6, 3] = bad
    with_none = np.where(np.isfinite(X), X, None).tolist()
    for method, table in product([clone(decomposer).fit, fitted.transform], [X, with_none]):
        with pytest.raises(ValueError, match=r"NaN or infinity, first in X\[6\]"):
            method(table)
    with pytest.raises(ValueError, match=r"NaN or infinity, first in x\[3\]"):
        decomposer.decompose(X[6])


def test_finite_values_whose_sum_overflows_are_accepted():
    x = 1e307 * (5 + np.sin(np.arange(50)))
    assert np.isfinite(EMD().decompose(x)).all()


@each_decomposer
@pytest.mark.parametrize("X", [np.ones((30, 1)), np.ones(30), pd.Series(np.ones(30)), [1.0] * 30])
def test_fitting_one_series_points_to_decompose_and_make_windows(decomposer, X):
    with pytest.raises(ValueError, match=r"decompose.*make_windows"):
        clone(decomposer).fit(X)


@pytest.mark.parametrize("x", [np.ones((5, 30)), [], 3.0])
def test_decompose_wants_one_series(x):
    with pytest.raises(ValueError, match="one series"):
        EMD().decompose(x)


def test_decompose_checks_parameters_and_fits_nothing():
    with pytest.raises(ValueError, match="'stop' parameter"):
        EMD(stop="huang").decompose(whole_knots(20))
    emd = EMD()
    emd.decompose(whole_knots(20))
    with pytest.raises(NotFittedError):
        emd.transform(np.ones((2, 20)))


def test_transform_names_a_missing_column():
    X = pd.DataFrame({"a": [1.0, 2.0], "b": [3.0, 1.0]})
    with pytest.raises(ValueError, match="- b"):
        EMD().fit(X).transform(X[["a"]])


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int64])
def test_a_view_of_windows_is_never_copied_whole(dtype):
    X = sliding_window_view(whole_knots(30_000).astype(dtype), 256)
    emd = EMD(n_imfs=1, max_sifts=1, n_lags=1)
    emd.fit_transform(X[:2])
    tracemalloc.start()
    emd.fit_transform(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < X.size * X.itemsize / 5


@each(PLAIN + EXTENDED)
@pytest.mark.parametrize("n", [64, 65])
def test_the_newest_sample_is_decomposed_at_any_length(decomposer, n):
    x = 8 + np.sin(np.arange(n) * 2.5) + np.sin(np.arange(n) / 3)
    moved = decomposer.decompose(np.append(x[:-1], x[-1] + 3)) - decomposer.decompose(x)
    assert moved[:, -1].sum() == pytest.approx(3)
    assert np.abs(moved[:-1, -1]).max() > 0.05  # not merely left to the residue


@each(PLAIN + EXTENDED)
def test_components_come_fastest_first(decomposer):
    noise = np.random.default_rng(0).normal(size=512)
    parts = [part for part in decomposer.decompose(8 + noise)[:-1] if part.any()]
    roughness = [np.diff(part).std() / part.std() for part in parts]
    assert len(parts) > 1
    assert roughness == sorted(roughness, reverse=True)


@pytest.mark.parametrize(
    ("decomposer", "first"),
    [
        (VMD(1), "mode1"),
        (WaveletDecomposer(level=1), "detail1"),
        (FunctionDecomposer(bands, 2), "component1"),
    ],
)
def test_each_method_has_its_word_for_a_component(decomposer, first):
    assert decomposer.get_component_names() == [first, "residue"]
    fitted = configured(decomposer, n_lags=1).fit(np.ones((1, 20)))
    assert list(fitted.get_feature_names_out()) == [f"{first}_lag1", "residue_lag1"]


def test_rounding_errors_raise_no_extrema_on_a_plateau():
    x = whole_knots(200)
    jittered = x * (1 + 1e-15 * np.random.default_rng(0).normal(size=200))
    assert_allclose(EMD().decompose(jittered), EMD().decompose(x), rtol=0, atol=1e-9)


def test_absent_imfs_are_zero_and_further_ones_stay_in_the_residue():
    x = whole_knots(128)
    many, few = EMD(n_imfs=12).decompose(x), EMD(n_imfs=2).decompose(x)
    n_found = many[:-1].any(axis=1).sum()
    assert 2 < n_found < 12
    assert not many[n_found:-1].any()
    assert_array_equal(few[:2], many[:2])
    assert_allclose(few[2], many[2:].sum(axis=0), atol=1e-12)


@each(SIFTERS)
@pytest.mark.parametrize("backend", ["numba", "pyemd"])
@pytest.mark.parametrize(
    "x", [[4.0], [1, 2], [1, 3, 2], [0.0] * 20, [0.1 * 3] * 21, range(33), [0] * 9 + [5] * 9]
)
def test_a_trend_is_all_residue(decomposer, backend, x):
    components = configured(decomposer, backend=backend).decompose(x)
    assert_array_equal(components, [*np.zeros((4, len(x))), x])


@pytest.mark.parametrize("decomposer", [EMD(7), EEMD(7), CEEMDAN(7)], ids=repr)
def test_three_tones_are_recovered_from_noise(decomposer):
    t = np.arange(2000)
    tones = [size * np.sin(2 * np.pi * t / period) for size, period in [(1, 7), (2, 42), (3, 300)]]
    x = sum(tones) + 0.05 * np.random.default_rng(0).normal(size=len(t))
    components = decomposer.decompose(x)
    correlations = np.array([[_correlation(tone, c) for c in components] for tone in tones])
    # The slowest tone has few periods, and sifting shares some of it with the next component.
    assert (correlations.max(axis=1) > [0.98, 0.98, 0.9]).all()
    assert (np.diff(correlations.argmax(axis=1)) > 0).all()


def _correlation(a, b):
    return np.corrcoef(a, b)[0, 1] if b.any() else 0.0
