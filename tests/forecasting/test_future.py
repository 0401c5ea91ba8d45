import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

from skwind import EMD, DecompositionRegressor, WindForecaster, backtest


@pytest.fixture(scope="module")
def model_run(hourly):
    """A weather model that is nearly right."""
    noise = np.random.default_rng(0).normal(0, 0.2, len(hourly))
    return pd.DataFrame(
        {"speed": hourly["wind_speed"] + noise, "wind_dir": hourly["wind_direction"]}
    )


@pytest.mark.parametrize("strategy", ["direct", "recursive", "multioutput"])
@pytest.mark.parametrize("model", ["auto", "emd-ridge", Ridge(), DecompositionRegressor()], ids=str)
def test_inputs_are_used_at_the_target_time(hourly, model_run, model, strategy):
    forecaster = WindForecaster(model, [1, 6], strategy=strategy)
    scores = backtest(forecaster, hourly, future=model_run).scores
    assert (scores["rmse"] < 0.35).all()
    # One model for all steps needs all their inputs, which end with the data.
    assert scores["count"].tolist() == [247 if strategy == "multioutput" else 252, 247]
    assert scores["coverage"].between(0.6, 0.95).all()


@pytest.mark.parametrize(
    "model", ["elman", "arima", make_pipeline(EMD(n_lags=2), Ridge())], ids=str
)
def test_models_of_lags_alone_are_corrected_rather_than_fed_extra_lags(hourly, model_run, model):
    result = backtest(WindForecaster(model, [2], None), hourly, future=model_run)
    assert result.scores["rmse"][0] < 0.6
    assert result.forecaster.estimators_[0].base_[-1].n_features_in_ == result.forecaster.window_


def test_persistence_stays_persistence(hourly, model_run):
    scores = backtest(WindForecaster("persistence", 2), hourly, future=model_run).scores
    assert scores["skill_persistence"].tolist() == [0, 0]


def test_predict_takes_the_newest_rows_in_any_zone(hourly, model_run):
    forecaster = WindForecaster("ridge", 3).fit(hourly.iloc[:800], model_run)
    np.testing.assert_allclose(
        forecaster.predict()["forecast"], model_run["speed"][800:803], atol=0.5
    )
    revised = model_run.iloc[800:803].assign(speed=12.0).tz_convert("Asia/Tokyo")
    np.testing.assert_allclose(forecaster.predict(future=revised)["forecast"], 12, atol=0.7)


def test_missing_rows_are_named(hourly, model_run):
    holed = model_run.drop(hourly.index[[100, 700]])
    with pytest.raises(ValueError, match=f"{hourly.index[100]:%Y-%m-%d %H:%M}"):
        WindForecaster("ridge", 1).fit(hourly, holed)
    with pytest.raises(ValueError, match=f"{hourly.index[700]:%Y-%m-%d %H:%M}"):
        backtest(WindForecaster("ridge", 1), hourly, future=holed)
    forecaster = WindForecaster("ridge", 8).fit(hourly, model_run)
    first = hourly.index[-1] + pd.Timedelta(hours=1)
    with pytest.raises(ValueError, match=f"{first:%Y-%m-%d %H:%M}.*and 3 more times up to"):
        forecaster.predict()


def test_the_table_must_match_the_fit(hourly, model_run):
    forecaster = WindForecaster("ridge", 1).fit(hourly.iloc[:800], model_run)
    with pytest.raises(ValueError, match="lacks 'wind_dir'"):
        forecaster.predict(future=model_run[["speed"]])
    with pytest.raises(ValueError, match="without a zone"):
        forecaster.predict(future=model_run.tz_localize(None))
    with pytest.raises(ValueError, match="several rows"):
        forecaster.predict(future=pd.concat([model_run, model_run]))
    with pytest.raises(ValueError, match="fitted without future"):
        WindForecaster("ridge", 1).fit(hourly).predict(future=model_run)
