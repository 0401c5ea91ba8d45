import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge
from sklearn.preprocessing import MinMaxScaler

from skwind import ELMRegressor, make_windows


@pytest.mark.parametrize("alpha", [0, 0.1, 30])
def test_it_is_a_ridge_on_random_sigmoids(hourly, alpha):
    X, Y = make_windows(hourly["wind_speed"].to_numpy(), 5, [1, 2])
    drawn = np.random.RandomState(3).uniform(-1, 1, (30, 6))
    scaled = MinMaxScaler((-1, 1)).fit(X[:500]).transform(X)
    units = 1 / (1 + np.exp(-scaled @ drawn[:, :5].T - drawn[:, 5]))
    expected = Ridge(alpha, solver="svd").fit(units[:500], Y[:500]).predict(units[500:])
    found = ELMRegressor(30, alpha, 3).fit(X[:500], Y[:500]).predict(X[500:])
    assert_allclose(found, expected, atol=1e-7)


def test_as_many_units_as_rows_fit_any_targets():
    """Theorem 2.1 of Huang, Zhu and Siew."""
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(20, 4)), rng.normal(size=20)
    assert_allclose(ELMRegressor(20, 0, 0).fit(X, y).predict(X), y, atol=1e-8)
