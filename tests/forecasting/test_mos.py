"""The MOS against distortions that are known, and against scikit-learn's own models."""

import numpy as np
import pytest
from scipy.optimize import minimize
from sklearn.ensemble import ExtraTreesRegressor

from skwind._utils.estimators import default_ridge
from skwind.forecasting._nwp.mos import MOS, _leaf_spread, _prior
from skwind.forecasting._nwp.site_mos import PredictorFiller

pytestmark = pytest.mark.filterwarnings("error")
N_ROWS = 801
TIMES = np.arange(N_ROWS)


def site_speed(X):
    """A site that is sheltered from one side, and where light winds do not arrive."""
    return np.maximum(X[:, 0] - 3, 0) * np.where(X[:, 1] > 0, 1.2, 0.6)


def modelled(n_rows, seed):
    rng = np.random.default_rng(seed)
    return np.c_[rng.uniform(0, 15, n_rows), rng.uniform(-1, 1, (n_rows, 2))]


def rms(errors):
    return np.sqrt(np.mean(errors**2))


@pytest.fixture(scope="module")
def distorted():
    X = modelled(N_ROWS, 0)
    y = site_speed(X) + np.random.default_rng(1).normal(0, 0.5, N_ROWS)
    return X, y, MOS(0).fit(X, y, TIMES, 1, 2)


@pytest.fixture(scope="module")
def linear():
    """So few rows that the ridge serves alone. Four folds start at 0, 50, 100 and 150."""
    X = modelled(201, 0)
    y = 2 + 0.7 * X[:, 0] + np.random.default_rng(1).normal(0, 0.3, 201)
    return X, y, MOS(0).fit(X, y, TIMES[:201], 1, 2)


def test_it_recovers_a_known_distortion(distorted):
    X, y, mos = distorted
    new = modelled(500, 2)
    error = rms(mos.predict(new, N_ROWS + np.arange(500))[0] - site_speed(new))
    assert error < 0.7
    assert error < 0.55 * rms(default_ridge().fit(X, y).predict(new) - site_speed(new))


def test_with_few_rows_it_recovers_a_line(linear):
    mos, new = linear[2], modelled(50, 2)
    expected, spread = mos.predict(new, np.full(50, 300))
    np.testing.assert_allclose(expected, 2 + 0.7 * new[:, 0], atol=0.15)
    assert mos.weights_ == {"linear": 1}
    assert not spread.any()


def test_a_training_time_is_served_by_the_other_folds_and_any_other_by_all(linear):
    X, y, mos = linear
    for fold in np.split(TIMES[:201], [50, 100, 150]):
        others = default_ridge().fit(np.delete(X, fold, axis=0), np.delete(y, fold))
        np.testing.assert_allclose(mos.predict(X[fold], fold)[0], others.predict(X[fold]))
    whole = default_ridge().fit(X, y).predict(X[:2])
    np.testing.assert_allclose(mos.predict(X[:2], np.array([-1, 201]))[0], whole)


def test_the_flexible_members_do_not_recall_the_noise_of_a_training_time(distorted):
    X, y, mos = distorted
    noise = y - site_speed(X)

    def recall(times):
        return np.corrcoef(mos.predict(X, times)[0] - site_speed(X), noise)[0, 1]

    assert abs(recall(TIMES)) < 0.1 < recall(TIMES + N_ROWS)


def test_without_the_early_folds_the_last_and_later_times_stay_the_same(linear):
    X, _, mos = linear
    lean, times = mos.without_early_folds(), 150 + TIMES[:201]
    np.testing.assert_array_equal(lean.predict(X, times), mos.predict(X, times))
    np.testing.assert_array_equal(lean.predict(X, TIMES[:201] % 150), mos.predict(X, times + 99))
    assert (mos.predict(X[:50], TIMES[:50])[0] != lean.predict(X[:50], TIMES[:50])[0]).all()


def test_the_weights_minimise_the_out_of_fold_error_near_the_prior(distorted):
    X, y, mos = distorted
    members = mos._by_member(X, TIMES)[0]
    errors, prior = members - y[:, None], np.array([0, 0, 1, 1, 1]) / 3
    best = errors[:, np.argmin((errors**2).mean(axis=0))]
    echo = max(np.mean(best[1:] * best[:-1]) / np.mean(best**2), 0)
    n_independent = N_ROWS * (1 - echo) / (1 + echo)

    def cost(w):
        misfit = n_independent * np.mean((errors @ w) ** 2) / np.mean(best**2)
        return (misfit + np.sum((w - prior) ** 2) / 0.07**2) / N_ROWS

    sums_to_one = {"type": "eq", "fun": lambda w: w.sum() - 1}
    found = minimize(cost, prior, bounds=[(0, 1)] * 5, constraints=sums_to_one, tol=1e-12).x
    assert list(mos.weights_) == ["linear", "curve", "kernel", "boosting", "trees"]
    np.testing.assert_allclose(list(mos.weights_.values()), found, atol=1e-4)
    np.testing.assert_allclose(mos.predict(X, TIMES)[0], members @ found, atol=1e-3)


@pytest.mark.parametrize(("years", "low", "high"), [(0.2, 0.2, 0.4), (1.5, 0, 0.1)])
def test_a_plain_curve_stands_in_for_the_seasons_not_yet_seen(years, low, high):
    rng = np.random.default_rng(0)
    X = np.c_[rng.normal(size=(600, 2)), np.ones(600)]
    y = X[:, 0] + rng.normal(0, 2, 600)
    assert low <= MOS(0).fit(X, y, np.arange(600), 1, years).weights_["curve"] <= high


@pytest.mark.parametrize(("years", "curve"), [(0, 1 / 3), (0.5, 0.2), (1, 0), (3, 0)])
def test_the_curve_loses_its_prior_within_a_year(years, curve):
    prior = _prior(["linear", "curve", "kernel", "boosting", "trees"], years)
    np.testing.assert_allclose(prior, [0, curve, *[(1 - curve) / 3] * 3])


def test_the_spread_is_that_of_the_targets_pooled_from_a_rows_leaves(distorted):
    X, y, _ = distorted
    forest = ExtraTreesRegressor(5, min_samples_leaf=10, random_state=0).fit(X, y)
    leaves = forest.apply(X)
    for row, spread in enumerate(_leaf_spread(forest, X[:10])):
        shares_leaf = leaves == leaves[row]
        weights = (shares_leaf / shares_leaf.sum(axis=0)).sum(axis=1)
        assert spread == pytest.approx(np.sqrt(np.cov(y, aweights=weights, ddof=0)))


def test_predictors_are_clipped_and_a_neighbour_is_filled_from_the_site():
    own = np.linspace(0, 20, 201)
    filler = PredictorFiller(n_own=1).fit(np.c_[own, 2 * own, 5 - own])
    X = np.array([[4, np.nan, np.nan], [np.nan, 7, 1], [99, -99, 1]])
    np.testing.assert_allclose(
        filler.transform(X), [[4, 8, 1], [10, 7, 1], [25, -10, 1]], atol=0.01
    )
