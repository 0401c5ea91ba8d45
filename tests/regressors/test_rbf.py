import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Ridge
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.preprocessing import StandardScaler

from skwind import RBFNetworkRegressor

X = np.random.default_rng(0).uniform(-3, 3, (400, 2))


def test_is_a_ridge_on_gaussian_units():
    Y = np.sin(X)
    model = RBFNetworkRegressor(12, width=0.5, alpha=0.1, random_state=0).fit(X, Y)
    assert model.centers_.shape == (12, 2)
    assert model.width_ == pytest.approx(0.5 * np.sqrt(2))
    units = rbf_kernel(StandardScaler().fit_transform(X), model.centers_, gamma=1)
    assert_allclose(model.predict(X), Ridge(0.1).fit(units, Y).predict(units), atol=1e-9)


def test_the_automatic_width_follows_the_detail():
    x, new = X[:, :1], X[:, 1:]
    line = RBFNetworkRegressor(random_state=0).fit(x, x[:, 0])
    wiggle = RBFNetworkRegressor(random_state=0).fit(x, np.sin(6 * x[:, 0]))
    assert wiggle.width_ < line.width_
    assert wiggle.score(new, np.sin(6 * new[:, 0])) > 0.99


@pytest.mark.filterwarnings("error")
def test_takes_no_more_centres_than_distinct_rows():
    rows = np.tile(X[:4], (25, 1))
    model = RBFNetworkRegressor().fit(rows, rows[:, 0])
    assert len(model.centers_) == 4
    assert_allclose(model.predict(rows), rows[:, 0], atol=1e-3)


def test_warns_when_stopped_early():
    with pytest.warns(ConvergenceWarning, match="max_iter=1"):
        RBFNetworkRegressor(max_iter=1, random_state=0).fit(X, X[:, 0])
