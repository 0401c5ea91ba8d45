import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from scipy.special import softmax
from sklearn.preprocessing import RobustScaler

from skwind import GRNNRegressor
from skwind.regressors._elementary import half_to_the
from skwind.regressors._grnn_kernel import make_tiles, padded, weighted_means


def oracle(X, Y, queries, spread, gap=None):
    distances = cdist(queries, X, "sqeuclidean")
    if gap is not None:
        distances[np.abs(np.subtract(*np.indices(distances.shape))) <= gap] = np.inf
    return softmax(-distances / (2 * spread**2), axis=1) @ Y


@given(st.floats(0, 300))
def test_the_exponential_is_accurate(x):
    assert half_to_the(x) == pytest.approx(0.5**x, rel=1e-13, abs=0)


@given(
    n_rows=st.sampled_from([2, 33, 480, 481, 2500]),
    n_features=st.integers(1, 8),
    n_outputs=st.integers(1, 3),
    spread=st.sampled_from([0.004, 0.05, 0.3, 5.0]),
)
def test_matches_the_formula_on_robustly_scaled_inputs(n_rows, n_features, n_outputs, spread):
    rng = np.random.default_rng(n_features)
    X, queries = (rng.standard_t(3, (n, n_features)) for n in (n_rows, 50))
    Y = rng.normal(size=(n_rows, n_outputs))
    scale = RobustScaler().fit(X).transform
    expected = oracle(scale(X), Y, scale(queries), spread)
    assert_allclose(GRNNRegressor(spread).fit(X, Y).predict(queries), expected, atol=1e-9)


@pytest.mark.parametrize("gap", [0, 10, 600])
def test_leaves_out_exactly_the_rows_within_the_gap(gap):
    rng = np.random.default_rng(0)
    X = np.sort(rng.normal(size=(1500, 1)), axis=0)  # So the widest gap empties whole tiles.
    Y, rows, spreads = rng.normal(size=(1500, 2)), np.arange(1500), np.array([0.01, 0.2, 16])
    left_out = np.column_stack([rows - gap, rows + gap + 1])
    means = weighted_means(make_tiles(padded(X), Y), padded(X), spreads, left_out)
    for k, spread in enumerate(spreads):
        assert_allclose(means[:, k], oracle(X, Y, X, spread, gap), atol=1e-9)


@pytest.mark.parametrize("spread", [0.1, 1e-300])
def test_a_distant_query_gets_the_nearest_target(spread):
    model = GRNNRegressor(spread).fit([[0], [1]], [5, 7])
    assert_allclose(model.predict([[10], [-1e9]]), [7, 5], rtol=1e-15)


def test_a_column_without_interquartile_range_still_counts():
    rain = np.r_[np.zeros(90), np.full(10, 1e-3)][:, None]
    model = GRNNRegressor(0.1).fit(rain, 1e3 * rain[:, 0])
    assert_allclose(model.predict([[0], [1e-3]]), [0, 1], atol=1e-9)


def test_the_automatic_spread_minimises_the_leave_out_error():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(400, 2))
    y = np.sin(2 * X[:, 0]) + 0.3 * rng.normal(size=400)
    scaled = RobustScaler().fit_transform(X)

    def error(spread):
        return np.mean((oracle(scaled, y, scaled, spread, gap=5) - y) ** 2)

    best = min(map(error, np.geomspace(0.01, 10, 60)))
    assert error(GRNNRegressor(gap=5).fit(X, y).spread_) < 1.01 * best


def test_neighbouring_windows_do_not_predict_each_other():
    """Two unrelated smooth series: only a row's neighbours in time know its target."""
    noise = np.random.default_rng(0).normal(size=(2, 2, 1560))
    (X, y), (new_X, new_y) = (
        (sliding_window_view(x, 12), z[11:])
        for x, z in np.apply_along_axis(np.convolve, -1, noise, np.hanning(25), "valid")
    )
    guarded, leaky = GRNNRegressor().fit(X, y), GRNNRegressor(gap=0).fit(X, y)
    assert guarded.spread_ > 4 * leaky.spread_
    assert guarded.score(new_X, new_y) > leaky.score(new_X, new_y) + 0.1


def test_threads_and_batches_change_no_bit():
    X = np.random.default_rng(0).normal(size=(2500, 4))
    expected = GRNNRegressor().fit(X, X[:, 0]).predict(X)
    model = GRNNRegressor(n_jobs=2).fit(X, X[:, 0])
    assert_array_equal(model.predict(X), expected)
    assert_array_equal(model.predict(X[77:80]), expected[77:80])


def test_no_distance_matrix_is_formed():
    X = np.random.default_rng(0).normal(size=(8000, 2))
    model = GRNNRegressor(0.3).fit(X, X[:, 0])
    model.predict(X[:1])
    tracemalloc.start()
    try:
        model.predict(X)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 8 * len(X) ** 2 / 100
