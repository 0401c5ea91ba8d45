import subprocess
import sys
import zipfile
from datetime import timedelta, timezone

import numpy as np
import pandas as pd
import pytest
from dateutil import tz

import skwind
from skwind import WindForecaster
from skwind._rows.binding import parts_of
from skwind._rows.layout import Column
from skwind._store.names import Names
from skwind._store.state import dump_state, load_state
from skwind._store.times import find_zone, zone_name
from skwind.cli import main
from skwind.fleet import FittedFleet
from skwind.forecasting import list_recipes, make_recipe
from skwind.forecasting._interface import model_of
from skwind.forecasting._recipes.published import RECIPES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CURVE = pd.Series([0, 0, 900, 2000, 2000], [0, 3, 8, 13, 25.0], name="kW")


def runs_of(speed, every=12):
    """Overlapping runs of a weather model that is nearly right."""
    noise = np.random.default_rng(0)
    runs = [
        speed.iloc[i : i + 30].to_frame("wind_speed").assign(issued=speed.index[i])
        for i in range(0, len(speed), every)
    ]
    table = pd.concat(runs)
    return table.assign(wind_speed=table["wind_speed"] + noise.random(len(table)))


def hurried(name):
    """A recipe's own composition, with little searching and training."""
    model = make_recipe(name)
    for part in parts_of(model):
        own = part.get_params(deep=False)
        part.set_params(**{k: 4 for k in ("n_iter", "max_iter", "n_trials") if own.get(k)})
        if "param_grid" in own:
            part.set_params(param_grid={k: v[:1] for k, v in own["param_grid"].items()})
    recipe = RECIPES[name]
    return {"model": model, "strategy": recipe.strategy, "features": recipe.features}


@pytest.mark.parametrize("name", list_recipes())
def test_every_recipe_comes_back_with_the_same_forecast(name, wind, round_trip):
    forecaster = WindForecaster(horizon=2, quantiles=None, window=24, max_rows=50, **hurried(name))
    loaded = round_trip(forecaster.fit(wind[:120]), data=wind[:130])
    assert repr(loaded.model).count("(") == repr(forecaster.model).count("(")


def test_the_default_with_neighbours_runs_and_power(wind, round_trip):
    speed = wind["wind_speed"].ffill()
    site = wind.assign(power=np.interp(speed, CURVE.index, CURVE))
    upwind = {"upwind": speed.shift(-2).dropna().tz_convert("Asia/Kolkata")}
    forecaster = WindForecaster(
        horizon=["1h", "3h"], target="power", capacity=2000, future_delay=np.timedelta64(2, "h")
    ).fit(site[:380], runs_of(speed), neighbors=upwind)
    loaded = round_trip(forecaster, data=site[:390], neighbors=upwind, exceed=500)
    assert loaded.neighbors_["used"].all()
    pd.testing.assert_frame_equal(loaded.weights_, forecaster.weights_)
    round_trip(loaded)


def test_a_power_curve_and_other_quantiles(wind, round_trip):
    forecaster = WindForecaster("ridge", 2, power_curve=CURVE, capacity=np.float32(1500))
    loaded = round_trip(forecaster.fit(wind), quantiles=[0.25])
    pd.testing.assert_series_equal(loaded.power_curve, CURVE)
    assert "power_q0.25" in loaded.predict(quantiles=[0.25])


def times(start, step, zone=None, unit="us"):
    clock = {"ambiguous": False, "nonexistent": "shift_forward"}
    return pd.date_range(start, periods=90, freq=step, tz=zone, unit=unit, **clock)


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(90),
        pd.RangeIndex(100, 550, 5),
        times("2020-03-29", "10min", "Europe/Dublin"),
        times("2020-10-24", "h", "Europe/Berlin", "s"),
        times("2020-01-01", "90min", timezone(-timedelta(hours=3.5)), "ns"),
        times("2020-03-01", "D", "America/New_York"),
        times("2020-03-01", "24h", "America/New_York"),
        times("2018-10-01", "D", "America/Sao_Paulo"),  # whose clocks skip a midnight
        times("2020-01-01", "W-TUE"),
        times("2020-01-01", "B"),
        times("2000-01-01", "MS", "Europe/Berlin"),
        times("2000-01-31", "ME"),
        times("2000-01-15", pd.DateOffset(months=1)),
        times("1990-02-01", "QS-FEB"),
        times("1900-01-01", "YS"),
        pd.period_range("2000-01", periods=90, freq="M"),
    ],
    ids=lambda index: f"{getattr(index, 'freqstr', 'range')}-{index.dtype}"[:50],
)
@pytest.mark.parametrize("step_is_stated", [True, False])
def test_steps_and_zones_survive_with_gaps(index, step_is_stated, wind, round_trip):
    speed = pd.Series(wind["wind_speed"].to_numpy()[:90], index)
    speed = speed if step_is_stated else speed.drop(index[40:43])
    forecaster = WindForecaster("ridge", 2, None, window=3)
    round_trip(forecaster.fit(speed, speed.to_frame("model") + 1))


