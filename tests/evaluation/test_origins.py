"""Backtests from chosen origins, and of periods and windows."""

from datetime import time

import numpy as np
import pandas as pd
import pytest
from expecting import warns

from skwind import WindForecaster, backtest
from skwind.evaluation import _replay
from skwind.evaluation._metrics import diebold_mariano

FORECASTER = WindForecaster("ridge", 36)


@pytest.fixture(scope="module")
def speed(made_up):
    """Its scored part holds the change to summer time."""
    return made_up(2400).tz_localize("UTC").tz_convert("Europe/Berlin")


@pytest.fixture(scope="module")
def every(speed):
    return backtest(FORECASTER, speed).forecasts


@pytest.mark.parametrize("origins", ["10:00", time(10), ["10:00", "10:59"]])
def test_a_time_of_day_picks_those_origins_on_the_local_clock(speed, every, origins):
    rows = backtest(FORECASTER, speed, origins=origins).forecasts
    expected = every[every["origin"].dt.hour == 10].reset_index(drop=True)
    pd.testing.assert_frame_equal(rows, expected)


def test_listed_origins_must_follow_the_training(speed):
    chosen = speed.index[[1800, 2000]]
    assert backtest(FORECASTER, speed, origins=chosen).forecasts["origin"].unique().tolist() == [
        *chosen
    ]
    with pytest.raises(ValueError, match="set train_end"):
        backtest(FORECASTER, speed, origins=speed.index[[1000, 2000]])


def test_a_period_is_scored_against_its_mean_and_references(speed):
    result = backtest(FORECASTER, speed, origins="12:00", period="1D", exceed=10)
    rows, means = result.forecasts.dropna(), speed.resample("D").mean()
    assert rows["observed"].tolist() == pytest.approx(means[rows["time"]].tolist())
    scores = result.scores.set_index("horizon").loc[12]
    held = speed[rows["origin"]].to_numpy() - rows["observed"]
    assert scores["rmse_persistence"] == pytest.approx(np.sqrt((held**2).mean()))
    usual = (means["2024-01-02":"2024-03-10"] > 10).mean()  # the whole days of the training
    climatology = ((usual - (rows["observed"] > 10)) ** 2).mean()
    assert scores["brier_skill>10"] == pytest.approx(1 - scores["brier>10"] / climatology)


def test_a_window_is_scored_against_its_highest_value(speed):
    result = backtest(WindForecaster("ridge", 8), speed, exceed=11, within="6h")
    rows = result.forecasts.query("horizon == 3").dropna()
    highest = speed.rolling(6).max().shift(-5)
    assert rows["observed_within"].tolist() == highest[rows["time"]].tolist()
    brier = ((rows["p>11_within"] - (rows["observed_within"] > 11)) ** 2).mean()
    assert result.scores["brier>11_within"][2] == pytest.approx(brier)
    assert result.scores["brier>11_within"][3:].isna().all()


def test_blocks_of_origins_change_nothing(speed, monkeypatch):
    def run():
        return backtest(WindForecaster("ridge", 4), speed[:900], period="2h", exceed=10, within=2)

    whole = run()
    monkeypatch.setattr(_replay, "_BLOCK_FORECASTS", 400)
    pd.testing.assert_frame_equal(run().forecasts, whole.forecasts)


def test_what_is_not_scored_is_named(speed):
    gappy = speed.mask(speed.index == "2024-03-20 12:00+01:00")
    with warns("dropped-rows", "partial-period", "unscored-limit") as said:
        backtest(FORECASTER, gappy, origins="12:00", period="1D", exceed=30)
    assert "2024-03-20" in said["dropped-rows"]
    assert said["partial-period"].startswith("1 of ")
    assert "p>30" in said["unscored-limit"]


def test_the_test_of_skill_counts_the_overlap_in_origins():
    difference, days = np.random.default_rng(0).normal(0.3, 1, 60), np.arange(60)
    assert diebold_mariano(difference, 24 * days, 36) == diebold_mariano(difference, days, 2)
