import numpy as np
import pandas as pd
import pytest
from expecting import warns

import skwind
from skwind.forecasting._interface import model_of

TIMES = pd.date_range("2024-01-01", periods=1300, freq="30min", name="time")
SPEED = pd.Series(np.random.default_rng(0).weibull(2, 1300) * 8, TIMES)
ENERGY = (SPEED**2).round(1).rename("kWh")


@pytest.mark.may_warn("meter-reading")
@pytest.mark.parametrize(
    ("values", "options", "rows"),
    [
        (ENERGY, {"resample": "1h"}, (1200, 1200, 1204)),
        (5e6 + ENERGY.cumsum(), {"resample": "1h"}, (1201, 1200, 1205)),
        (5e6 + ENERGY.cumsum(), {}, (1200, 1200, 1201)),
    ],
)
def test_a_few_newer_rows_give_what_the_whole_file_does(tmp_path, values, options, rows):
    n_fitted, start, end = rows
    for name, part in {
        "old": values[:n_fitted],
        "new": values[start:end],
        "all": values[:end],
    }.items():
        part.to_csv(tmp_path / name)
    forecaster = skwind.WindForecaster("ridge", 2, None, target="kWh")
    forecaster.fit(skwind.read_wind(tmp_path / "old", target="kWh", **options))
    forecaster.save(tmp_path / "saved")
    expected = forecaster.predict(skwind.read_wind(tmp_path / "all", target="kWh", **options))
    loaded = skwind.load(tmp_path / "saved")
    assert model_of(loaded).training.target == model_of(forecaster).training.target
    again = model_of(loaded).training.observations.options
    found = loaded.predict(skwind.read_wind(tmp_path / "new", **again))
    pd.testing.assert_frame_equal(found, expected, check_freq=False, check_index_type=False)


def test_a_fit_asks_about_its_own_ceiling_but_not_a_neighbours():
    power = ENERGY.rename("power")
    forecaster = skwind.WindForecaster("ridge", 1, None, target="power")
    with warns("plant-ceiling"):
        forecaster.fit(power.clip(upper=100))
    with warns():
        forecaster.fit(power, neighbors={"near": power.shift(-1).clip(upper=100)})


def test_frozen_gusts_are_set_aside():
    gusts = (1.4 * SPEED).rename("wind_gust")
    forecaster = skwind.WindForecaster("ridge", 1, None, target="wind_gust").fit(gusts[:1200])
    with warns("stuck-sensor", "frozen-reading", "stale-reading"):
        forecaster.predict(gusts.mask(TIMES[-20] < TIMES, 3.0))


@pytest.mark.may_warn("stuck-sensor")
def test_stuck_gusts_are_not_learned_from():
    gusts = (1.4 * SPEED).rename("wind_gust")
    gusts.iloc[200:600] = 30.0  # the rest have no memory, which this spell would suggest
    gusts.iloc[-12:] += 15
    forecaster = skwind.WindForecaster("ridge", 1, None, target="wind_gust").fit(gusts)
    assert forecaster.predict()["forecast"].item() == pytest.approx(1.4 * SPEED.mean(), abs=6)
