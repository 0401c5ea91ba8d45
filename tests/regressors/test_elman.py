from contextlib import nullcontext

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning

from skwind import ElmanRegressor
from skwind._utils.progress import shown_by
from skwind.optimize import GreyWolf
from skwind.regressors._elementary import tanh32
from skwind.regressors._elman_network import Network, PackLoss
from skwind.regressors._hidden_size import hidden_size

X = np.random.default_rng(0).random((600, 6))
SEARCH = {"n_channels": 2, "population_size": 20, "max_iter": 40, "random_state": 0}


class RandomSearch:
    """An optimiser with nothing but the three methods."""

    def start(self, lower, upper, n_evaluations):
        self.box, self.rng = (lower, upper), np.random.default_rng(0)

    def ask(self):
        return self.rng.uniform(*self.box, size=(7, len(self.box[0])))

    def tell(self, values):
        assert values.shape == (7,)


def test_predictions_follow_the_recurrence_channel_by_channel():
    rows = X * [1, 1, 1, 50, 50, 50]
    model = ElmanRegressor(4, n_channels=2, random_state=0).fit(rows, X[:, 0] * X[:, 5])
    hidden, output = model.weights_[:28].reshape(4, 7), model.weights_[28:]
    channels = [(c - c.mean()) / np.ptp(c) for c in (rows[:, :3], rows[:, 3:])]
    state = np.zeros(4)
    for step in range(3):
        state = np.tanh(hidden @ [channels[0][9, step], channels[1][9, step], 1, *state])
    y = X[:, 0] * X[:, 5]
    assert model.predict(rows)[9] == pytest.approx(output @ [1, *state] * y.std() + y.mean())


@pytest.mark.parametrize(("n_steps", "n_channels", "n_outputs"), [(1, 1, 1), (5, 3, 2)])
def test_the_gradient_matches_finite_differences(n_steps, n_channels, n_outputs):
    rng, network = np.random.default_rng(0), Network(n_channels, 4, n_outputs)
    data = rng.random((n_steps, n_channels, 1100)), rng.random((n_outputs, 1100))
    point, penalties = rng.normal(scale=0.5, size=network.size), rng.random(network.size)

    def loss(weights):
        return network.loss_and_gradient(weights, *data, penalties)

    steps = 1e-6 * np.eye(network.size)
    numeric = [(loss(point + step)[0] - loss(point - step)[0]) / 2e-6 for step in steps]
    assert_allclose(loss(point)[1], numeric, atol=1e-8)


def test_the_fast_tanh_is_accurate():
    x = np.r_[np.linspace(-9, 9, 2001), 1e30].astype(np.float32)
    assert_allclose([tanh32(value) for value in x], np.tanh(x), atol=1e-5)


@pytest.mark.parametrize("n_rows", [1, 128, 301])
@pytest.mark.parametrize("sizes", [(1, 1, 1, 1), (3, 6, 32, 1), (4, 2, 5, 3)])
def test_the_compiled_pack_loss_matches_numpy(n_rows, sizes):
    rng, network = np.random.default_rng(0), Network(*sizes[1:])
    inputs, targets = rng.random((*sizes[:2], n_rows)), rng.normal(size=(sizes[3], n_rows))
    pack = rng.uniform(-0.5, 0.5, (5, network.size))
    expected = [np.mean((network.predict(wolf, inputs) - targets) ** 2) for wolf in pack]
    assert_allclose(PackLoss(network, inputs, targets)(pack), expected, rtol=1e-4)


def test_remembers_what_the_newest_step_cannot_tell():
    """The parity of the two oldest of five bits needs both memory and a nonlinearity."""
    bits = np.random.default_rng(0).integers(2, size=(600, 5))
    y = bits[:, 0] ^ bits[:, 1]
    model = ElmanRegressor(random_state=0).fit(bits[:400], y[:400])
    assert model.score(bits[400:], y[400:]) > 0.98
    hidden, _ = Network(1, 8, 1).layers(model.weights_)
    hidden[:, 2:] = 0
    assert model.score(bits[400:], y[400:]) < 0.05


