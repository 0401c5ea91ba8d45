import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import StackingRegressor
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.linear_model import LinearRegression
from sklearn.multioutput import RegressorChain
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVR
from sklearn.tree import ExtraTreeRegressor

from skwind import WindForecaster

STRATEGIES = ["direct", "recursive", "multioutput"]


def wave(n):
    return 8 + 3 * np.sin(np.arange(n) / 4)


def linear(**params):
    return WindForecaster(LinearRegression(), **{"quantiles": None, "window": 4, **params})


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("horizon", [5, [2, 7]])
def test_every_strategy_continues_a_wave_exactly(strategy, horizon):
    forecast = linear(horizon=horizon, strategy=strategy).fit(wave(100)).predict()
    assert forecast.index.tolist() == (99 + forecast["horizon"]).tolist()
    np.testing.assert_allclose(forecast["forecast"], wave(110)[forecast.index], atol=1e-6)


@pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning")  # RidgeCV 1.6, on a perfect fit
def test_no_training_row_is_padded():
    model = LinearRegression(fit_intercept=False)
    forecaster = WindForecaster(model, 1, None, window=2).fit([np.nan, 1, 1, 2, 3])
    assert forecaster.predict()["forecast"].tolist() == pytest.approx([5])


@pytest.mark.parametrize(("strategy", "n_models"), list(zip(STRATEGIES, [2, 1, 1], strict=True)))
def test_two_horizons_take_two_direct_models(strategy, n_models):
    forecaster = WindForecaster(SVR(), [7, 14], strategy=strategy).fit(wave(200))
    assert len(forecaster.estimators_) == n_models
    assert forecaster.predict()["horizon"].tolist() == [7, 14]


@pytest.mark.parametrize("step", ["10min", "h", "D", "W", "MS", "ME"])
@pytest.mark.parametrize("zone", [None, "Europe/Dublin"])
@pytest.mark.parametrize("model", ["auto", "emd-ridge"])
def test_120_samples_of_any_step_are_enough(hourly, step, zone, model):
    times = pd.date_range("2012-06-30", periods=123, freq=step, tz=zone)
    speed = pd.Series(hourly["wind_speed"].to_numpy()[:120], pd.DatetimeIndex(list(times[:120])))
    forecast = WindForecaster(model, 3).fit(speed).predict()
    assert forecast.index.tolist() == times[120:].tolist()
    assert forecast.columns.tolist() == ["horizon", "forecast", "q0.1", "q0.5", "q0.9"]
    assert forecast["forecast"].between(speed.min(), speed.max()).all()


def test_rows_are_placed_by_their_times_and_the_disorder_is_reported():
    times = pd.date_range("2023-10-25", periods=200, freq="h", tz="Europe/Dublin")
    clean = pd.Series(wave(200), times)
    clean.iloc[50] = np.nan
    messy = pd.concat([clean.dropna(), clean.iloc[[97]]]).sort_index(ascending=False)
    with pytest.warns(UserWarning, match="Duplicate|Out of order|Absent") as caught:
        forecast = linear().fit(messy).predict()
    assert len(caught) == 3
    pd.testing.assert_frame_equal(forecast, linear().fit(clean).predict(), check_freq=False)


def test_a_filled_value_is_an_input_but_never_a_target():
    speed = np.array([1, 2, np.nan, np.nan, 5, 6, 7, 8.0])
    forecaster = WindForecaster(ExtraTreeRegressor(), 1, None, window=2).fit(speed)
    tree = forecaster.estimators_[0]
    assert tree.tree_.n_node_samples[0] == 3
    assert tree.predict([[2, 5], [5, 6], [6, 7]]).tolist() == [6, 7, 8]
    assert tree.tree_.value[0].item() == 7


@pytest.mark.may_warn("hindsight")
def test_a_stale_observation_is_reported_and_widens_the_interval(hourly):
    forecaster = WindForecaster("persistence", 12).fit(hourly["wind_speed"])
    stale = hourly["wind_speed"].copy()
    stale.iloc[-6:] = np.nan
    with pytest.warns(UserWarning, match=f"{stale.index[-7]:%Y-%m-%d %H:%M}.*6 steps before"):
        forecast = forecaster.predict(stale).iloc[0]
    fresh = forecaster.predict(stale.iloc[:-6]).iloc[0]
    assert forecast.name == hourly.index[-1] + pd.Timedelta(hours=1)
    assert forecast["forecast"] == stale.iloc[-7]
    assert forecast["q0.9"] - forecast["q0.1"] > 1.3 * (fresh["q0.9"] - fresh["q0.1"])


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_speeds_are_never_negative(strategy):
    forecaster = linear(horizon=8, strategy=strategy, quantiles=[0.01, 0.5])
    forecast = forecaster.fit(np.linspace(10, 0.1, 200)).predict()
    assert forecast.iloc[-1, 1:].tolist() == pytest.approx([0, 0, 0], abs=0.2)
    assert (forecast >= 0).all().all()


