import warnings
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from skwind import WindForecaster, read_wind
from skwind.datasets import load_jfk


@pytest.fixture(scope="module")
def site(made_up):
    speed = made_up(1500)
    return speed, WindForecaster("ridge", 6).fit(speed[:1200])


@pytest.mark.may_warn("absent-rows")
def test_a_lone_row_far_ahead_is_set_aside_unless_it_is_the_stated_origin(site):
    speed, fitted = site
    wrong = pd.concat([speed, pd.Series(5.0, [pd.Timestamp("2024-06-03 11:00")])])
    with pytest.warns(UserWarning, match="2024-06-03 11:00.*set aside"):
        pd.testing.assert_frame_equal(
            fitted.predict(wrong), fitted.predict(speed), check_freq=False
        )
    with pytest.warns(UserWarning, match="gap of 2,207 steps"):
        assert fitted.predict(wrong, origin="2024-06-03T11:00").index[0].hour == 12


@pytest.mark.parametrize("value", [0.0, 0.2, 7.3])
@pytest.mark.may_warn("stale-reading", "stuck-sensor")
def test_a_frozen_sensor_is_set_aside(site, value):
    speed, fitted = site
    frozen = speed.mask(np.arange(1500) >= 1490, value)
    with pytest.warns(UserWarning, match="iced or stuck.*10 steps since 2024-03-03 02:00"):
        forecast = fitted.predict(frozen)
    with pytest.warns(UserWarning, match="stale"):
        pd.testing.assert_frame_equal(forecast, fitted.predict(speed.mask(np.arange(1500) >= 1490)))


def test_real_calms_and_storms_are_believed():
    speed = load_jfk()["wind_speed"].ffill()
    fitted = WindForecaster("persistence", 1).fit(speed[:3000])
    later = speed[3000:]
    calms = later.rolling(3).max().nsmallest(25, keep="first").index
    for origin in [*calms, *later.nlargest(10).index, *later.diff().abs().nlargest(5).index]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            assert fitted.predict(speed[:origin])["forecast"].item() == speed[origin]
        assert not [w for w in caught if "aside" in str(w.message) or "look like" in str(w.message)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda s: s[1200:] * 1.94, "do not look like.*'wind_speed'"),
        (lambda s: s[1200:] / 3.6, "do not look like"),
        (lambda s: s[::-1].set_axis(s.index), "differ from the training data at the same times"),
        (lambda s: s.mask(s.index == s.index[-1], 27), "jumps"),
    ],
)
@pytest.mark.may_warn("site-changed")
def test_data_unlike_the_training_data_are_named(site, change, message):
    speed, fitted = site
    with pytest.warns(UserWarning, match=message):
        fitted.predict(change(speed))


@pytest.mark.parametrize(
    ("step", "horizon", "steps"),
    [
        ("10min", "1h", [1, 2, 3, 4, 5, 6]),
        ("10min", ["1h30min", 2], [2, 9]),
        ("h", timedelta(minutes=150), [1, 2]),
        ("D", ["48h", "1w"], [2, 7]),
        ("MS", ["3 months"], [3]),
    ],
)
def test_horizons_may_be_durations(made_up, step, horizon, steps):
    assert WindForecaster("ridge", horizon).fit(made_up(150, step=step)).horizons_ == steps


def test_a_reading_that_is_days_old_fades_to_the_mean_with_the_climates_interval(made_up):
    speed = made_up(2000)
    speed.iloc[-1] = 14
    with pytest.warns(UserWarning, match="stale"):
        forecast = WindForecaster(horizon=1).fit(speed).predict(origin="2024-05-28").iloc[0]
    np.testing.assert_allclose(forecast[1:], [9, 5.8, 9, 12.2], atol=1)


def test_an_origin_that_the_model_has_seen_past_is_named(made_up):
    speed = made_up(300)
    fitted = WindForecaster("ridge", 1, None).fit(speed)
    for given in ({"data": speed[:-1]}, {"origin": speed.index[-2]}):
        with pytest.warns(UserWarning, match="fitted to data up to"):
            fitted.predict(**given)


def test_a_limit_that_no_speed_reaches_is_named(made_up):
    with pytest.warns(UserWarning, match="never reaches 1000"):
        WindForecaster("ridge", 1).fit(made_up(300)).predict(exceed=1000)


def test_a_power_read_in_another_unit_is_converted(made_up, tmp_path):
    power = 100 * made_up(300)
    power[:-3].rename("power (kW)").to_csv(tmp_path / "old.csv")
    (power[-3:] / 1000).rename("power (MW)").to_csv(tmp_path / "new.csv")
    old, new = (read_wind(tmp_path / name, target="power") for name in ("old.csv", "new.csv"))
    fitted = WindForecaster("persistence", 1, None, target="power").fit(old)
    for data in (new, new["power"]):
        with pytest.warns(UserWarning, match="converted to kW"):
            assert fitted.predict(data)["forecast"].item() == pytest.approx(power.iloc[-1])


@pytest.mark.parametrize(("level", "is_named"), [(731.5, True), (0, False), (1200, False)])
@pytest.mark.may_warn("plant-ceiling")
def test_a_power_frozen_at_part_load_is_named_and_kept(made_up, level, is_named):
    power = (200 * (made_up(600) - 6)).clip(0, 1200).rename("power")
    power.iloc[-12:] = level
    fitted = WindForecaster("persistence", 1, None, target="power").fit(power[:500])
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        assert fitted.predict(power)["forecast"].item() == level
    assert ["for 12 steps" in str(w.message) for w in said] == [True] * is_named


@pytest.mark.parametrize("back", [1, 2, 5])
@pytest.mark.parametrize(("name", "value"), [("wind_speed", 70), ("pressure", 850)])
@pytest.mark.may_warn("stale-reading")
def test_a_wild_recent_reading_is_set_aside(hourly, name, value, back):
    data = hourly[["wind_speed", "pressure"]][:400]
    fitted = WindForecaster("ridge", 2, None, features=["weather"]).fit(data[:300])
    wild, blank = data.copy(), data.copy()
    wild.loc[data.index[-back], name], blank.loc[data.index[-back], name] = value, np.nan
    with pytest.warns(UserWarning, match=f"'{name}' leaps to {value} .*set aside"):
        pd.testing.assert_frame_equal(fitted.predict(wild), fitted.predict(blank))
