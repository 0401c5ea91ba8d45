"""Single steps worked by hand, with the random numbers chosen."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skwind.optimize import FruitFly, GreyWolf, TabuSearch


def place(optimizer, points, losses):
    """Answer the next batch with these one-dimensional points and their losses."""
    optimizer.ask()
    optimizer.tell(losses, np.reshape(points, (-1, 1)))


def ask_with_draws(optimizer, draws):
    """Ask, with `draws` in place of every uniform or normal sample."""

    def fixed(shape):
        return np.broadcast_to(np.reshape(draws, (-1,) + (1,) * (len(shape) - 1)), shape)

    generator = optimizer._rng
    optimizer._rng = SimpleNamespace(random=fixed, standard_normal=fixed)
    points = optimizer.ask().ravel()
    optimizer._rng = generator
    return points


def pack_of_four(modified, budget=8):
    """Leaders at 1, 2 and 3, and the worst wolf at -4."""
    pack = GreyWolf(4, modified=modified, random_state=0)
    pack.start([-10], [10], budget)
    place(pack, [1, 2, 3, -4], [0.1, 0.2, 0.3, 0.9])
    return pack


def test_grey_wolf_step():
    # Half the budget is spent, so u = 1. r1 = 0.75 and r2 = 0.25 give H = 0.5 and G = 0.5.
    # G * leaders = 0.5, 1, 1.5. The wolf at 1 has distances 0.5, 0, 0.5, and the others have
    # means 1, 2 and 5. Each goes to the leaders' mean, 2, less H times its mean distance.
    step = ask_with_draws(pack_of_four(modified=False), [0.75, 0.25])
    assert_allclose(step, [2 - 1 / 6, 1.5, 1, -0.5])


def test_modified_grey_wolf_step():
    # As above, but P + P_worst = -3, -2, -1, -8, so the mean distances are 4, 3, 2 and 9.
    step = ask_with_draws(pack_of_four(modified=True), [0.75, 0.25])
    assert_allclose(step, [0, 0.5, 1, -2.5], atol=1e-12)


def test_a_wolf_stepping_outside_is_clipped():
    # r1 = 0 and r2 = 1 give H = -1 and G = 2: mean distances 7, 6, 5 and 12, added to 2.
    assert_allclose(ask_with_draws(pack_of_four(modified=True), [0, 1]), [9, 8, 7, 10])


def test_the_leaders_are_the_best_so_far():
    pack = pack_of_four(modified=True, budget=12)
    place(pack, [9, -9, 6, -6], [5, 5, 0.15, np.nan])
    # r1 = 0.5 gives H = 0, so all go to the mean of the leaders: 1 and 2 from before, and 6.
    assert_allclose(ask_with_draws(pack, [0.5, 0.5]), [3, 3, 3, 3])


def test_fruit_fly_step():
    swarm = FruitFly(3, radius=0.5, random_state=0)
    swarm.start([0], [10], 6)
    place(swarm, [1, 4, 9], [3, 1, 2])
    # Half the budget is spent: the radius is 0.5 * 10 * sqrt(1 / 50) = 1 / sqrt(2), around 4.
    radius = 2**-0.5
    assert_allclose(ask_with_draws(swarm, [0, 0.5, 0.75]), [4 - radius, 4, 4 + radius / 2])


@pytest.mark.parametrize(("loss", "location"), [(0.5, 6), (1.5, 4)])
def test_the_swarm_moves_only_to_a_better_fly(loss, location):
    swarm = FruitFly(3, random_state=0)
    swarm.start([0], [10], 9)
    place(swarm, [1, 4, 9], [3, 1, 2])
    place(swarm, [3, 5, 6], [7, 7, loss])
    assert_allclose(ask_with_draws(swarm, 0.5), location)


def tabu_at_40(**settings):
    """On [0, 100], 30 of 100 evaluations are spent left of 50. The best is 40, with loss 1."""
    search = TabuSearch(3, step_size=0.1, random_state=0, **settings)
    search.start([0], [100], 100)
    place(search, [40, *np.linspace(0, 49, 29)], [1] + [9] * 29)
    return search


def current_point(search):
    return ask_with_draws(search, 0)[0]


def test_tabu_step():
    # The step is 0.1 * 100 * 0.1 ** (30 / 100) = 5.012, so (37.494, 42.506) is tabu.
    search = tabu_at_40()
    assert_allclose(ask_with_draws(search, [0.25, -1, 2]), [41.253, 34.988, 50.024], atol=1e-3)
    # The first neighbour is the best of the three but tabu, so the search goes uphill to the third.
    search.tell([2, 4, 3])
    assert current_point(search) == pytest.approx(50.024, abs=1e-3)
    assert search.best_x_ == pytest.approx(40)


def test_aspiration_admits_a_tabu_point_that_is_the_best_so_far():
    search = tabu_at_40()
    place(search, [41, 35, 50], [0.5, 4, 3])
    assert current_point(search) == pytest.approx(41)


def test_tabu_search_stays_when_no_neighbour_is_admissible():
    search = tabu_at_40()
    place(search, [41, 39, 70], [2, 2, np.nan])
    assert current_point(search) == pytest.approx(40)


@pytest.mark.parametrize(("tabu_size", "destination"), [(1, 41), (2, 60)])
def test_a_point_leaves_the_tabu_list(tabu_size, destination):
    search = tabu_at_40(tabu_size=tabu_size)
    place(search, [50, 20, 10], [3, 9, 9])
    place(search, [41, 60, 10], [2, 3, 9])
    assert current_point(search) == pytest.approx(destination)


def test_a_stalled_search_jumps_to_untried_ground_and_carries_on_from_there():
    search = tabu_at_40(patience=2)
    place(search, [30, 20, 10], [3, 9, 9])
    place(search, [55, 20, 10], [3, 9, 9])
    jump = search.ask().ravel()
    assert sorted(jump // 12.5) == [5, 6, 7]  # the three eighths of the box that were never tried
    search.tell([8, 7, 8])
    assert_allclose(ask_with_draws(search, 0), jump[1])


def test_tabu_search_ends_around_the_best_point():
    search = tabu_at_40(patience=99)
    for _ in range(9):
        place(search, [70, 80, 90], [3, 4, 5])
    assert current_point(search) > 60
    place(search, [70, 80, 90], [3, 4, 5])
    assert current_point(search) == pytest.approx(40)


@pytest.mark.parametrize(
    "optimizer", [GreyWolf(2), FruitFly(radius=0), TabuSearch(n_neighbors=0)], ids=repr
)
def test_bad_settings_are_refused_at_start(optimizer):
    with pytest.raises(ValueError, match=f"parameter of {type(optimizer).__name__}"):
        optimizer.start([0], [1], 10)
