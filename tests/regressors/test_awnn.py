import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LinearRegression
from sklearn.preprocessing import StandardScaler

from skwind import AWNNRegressor
from skwind.regressors._awnn import _Loss
from skwind.regressors._training import adaptive_descent

SOLVERS = ["lbfgs", "adaptive"]


@pytest.fixture(scope="module")
def surface():
    X = np.random.default_rng(0).uniform(-2, 2, (600, 2))
    return X, np.sin(2 * X[:, 0]) * np.cos(X[:, 1])


def test_predictions_follow_the_published_equations(surface):
    X, y = surface
    model = AWNNRegressor(random_state=0).fit(X, y)
    inputs = StandardScaler().fit_transform(X)
    u = (inputs[:, None] - model.translations_) / model.dilations_
    wavelons = np.prod((1 - u**2) * np.exp(-(u**2) / 2), axis=2)
    output = np.column_stack([wavelons, inputs, np.ones(len(X))]) @ model.output_weights_[0]
    assert_allclose(model.predict(X), output * y.std() + y.mean(), atol=1e-10)


@pytest.mark.parametrize(("n_features", "n_outputs"), [(1, 1), (4, 2)])
@pytest.mark.parametrize("on_a_zero", [False, True])
def test_the_gradient_matches_finite_differences(n_features, n_outputs, on_a_zero):
    rng = np.random.default_rng(0)
    X, Y = rng.normal(size=(300, n_features)), rng.normal(size=(300, n_outputs))
    loss = _Loss(X, Y, np.zeros((3, n_features)), np.ones((3, n_features)), alpha=0.7)
    point = rng.normal(scale=0.5, size=len(loss.start()))
    if on_a_zero:  # u is exactly 1 in the first input, so every wavelon is 0 and its slope is not.
        loss.layer[3], point[: 6 * n_features] = 1, 0
    steps = 1e-6 * np.eye(len(point))
    numeric = [(loss(point + step)[0] - loss(point - step)[0]) / 2e-6 for step in steps]
    assert_allclose(loss(point)[1], numeric, atol=1e-8)


@pytest.mark.filterwarnings("error")
def test_many_inputs_and_narrow_wavelets_do_not_overflow():
    X = np.random.default_rng(0).normal(size=(50, 300))
    loss = _Loss(X, X[:, :1], X[:2], np.full((2, 300), 1e-3), alpha=1)
    value, gradient = loss(loss.start() + 0.01)
    assert np.isfinite([value, *gradient]).all()


@pytest.mark.parametrize("solver", SOLVERS)
def test_trained_wavelets_beat_frozen_ones(surface, solver):
    X, y = surface
    frozen = AWNNRegressor(train_wavelets=False, random_state=0).fit(X[:400], y[:400])
    trained = AWNNRegressor(solver=solver, random_state=0).fit(X[:400], y[:400])
    assert trained.score(X[400:], y[400:]) > max(0.95, frozen.score(X[400:], y[400:]) + 0.05)
    assert (np.diff(trained.loss_curve_) <= 0).all()
    assert (trained.dilations_ > 0).all()


def test_frozen_wavelets_stay_on_their_training_rows(surface):
    model = AWNNRegressor(train_wavelets=False, random_state=0).fit(*surface)
    offsets = StandardScaler().fit_transform(surface[0])[:, None] - model.translations_
    assert_allclose(np.abs(offsets).sum(axis=2).min(axis=0), 0, atol=1e-12)


@pytest.mark.parametrize("alpha", [1e7, 1e20])
def test_a_large_penalty_leaves_the_direct_links(surface, alpha):
    X, y = surface
    expected = LinearRegression().fit(X, y).predict(X)
    assert_allclose(AWNNRegressor(alpha=alpha).fit(X, y).predict(X), expected, atol=1e-3)


@pytest.mark.parametrize("solver", SOLVERS)
def test_warns_when_stopped_early(surface, solver):
    with pytest.warns(ConvergenceWarning, match="max_iter=3"):
        assert AWNNRegressor(solver=solver, max_iter=3, random_state=0).fit(*surface).n_iter_ == 3


def test_adaptive_steps_worked_by_hand():
    tried = []

    def parabola(x):
        tried.append(x[0])
        return x[0] ** 2, 2 * x

    with pytest.warns(ConvergenceWarning):
        _, losses = adaptive_descent(
            parabola, np.ones(1), 3, 0, "parabola", learning_rate=1.5, momentum=0.5
        )
    # 1 - 1.5 * 2 is uphill and undone; 1 - 0.75 * 2 is kept; then -0.5 - 0.5 * 1.5 + 0.7875 * 1.
    assert_allclose(tried, [1, -2, -0.5, -0.4625])
    assert_allclose(losses, [1, 0.25, 0.4625**2])
