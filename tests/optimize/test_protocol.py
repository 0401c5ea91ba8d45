"""What every optimiser promises, whatever its moves."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from skwind.optimize import FruitFly, GreyWolf, Optimizer, TabuSearch

pytestmark = pytest.mark.parametrize(
    "template",
    [TabuSearch(), GreyWolf(), GreyWolf(modified=False), FruitFly()],
    ids=repr,
)


def seeded(template, seed=0):
    return clone(template).set_params(random_state=seed)


def sphere(points):
    return ((points - 0.3) ** 2).sum(axis=1)


def run(optimizer, loss, lower, upper, budget):
    optimizer.start(lower, upper, budget)
    asked = []
    while sum(map(len, asked)) < budget:
        asked.append(optimizer.ask())
        optimizer.tell(loss(asked[-1]))
    return np.vstack(asked)


@given(
    box=st.lists(st.tuples(st.floats(-1e6, 1e6), st.floats(0, 1e6)), min_size=1, max_size=4),
    budget=st.integers(1, 70),
    seed=st.integers(0, 99),
)
def test_spends_the_budget_inside_the_box_and_keeps_the_best(template, box, budget, seed):
    lower, width = np.transpose(box)
    optimizer = seeded(template, seed)
    points = run(optimizer, sphere, lower, lower + width, budget)
    assert points.shape == (budget, len(box))
    assert ((lower <= points) & (points <= lower + width)).all()
    assert optimizer.best_value_ == sphere(points).min()
    assert_array_equal(optimizer.best_x_, points[sphere(points).argmin()])


def test_beats_uniform_sampling_on_a_sphere(template):
    found = [
        sphere(run(seeded(template, s), sphere, [-1] * 4, [1] * 4, 200)).min() for s in range(5)
    ]
    sampled = sphere(np.random.default_rng(0).uniform(-1, 1, (200, 4))).min()
    assert np.median(found) < sampled / 5


def test_steps_do_not_depend_on_the_origin_or_units(template):
    plain = run(seeded(template), sphere, [-1, -1], [1, 1], 60)
    moved = run(seeded(template), lambda x: sphere((x - 1000) / 50), [950, 950], [1050, 1050], 60)
    assert_allclose((moved - 1000) / 50, plain, atol=1e-12)


def test_start_forgets_the_earlier_run(template):
    used = seeded(template)
    run(used, lambda x: -1 - sphere(x), [0] * 3, [9] * 3, 40)
    used.start([0], [1], 5)
    used.ask()
    again, fresh, other = (
        run(optimizer, sphere, [0, 0], [1, 1], 50)
        for optimizer in (used, seeded(template), seeded(template, 1))
    )
    assert_array_equal(again, fresh)
    assert not np.array_equal(fresh, other)


def test_nan_is_the_worst_loss(template):
    def undefined_on_the_right(worst):
        return lambda x: np.where(x[:, 0] > 0, worst, sphere(x))

    optimizer = seeded(template)
    with_nan = run(optimizer, undefined_on_the_right(np.nan), [-1], [1], 60)
    assert -0.1 < optimizer.best_x_[0] <= 0
    assert_array_equal(with_nan, run(optimizer, undefined_on_the_right(np.inf), [-1], [1], 60))


def test_carries_on_when_every_loss_is_nan(template):
    optimizer = seeded(template)
    points = run(optimizer, lambda x: np.full(len(x), np.nan), [0, 0], [1, 1], 40)
    assert np.isfinite(points).all()
    assert optimizer.best_value_ == np.inf


def test_the_caller_may_scribble_on_a_batch_and_ask_again(template):
    optimizer = seeded(template)
    optimizer.start([0], [1], 20)
    points = optimizer.ask()
    original = points.copy()
    points[:] = 7
    assert_array_equal(optimizer.ask(), original)


def test_learns_from_moved_points(template):
    optimizer = seeded(template)
    optimizer.start([0], [10], 20)
    moved = np.floor(optimizer.ask())
    optimizer.tell(sphere(moved), moved)
    assert_allclose(optimizer.best_x_, moved.min(axis=0), atol=1e-12)


def test_a_pickled_run_continues_alike(template):
    optimizer = seeded(template)
    optimizer.start([0], [1], 30)
    optimizer.tell(sphere(optimizer.ask()))
    assert_array_equal(pickle.loads(pickle.dumps(optimizer)).ask(), optimizer.ask())


def test_is_an_optimizer_with_a_readable_repr(template):
    assert isinstance(template, Optimizer)
    assert not isinstance(object(), Optimizer)
    assert repr(seeded(template)).endswith("random_state=0)")


@pytest.mark.parametrize(
    ("lower", "upper", "budget", "message"),
    [
        ([0, 0], [1], 5, "one bound per dimension"),
        ([], [], 5, "one bound per dimension"),
        ([1], [0], 5, "empty or unbounded"),
        ([0], [np.inf], 5, "empty or unbounded"),
        ([np.nan], [1], 5, "empty or unbounded"),
        ([0], [1], 0, "n_evaluations"),
    ],
)
def test_refuses_a_bad_box_or_budget(template, lower, upper, budget, message):
    with pytest.raises(ValueError, match=message):
        seeded(template).start(lower, upper, budget)


def test_refuses_calls_out_of_turn_and_loses_nothing(template):
    optimizer = seeded(template)
    with pytest.raises(ValueError, match="call start"):
        optimizer.ask()
    optimizer.start([0], [1], 2)
    with pytest.raises(ValueError, match="call ask"):
        optimizer.tell([1, 2])
    optimizer.ask()
    with pytest.raises(ValueError, match="one per point"):
        optimizer.tell([1, 2, 3])
    with pytest.raises(ValueError, match="inside the box"):
        optimizer.tell([1, 2], [[0.5], [3]])
    optimizer.tell([1, 2])
    assert optimizer.best_value_ == 1
    with pytest.raises(ValueError, match="spent"):
        optimizer.ask()
