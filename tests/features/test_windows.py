import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import LinearRegression

from skwind import make_windows


@given(st.integers(1, 20), st.integers(1, 9), st.integers(1, 30))
def test_each_target_lies_horizon_steps_after_its_row(window, horizon, n_rows):
    X, y = make_windows(np.arange(window + horizon + n_rows - 1), window, horizon)
    assert X.tolist() == [list(range(i, i + window)) for i in range(n_rows)]
    assert y.tolist() == (X[:, -1] + horizon).tolist()


def test_no_row_is_padded():
    model = LinearRegression(fit_intercept=False).fit(*make_windows([1, 1, 2, 3], window=2))
    assert model.predict([[2, 3]]) == pytest.approx([5])


def test_a_list_of_horizons_gives_a_column_each():
    X, y = make_windows(np.arange(8), 3, [1, 4])
    assert (X.tolist(), y.tolist()) == ([[0, 1, 2], [1, 2, 3]], [[3, 6], [4, 7]])


def test_rows_that_touch_a_gap_are_left_out():
    X, y = make_windows([0, 1, 2, np.nan, 4, 5, 6], 2)
    assert (X.tolist(), y.tolist()) == ([[0, 1], [4, 5]], [2, 6])


def test_rows_share_memory_with_each_other_but_not_with_the_input():
    speed = np.arange(50.0)
    X, _ = make_windows(speed, 10)
    assert np.shares_memory(X[0], X[1])
    assert not np.shares_memory(X, speed)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.ones(5), 5), "need 6 samples"),
        ((np.ones((5, 2)), 2), "one series"),
        ((np.ones(5), 0), "window must be"),
        ((np.ones(5), 2, 1.5), "horizon must be"),
        ((np.ones(5), 2, 10**9), "above the limit"),
        (([1, np.nan, 2, 3], 2), "holds a gap"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        make_windows(*arguments)
