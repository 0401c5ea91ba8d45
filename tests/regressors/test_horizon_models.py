"""The regressors of many horizons, against scikit-learn and theory."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from sklearn.linear_model import Ridge

from skwind import make_windows
from skwind._rows.binding import bind
from skwind._rows.layout import PREVIEW, STATE, Column, Layout
from skwind.regressors import HorizonForest, HorizonRidge, ReversionRegressor

RNG = np.random.default_rng(0)
X = RNG.normal(3, 1, size=(600, 3))
WHOLE = X @ RNG.normal(size=(3, 3)) + RNG.normal(5, 1, size=(600, 3))
HOLED = np.where(RNG.random((600, 3)) < [0, 0.2, 0.8], np.nan, WHOLE)


def autoregression(memory, n):
    return lfilter([1], [1, -memory], np.random.default_rng(1).normal(size=n))


@pytest.mark.parametrize("fit_intercept", [True, False])
def test_each_horizon_is_a_ridge_on_its_observed_rows(fit_intercept):
    got = HorizonRidge(30.0, growth=0, fit_intercept=fit_intercept).fit(X, HOLED).predict(X)
    for k, known in enumerate(~np.isnan(HOLED).T):
        ridge = Ridge(30.0, fit_intercept=fit_intercept).fit(X[known], HOLED[known, k])
        assert_allclose(got[:, k], ridge.predict(X))


@pytest.mark.parametrize("growth", [0.5, 1])
def test_the_penalty_grows_with_the_autocorrelation_time(growth):
    targets = np.column_stack([autoregression(memory, 40_000) for memory in (0, 0.8)])
    ridge = HorizonRidge(2.0, growth).fit(np.ones((40_000, 1)), targets)
    assert_allclose(ridge.alpha_, 2 * np.array([1, 1.8 / 0.2]) ** growth, rtol=0.12)


@pytest.mark.parametrize("n_bands", [1, 3])
def test_the_forest_finds_a_step_at_every_horizon_despite_missing_targets(n_bands):
    rng = np.random.default_rng(2)
    rows = rng.integers(2, size=(4000, 1))
    targets = np.where(rng.random((4000, 3)) < [0, 0.2, 0.6], np.nan, 5 + rows * [1, -10, 100])
    forest = HorizonForest(10, n_bands=n_bands, random_state=0).fit(rows, targets)
    assert_allclose((forest.predict([[0], [1]]) - 5) / [1, -10, 100], [[0] * 3, [1] * 3], atol=0.05)


def test_the_forests_bands_follow_the_stated_steps():
    rows, targets = make_windows(autoregression(0.5, 200), 2, [1, 2, 3, 40])
    bands = HorizonForest(2, n_bands=2).fit(rows, targets).bands_
    assert [band.tolist() for band in bands] == [[0, 1, 2], [3]]


def test_without_a_level_reversion_is_a_ridge_on_standardised_lags():
    model = ReversionRegressor(7.0, state_penalty=0).fit(X, HOLED)
    for k, known in enumerate(~np.isnan(HOLED).T):
        scaled = X / X[known].std(axis=0)
        ridge = Ridge(7.0).fit(scaled[known], HOLED[known, k])
        assert_allclose(model.predict(X)[:, k], ridge.predict(scaled))


def test_departures_decay_to_the_level_and_a_preview_serves_its_own_step():
    departure = autoregression(0.8, 20_003)
    level = np.linspace(5, 15, 20_000)
    targets = level[:, None] + np.column_stack([departure[1:-2], departure[3:]])
    columns = (
        Column("level"),
        Column("now", roles=(STATE,)),
        Column("run", step=3, roles=(PREVIEW,)),
    )
    model = bind(ReversionRegressor(1e-3, state_penalty=1), Layout(columns, (1, 3)))
    model.fit(np.column_stack([level, departure[:-3], targets[:, 1]]), targets)
    assert_allclose(model.coef_, [[1, 0.8, 0], [0, 0, 1]], atol=0.02)
    assert model.intercept_[0] == 0


@pytest.mark.parametrize("model", [HorizonRidge, HorizonForest, ReversionRegressor])
def test_a_horizon_that_was_never_observed_is_refused(model):
    with pytest.raises(ValueError, match="NaN in every row"):
        model().fit(X, WHOLE * [1, np.nan, 1])
