"""A forecaster's layout reaches a model wherever it sits."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.compose import ColumnTransformer, TransformedTargetRegressor, make_column_selector
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import BaggingRegressor, StackingRegressor, VotingRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.multioutput import MultiOutputRegressor
from sklearn.pipeline import Pipeline, make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer

from skwind import EMD, ARIMARegressor, PACFLags, PersistenceRegressor, WindForecaster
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
    "array of candidates": lambda model: GridSearchCV(
        Pipeline([("model", LinearRegression())]), {"model": np.array([model], dtype=object)}, cv=2
    ),
    "branch without names": after(("a", FunctionTransformer(np.positive), ["lag1", "lag2"])),
    "own format of names": lambda model: make_pipeline(
        ColumnTransformer(
            [("a", "passthrough", ["lag1"])],
            remainder="passthrough",
            verbose_feature_names_out="{feature_name}_{transformer_name}",
        ),
        model,
    ),
    "pandas output": lambda model: make_pipeline(
        SimpleImputer(), ColumnTransformer([("a", SimpleImputer(), ["lag1", "lag2"])]), model
    ).set_output(transform="pandas"),
    "frozen": lambda model: VotingRegressor(
        [("a", model), ("b", FrozenEstimator(Column().fit(np.ones((1, 1)), None)))], weights=[1, 0]
    ),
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


@pytest.mark.parametrize("draw", [{"max_features": 0.5}, {"bootstrap_features": True}])
def test_columns_drawn_at_random_are_reported(draw, speed):
    with pytest.warns(UserWarning, match="lags") as caught:
        fitted(BaggingRegressor(PersistenceRegressor(), 2, **draw), speed, features=[])
    assert "after BaggingRegressor" in str(caught[0].message)


def test_another_series_may_be_decomposed_but_is_not_forecast_in_silence(data):
    data = data.assign(temperature=data["wind_speed"].to_numpy()[::-1]).drop(columns="pressure")
    lags = [f"channel_temperature_lag{k}" for k in range(1, 7)]
    forecast = fitted(after(("a", EMD(1, n_lags=1), lags))(Column(1)), data).predict()["forecast"]
    assert forecast.item() == pytest.approx(EMD(1).decompose(data["temperature"][-6:])[1, -1])
    with pytest.warns(UserWarning, match="no lag of the target"):
        fitted(make_pipeline(SelectColumns(["channels"]), PersistenceRegressor()), data)


def test_arima_finds_its_step_in_a_model_for_each_output(speed):
    model = MultiOutputRegressor(ARIMARegressor((1, 0, 0)))
    forecaster = fitted(model, speed, [1, 3], features=[], strategy="multioutput")
    assert [arima.horizon_ for arima in forecaster.estimators_[0].estimators_] == [1, 2, 3]


def test_a_pipeline_keeps_its_memory(data, tmp_path):
    model = make_pipeline(PACFLags(), PersistenceRegressor(), memory=str(tmp_path))
    for _ in range(2):
        assert fitted(model, data).predict()["forecast"].item() == data["wind_speed"].iloc[-1]
    assert len([*tmp_path.rglob("output.pkl")]) == 1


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
