import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression
from sklearn.neighbors import KNeighborsRegressor
from sklearn.tree import DecisionTreeRegressor

from skwind import make_windows
from skwind._utils.stacking import posterior_weights
from skwind.compose import BlendRegressor, ResidualRegressor

RNG = np.random.default_rng(0)
X = RNG.normal(size=(400, 2))
Y = X[:, 0] + RNG.normal(size=400)


@given(st.integers(0, 1000), st.floats(0.05, 5))
def test_weights_minimise_the_documented_objective(seed, spread):
    rng = np.random.default_rng(seed)
    errors = rng.normal(size=(60, 1)) + rng.normal(size=(60, 4)) * rng.uniform(0.2, 2, 4)
    prior = rng.dirichlet(np.ones(4))
    best = errors[:, (errors**2).mean(axis=0).argmin()]
    memory = max(np.mean(best[1:] * best[:-1]) / np.mean(best**2), 0)

    def objective(w):
        evidence = 60 * (1 - memory) / (1 + memory) * np.mean((errors @ w) ** 2) / np.mean(best**2)
        return evidence + np.sum((w - prior) ** 2) / spread**2

    sums_to_one = {"type": "eq", "fun": lambda w: w.sum() - 1}
    oracle = minimize(objective, prior, bounds=[(0, 1)] * 4, constraints=sums_to_one, tol=1e-12)
    np.testing.assert_allclose(posterior_weights(errors, prior, spread), oracle.x, atol=1e-4)


def test_a_member_that_only_memorises_earns_little():
    blend = BlendRegressor({"line": LinearRegression(), "memory": KNeighborsRegressor(1)})
    assert blend.fit(X, Y).weights_["line"] > 0.75


def test_validation_is_on_the_newest_rows_after_a_gap():
    blend = BlendRegressor({"mean": DummyRegressor()}, gap=10).fit(X, np.arange(400.0))
    assert blend.validation_predictions_.tolist() == [np.arange(270).mean()] * 120
    assert blend.predict(X[:1]) == pytest.approx(199.5)


def test_members_correct_the_base_but_not_its_mean_error():
    base = DummyRegressor(strategy="constant", constant=2)
    blend = BlendRegressor({"line": LinearRegression()}, base=base).fit(X, 10 + X[:, 0])
    np.testing.assert_allclose(blend.predict(X), 2 + X[:, 0] - X[:, 0].mean())


def test_a_prior_must_name_members():
    with pytest.raises(ValueError, match="prior must"):
        BlendRegressor({"mean": DummyRegressor()}, prior={"line": 1}).fit(X, Y)


def test_a_residual_model_extrapolates_as_its_base_does():
    x = np.linspace(-1, 1, 101)[:, None]
    y = 3 * x[:, 0] + (np.abs(x[:, 0]) < 0.31)
    model = ResidualRegressor(LinearRegression(), DecisionTreeRegressor()).fit(x, y)
    assert model.predict([[0], [10]]) == pytest.approx([1, 30])


def test_the_gap_of_a_horizon_keeps_every_training_target_before_the_held_out_origins():
    rows, targets = make_windows(np.arange(420) / 10, 1, [1, 20])
    newest = DummyRegressor(strategy="quantile", quantile=1)
    blend = BlendRegressor({"newest": newest}, gap="horizon").fit(rows, targets)
    first_origin = rows[-len(blend.validation_predictions_), 0]
    np.testing.assert_allclose(blend.validation_predictions_, first_origin)


@pytest.mark.parametrize("base", [None, LinearRegression()])
def test_each_output_is_blended_as_it_would_be_alone_where_it_was_observed(base):
    targets = np.column_stack([Y, np.sign(X[:, 1])])
    targets[:280:2, 1] = np.nan
    members = {"line": LinearRegression(), "step": DecisionTreeRegressor(max_depth=1)}
    blend = BlendRegressor(members, base=base).fit(X, targets)
    for k, n_rows in enumerate([400, 260]):
        known = ~np.isnan(targets[:, k])
        alone = BlendRegressor(members, base=base, validation_fraction=120.5 / n_rows)
        alone.fit(X[known], targets[known, k])
        np.testing.assert_allclose(blend.predict(X)[:, k], alone.predict(X), atol=1e-9)
        assert blend.weights_["step"][k] == pytest.approx(alone.weights_["step"])
    assert blend.weights_["step"][1] > blend.weights_["step"][0]


def test_an_output_with_no_recent_targets_keeps_the_prior():
    targets = np.column_stack([Y, Y])
    targets[280:, 1] = np.nan
    blend = BlendRegressor({"line": LinearRegression(), "mean": DummyRegressor()}).fit(X, targets)
    assert blend.weights_["line"][0] > 0.7
    assert blend.weights_["line"][1] == 0.5
    assert np.isnan(blend.validation_predictions_).all(axis=0).tolist() == [False, True]
