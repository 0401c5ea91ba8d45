import re

import numpy as np
import pandas as pd
import pytest
from expecting import warns

import skwind
from skwind import WindForecaster, backtest, check_causality
from skwind._series import SiteInputs
from skwind._series.quality.curtailment import CurtailmentDetector
from skwind.forecasting._changes.evidence import DailySums, newest_change
from skwind.forecasting._changes.monitor import Monitor
from skwind.forecasting._changes.replay import DAYS, PER_DAY
from skwind.forecasting._interface import model_of, settings_of
from skwind.forecasting._serving import Models

pytestmark = pytest.mark.may_warn("plant-ceiling")

DAY, N_TRAIN = 24, 1000
N_STEPS = N_TRAIN + 65 * DAY
HORIZONS = [1, 12]


def times(values, factor, start=N_TRAIN, stop=None):
    values = values.copy()
    values.iloc[start:stop] *= factor
    return values


def replay(forecaster, data, future=None, neighbors=None, first=N_TRAIN + 14 * DAY):
    """Return the forecast from every fifth step, its RMSE and coverage, and the change's texts."""
    model = model_of(forecaster)
    site = settings_of(forecaster).check(SiteInputs(data, future, neighbors))
    origins = np.arange(first, len(data) - HORIZONS[-1], 5)
    made = model.replay(site, origins, model.outputs())
    observed, columns = data.to_numpy()[origins[:, None] + HORIZONS], made.columns
    rmse = np.sqrt(np.nanmean((observed - columns["forecast"]) ** 2))
    coverage = ((columns["q0.1"] <= observed) & (observed <= columns["q0.9"])).mean()
    return made, rmse, coverage, [flag.text for flag in made.flags if flag.code == "site-changed"]


def stated_share(text):
    return int(re.search(r"about (\d+)%", text)[1]) / 100


@pytest.fixture(scope="module")
def farm(made_up):
    """The power, a weather model's speed, and a forecaster fitted to their start."""
    rng, speed = np.random.default_rng(1), made_up(N_STEPS)
    shares = np.interp(speed + rng.normal(0, 0.3, N_STEPS), [2, 6, 9, 15], [0, 0.175, 0.55, 1])
    power = pd.Series(20 * shares, speed.index, name="power")
    model = (speed + rng.normal(0, 0.9, N_STEPS)).abs()
    forecaster = WindForecaster(horizon=HORIZONS, target="power", capacity=32, n_jobs=1)
    return power, model, forecaster.fit(power[:N_TRAIN], model[:N_TRAIN])


@pytest.fixture(scope="module")
def unchanged(farm):
    power, model, forecaster = farm
    return replay(forecaster, power, model)


@pytest.fixture(scope="module")
def station(made_up):
    """A speed, a mast that the wind passes twelve hours before, and a fitted forecaster."""
    wind = made_up(N_STEPS + 12)
    speed = wind.shift(12)[12:] + np.random.default_rng(1).normal(0, 0.6, N_STEPS)
    forecaster = WindForecaster(horizon=HORIZONS, n_jobs=1)
    return speed, wind[12:], forecaster.fit(speed[:N_TRAIN], neighbors={"mast": wind[12:]})


def test_without_a_change_the_forecast_is_the_models_own(farm, unchanged, monkeypatch):
    power, model, forecaster = farm
    made, _, _, texts = unchanged
    monkeypatch.setattr(Monitor, "review", lambda *arguments: None)
    unwatched = replay(forecaster, power, model)[0]
    assert not texts
    np.testing.assert_array_equal(made.columns["forecast"], unwatched.columns["forecast"])


@pytest.mark.parametrize("factor", [0.5, 1.6])
def test_a_plant_that_shrinks_or_grows_is_followed(farm, unchanged, factor):
    power, model, forecaster = farm
    made, rmse, coverage, (text,) = replay(forecaster, times(power, factor), model)
    assert rmse < 1.05 * factor * unchanged[1]
    assert 0.73 < coverage < 0.88
    assert made.columns["q0.9"].max() <= 32
    assert text.startswith(f"Since about {power.index[N_TRAIN]}, the power has been")
    assert stated_share(text) == pytest.approx(factor, rel=0.08)


