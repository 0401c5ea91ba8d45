"""Paths, periods and windows, against an autoregression whose true joint distribution is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import skwind
from skwind import WindForecaster, backtest
from skwind.forecasting._paths import Distribution
from skwind.forecasting._uncertainty.past_errors import PastErrors

MEMORY, DEVIATION = 0.9, 2.5
CURVE = pd.Series([0, 350, 1250, 2000, 2000.0], index=[3, 6, 9, 12, 25])


def true_covariance(n_steps):
    """Of the errors of the best forecast of an AR(1), at the horizons 1 to n."""
    steps = np.arange(1, n_steps + 1)
    apart, nearer = np.abs(steps[:, None] - steps), np.minimum(steps[:, None], steps)
    return DEVIATION**2 * MEMORY**apart * (1 - MEMORY ** (2 * nearer))


@pytest.fixture(scope="module")
def speed(made_up):
    return made_up(9000)


@pytest.fixture(scope="module")
def fitted(speed):
    return WindForecaster("ridge", 24).fit(speed)  # its origin is at 23:00


def test_paths_hold_each_steps_distribution(fitted):
    paths, table = fitted.sample(n_paths=1000), fitted.predict(exceed=11)
    pd.testing.assert_index_equal(paths.index, table.index)
    assert paths.quantile([0.1, 0.5, 0.9], axis=1).T.to_numpy() == pytest.approx(
        table[["q0.1", "q0.5", "q0.9"]].to_numpy(), abs=0.1
    )
    assert (paths > 11).mean(axis=1).tolist() == pytest.approx(table["p>11"].tolist())


def test_paths_go_together_as_the_true_errors_do(fitted):
    covariance = true_covariance(24)
    deviations = np.sqrt(np.diag(covariance))
    found = np.corrcoef(fitted.sample(n_paths=4000))
    assert np.abs(found - covariance / np.outer(deviations, deviations)).mean() < 0.05


def test_a_days_interval_is_that_of_the_true_mean(made_up):
    """One record shows the width only to within a tenth, so several are averaged."""
    fits = (WindForecaster("ridge", 24).fit(made_up(9000, seed=seed)) for seed in range(4))
    days = pd.concat(each.predict(period="1D") for each in fits)
    true_width = 2 * stats.norm.ppf(0.9) * np.sqrt(true_covariance(24).mean())
    assert (days["q0.9"] - days["q0.1"]).mean() == pytest.approx(true_width, rel=0.1)


def test_a_days_forecast_is_the_mean_of_its_hours(fitted):
    day, hours = fitted.predict(period="1D").iloc[0], fitted.predict()
    assert day["forecast"] == pytest.approx(hours["forecast"].mean(), rel=1e-12)
    assert day["horizon"] == 1
    assert "energy" not in day


def test_a_windows_chance_is_the_true_one(fitted):
    table = fitted.predict(exceed=11, within="6h")
    hours = slice(6, 12)
    truth = stats.multivariate_normal(table["forecast"][hours], true_covariance(24)[hours, hours])
    assert table["p>11_within"].iloc[6] == pytest.approx(1 - truth.cdf([11] * 6), abs=0.05)
    assert table["p>11_within"].isna().tolist() == [False] * 19 + [True] * 5
    assert (table["p>11_within"][:19] >= table["p>11"][::-1].rolling(6).max()[::-1][:19]).all()


def test_a_window_of_one_step_is_that_step(fitted):
    table = fitted.predict(exceed=[9, 11], within=1)
    assert table["p>11_within"].tolist() == pytest.approx(table["p>11"].tolist())
    pd.testing.assert_frame_equal(table.iloc[:, :-2], fitted.predict(exceed=[9, 11]))


def test_paths_are_seeded(fitted):
    pd.testing.assert_frame_equal(fitted.sample(n_paths=3), fitted.sample(n_paths=3))
    assert not fitted.sample(n_paths=1).equals(fitted.sample(n_paths=1, random_state=1))


@pytest.mark.parametrize("strategy", ["direct", "recursive", "multioutput"])
def test_paths_of_a_curve_are_its_power_at_the_paths_of_the_speed(speed, strategy):
    forecaster = WindForecaster("ridge", 4, strategy=strategy, power_curve=CURVE).fit(speed[:900])
    power = np.interp(forecaster.sample(power=False), CURVE.index, CURVE, left=0, right=0)
    assert forecaster.sample().to_numpy() == pytest.approx(power)
    assert power.mean(axis=1) == pytest.approx(forecaster.predict()["power"].to_numpy())
    block = forecaster.predict(period="4h").iloc[0]
    assert block["energy"] == pytest.approx(power.mean(axis=1).sum())
    assert block["energy_q0.1"] == pytest.approx(4 * block["power_q0.1"])


def test_without_past_errors_the_paths_are_a_random_walk():
    errors = PastErrors.of(np.empty(0, dtype=int), [1, 4], np.empty((0, 2)))
    normal = np.tile(stats.norm.ppf((np.arange(200) + 0.5) / 200), (1, 2, 1))
    paths = Distribution(normal, [1, 4], [errors], None, None, 0).draw(np.array([0]), 4000)
    assert np.corrcoef(paths["forecast"][0])[0, 1] == pytest.approx(np.sqrt(1 / 4), abs=0.04)


@pytest.mark.parametrize(("day", "n_hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
@pytest.mark.parametrize("stamps", ["start", "end"])
def test_a_day_ahead_is_the_next_local_day(speed, day, n_hours, stamps):
    midnight = pd.Timestamp(day, tz="Europe/Berlin")
    times = pd.date_range(end=midnight - pd.Timedelta("14h"), periods=1500, freq="30min")
    power = pd.Series(speed[:1500].to_numpy(), times, name="power")
    forecaster = WindForecaster("ridge", "40h", target="power", stamps=stamps).fit(power)
    steps = forecaster.predict()["forecast"]
    own = steps[
        (steps.index - pd.Timedelta("30min") * int(stamps == "end")).date == midnight.date()
    ]
    hours = forecaster.predict(day_ahead=True, period="1h")
    assert hours.index.tolist() == pd.date_range(midnight, periods=n_hours, freq="h").tolist()
    assert hours["forecast"].to_numpy() == pytest.approx(own.to_numpy().reshape(-1, 2).mean(axis=1))
    whole = forecaster.predict(day_ahead=True, period="1D")
    assert whole["energy"].item() == pytest.approx(own.sum() / 2)
    assert whole["energy_q0.9"].item() < hours["energy_q0.9"].sum()
    assert forecaster.predict(day_ahead=True)["energy"].tolist() == (own / 2).tolist()


def test_energy_per_step_is_summed(speed):
    energy = speed[:1008].set_axis(pd.date_range("2024-01-01", periods=1008, freq="10min"))
    forecaster = WindForecaster("ridge", 6, target="Energy (kWh)").fit(
        energy.rename("Energy (kWh)")
    )
    assert forecaster.predict(period="1h")["energy"].item() == pytest.approx(
        forecaster.predict()["forecast"].sum()
    )


@pytest.mark.parametrize(
    "asked", [{"period": "6h"}, {"within": "3h"}, {"day_ahead": True, "period": "12h", "within": 2}]
)
def test_a_backtest_and_a_loaded_file_give_what_predict_gave(speed, asked, tmp_path):
    data, forecaster = speed[:1500], WindForecaster("ridge", 40, stamps="end")
    result = backtest(forecaster, data, origins="10:00", exceed=11, **asked)
    origin = result.forecasts["origin"].unique()[5]
    result.forecaster.save(tmp_path / "mast.skwind")
    table = skwind.load(tmp_path / "mast.skwind").predict(data[:origin], exceed=11, **asked)
    rows = result.forecasts[result.forecasts["origin"] == origin].set_index("time")
    pd.testing.assert_frame_equal(rows[table.columns], table, check_freq=False)


def test_a_point_forecast_has_periods_but_no_paths(speed):
    forecaster = WindForecaster("ridge", 24, None).fit(speed[:960])
    assert list(forecaster.predict(period="1D")) == ["horizon", "forecast"]
    with pytest.raises(ValueError, match="calibrated"):
        forecaster.sample()


@pytest.mark.parametrize(
    ("horizon", "asked", "message"),
    [
        (23, {"period": "1D"}, "do not cover a whole period"),
        ([1, 6, 24], {"period": "6h"}, "do not cover a whole period"),
        (23, {"day_ahead": True}, "whole next day"),
        (24, {"day_ahead": True, "period": "2D"}, "1D or less"),
        ([1, 6, 24], {"exceed": 9, "within": "2h"}, "2 steps in a row"),
        (6, {"exceed": 9, "within": "90min"}, "whole number"),
        (6, {"within": "2h"}, "give exceed too"),
        (6, {"period": 6}, "must be a duration"),
    ],
)
def test_what_cannot_be_answered_is_refused(speed, horizon, asked, message):
    forecaster = WindForecaster("persistence", horizon).fit(speed[:960])
    with pytest.raises(ValueError, match=message):
        forecaster.predict(**asked)
