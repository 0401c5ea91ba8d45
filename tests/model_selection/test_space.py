import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.linear_model import Ridge
from sklearn.model_selection import ParameterGrid

from skwind.model_selection._space import SearchSpace


def take(distributions, points):
    space = SearchSpace(distributions, len(points), np.random.RandomState(0))
    points = np.broadcast_to(np.reshape(points, (-1, 1)), (len(points), space.n_dimensions))
    return space.take(points)[0]


def values(distribution, points):
    return [candidate["a"] for candidate in take({"a": distribution}, points)]


def test_a_log_uniform_axis_is_logarithmic():
    found = values(stats.loguniform(1e-2, 1e2), [0, 0.25, 0.5, 1])
    assert found == pytest.approx([1e-2, 1e-1, 1, 1e2], rel=1e-3)


def test_the_faces_give_finite_values_inside_the_support():
    assert np.isfinite(values(stats.norm(), [0, 1])).all()
    low, high = values(stats.uniform(0, 4), [0, 1])
    assert 0 < low < high < 4


def test_discrete_distributions_keep_their_type_and_reach_both_ends():
    found = values(stats.randint(1, 10), [0, 1])
    assert found == [1, 9]
    assert {type(value) for value in found} == {int}
    assert values(stats.rv_discrete(values=([0.1, 0.5], [0.5, 0.5])), [0, 1]) == [0.1, 0.5]


def test_numbers_are_laid_out_in_order_and_other_values_as_given():
    assert values([10, 0.1, 1], [0, 0.5, 1]) == [0.1, 1, 10]
    assert values(["z", None, 3], [0, 0.5, 1]) == ["z", None, 3]
    assert values(range(10**12), [0.5]) == [5 * 10**11]


def test_an_object_with_only_rvs_is_sampled():
    class Layers:
        def rvs(self, random_state):
            return (8,) * random_state.randint(1, 4)

    assert sorted(values(Layers(), [0.5] * 9)) == [(8,), (8, 8), (8, 8, 8)]


@pytest.mark.parametrize(
    ("choices", "n_distinct"),
    [
        ([1, 1, np.int64(1)], 1),
        ([1, 1.0, True, "1"], 4),
        ([np.nan, float("nan"), None], 2),
        ([{0: 1}, {0: 1}, {0: 2}], 2),
        ([Ridge(), Ridge(), Ridge(alpha=2)], 2),
        ([lambda x: x, lambda x: -x], 2),
        (np.eye(3), 3),
        (stats.randint(0, 5), 5),
        (stats.bernoulli(0.001), 2),
    ],
)
def test_equal_settings_count_once(choices, n_distinct):
    assert len(values(choices, [0.5] * 8)) == n_distinct


def test_a_repeated_point_moves_to_a_setting_nearby():
    first, *others = values(range(100), [0.5] * 4)
    assert first == 50
    assert all(0 < abs(value - 50) <= 10 for value in others)


def test_one_huge_dict_among_many_small_ones_is_found():
    found = take([{"a": [0]}] * 200 + [{"a": range(1, 10**12)}] + [{"a": [0]}] * 200, [0] * 5)
    assert len({setting["a"] for setting in found}) == 5


grid = st.dictionaries(st.sampled_from("abc"), st.lists(st.integers(0, 4), min_size=1, max_size=4))


@given(st.lists(grid, min_size=1, max_size=3), st.floats(0, 1))
def test_a_finite_space_gives_every_setting_exactly_once(grids, position):
    expected = {tuple(sorted(setting.items())) for setting in ParameterGrid(grids)}
    found = take(grids, [position] * (len(expected) + 2))
    assert sorted(tuple(setting.items()) for setting in found) == sorted(expected)


@pytest.mark.parametrize(
    ("distributions", "error", "message"),
    [
        ([], ValueError, "empty list"),
        ({"a": []}, ValueError, "non-empty"),
        ({"a": 3}, TypeError, "not iterable"),
        ({"a": "rbf"}, TypeError, "needs to be a list"),
        ([["a"]], TypeError, "not a dict"),
    ],
)
def test_a_malformed_space_is_refused(distributions, error, message):
    with pytest.raises(error, match=message):
        take(distributions, [0.5])
