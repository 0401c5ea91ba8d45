"""A forecaster's layout reaches a model wherever it sits."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.compose import ColumnTransformer, TransformedTargetRegressor, make_column_selector
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import StackingRegressor, VotingRegressor
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.multioutput import MultiOutputRegressor
from sklearn.pipeline import Pipeline, make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer

from skwind import ARIMARegressor, PACFLags, PersistenceRegressor, WindForecaster
from skwind.compose import BlendRegressor
from skwind.features import SelectColumns
from skwind.forecasting import make_recipe

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


class Column(RegressorMixin, BaseEstimator):
    """A user's regressor, which indexes its rows as an array."""

    def __init__(self, position=0):
        self.position = position

    def fit(self, X, y):
        self.mean_ = X[:, self.position].mean()
        return self

    def predict(self, X):
        return X[:, self.position]


def search(model, **settings):
    grid = {"model": [DummyRegressor(strategy="constant", constant=0), model]}
    pipeline = Pipeline([("model", LinearRegression())])
    return GridSearchCV(pipeline, grid, cv=TimeSeriesSplit(2), error_score="raise", **settings)


def after(*branches):
    return lambda model: make_pipeline(ColumnTransformer(list(branches)), model)


PLACES = {
    "pipeline": lambda model: make_pipeline("passthrough", make_pipeline(model)),
    "function": lambda model: make_pipeline(FunctionTransformer(np.positive), model),
    "grid": search,
    "grid in processes": lambda model: search(model, n_jobs=2),
    "names": after(("a", "passthrough", ["lag1", "lag2"])),
    "pattern": after(("a", "passthrough", make_column_selector("^lag"))),
    "selection": lambda model: make_pipeline(SelectColumns(slice(None, None, -1)), model),
    "union": lambda model: make_pipeline(make_union(SelectColumns(["window"])), model),
    "vote": lambda model: VotingRegressor([("a", model), ("b", make_pipeline(model))]),
    "stack": lambda model: StackingRegressor([("a", model)], Column()),
    "target": lambda model: TransformedTargetRegressor(model),
    "outputs": MultiOutputRegressor,
    "blend": lambda model: BlendRegressor({"a": model}),
}


def fitted(model, data, horizon=(3,), **settings):
    settings = {"window": 6, "features": ["channels", "calendar"]} | settings
    return WindForecaster(model, list(horizon), None, **settings).fit(data)


@pytest.fixture(scope="module")
def data(speed):
    return speed.to_frame().assign(pressure=1000 + np.cos(np.arange(400) / 9))


@pytest.mark.parametrize("place", PLACES)
def test_persistence_finds_the_newest_speed(place, data):
    forecaster = fitted(PLACES[place](PersistenceRegressor()), data)
    restored = pickle.loads(pickle.dumps(forecaster))
    assert restored.predict()["forecast"].item() == pytest.approx(data["wind_speed"].iloc[-1])


@pytest.mark.parametrize("place", ["pipeline", "grid", "vote", "stack", "target", "blend"])
def test_arima_finds_its_horizon_at_a_station_with_nightly_gaps(place, speed, monkeypatch):
    horizons, original = set(), ARIMARegressor.predict

    def predict(self, X):
        horizons.add(self.horizon_)
        return original(self, X)

    monkeypatch.setattr(ARIMARegressor, "predict", predict)
    days = speed.where(speed.index.hour < 16)
    fitted(PLACES[place](ARIMARegressor((1, 0, 0))), days, [5], features=[]).predict()
    assert horizons == {5}


def test_a_branch_is_told_about_its_own_columns(data):
    branch = ("own", PACFLags(max_lag=1), ["lag1", "channel_pressure_lag1", "lag2"])
    forecaster = fitted(after(branch)(Column(0)), data)
    assert forecaster.predict()["forecast"].item() == data["wind_speed"].iloc[-1]
    with pytest.raises(ValueError, match="no column 'lag7'"):
        fitted(after(("a", "passthrough", ["lag7"]))(Column()), data)


@pytest.mark.parametrize("place", ["pipeline", "function", "grid", "vote", "blend"])
def test_a_users_regressor_gets_an_array(place, data):
    forecast = fitted(PLACES[place](Column(4)), data).predict()["forecast"]
    assert forecast.item() == pytest.approx(data["wind_speed"].iloc[-2])


def test_a_step_that_hides_the_columns_is_reported(data):
    model = make_pipeline(FunctionTransformer(lambda X: X[:, :6]), PersistenceRegressor())
    with pytest.warns(UserWarning, match="cannot tell lags .* after FunctionTransformer"):
        fitted(model, data)


@pytest.mark.parametrize("name", ["ridge", "arima", "emd-ridge", "auto"])
def test_a_made_recipe_forecasts_as_the_named_one(name, data):
    features = ["means", "weather", "calendar"]
    settings = {"features": features, "window": 24, "strategy": "direct"}
    named, made = (fitted(model, data, **settings) for model in (name, make_recipe(name)))
    assert_allclose(made.predict(), named.predict(), atol=0.1 if name == "auto" else 1e-9)


def test_the_users_own_model_is_told_nothing(data):
    model = make_pipeline(PersistenceRegressor())
    fitted(model, data)
    assert model.fit([[1, 2, 3]], [4]).predict([[5, 6, 7]]) == 7
