import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

from skwind import EMD, DecompositionRegressor, WindForecaster, backtest, check_causality
from skwind.forecasting._nwp.mos import MOS
from skwind.forecasting._nwp.runs import GriddedRuns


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
    assert (
        scores["rmse"] < (0.55 if strategy == "multioutput" else 0.35)
    ).all()  # it needs all steps
    assert scores["count"].tolist() == [252, 247]
    assert (scores["rmse_weather_model"] < 0.25).all()
    assert scores["coverage"].between(0.6, 0.95).all()


@pytest.mark.parametrize(
    "model", ["elman", "arima", make_pipeline(EMD(n_lags=2), Ridge())], ids=str
)
def test_models_of_lags_alone_are_corrected_rather_than_fed_extra_lags(hourly, model_run, model):
    result = backtest(WindForecaster(model, [2], None), hourly, future=model_run)
    assert result.scores["rmse"][0] < 0.6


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


def runs_of(speed, every=12, length=37, error=lambda lead: 0.1 + 0.04 * lead):
    rng, leads = np.random.default_rng(1), np.arange(length)
    starts = np.arange(0, len(speed) - length + 1, every)
    steps = (starts[:, None] + leads).ravel()
    noise = rng.normal(0, np.tile(error(leads), len(starts)))
    table = {"issued": speed.index[starts.repeat(length)], "ws100": speed.to_numpy()[steps] + noise}
    return pd.DataFrame(table, speed.index[steps])


def width(forecast):
    return (forecast["q0.9"] - forecast["q0.1"]).to_numpy()


@pytest.fixture(scope="module")
def site(made_up):
    """Wind that only the runs can foretell, and the default fitted to its first 1,201 hours."""
    speed = made_up(1400, 0.3)
    runs = runs_of(speed)
    fitted = WindForecaster(horizon=18).fit(speed[:1201], runs[runs["issued"] <= speed.index[1200]])
    return speed, runs, fitted


@given(st.integers(0, 99), st.sampled_from([0, 1, 7]))
def test_each_value_is_that_of_the_newest_available_run_which_has_one(seed, delay):
    rng, times = np.random.default_rng(seed), pd.date_range("2024", periods=60, freq="h")
    rows = [
        (i, i + k, rng.random()) for i in range(0, 48, 6) for k in range(12) if k < 2 or seed % 3
    ]
    table = pd.DataFrame(rows, columns=["issue", "step", "x"]).sample(frac=1, random_state=seed)
    table["x"] = table["x"].mask(rng.random(len(table)) < 0.3)
    future = pd.DataFrame(
        {"issued": times[table["issue"]], "x": table["x"].to_numpy()}, times[table["step"]]
    )
    runs = GriddedRuns(future, times, 50, pd.Timedelta(hours=delay))
    for origin, step in rng.integers(0, 51, (40, 2)):
        known = table[(table["step"] == step) & (table["issue"] + delay <= origin)].dropna()
        expected = known.sort_values("issue")["x"].iloc[-1] if len(known) else np.nan
        np.testing.assert_equal(runs.values(runs.find(origin, step))[0], expected)


def test_steps_are_interpolated_or_averaged_with_directions_as_vectors():
    hours = pd.date_range("2024", periods=7, freq="h")
    coarse = pd.DataFrame({"ws": [3.0, 6, 3], "wind_dir": [350.0, 10, 350]}, hours[::3])
    runs = GriddedRuns(coarse, hours, 6, None)
    speed, sin, cos = runs.values(runs.find(6, np.arange(7))).T
    np.testing.assert_allclose(speed, [3, 4, 5, 6, 5, 4, 3])
    assert (np.abs(np.degrees(np.arctan2(sin, cos))) < 10.01).all()
    fine = pd.DataFrame(
        {"u10": -np.arange(12.0), "v10": 0.0}, pd.date_range("2024", periods=12, freq="10min")
    )
    runs = GriddedRuns(fine, hours, 6, None)
    values = pd.DataFrame(runs.values(runs.find(6, np.arange(2))), columns=runs.names)
    np.testing.assert_allclose(values["wind_speed_10m"], [2.5, 8.5])
    assert values["wind_direction_10m_sin"][1] == pytest.approx(1)  # from the east


