import pytest
from sklearn.base import clone
from sklearn.neural_network import MLPRegressor

from skwind import ARIMARegressor, WindForecaster, backtest, make_windows
from skwind.forecasting import list_recipes, make_recipe

PUBLISHED = """emd-ts-grnn emd-foa-grnn emd-grnn ts-grnn foa-grnn emd-ann-arima bpnn awnn emd-ann
eemd-svr svr emd-svr arima eemd-awnn persistence rbfnn elman grnn wnn eemd-bpnn eemd-rbfnn
eemd-elman eemd-grnn elman-mgwo"""


def test_every_published_method_has_a_recipe():
    assert set(list_recipes()) == {*PUBLISHED.split(), "auto", "ridge", "emd-ridge"}


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("name", list_recipes())
def test_every_recipe_forecasts_within_reach_of_persistence(hourly, name):
    scores = backtest(WindForecaster(name, 2, None), hourly.iloc[:330]).scores
    assert (scores["skill_persistence"] > -0.7).all()


def test_the_hybrid_gives_fast_components_to_networks_and_slow_ones_to_arima(hourly):
    forecaster = WindForecaster("emd-ann-arima", 30, None).fit(hourly.iloc[:120])
    models = forecaster.estimators_[0].estimators_
    assert all(isinstance(m.best_estimator_.regressor_[-1], MLPRegressor) for m in models[:2])
    assert [type(m) for m in models[2:]] == [ARIMARegressor] * 3
    assert (forecaster.strategy_, len(forecaster.predict())) == ("recursive", 30)


def test_the_elman_recipe_has_six_channels_and_32_units(hourly):
    network = WindForecaster("elman-mgwo", 1, None).fit(hourly.iloc[:100]).estimators_[0]
    assert (network.n_channels, network.hidden_size, network.n_features_in_) == (6, 32, 18)


@pytest.mark.parametrize("name", ["auto", "emd-grnn", "awnn"])
def test_a_recipe_is_an_ordinary_estimator(hourly, name):
    X, y = make_windows(hourly["wind_speed"], 32)
    assert clone(make_recipe(name)).fit(X[:600], y[:600]).score(X[600:], y[600:]) > 0.5


def test_scattered_gaps_turn_a_multi_output_recipe_direct(hourly):
    speed = hourly["wind_speed"].copy()
    assert WindForecaster("emd-ridge", 8).fit(speed).strategy_ == "multioutput"
    speed.iloc[3::7] = float("nan")
    assert WindForecaster("emd-ridge", 8).fit(speed).strategy_ == "direct"
