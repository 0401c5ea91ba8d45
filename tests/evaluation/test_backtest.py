import numpy as np
import pandas as pd
import pytest

from skwind import EMD, DecompositionRegressor, WindForecaster, backtest
from skwind.compose._cache import CACHE


@pytest.fixture(scope="module")
def gappy(hourly):
    data = hourly.copy()
    data.iloc[[100, 600, 601, 602, 700], 0] = np.nan
    return data


@pytest.mark.parametrize("model", ["auto", "emd-ridge", "awnn"])
@pytest.mark.may_warn("unused-input")
def test_a_batch_equals_forecasting_from_each_origin_alone(gappy, model):
    forecaster = WindForecaster(model, [1, 5])
    rows = backtest(forecaster, gappy).forecasts.set_index("origin")
    fitted = forecaster.fit(gappy.iloc[:588])
    for position in (587, 603, 839):
        alone = fitted.predict(gappy.iloc[: position + 1])
        batch = rows.loc[gappy.index[position]].set_index("time")
        assert batch.index.tolist() == alone.index.tolist()
        np.testing.assert_allclose(batch[alone.columns], alone, atol=1e-9)


@pytest.mark.may_warn("unused-input")
def test_every_observed_origin_has_rows_and_only_observed_targets_are_scored(gappy):
    result = backtest(WindForecaster("persistence", [2]), gappy)
    speed, rows = gappy["wind_speed"], result.forecasts
    assert rows["origin"].tolist() == speed.iloc[587:].dropna().index.tolist()
    np.testing.assert_array_equal(rows["observed"], speed.reindex(rows["time"]))
    errors = (speed - speed.shift(-2)).iloc[587:].dropna()
    scores = result.scores.iloc[0]
    assert (scores["count"], scores["skill_persistence"]) == (len(errors), 0)
    assert scores["rmse"] == pytest.approx(np.sqrt((errors**2).mean()))
    assert scores["bias"] == pytest.approx(errors.mean())


@pytest.mark.parametrize("spelling", ["2013-04-20T06:00", "2013-04-20T08:30+02:00"])
@pytest.mark.may_warn("unused-input")
def test_train_end_is_the_first_origin(hourly, spelling):
    result = backtest(WindForecaster("ridge", 1), hourly, spelling)
    end = pd.Timestamp("2013-04-20 06:00", tz="UTC")
    assert result.forecasts["origin"][0] == result.forecaster.history_.index[-1] == end


@pytest.mark.may_warn("unused-input")
def test_refitting_trains_on_all_data_so_far(gappy):
    forecaster = WindForecaster("ridge", 2)
    refitted = backtest(forecaster, gappy, refit_every=100).forecasts.set_index("origin")
    assert len(refitted) == len(backtest(forecaster, gappy).forecasts)
    for end in (587, 687, 787):
        period = slice(gappy.index[end], gappy.index[min(end + 99, 839)])
        once = backtest(forecaster, gappy, gappy.index[end]).forecasts.set_index("origin")
        pd.testing.assert_frame_equal(refitted[period], once[period])


@pytest.mark.parametrize("model", ["emd-ridge", DecompositionRegressor()], ids=str)
def test_each_window_is_decomposed_once_for_all_horizons(model, monkeypatch):
    CACHE.clear()
    windows, transform = [], EMD.transform

    def spy(emd, X):
        windows.extend(row.tobytes() for row in X if len(row) == 128)
        return transform(emd, X)

    monkeypatch.setattr(EMD, "transform", spy)
    backtest(WindForecaster(model, 6), np.random.default_rng(0).gamma(4, size=900))
    assert len(windows) == len(set(windows)) == 900 - 127


@pytest.mark.may_warn("recent-gap", "unused-input")
def test_a_series_that_is_half_gaps_is_backtested(real_series):
    with pytest.warns(UserWarning, match="Absent"):
        result = backtest(WindForecaster("emd-ridge", [1, 6]), real_series("pcwg_mast_10min"))
    assert (result.scores["skill_persistence"] > -0.02).all()
    assert result.scores["coverage"].between(0.72, 0.88).all()


@pytest.mark.parametrize(
    ("train_end", "message"),
    [
        ("2030-01-01", "nothing to score"),
        ("2001-01-01", "before the data start"),
        ("04/05/2013", "must be a time"),
        (500, "must be a time"),
    ],
)
def test_a_bad_train_end_is_named(hourly, train_end, message):
    with pytest.raises(ValueError, match=message):
        backtest(WindForecaster("ridge"), hourly, train_end)


@pytest.mark.may_warn("unused-input")
def test_nielsens_reference_fades_to_the_training_mean(gappy):
    speed = gappy["wind_speed"]
    r, mean = speed[:588].autocorr(6), speed[:588].mean()
    errors = (r * speed + (1 - r) * mean - speed.shift(-6))[587:]
    scores = backtest(WindForecaster("ridge", [6]), gappy).scores.iloc[0]
    assert scores["rmse_nielsen"] == pytest.approx((errors**2).mean() ** 0.5)
    assert scores["skill_nielsen"] == pytest.approx(1 - scores["rmse"] / scores["rmse_nielsen"])


def test_the_brier_skill_is_against_the_climatology_of_training(made_up):
    speed = made_up(600)
    speed.iloc[420:] += 1  # a windier test period, whose own frequency no forecaster could know
    result = backtest(WindForecaster("ridge", 1), speed, exceed=10)
    rows = result.forecasts.dropna()
    passed = rows["observed"] > 10
    brier, usual = ((rows["p>10"] - passed) ** 2).mean(), (speed[:420] > 10).mean()
    assert abs(usual - passed.mean()) > 0.05
    expected = 1 - brier / ((usual - passed) ** 2).mean()
    assert result.scores["brier_skill>10"].item() == pytest.approx(expected)
