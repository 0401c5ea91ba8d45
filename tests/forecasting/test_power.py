import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from skwind import WindForecaster, WindWarning, backtest

CURVE = pd.Series([0, 0, 2000, 2000], [0, 4, 12, 25])


def power_of(speed):
    return pd.Series(np.interp(speed, CURVE.index, CURVE, right=0), speed.index, name="power")


@pytest.fixture(scope="module")
def farm(made_up):
    speed = (made_up(2600) - 9) * 1.6 + 9
    model = (speed + np.random.default_rng(1).normal(0, 0.7, len(speed))).abs().rename("ws100")
    return pd.DataFrame({"wind_speed": speed.abs(), "power": power_of(speed)}), model


@pytest.mark.parametrize("has_model", [True, False])
def test_quantiles_follow_the_forecast_within_the_bounds(farm, has_model):
    data, model = farm
    forecaster = WindForecaster(
        horizon=[1, 12], quantiles=np.arange(1, 100) / 100, target="power", capacity=2000, n_jobs=1
    )
    result = backtest(forecaster, data, future=model if has_model else None)
    rows = result.forecasts.query("horizon == 1").dropna()
    quantiles = rows.filter(regex="^q")
    assert (np.diff(quantiles, prepend=0, append=2000) >= 0).all()
    spread = rows["q0.9"] - rows["q0.1"]
    assert (
        spread[rows["forecast"].between(700, 1300)].mean()
        > 1.5 * spread[rows["forecast"] > 1900].mean()
    )
    middle = rows[rows["forecast"].between(500, 1500)]
    assert 0.7 < middle["observed"].between(middle["q0.1"], middle["q0.9"]).mean() < 0.9
    np.testing.assert_allclose(result.scores["rmse_percent"], result.scores["rmse"] / 20)


@pytest.mark.parametrize("columns", [["power"], ["wind_speed", "power"]])
@pytest.mark.parametrize("limit", [0, 900])
@pytest.mark.may_warn("plant-ceiling")
def test_stops_and_curtailment_do_not_bend_the_curve(farm, columns, limit):
    data, model = farm
    is_held = np.arange(len(data)) % 200 < 45
    held = data.assign(power=data["power"].mask(is_held, data["power"].clip(upper=limit)))
    forecaster = WindForecaster(horizon=[24], quantiles=None, target="power", n_jobs=1)
    rows = backtest(forecaster, held[columns], future=model).forecasts.dropna()
    running = ~pd.Series(is_held, data.index)[rows["origin"]].to_numpy()
    windy = data["wind_speed"][rows["time"]].to_numpy() > 13.5
    assert rows["forecast"][running & windy].mean() > 1880


@pytest.mark.may_warn("plant-ceiling")
def test_standstill_counts_as_zero_and_codes_are_gaps(farm):
    power = farm[0]["power"][:400].replace(0, -8.0)
    power.iloc[[5, 6]] = -9999, 1e6
    with pytest.warns(WindWarning, match="2 impossible values in 'power'"):
        history = WindForecaster("ridge", 1, target="power").fit(power).history_["power"]
    pd.testing.assert_series_equal(history.dropna(), farm[0]["power"][:400].drop(power.index[5:7]))


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"target": "power", "capacity": 2}, "unit of the data"),
        ({"target": "power", "capacity": -1}, "positive number"),
        ({"target": "energy"}, "no numeric column 'energy'"),
        ({"target": "wind_direction"}, "an angle"),
        ({"target": "power", "power_curve": CURVE}, "leave out one"),
        ({"power_curve": pd.Series(CURVE.index, CURVE)}, "not speeds"),
        ({"power_curve": [1, 2]}, "Series of power"),
        ({"future_delay": "soon"}, "duration such as"),
        ({"horizon": ["90min"]}, "whole number of the data's steps"),
    ],
)
def test_bad_settings_are_named(farm, params, message):
    with pytest.raises(ValueError, match=message):
        WindForecaster("ridge", **{"horizon": 1} | params).fit(farm[0][:300])


@pytest.mark.parametrize("mean", [10, 24])
def test_the_whole_distribution_passes_through_the_curve(made_up, mean):
    speed = (made_up(6000, 0) + mean - 9).abs()
    forecast = (
        WindForecaster("ridge", 1, power_curve=CURVE).fit(speed).predict(exceed=[mean + 2]).iloc[0]
    )
    truth = power_of(pd.Series(norm.ppf(np.linspace(0.0005, 0.9995, 1000), mean, 2.5)))
    assert forecast["power"] == pytest.approx(truth.mean(), rel=0.07)
    np.testing.assert_allclose(
        forecast[["power_q0.1", "power_q0.9"]], truth.quantile([0.1, 0.9]), atol=90
    )
    assert forecast[f"p>{mean + 2}"] == pytest.approx(norm.sf(0.8), abs=0.04)
    assert forecast.index[:5].tolist() == ["horizon", "forecast", "q0.1", "q0.5", "q0.9"]


def test_chances_are_scored_against_climatology(made_up):
    result = backtest(WindForecaster("ridge", [1, 60]), made_up(3000), exceed=12)
    rows = result.forecasts.query("horizon == 1").dropna()
    brier = np.mean((rows["p>12"] - (rows["observed"] > 12)) ** 2)
    assert result.scores["brier>12"][0] == pytest.approx(brier)
    assert result.scores["brier_skill>12"][0] > 0.4 > 0.1 > abs(result.scores["brier_skill>12"][1])


def test_a_temperature_may_be_below_zero(made_up):
    data = (made_up(400) - 20).rename("temperature")
    forecast = WindForecaster("ridge", 1, target="temperature").fit(data).predict()
    assert forecast["q0.1"].item() < data.iloc[-1] < forecast["q0.9"].item() < 0


@pytest.mark.may_warn("plant-ceiling")
def test_far_quantiles_from_a_short_history_do_not_recall_one_spell(made_up):
    power = power_of(made_up(4000, 0.993, seed=3, step="10min"))
    rows = backtest(WindForecaster("ridge", [1, 300], target="power"), power).forecasts
    far = rows.query("horizon == 300")
    assert (far["q0.5"] - far["forecast"]).abs().mean() < 0.3 * power.std()