def test_a_run_whose_step_grows_is_interpolated_but_not_across_missing_rows():
    hours = pd.date_range("2024", periods=30, freq="h")
    leads = [0, 1, 2, 3, 7, 8, 9, 10, 11, 12, 15, 18, 21]
    runs = GriddedRuns(pd.DataFrame({"ws": np.array(leads, float)}, hours[leads]), hours, 29, None)
    expected = np.r_[0:4, [np.nan] * 3, 7:22, np.nan]
    np.testing.assert_allclose(runs.values(runs.find(0, np.arange(23)))[:, 0], expected)


@pytest.mark.parametrize(("delay", "is_good"), [(None, True), ("6h", False)])
def test_the_delay_keeps_a_run_from_use(made_up, delay, is_good):
    speed = made_up(700, 0)
    runs = runs_of(speed, 3, 24, lambda lead: np.where(lead < 5, 0.05, 5))
    forecaster = WindForecaster("ridge", [1], None, future_delay=delay)
    assert (backtest(forecaster, speed[:660], future=runs).scores["rmse"][0] < 0.3) == is_good


@pytest.mark.parametrize("has_runs", [True, False])
def test_no_forecast_depends_on_a_later_run(made_up, has_runs):
    speed = made_up(700)
    future = runs_of(speed) if has_runs else speed.rename("ws")[::3]
    forecaster = WindForecaster(horizon=[1, 3], future_delay="5h" if has_runs else None)
    assert check_causality(forecaster, speed[:650], speed.index[605], future=future)


def test_the_check_would_catch_a_run_used_too_soon(made_up, monkeypatch):
    speed, honest = made_up(500), GriddedRuns.__init__
    monkeypatch.setattr(GriddedRuns, "__init__", lambda *arguments: honest(*arguments[:4], None))
    forecaster = WindForecaster("ridge", 1, None, future_delay="5h")
    assert not check_causality(forecaster, speed[:450], speed.index[410], future=runs_of(speed))


def test_a_missing_run_falls_back_on_an_older_one_and_then_on_history(site):
    speed, runs, fitted = site
    with warnings.catch_warnings(action="error", category=UserWarning):
        fresh = fitted.predict(speed[:1225], runs[runs["issued"] <= speed.index[1224]])
    with pytest.warns(UserWarning, match="older run|history alone") as caught:
        late = fitted.predict(speed[:1225])
    assert "issued 2024-02-20 00:00" in str(caught[-1].message)
    assert "6 times from 2024-02-21 13:00" in str(caught[0].message)
    errors = [np.abs(f["forecast"] - speed[1225:1243]).to_numpy() for f in (fresh, late)]
    assert errors[0].mean() < 0.6
    assert errors[1][:12].mean() < 1.3
    assert width(fresh)[:12].mean() * 1.3 < width(late)[:12].mean() < width(late)[12:].mean()


def test_a_feed_that_is_down_falls_back_on_the_model(site):
    speed, runs, fitted = site
    stale = speed[:1210].copy()
    stale.iloc[-1] = 18
    with pytest.warns(UserWarning, match="leans on future"):
        forecast = fitted.predict(stale, runs, origin=speed.index[1320])
    assert forecast.index[0] == speed.index[1321]
    assert np.abs(forecast["forecast"] - speed[1321:1339]).mean() < 0.6
    with pytest.warns(UserWarning, match="give a later origin"):
        fitted.predict(speed[:1210], runs)