def test_impossible_speeds_become_gaps_with_a_warning():
    speed = wave(100)
    speed[[10, 20]] = -999, np.inf
    with pytest.warns(UserWarning, match="2 impossible values in 'wind_speed'.*-999 at 10"):
        assert linear().fit(speed).history_["wind_speed"].isna().sum() == 2
    assert speed[10] == -999


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("model", ["auto", "emd-ridge", "persistence"])
@pytest.mark.parametrize("level", [0.0, 4.2])
def test_a_constant_stays_constant(model, level):
    speed = pd.Series(level, pd.date_range("2020-01-01", periods=1200, freq="h"))
    with pytest.warns(UserWarning, match="may be stuck"):
        forecast = WindForecaster(model, 2).fit(speed).predict()
    np.testing.assert_allclose(forecast.drop(columns="horizon"), level, atol=1e-6)


def test_newer_rows_carry_on_from_the_training_data(hourly):
    forecaster = WindForecaster(horizon=2).fit(hourly.iloc[:700])
    whole = forecaster.predict(hourly.iloc[:705])
    assert whole.index[0] == hourly.index[705]
    for start in (650, 700):
        pd.testing.assert_frame_equal(forecaster.predict(hourly.iloc[start:705]), whole)
    rounded = forecaster.predict(hourly.iloc[650:705].astype("float32"))
    np.testing.assert_allclose(rounded, whole, atol=1e-4)
    with pytest.warns(UserWarning, match="Absent"):
        holed = forecaster.predict(hourly.iloc[:705].drop(hourly.index[700]))
    pd.testing.assert_frame_equal(forecaster.predict(hourly.iloc[701:705]), holed)


@pytest.mark.may_warn("conflicting-values")
def test_another_sites_history_is_not_mixed_with_the_training_data(hourly):
    forecaster = WindForecaster(horizon=1).fit(hourly["wind_speed"])
    with pytest.raises(ValueError, match="5 steps, but the window takes 48"):
        forecaster.predict(hourly["wind_speed"].iloc[-5:] + 1)
    with pytest.warns(UserWarning, match="only 60 steps and does not carry on"):
        forecaster.predict(hourly["wind_speed"].iloc[-60:] + 1)


def test_days_go_on_through_a_clock_change_at_midnight():
    days = pd.date_range(end="2022-09-09", periods=100, tz="America/Santiago")
    forecast = linear(horizon=3).fit(pd.Series(wave(100), days)).predict()
    assert forecast.index.strftime("%d %H").tolist() == ["10 00", "11 01", "12 00"]


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(
    "model",
    [
        RegressorChain(LinearRegression()),
        make_pipeline(SelectKBest(f_regression, k=3), LinearRegression()),
    ],
    ids=["2-D y only", "1-D y only"],
)
def test_regressors_with_particular_needs_continue_the_wave(model, strategy):
    forecast = WindForecaster(model, [1, 3], None, strategy=strategy).fit(wave(200)).predict()
    np.testing.assert_allclose(forecast["forecast"], wave(203)[[200, 202]], atol=0.01)


def test_a_stack_is_accepted_although_it_has_no_predict_until_fitted():
    stack = StackingRegressor([("line", LinearRegression())])
    forecast = WindForecaster(stack, 2, None).fit(wave(200)).predict()
    np.testing.assert_allclose(forecast["forecast"], wave(202)[200:], atol=0.01)


def test_newer_data_must_match_the_training_data(hourly):
    forecaster = WindForecaster(horizon=1).fit(hourly)
    with pytest.warns(UserWarning, match="no values of 'pressure'"):
        without = forecaster.predict(hourly.drop(columns="pressure"))
    pd.testing.assert_frame_equal(without, forecaster.predict(hourly.assign(pressure=np.nan)))
    with pytest.raises(ValueError, match="step of 2 hours"):
        forecaster.predict(hourly.iloc[::2])
    with pytest.raises(ValueError, match="without a zone"):
        forecaster.predict(hourly.tz_localize(None))
    pd.testing.assert_frame_equal(forecaster.predict(hourly.iloc[:, ::-1]), forecaster.predict())


