"""Files of format 1 must open in every release. Never write them again: mend the reader.

They were saved from `plant()` and `network()`.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import loguniform
from sklearn.linear_model import Ridge
from sklearn.model_selection import RandomizedSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import skwind
from skwind.datasets import load_jfk, load_seattle
from skwind.forecasting._interface import model_of

pytestmark = pytest.mark.filterwarnings("ignore:.*Not used")
HERE = Path(__file__).parent
OPTIONS = {"timezone": "America/New_York", "unit": "m/s", "step": "h"}
CURVE = pd.Series([0.0, 0, 900, 2000, 2000], [0.0, 3, 8, 13, 25], name="kW")


def hours():
    wind = load_jfk().loc["2013-03-01":"2013-03-14", ["wind_speed"]].ffill()
    power = np.interp(wind["wind_speed"], CURVE.index, CURVE).round()
    wind.index = wind.index.as_unit("us")
    return wind.assign(power=power).tz_convert("America/New_York")  # the clocks change


def plant():
    site = hours()
    site.attrs["skwind"] = {"options": OPTIONS}  # as read_wind notes them
    speed = site["wind_speed"]
    modelled = speed.rolling(3, center=True, min_periods=1).median().to_frame()
    runs = [modelled[i : i + 24].assign(issued=site.index[i]) for i in range(0, len(site), 12)]
    search = RandomizedSearchCV(
        Ridge(), {"alpha": loguniform(1, 10)}, n_iter=2, cv=TimeSeriesSplit(2), random_state=1
    )
    return skwind.WindForecaster(
        make_pipeline(StandardScaler(), search),
        ["1h", "2h"],
        window=3,
        target="power",
        capacity=np.float64(2000),
        future_delay=pd.Timedelta("3h"),
    ).fit(site[:-10], pd.concat(runs), neighbors={"upwind": speed.shift(-2).tz_convert("UTC")})


def network():
    speed = load_seattle()["wind_speed"][:150].tz_localize("America/Los_Angeles")
    speed.index = speed.index.as_unit("us")
    sites = {"east": speed[:-1], "west": speed.shift(-1)[:-1]}
    forecaster = skwind.WindForecaster("persistence", 2, power_curve=CURVE)
    return skwind.fit_sites(forecaster, sites, network=True)


def opened(name):
    with pytest.warns(UserWarning, match="fitted again"):
        return skwind.load(HERE / name)


def test_a_plant_with_a_neighbour_and_runs(assert_same_tables):
    loaded, fresh = opened("plant.format1.skwind"), plant()
    assert_same_tables(loaded, fresh)
    assert (loaded.horizon, loaded.future_delay) == (["1h", "2h"], pd.Timedelta("3h"))
    assert loaded.model[-1].param_distributions["alpha"].support() == (1, 10)
    assert model_of(loaded).training.observations.options == OPTIONS
    assert loaded.neighbors_["used"].to_dict() == {"upwind": True}
    forecast = loaded.predict()
    pd.testing.assert_frame_equal(forecast, fresh.predict(), check_exact=True)
    # The neighbour shows the wind two hours ahead, so any sound fit is close to what came.
    came = hours()["power"][-10:-8]
    assert forecast.index.tolist() == came.index.tolist()
    assert forecast["forecast"].to_numpy() == pytest.approx(came.to_numpy(), abs=150)


def test_a_daily_network_with_a_power_curve():
    loaded, fresh = opened("network.format1.skwind"), network()
    assert ([*loaded], loaded.network, loaded.errors) == (["east", "west"], True, {})
    for site, other in (("east", "west"), ("west", "east")):
        history = loaded[site].history_
        pd.testing.assert_frame_equal(history, fresh[site].history_, check_freq=False)
        assert model_of(loaded[other]).training.neighbors[site].frame is history
        pd.testing.assert_series_equal(loaded[site].power_curve, CURVE)
        forecast = loaded[site].predict()
        pd.testing.assert_frame_equal(forecast, fresh[site].predict(), check_exact=True)
        assert forecast["forecast"].tolist() == [history["wind_speed"].iloc[-1]] * 2
        assert str(forecast.index[0]) == "2012-05-29 00:00:00-07:00"