@pytest.mark.parametrize(
    "form",
    [
        lambda r: r.reset_index().rename(columns={"time": "valid_time", "issued": "init_time"}),
        lambda r: r.set_index("issued", append=True).swaplevel(),
        lambda r: r.assign(issued=r["issued"].astype(str)).sample(frac=1, random_state=0),
        lambda r: [r.iloc[:3700], r.iloc[3650:]],
        lambda r: pytest.importorskip("polars").from_pandas(r.reset_index()),
        lambda r: r.assign(step=r.index - r["issued"]).set_index(["issued", "step"]).to_xarray(),
    ],
    ids=["columns", "two levels", "text", "pieces", "polars", "xarray"],
)
def test_runs_may_come_in_any_form(site, form):
    speed, runs, fitted = site
    runs = runs[runs["issued"] <= speed.index[1224]]
    pd.testing.assert_frame_equal(
        fitted.predict(speed[:1225], form(runs)), fitted.predict(speed[:1225], runs)
    )


def test_todays_run_may_lack_its_issue_time(site):
    speed, runs, fitted = site
    today = runs[runs["issued"] == speed.index[1212]]
    with pytest.warns(UserWarning, match="available now"):
        bare = fitted.predict(speed[:1213], today.drop(columns="issued"))
    pd.testing.assert_frame_equal(bare, fitted.predict(speed[:1213], today))


def test_a_value_far_outside_the_training_range_is_named_and_held_back(site):
    speed, runs, fitted = site
    with pytest.warns(UserWarning, match="far outside"):
        forecast = fitted.predict(
            speed[:1213], runs[runs["issued"] == speed.index[1212]].assign(ws100=300.0)
        )
    assert forecast["forecast"].max() < 1.5 * speed.max()


def test_the_default_learns_timing_and_direction_errors(made_up):
    truth = made_up(2000, 0.8)
    direction = np.random.default_rng(2).uniform(0, 360, 2000)
    sheltered = truth * np.where(direction < 180, 0.6, 1)
    model = pd.DataFrame({"ws": truth.shift(2), "wind_dir": direction})  # two hours late
    scores = backtest(
        WindForecaster(horizon=[12, 24], quantiles=None), sheltered, future=model
    ).scores
    assert scores["skill_weather_model"][0] > 0.6


def test_horizons_that_no_run_reaches_rest_on_history(made_up):
    speed = made_up(600)
    with pytest.warns(UserWarning, match="horizon 48"):
        forecaster = WindForecaster("ridge", [1, 48]).fit(speed[:500], runs_of(speed))
    with pytest.warns(UserWarning, match="history alone"):
        forecast = forecaster.predict()
    alone = WindForecaster("ridge", [1, 48]).fit(speed[:500]).predict()
    pd.testing.assert_frame_equal(forecast[1:], alone[1:])


def test_a_table_of_another_period_is_refused(made_up):
    speed = made_up(400)
    with pytest.raises(ValueError, match="no values for the training period"):
        WindForecaster("ridge", 1).fit(speed[:300], speed[300:])


def test_the_table_must_match_the_fit(hourly, model_run):
    forecaster = WindForecaster("ridge", 1).fit(hourly.iloc[:800], model_run)
    with pytest.raises(ValueError, match="lacks 'wind_dir'"):
        forecaster.predict(future=model_run[["speed"]])
    with pytest.raises(ValueError, match="without a zone"):
        forecaster.predict(future=model_run.tz_localize(None))
    with pytest.raises(ValueError, match="several rows"):
        forecaster.predict(future=pd.concat([model_run, model_run + 1]))
    with pytest.raises(ValueError, match="fitted without future"):
        WindForecaster("ridge", 1).fit(hourly).predict(future=model_run)


def test_runs_that_begin_long_after_their_issue_are_not_taken_for_missing(made_up):
    speed = made_up(24 * 30)
    runs = speed.to_frame("ws").assign(issued=speed.index.normalize() - pd.Timedelta("19h"))
    fitted = WindForecaster("ridge", [1, 18]).fit(speed[:500], runs[:528])
    for end in range(600, 624, 3):
        known = runs[runs["issued"] <= speed.index[end - 1]]
        with warnings.catch_warnings(action="error", category=UserWarning):
            fitted.predict(speed[:end], known)