def test_times_may_be_a_column_text_or_periods(hourly):
    speed = hourly[["wind_speed"]].tz_localize(None)
    expected = linear().fit(speed).predict()
    for form in (speed.reset_index(), speed.set_axis(speed.index.map(str)), speed.to_period("h")):
        forecast = linear().fit(form).predict()
        assert forecast.index.tolist() == expected.index.tolist()
        assert forecast["forecast"].tolist() == expected["forecast"].tolist()


def test_one_seed_decides_everything_and_pickles_keep_it():
    from skwind.datasets import load_seattle

    data = load_seattle()
    forecaster = WindForecaster(horizon=2, n_jobs=1).fit(data)
    expected = forecaster.predict()
    for other in (clone(forecaster).set_params(n_jobs=2).fit(data), forecaster):
        again = pickle.loads(pickle.dumps(other)).predict()
        pd.testing.assert_frame_equal(again, expected, check_exact=True)
    assert not clone(forecaster).set_params(random_state=1).fit(data).predict().equals(expected)


@pytest.mark.may_warn("unused-input")
def test_a_users_model_is_seeded_but_not_changed(hourly):
    model = ExtraTreeRegressor()
    first, second = (WindForecaster(model, 3).fit(hourly).predict() for _ in range(2))
    assert first.equals(second)
    assert model.random_state is None


def test_a_row_limit_spreads_over_the_whole_history():
    forecaster = WindForecaster(DummyRegressor(), 1, None, max_rows=50)
    forecaster.fit(np.arange(2000) / 100)
    assert forecaster.predict()["forecast"].item() == pytest.approx(10.12, rel=0.03)


@pytest.mark.may_warn("unused-input")
def test_a_failed_fit_leaves_nothing_to_predict_with(hourly):
    forecaster = linear().fit(hourly)
    with pytest.raises(ValueError, match="Too little"):
        forecaster.fit(hourly.iloc[:10])
    with pytest.raises(ValueError, match="not fitted"):
        forecaster.predict()


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"model": "emd-rigde"}, "did you mean 'emd-ridge'"),
        ({"model": SVR}, "regressor instance"),
        ({"horizon": 0}, "horizon must"),
        ({"horizon": []}, "horizon is empty"),
        ({"horizon": 10**12}, "above the limit"),
        ({"window": 10**12}, "above the limit"),
        ({"max_rows": 1}, "2 or more"),
        ({"window": 99}, "Too little training data"),
        ({"quantiles": [10, 90]}, "between 0 and 1"),
        ({"strategy": "iterated"}, "strategy must"),
        ({"features": ["moon"]}, "not 'moon'"),
        ({"features": ["weather"], "strategy": "recursive"}, "unknown after the origin"),
    ],
)
def test_bad_settings_are_named(params, message):
    with pytest.raises(ValueError, match=message):
        WindForecaster(**params).fit(wave(100))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "no rows"),
        ("site.csv", "read_wind"),
        (np.ones((50, 2)), "one series"),
        (np.full(50, np.nan), "no valid wind speed"),
        (pd.DataFrame({"a": [1.0], "b": [2.0]}), "no numeric column 'wind_speed'"),
        (pd.Series(["calm", "gale"]), "not numbers"),
        (pd.Series([1.0, 2.0], ["01/02/2024", "02/02/2024"]), "ISO 8601"),
        (pd.DataFrame({"Date": ["2024-01-02"], "wind_speed": [1.0]}), "in the column 'Date'"),
        (np.tile([1, np.nan], 50), "gaps leave 0 rows"),
    ],
)
def test_bad_data_are_named(data, message):
    with pytest.raises(ValueError, match=message):
        WindForecaster(horizon=1).fit(data)


def test_a_hybrid_takes_as_many_lags_of_a_channel_as_of_a_component(hourly):
    forecaster = WindForecaster("emd-ridge", 1, None, strategy="direct", features=["channels"])
    (hybrid,) = forecaster.fit(hourly[["wind_speed", "pressure"]]).estimators_
    assert hybrid.estimators_[0].n_features_in_ == 2 * hybrid.decomposer_.n_lags_


def test_a_meters_running_total_is_named(made_up):
    with pytest.warns(UserWarning, match="meter-reading"):
        WindForecaster("ridge", 1, None, target="energy").fit(
            made_up(300).cumsum().rename("energy")
        )