def test_a_weather_model_with_weaker_winds_is_rescaled(farm, unchanged):
    power, model, forecaster = farm
    _, rmse, coverage, (text,) = replay(forecaster, power, times(model, 0.75))
    assert rmse < 1.06 * unchanged[1]
    assert 0.73 < coverage < 0.88
    assert "winds of the weather model" in text
    assert stated_share(text) == pytest.approx(0.75, abs=0.05)


def test_a_source_of_the_wrong_weather_is_left_to_the_others(made_up):
    speed, rng = made_up(N_TRAIN + 25 * DAY), np.random.default_rng(1)
    good, other = ((speed + rng.normal(0, size, len(speed))).abs() for size in (0.8, 1.2))
    forecaster = WindForecaster(horizon=HORIZONS, n_jobs=1)
    forecaster.fit(speed[:N_TRAIN], {"a": good, "b": other})
    wrong = good.where(good.index < speed.index[N_TRAIN], made_up(len(speed), seed=5))
    _, rmse, _, (text,) = replay(forecaster, speed, {"a": wrong, "b": other})
    assert "the runs of the source 'a' have helped less" in text
    assert rmse < 1.2  # the other source's own error


def test_a_neighbour_whose_clock_slips_is_dropped(station):
    speed, mast, forecaster = station
    late = mast.where(mast.index < speed.index[N_TRAIN], mast.shift(40))
    _, rmse, coverage, (text,) = replay(forecaster, speed, neighbors={"mast": late})
    alone = WindForecaster(horizon=HORIZONS, n_jobs=1).fit(speed[:N_TRAIN])
    assert rmse < 1.05 * replay(alone, speed)[1]
    assert 0.73 < coverage < 0.88
    assert "neighbour 'mast'" in text


def test_a_shifted_anemometer_is_followed(station):
    speed, mast, forecaster = station
    shifted = speed.where(speed.index < speed.index[N_TRAIN], speed + 1.5)
    _, rmse, _, (text,) = replay(forecaster, shifted, neighbors={"mast": mast})
    assert rmse < 1.05 * replay(forecaster, speed, neighbors={"mast": mast})[1]
    assert re.search(r"about 1\.[3-7] m/s above", text)


def test_a_change_that_has_ended_is_dropped(farm):
    power, model, forecaster = farm
    mended = times(power, 0.5, stop=N_TRAIN + 30 * DAY)
    _, rmse, _, texts = replay(forecaster, mended, model, first=N_TRAIN + 42 * DAY)
    assert not texts
    assert rmse < 1.05 * replay(forecaster, power, model, first=N_TRAIN + 42 * DAY)[1]


@pytest.mark.may_warn("recent-gap")
def test_a_stop_that_has_ended_counts_as_a_gap(farm):
    power, model, forecaster = farm
    stop = {"start": N_TRAIN + 10 * DAY, "stop": N_TRAIN + 16 * DAY}
    stopped, absent = (
        forecaster.predict(times(power, factor, **stop)[: stop["stop"] + 12], model)
        for factor in (0, np.nan)
    )
    np.testing.assert_allclose(stopped["forecast"], absent["forecast"], rtol=0.05)


def test_a_stop_is_found_in_light_wind_but_a_calm_is_not():
    power = np.r_[np.linspace(0, 1, 50), np.zeros(40)]
    detector, unmeasured = CurtailmentDetector(), np.full(90, np.nan)
    detector.fit(power, unmeasured)
    light, calm = (np.r_[power[:50], np.full(20, x), np.zeros(20)] for x in (0.25, 0.08))
    # Two hours of full output are lost after eight flat steps; the first zero is not yet flat.
    assert np.flatnonzero(detector.is_held(power, unmeasured, light, 1)).tolist() == [
        *range(58, 90)
    ]
    assert not detector.is_held(power, unmeasured, calm, 1).any()


def test_predict_a_loaded_file_and_a_replay_agree(farm, tmp_path):
    power, model, forecaster = farm
    changed = times(power, 0.5, start=N_TRAIN + 5 * DAY)
    changed.iloc[N_TRAIN + 20 * DAY : N_TRAIN + 24 * DAY] = np.nan
    made = replay(forecaster, changed, model)[0]
    forecaster.save(tmp_path / "farm.skwind")
    loaded = skwind.load(tmp_path / "farm.skwind")  # a refit would warn
    for i, own in ((5, forecaster), (-1, loaded)):  # the last has more than the replayed days
        with warns("site-changed"):
            table = own.predict(changed[: made.origins[i] + 1], model)
        for name, values in made.columns.items():
            np.testing.assert_allclose(table[name], values[i], rtol=1e-9)


