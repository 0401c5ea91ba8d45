from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import norm
from sklearn.neighbors import KNeighborsRegressor

from skwind import WindForecaster, backtest
from skwind._series import ANY_SERIES
from skwind._utils.warning import WindWarning
from skwind.forecasting._reference import Nielsen
from skwind.forecasting._uncertainty.error_size import RootTransform
from skwind.forecasting._uncertainty.scaled import Calibration


def autoregression(size, n=9000):
    return 20 + lfilter([1], [1, -0.8], size * np.random.default_rng(0).normal(size=n))


@pytest.fixture(scope="module")
def speed(hourly):
    return hourly["wind_speed"]


def test_widths_match_the_theory_of_an_autoregression():
    scores = backtest(WindForecaster("ridge", [1, 10]), autoregression(1.0, 20_000)).scores
    deviation = np.sqrt((1 - 0.64 ** np.array([1, 10])) / (1 - 0.64))
    np.testing.assert_allclose(scores["width"], 2 * norm.ppf(0.9) * deviation, rtol=0.06)
    np.testing.assert_allclose(scores["coverage"], 0.8, atol=0.03)


@pytest.mark.parametrize("strategy", ["direct", "recursive", "multioutput"])
def test_a_model_that_memorises_is_calibrated_on_errors_it_could_not_memorise(strategy):
    forecaster = WindForecaster(KNeighborsRegressor(1), [1, 3], strategy=strategy, window=4)
    coverage = backtest(forecaster, autoregression(1.0, 4000)).scores["coverage"]
    np.testing.assert_allclose(coverage, 0.8, atol=0.05)


def test_intervals_widen_in_gusty_spells():
    gusty = np.arange(9000) // 300 % 2 == 1
    rows = backtest(WindForecaster("ridge", 1), autoregression(0.5 + gusty)).forecasts
    width = (rows["q0.9"] - rows["q0.1"]).groupby(gusty[rows["origin"]]).mean()
    assert width[True] > 2 * width[False]


def test_intervals_follow_a_rougher_season_than_any_in_training():
    speed = autoregression(np.where(np.arange(9000) < 6300, 1, 1.8))
    assert backtest(WindForecaster("ridge", 1), speed).scores["coverage"][0] > 0.76


def test_quantiles_never_cross_and_do_not_depend_on_each_other(speed):
    calm = (speed - 4).clip(lower=0)
    levels = [0.99, 0.001, 0.1, 0.5, 0.501, 0.9]
    forecaster = WindForecaster("ridge", 6, levels, strategy="multioutput")
    rows = backtest(forecaster, calm).forecasts.filter(like="q0")
    assert rows.columns.tolist() == ["q0.001", "q0.1", "q0.5", "q0.501", "q0.9", "q0.99"]
    assert (np.diff(rows, prepend=0) >= 0).all()
    alone = backtest(forecaster.set_params(quantiles=[0.9]), calm).forecasts
    pd.testing.assert_series_equal(alone["q0.9"], rows["q0.9"])


def test_too_little_data_to_calibrate_is_admitted(speed):
    with pytest.warns(WindWarning, match="rest on the training errors") as caught:
        WindForecaster("ridge", 10).fit(speed.iloc[:30])
    assert [warning.message.code for warning in caught] == ["short-record"]


def test_other_levels_need_a_calibrated_fit(speed):
    assert "q0.25" in WindForecaster("ridge", 1).fit(speed).predict(quantiles=[0.25])
    with pytest.raises(ValueError, match="quantiles=None"):
        WindForecaster("ridge", 1, None).fit(speed).predict(quantiles=[0.25])


def test_a_horizon_too_long_to_calibrate_does_not_spoil_the_others(speed):
    with pytest.warns(WindWarning, match="at horizon 50;"):
        both = WindForecaster("ridge", [1, 50], window=8).fit(speed.iloc[:70]).predict()
    alone = WindForecaster("ridge", 1, window=8).fit(speed.iloc[:70]).predict()
    pd.testing.assert_frame_equal(both.iloc[:1], alone, check_freq=False)


def calibrated_width(values, horizon, held=()):
    """The 80% interval of Nielsen's reference, where nothing foretells the size of an error."""
    conditions = SimpleNamespace(
        observed=values,
        transform=RootTransform(ANY_SERIES).fit(values),
        at=lambda horizon: np.arange(len(values))[:, None] % 2.0,
    )
    held = np.array(held, dtype=int)
    forecast = Nielsen(horizon, ANY_SERIES).fit(values).forecast(values)
    calibration = Calibration(horizon).fit(conditions, held, forecast[held])
    errors = values[horizon:] - forecast[:-horizon]
    return np.ptp(calibration.errors(conditions, np.array([0]), np.array([0.1, 0.9]))), errors


def test_held_out_errors_from_a_quiet_period_do_not_narrow_the_interval():
    noise = np.random.default_rng(0).normal(size=4000)
    quiet = np.flatnonzero(np.abs(noise[1:]) < 0.5)
    width, _ = calibrated_width(noise, 1, quiet)
    assert width == pytest.approx(2 * norm.ppf(0.9), rel=0.08)


@pytest.mark.parametrize(("memory", "least", "most"), [(0.0, 1.05, 1.25), (0.97, 1.8, 3.5)])
def test_few_independent_errors_widen_the_interval(memory, least, most):
    values = lfilter([1], [1, -memory], np.random.default_rng(0).normal(size=52))
    width, errors = calibrated_width(values, 6)
    assert least < width / np.ptp(np.quantile(errors, [0.1, 0.9], method="weibull")) < most