def test_a_zone_is_saved_by_its_name_and_not_by_a_file():
    assert zone_name(tz.gettz("Europe/Berlin")) == "Europe/Berlin"
    with pytest.raises(ValueError, match="not known here"):
        find_zone("dateutil/Europe/Berlin")


def test_a_state_keeps_its_views_and_what_is_shared():
    view, column = np.arange(24.0).reshape(4, 6)[::2, ::-2], Column("lag1")
    state = load_state(*dump_state({(1, 2): view, "twice": [column, column]}), Names())
    assert (state[1, 2].tolist(), state[1, 2].strides) == (view.tolist(), view.strides)
    assert state["twice"][0] is state["twice"][1]
    assert state["twice"][0] == column


def test_an_array_with_numbered_runs(wind, round_trip):
    speed = wind["wind_speed"].reset_index(drop=True)
    forecaster = WindForecaster("ridge", 2, None, future_delay=1)
    round_trip(forecaster.fit(speed.to_numpy()[:390], runs_of(speed)))


def test_a_network_stores_each_table_once_and_keeps_its_errors(wind, path, assert_same_tables):
    speed = wind["wind_speed"].ffill()
    sites = {name: speed.shift(lag)[5:380] for name, lag in (("a", 0), ("b/ü", 1), ("$", 2))}
    future = {name: runs_of(speed.shift(i)[5:]) for i, name in enumerate(sites)}
    forecaster = WindForecaster("ridge", 2, None)
    fleet = skwind.fit_sites(forecaster, sites | {"bad": []}, future=future, network=True)
    fleet.save(path)
    loaded = skwind.load(path)
    assert (type(loaded), [*loaded], loaded.network) == (FittedFleet, [*sites], True)
    assert [*loaded.errors] == ["bad"]
    assert loaded.errors == fleet.errors
    with zipfile.ZipFile(path) as archive:
        assert sum(name.endswith(".parquet") for name in archive.namelist()) == 6
    assert model_of(loaded["a"]).training.neighbors["$"].frame is loaded["$"].history_
    assert_same_tables(loaded["a"], fleet["a"])
    ours, theirs = (skwind.forecast_sites(f, sites, future=future) for f in (fleet, loaded))
    assert len(ours.forecasts) == 6
    pd.testing.assert_frame_equal(ours.forecasts, theirs.forecasts, check_exact=True)


def test_the_command_remembers_how_to_read(wind, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    knots = (wind["wind_speed"] * 1.944).tz_localize(None).rename("mast")
    knots[:300].to_csv("site.csv")
    options = ["--column", "mast", "--unit", "kn", "--timezone", "Etc/GMT+5"]
    fitting = ["fit", "site.csv", "--model", "persistence", "--horizon", "2h"]
    assert main([*fitting, *options, "--save", "site.skwind"]) == 0
    knots.to_csv("site.csv")
    capsys.readouterr()
    assert main(["forecast", "site.csv", "--load", "site.skwind"]) == 0
    _, time, _, forecast, *_ = capsys.readouterr().out.splitlines()[1].split(",")
    assert pd.Timestamp(time) == wind.index[-1] + pd.Timedelta(hours=6)
    assert float(forecast) == pytest.approx(wind["wind_speed"].iloc[-1], rel=1e-3)


def test_loading_the_default_imports_little_and_leaves_skops_as_it_is(wind, path):
    WindForecaster(horizon=1, quantiles=None).fit(wind[:150]).save(path)
    code = """import sys, skwind
skwind.load(sys.argv[1]).predict()
print(*{"numba", "matplotlib", "statsmodels", "pytest", "dask", "skops"} & set(sys.modules))
import skops.io
from sklearn.linear_model import Ridge
print(skops.io.loads(skops.io.dumps(Ridge(2))))"""
    command = [sys.executable, "-W", "error::UserWarning", "-c", code, path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout == "\nRidge(alpha=2)\n", done.stderr