def test_a_delay_suits_the_clock_and_an_empty_run_is_no_error(made_up):
    speed = made_up(300)
    with pytest.raises(ValueError, match="duration such as '6h'"):
        WindForecaster("ridge", 1, future_delay=6).fit(speed, runs_of(speed))
    fitted = WindForecaster("ridge", 1).fit(speed[:241], runs_of(speed))
    with pytest.warns(UserWarning, match="no rows"):
        pd.testing.assert_frame_equal(fitted.predict(future=runs_of(speed)[:0]), fitted.predict())


def test_the_default_reads_the_speed_well_before_the_target(made_up):
    """The lags at the origin and the five hours around the target cannot explain this site."""
    model = made_up(2000, 0.3)
    speed = ((model + model.shift(7) + model.shift(10)) / 3).dropna()
    forecaster = WindForecaster(horizon=[24], quantiles=None)
    scores = backtest(forecaster, speed, future=model.to_frame("ws")).scores
    assert scores["skill_weather_model"][0] > 0.6


@pytest.mark.parametrize(("years", "low", "high"), [(0.2, 0.2, 0.4), (1.5, 0, 0.1)])
def test_a_plain_curve_stands_in_for_the_seasons_not_yet_seen(years, low, high):
    rng = np.random.default_rng(0)
    X = np.c_[rng.normal(size=(600, 2)), np.ones(600)]
    y = X[:, 0] + rng.normal(0, 2, 600)
    fitted = MOS().fit(X, y, np.arange(600), 1, years, 0, 1)
    assert low <= fitted.weights[1] <= high


@pytest.mark.filterwarnings("error")
def test_runs_after_a_chosen_origin_are_no_surprise(site):
    speed, runs, fitted = site
    origin = speed.index[1250]
    expected = fitted.predict(speed[:origin], runs[runs["issued"] <= origin])
    pd.testing.assert_frame_equal(fitted.predict(speed, runs, origin=origin), expected)


def test_a_blank_direction_is_called_by_its_own_name(made_up):
    speed = made_up(200)
    table = pd.DataFrame({"ws": speed, "wind_dir": np.arange(200) * 37 % 360})
    table.iloc[-1, 1] = np.nan
    with pytest.warns(UserWarning, match="future's 'wind_dir' is blank"):
        WindForecaster("ridge", 1, None).fit(speed[:-1], table).predict()


@pytest.mark.parametrize("length", [1, 2])
def test_the_steps_between_two_runs_come_with_the_newer(length):
    hours = pd.date_range("2024", periods=20, freq="h")
    steps = np.arange(6, 18, 3)
    issued = hours[np.arange(4) // length * length]
    runs = GriddedRuns(
        pd.DataFrame({"issued": issued, "ws": steps * 1.0}, hours[steps]), hours, 19, None
    )
    late, early = (runs.values(runs.find(origin, np.arange(6, 16)))[:, 0] for origin in (5, 1))
    np.testing.assert_allclose(late, np.arange(6, 16))
    np.testing.assert_allclose(early, [6, 7, 8, 9, *[np.nan] * 6])


@pytest.mark.parametrize("has_runs", [True, False])
@pytest.mark.parametrize(("factor", "words"), [(1.94, "averages"), (0, "stays at 0")])
def test_a_newest_run_in_another_unit_or_flat_is_named(made_up, has_runs, factor, words):
    speed = made_up(400, 0.5)
    runs = runs_of(speed)
    is_new = runs["issued"] > speed.index[340]
    runs = runs.assign(ws100=runs["ws100"].mask(is_new, factor * runs["ws100"]))
    runs = runs if has_runs else runs.groupby(level=0).last()[["ws100"]]
    fitted = WindForecaster("ridge", 2, None).fit(speed[:300], runs)
    with pytest.warns(UserWarning, match=f"future's 'ws100' {words}.*source and unit"):
        fitted.predict(speed[:361])
