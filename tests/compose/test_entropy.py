from itertools import combinations

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import erf
from sklearn.base import clone
from sklearn.linear_model import Ridge

from skwind import EMD, DecompositionRegressor, ELMRegressor, make_windows
from skwind.compose._entropy import group_alike, sample_entropy

HYBRID = DecompositionRegressor(Ridge(), EMD(5, n_lags=4), "sum", groups="entropy")


def by_definition(runs):
    """Count the matching pairs one by one."""
    radius = 0.2 * runs.std()
    close = np.array([np.abs(a - b) <= radius for a, b in combinations(runs, 2)])
    return -np.log(close.all(axis=1).sum() / close[:, :-1].all(axis=1).sum())


@pytest.fixture(scope="module")
def rows(hourly):
    return make_windows(hourly["wind_speed"].to_numpy()[:264], 64)


def test_sample_entropy_counts_the_pairs_of_a_series_with_ties(hourly):
    lags = sliding_window_view(hourly["wind_speed"].to_numpy()[:200], 6)
    assert sample_entropy(lags) == pytest.approx(by_definition(lags[:, -3:]))


def test_sample_entropy_of_noise_a_cycle_a_constant_and_too_few_rows():
    noise = np.random.default_rng(0).normal(size=12_000)
    chance_of_a_match = erf(0.1)  # two standard normal values differ by under 0.2
    entropy = sample_entropy(sliding_window_view(noise, 3))
    assert entropy == pytest.approx(-np.log(chance_of_a_match), abs=0.04)
    assert sample_entropy(sliding_window_view(np.arange(99.0) % 3, 3)) == 0
    assert sample_entropy(np.zeros((50, 3))) == 0
    assert sample_entropy(np.eye(3)) == np.log(3)


def test_a_group_never_spans_more_than_the_tolerance():
    entropies = {0: 1.5, 1: 0.6, 2: 0.45, 3: 0.33, 5: 1.4}
    assert group_alike(entropies, 0.2) == [[0, 5], [1], [2, 3]]
    assert group_alike(entropies, 0.3) == [[0, 5], [1, 2, 3]]
    assert group_alike({2: 0.1}, 0.2) == [[2]]


def test_the_hybrid_is_the_one_with_those_groups_stated(rows):
    X, y = rows
    hybrid = clone(HYBRID).fit(X, y)
    newest = np.array([EMD(5).decompose(x)[:, -3:] for x in X]).swapaxes(0, 1)
    assert_allclose(hybrid.entropies_, [by_definition(runs) for runs in newest])
    assert hybrid.groups_[0] == [0]
    assert len(hybrid.groups_) < 6
    stated = clone(HYBRID).set_params(groups=hybrid.groups_).fit(X, y)
    assert_array_equal(hybrid.predict(X), stated.predict(X))


def test_the_groups_depend_on_neither_the_unit_nor_the_order_of_the_rows(rows):
    X, y = map(np.asarray, rows)
    order = np.random.default_rng(0).permutation(len(X))
    changed = clone(HYBRID).fit(3.6 * X[order], 3.6 * y[order])
    assert_allclose(changed.entropies_, clone(HYBRID).fit(X, y).entropies_)


def test_dropped_components_join_no_group_and_models_go_by_the_fastest_member(rows):
    models = {"fast": ELMRegressor(), "slow": Ridge()}
    hybrid = clone(HYBRID).set_params(estimator=models, drop=0, entropy_tolerance=9).fit(*rows)
    assert hybrid.groups_ == [[1, 2, 3, 4, 5]]
    assert [type(model) for model in hybrid.estimators_] == [ELMRegressor]


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"decomposer__n_lags": 1}, "keeps only one; set its n_lags"),
        ({"estimator": [Ridge()] * 6}, r"lists 6 models for \d components or groups, \[\[0\]"),
        ({"groups": "entropie"}, "'groups' parameter"),
    ],
)
def test_a_wrong_setting_is_named(rows, params, message):
    with pytest.raises(ValueError, match=message):
        clone(HYBRID).set_params(**params).fit(*rows)