def test_data_that_do_not_carry_on_are_watched_too(farm):
    power, model, forecaster = farm
    later = (0.5 * power[: 25 * DAY]).shift(freq="730D")
    with warns("site-changed") as texts:
        table = forecaster.predict(later, model.shift(freq="730D"))
    assert "or earlier" in texts["site-changed"]
    assert table["forecast"].iloc[-1] == pytest.approx(0.5 * power.iloc[25 * DAY + 11], abs=2)


@pytest.mark.may_warn("drift")
def test_forecasts_that_lacked_their_runs_are_no_evidence(farm, monkeypatch):
    power, model, forecaster = farm
    changed = times(power, 0.3)[: N_TRAIN + 30 * DAY]
    newest_run = model[len(changed) - 1 :]
    table = forecaster.predict(changed, newest_run)
    monkeypatch.setattr(Monitor, "review", lambda *arguments: None)
    pd.testing.assert_frame_equal(table, forecaster.predict(changed, newest_run))


def test_the_replay_does_not_grow_with_the_time_since_the_fit(farm, monkeypatch):
    power, model, forecaster = farm
    serve, counts = Models.serve, []

    def counted(self, inputs, origins, horizons):
        counts.append(len(origins))
        return serve(self, inputs, origins, horizons)

    monkeypatch.setattr(Models, "serve", counted)
    forecaster.predict(power[:-12], model)
    assert DAYS * PER_DAY <= max(counts) <= (DAYS + 1) * PER_DAY < (N_STEPS - N_TRAIN) // 3


@pytest.mark.may_warn("site-changed", "drift")
def test_following_is_causal(station):
    speed, mast, _ = station
    changed = times(speed, 0.6, start=700)[:N_TRAIN]
    forecaster, origin = WindForecaster(horizon=[12], n_jobs=1), changed.index[930]
    with warns("site-changed") as texts:
        result = check_causality(forecaster, changed, origin, neighbors={"mast": mast})
    assert result.causal
    assert pd.Timestamp(re.search(r"first at (.*?): ", texts["site-changed"])[1]) < origin


def test_another_model_is_warned_and_left_as_it_is(farm):
    power, model, _ = farm
    changed = times(power, 0.5)[: N_TRAIN + 25 * DAY]
    forecaster = WindForecaster("ridge", HORIZONS, None, target="power")
    with warns("site-changed") as texts:
        rows = backtest(forecaster, changed, power.index[N_TRAIN - 1], future=model).forecasts
    assert re.match(r"At \d+ of .* the power .* not corrected .* refit", texts["site-changed"])
    assert rows.tail(200)["forecast"].mean() > 1.2 * rows.tail(200)["observed"].mean()


def sums_of(errors, moves):
    """Return the sums of errors (n_days, PER_DAY) and moves (n_days, PER_DAY, n_hypotheses)."""
    terms = np.ones_like(errors), errors**2, errors[..., None] * moves, moves**2
    return DailySums(*(term.sum(axis=1)[:, None] for term in terms))


def test_the_last_segment_gets_its_least_squares_weight():
    rng, limits = np.random.default_rng(0), np.array([[0, 10], [0, 10]])
    moves = rng.normal(size=(45, PER_DAY, 2))
    errors = rng.normal(0, 0.5, (45, PER_DAY))
    errors[5:30] += 2 * moves[5:30, :, 0]
    errors[30:] += 1.5 * moves[30:, :, 1]
    found = newest_change(sums_of(errors, moves), limits, [1], PER_DAY)
    oracle = np.linalg.lstsq(moves[30:, :, 1].reshape(-1, 1), errors[30:].ravel())[0][0]
    assert (found.start, found.evidence.argmax(), found.may_be_older) == (30, 1, False)
    assert found.weights[1] == pytest.approx(oracle)
    assert newest_change(sums_of(errors[:4], moves[:4]), limits, [1], PER_DAY) is None