@pytest.mark.parametrize("solver", ["mgwo", "gwo"])
def test_wolves_learn_to_use_the_context(solver):
    y = X[:, 1] + X[:, 2]  # The newest step alone explains half.
    model = ElmanRegressor(solver=solver, n_channels=2, population_size=30, random_state=0)
    assert model.fit(X, y).score(X, y) > 0.75
    assert len(model.loss_curve_) == model.n_iter_ == 300
    assert (np.diff(model.loss_curve_) <= 0).all()
    assert model.loss_curve_[-1] == pytest.approx(1 - model.score(X, y), rel=1e-3)


def test_named_solvers_are_the_wolf_optimisers_whatever_the_threads():
    def weights(solver, **more):
        return ElmanRegressor(solver=solver, **SEARCH, **more).fit(X, X[:, 2]).weights_

    assert_array_equal(weights("mgwo"), weights(GreyWolf(20), n_jobs=2))
    assert_array_equal(weights("gwo"), weights(GreyWolf(20, modified=False)))
    assert not np.allclose(weights("gwo"), weights("mgwo"))


def test_any_optimiser_runs_on_a_copy_for_the_budget():
    optimizer = RandomSearch()
    model = ElmanRegressor(solver=optimizer, **SEARCH).fit(X, X[:, 2])
    assert not vars(optimizer)
    assert model.n_iter_ == np.ceil(20 * 40 / 7)
    assert model.score(X, X[:, 2]) > 0.2


@pytest.mark.parametrize("spoil", [lambda p: p[0], lambda p: p[:0], lambda p: p * np.nan])
def test_unusable_points_are_refused(spoil):
    class Faulty(RandomSearch):
        def ask(self):
            return spoil(super().ask())

    with pytest.raises(ValueError, match="must return finite points"):
        ElmanRegressor(solver=Faulty(), **SEARCH).fit(X, X[:, 2])


def test_a_search_reports_one_task():
    tasks, done = [], []

    def display(description, total):
        tasks.append(total)
        return nullcontext(done.append)

    with shown_by(display):
        ElmanRegressor(solver="mgwo", **SEARCH).fit(X, X[:, 2])
    assert tasks == [sum(done)] == [800]


def test_warns_when_training_falls_short():
    with pytest.warns(ConvergenceWarning, match="max_iter=2"):
        ElmanRegressor(max_iter=2, random_state=0).fit(X, X[:, 0])
    with pytest.warns(ConvergenceWarning, match="no better than a constant"):
        ElmanRegressor(solver="gwo", population_size=3, max_iter=1, random_state=0).fit(X, X[:, 0])


def test_rules_give_the_sizes_of_six_inputs():
    expected = {
        "arai": 21,
        "hunter": 63,
        "kanellopoulos": 12,
        "li": 3,
        "madhiarasan-bpn": 22,
        "madhiarasan-rbf": 13,
        "sheela": 5,
        "shibata": 2,
        "tamura": 5,
        "trenn": 3,
        "zhang": 9,
    }
    assert {rule: hidden_size(rule, 6, 1) for rule in expected} == expected
    assert ElmanRegressor("madhiarasan", n_channels=6, tol=0.5).fit(X, X[:, 0]).hidden_size_ == 32


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"hidden_size": "madhiarasan", "n_channels": 5}, "no meaning below 6 inputs"),
        ({"hidden_size": "hunter", "n_channels": 30}, "over 2048 units"),
        ({"n_channels": 4}, "equally long windows"),
    ],
)
def test_impossible_layouts_are_explained(parameters, message):
    with pytest.raises(ValueError, match=message):
        ElmanRegressor(**parameters).fit(np.tile(X, 5), X[:, 0])


def test_the_search_box_allows_a_memory_of_five_steps():
    model = ElmanRegressor(solver="mgwo", random_state=0)
    assert model.fit(X[:200], X[:200, 0]).score(X[200:], X[200:, 0]) > 0.8
