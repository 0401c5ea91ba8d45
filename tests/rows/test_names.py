"""Row estimators on their own: what they read from names, and what they doubt."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skwind import (
    EMD,
    ARIMARegressor,
    DecompositionRegressor,
    ElmanRegressor,
    PACFLags,
    PersistenceRegressor,
    make_windows,
)
from skwind._rows.layout import Layout

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

MODELS = {
    "persistence": PersistenceRegressor(),
    "arima": ARIMARegressor((1, 0, 0)),
    "elman": ElmanRegressor(2, tol=0.05, random_state=0),
    "pacf": make_pipeline(PACFLags(), Ridge()),
    "emd": make_pipeline(EMD(2, n_lags=2), Ridge()),
    "hybrid": DecompositionRegressor(Ridge(), combine="sum"),
}
each_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


@pytest.fixture(scope="module")
def rows(speed):
    X, y = make_windows(speed, 12)
    return X, np.asarray(y)


def forecast(model, X, y):
    return clone(model).fit(X, y).predict(X)


@pytest.mark.parametrize(
    ("names", "window"),
    [
        ("temp lag1 lag2 lag3 rolling_mean_lag1_window_size3", [3, 2, 1]),
        ("lag_1 lag_2 _level_skforecast", [1, 0]),
        ("Lag2 Lag1 Lag24", [0, 1]),
        ("gust_lag_1 gust_lag_2 wind_speed_lag_1 wind_speed_lag_2", [3, 2]),
        ("lag_0__ws lag_1__ws lag_2__ws temp", [2, 1, 0]),
        ("temp lag_1__lag_0__ws lag_1__lag_1__ws lag_1__lag_2__ws", [3, 2, 1]),
        ("flag1 flag2 lagoon", []),
    ],
)
def test_the_window_is_read_from_other_libraries_names(names, window):
    assert Layout.from_names(names.split()).window() == window


@each_model
def test_named_lags_may_come_in_any_order(model, rows):
    X, y = rows
    named = pd.DataFrame(X, columns=[f"lag{k}" for k in range(12, 0, -1)])
    shuffled = named.sample(frac=1, axis=1, random_state=0)
    assert_allclose(forecast(model, shuffled, y), forecast(model, X, y))


@each_model
def test_lags_numbered_from_the_oldest_are_taken_in_their_order(model, rows):
    X, y = rows
    with pytest.warns(UserWarning, match="'lag0' is the newest lag, but the rows show"):
        got = forecast(model, pd.DataFrame(X).add_prefix("lag"), y)
    assert_allclose(got, forecast(model, X, y))


@each_model
def test_bare_lags_newest_first_are_doubted(model, rows):
    with pytest.warns(UserWarning, match="look reversed"):
        forecast(model, rows[0][:, ::-1], rows[1])


@each_model
def test_a_second_series_among_bare_lags_is_doubted(model, rows):
    X, y = rows
    with pytest.warns(UserWarning, match="columns|consecutive steps") as caught:
        forecast(model, np.hstack([X, np.roll(X, -250, axis=0)]), y)
    assert "first 12 of 24 columns" in str(caught[0].message)


def test_reversed_lags_are_doubted_where_the_oldest_is_most_like_the_target(speed):
    X, y = make_windows(speed + 8 * np.sin(np.arange(400) * np.pi / 12), 13, horizon=12)
    scaled = StandardScaler().fit_transform(X)
    assert 13 in PACFLags().fit(X, y).lags_
    assert 13 in PACFLags().fit(scaled, y).lags_
    with pytest.warns(UserWarning, match="look reversed"):
        PACFLags().fit(X[:, ::-1], y)


@pytest.mark.parametrize(
    "part",
    [np.s_[::-1, :], np.s_[::7, :], np.s_[:, [0, 1, 10, 11]]],
    ids=["rows newest first", "thinned rows", "selected lags"],
)
def test_sound_rows_raise_no_doubt(rows, part):
    X, y = rows[0][part], rows[1][part[0]]
    assert_allclose(forecast(PersistenceRegressor(), X, y), X[:, -1])
    assert_allclose(EMD(n_lags=1).fit_transform(X, y).sum(axis=1), X[:, -1])


def test_of_several_series_the_targets_name_picks_the_window(rows):
    X, y = rows
    names = ["mast_lag2", "mast_lag1", "hub_lag2", "hub_lag1"]
    table = pd.DataFrame(np.hstack([X[:, -2:] + 1, X[:, -2:]]), columns=names)
    assert_allclose(forecast(PersistenceRegressor(), table, pd.Series(y, name="hub")), X[:, -1])
    with pytest.warns(UserWarning, match="takes 'mast' for the one"):
        forecast(PersistenceRegressor(), table, y)


@pytest.mark.parametrize("name", ["persistence", "arima", "hybrid"])
def test_rows_and_targets_on_different_scales_are_doubted(name, rows):
    with pytest.warns(UserWarning, match="different scales"):
        forecast(make_pipeline(StandardScaler(), MODELS[name]), *rows)


@pytest.mark.parametrize("name", ["arima", "elman", "pacf", "emd"])
def test_a_named_extra_column_is_used_but_is_no_lag(name, rows):
    X, y = rows
    table = pd.DataFrame(X, columns=[f"lag{k}" for k in range(12, 0, -1)]).assign(model=100 * y)
    assert np.std(forecast(MODELS[name], table, y) - y) < 0.3


def test_a_selection_that_drops_the_names_is_doubted(speed):
    X, y = make_windows(speed, 4, horizon=6)
    named = pd.DataFrame(X[:, ::-1], columns=["lag1", "lag2", "lag3", "lag4"]).assign(
        other=speed.to_numpy()[:8:-1]
    )
    model = make_pipeline(PACFLags(max_lag=1), PersistenceRegressor())
    with pytest.warns(UserWarning, match="last column of X is not the newest lag"):
        model.fit(named, y)
    assert_allclose(model.set_output(transform="pandas").fit(named, y).predict(named), X[:, -1])
