"""A fitted fleet meets inputs that are not quite those of its fit."""

from io import BytesIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from skwind import WindForecaster, backtest_sites, fit_sites, forecast_sites
from skwind.fleet import FittedFleet

RIDGE = WindForecaster("ridge", 2, quantiles=None)
SPEED = "wind_speed (m/s)"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def models(hourly):
    """An exact weather model for each of two sites."""
    speed = hourly["wind_speed"][:300]
    return {
        "a": speed.to_frame("model"),
        "b": (speed[::-1].set_axis(speed.index)).to_frame("model"),
    }


@pytest.fixture(scope="module")
def sites(models):
    return {name: table["model"][:-2].rename("wind_speed") for name, table in models.items()}


def early(tables):
    return {name: table[:250] for name, table in tables.items()}


def long(tables):
    return pd.concat(tables, names=["site"])


def check_exact(result, models, names="ab"):
    expected = [value for name in names for value in models[name]["model"][-2:]]
    np.testing.assert_allclose(result.forecasts["forecast"], expected, atol=0.1)


@pytest.mark.parametrize("network", [False, True])
@pytest.mark.may_warn("unused-input")
def test_a_failed_sensor_costs_a_warning(hourly, network):
    data = hourly[["wind_speed", "pressure"]][:300].rename(columns={"wind_speed": SPEED})
    data[:250].to_csv("old.csv")
    data[250:].assign(pressure=np.nan).to_csv("new.csv")
    forecaster = WindForecaster("ridge", 2, quantiles=None, features=["weather"])
    fitted = fit_sites(forecaster, dict.fromkeys("ab", "old.csv"), network=network)
    with pytest.warns(UserWarning, match="no values of 'pressure'"):
        result = forecast_sites(fitted, dict.fromkeys("ab", "new.csv"))
    assert (len(result.forecasts), result.errors) == (4, {})


@pytest.mark.may_warn("blank-in-run", "missing-column")
def test_a_blank_column_or_a_lost_piece_does_not_lose_the_newest_run(sites, models):
    table = models["a"].assign(other=np.arange(300) % 7)
    table[:250].to_csv("archive.csv")
    table[250:].assign(other=np.nan).to_csv("today.csv")
    site = {"a": sites["a"]}
    with pytest.warns(UserWarning, match="no values of 'other'"):
        check_exact(forecast_sites(RIDGE, site, future=["archive.csv", "today.csv"]), models, "a")
    fitted = fit_sites(RIDGE, early(site), future="archive.csv")
    with pytest.warns(UserWarning, match="gone.csv"):
        check_exact(forecast_sites(fitted, site, future=["gone.csv", "today.csv"]), models, "a")


def test_the_sites_zone_does_not_displace_that_of_the_future(sites, models):
    sites["a"].rename(SPEED).tz_convert("America/Lima").tz_localize(None).to_csv("a.csv")
    models["a"].tz_localize(None).to_csv("model.csv")
    given = {"future": "model.csv", "read_options": {"timezone": "America/Lima"}}
    fitted = fit_sites(RIDGE, "a.csv", future_timezone="UTC", **given)
    check_exact(forecast_sites(fitted, "a.csv", **given), models, "a")


def test_one_future_is_refused_for_sites_that_had_their_own(sites, models):
    fitted = fit_sites(RIDGE, early(sites), future=early(models))
    with pytest.raises(ValueError, match="each was fitted with its own"):
        forecast_sites(fitted, sites, future=models["a"])
    shared = fit_sites(RIDGE, early(sites), future=models["a"][:250])
    assert not forecast_sites(shared, sites, future=models["a"]).errors


@pytest.mark.may_warn("missing-site", "unused-input")
def test_a_site_without_observations_still_lends_its_future(sites, models):
    noise = np.random.default_rng(0).normal(size=(300, 1))
    crossed = {"a": models["a"] + noise, "b": models["a"]}
    forecaster = WindForecaster(horizon=1, quantiles=None)
    fitted = fit_sites(forecaster, early(sites), future=early(crossed), network=True)
    with pytest.warns(UserWarning, match="no forecast for 'b'"):
        result = forecast_sites(fitted, {"a": sites["a"]}, future=crossed)
    assert not any("The future of" in text for text in result.warnings["a"])
    with pytest.warns(UserWarning, match="runs of 'b' lack"):  # a's table must not pass for it
        forecast_sites(fitted, {"a": sites["a"]}, future=crossed["a"])


@pytest.mark.may_warn("unused-input")
def test_each_site_of_a_long_file_keeps_the_column_of_its_fit(sites):
    table = long(
        {k: pd.DataFrame({"ws_80m (m/s)": v + 1, "ws_40m (m/s)": v}) for k, v in sites.items()}
    )
    old = table.groupby("site").head(250).copy()
    old.loc["b", "ws_80m (m/s)"] = np.nan
    old.to_csv("old.csv")
    fitted = fit_sites(WindForecaster("persistence", 1, None), "old.csv", site_column="site")
    result = forecast_sites(fitted, BytesIO(table.to_csv().encode()))
    expected = [sites["a"].iloc[-1] + 1, sites["b"].iloc[-1]]
    np.testing.assert_allclose(result.forecasts["forecast"], expected)


def test_files_for_each_site_go_with_a_long_table_of_runs(sites, models):
    for name, speed in sites.items():
        speed.rename(SPEED).to_csv(f"{name}.csv")
    long(models).to_csv("runs.csv")
    files = ["a.csv", "b.csv"]
    fitted = fit_sites(RIDGE, files, future="runs.csv", site_column="site")
    check_exact(forecast_sites(fitted, files, future="runs.csv"), models)
    assert "no column 'site'" in fit_sites(RIDGE, files, site_column="site").errors["a"]


def test_long_tables_may_be_indexed_by_site_in_pieces_or_in_arrow(sites, models):
    runs, table = long(models), long(sites).to_frame()
    runs[400:].to_csv("rest.csv")
    arrow = pa.Table.from_pandas(table.reset_index())
    for data, future in ((table, [runs[:400], "rest.csv"]), (arrow, runs)):
        check_exact(forecast_sites(RIDGE, data, site_column="site", future=future), models)


def test_long_files_that_repeat_a_site_are_told_of_join(sites):
    table = long(sites).rename(SPEED)
    table.groupby("site").head(150).to_csv("first.csv")
    table.groupby("site").tail(148).to_csv("second.csv")
    with pytest.warns(UserWarning, match="second also holds 'a', 'b'.*--join"):
        forecast_sites(RIDGE, ["first.csv", "second.csv"], site_column="site")


def test_a_power_in_another_stated_unit_is_converted(sites):
    power = 100 * sites["a"]
    power[:-3].rename("power (kW)").to_csv("a.csv")
    fitted = fit_sites(WindForecaster("persistence", 1, None, target="power"), "a.csv")
    (power[-3:] / 1000).rename("power (MW)").to_csv("a.csv")
    with pytest.warns(UserWarning, match="converted to kW"):
        result = forecast_sites(fitted, "a.csv")
    np.testing.assert_allclose(result.forecasts["forecast"], power.iloc[-1])


def test_a_refusal_says_which_option_came_from_the_fit(sites):
    sites["a"].rename(SPEED).to_csv("a.csv")
    fitted = fit_sites(RIDGE, "a.csv")
    sites["a"].rename("ws (m/s)").to_csv("a.csv")
    assert f"as for the fit, with column='{SPEED}'" in forecast_sites(fitted, "a.csv").errors["a"]


def test_a_forecast_of_the_training_period_is_warned_of(sites):
    with pytest.warns(UserWarning, match="fitted to data up to"):
        forecast_sites(fit_sites(RIDGE, sites), sites, origin=sites["a"].index[200])


@pytest.mark.may_warn("late-neighbor")
def test_an_open_file_may_be_a_neighbour(sites):
    file = BytesIO(sites["a"].shift(-1).rename("ws").to_csv().encode())
    result = forecast_sites(RIDGE, {"a": sites["a"]}, neighbors=file, read_options={"unit": "m/s"})
    assert result.neighbors["used"].tolist() == [True]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"read_options": {"unit": "knots"}}, "read_options 'unit'"),
        ({"future_timezone": "UTC"}, "future_timezone"),
        ({"scheduler": "unused"}, "scheduler"),
        ({"neighbors": {"a": np.arange(9.0)}}, "the neighbour 'a'"),
    ],
)
def test_what_is_not_used_is_named(sites, given, words):
    site = {"a": sites["a"]}
    with pytest.warns(UserWarning, match=f"Not used: .*{words}"):
        forecast_sites(fit_sites(RIDGE, site), site, **given)


def test_a_fitted_fleet_is_refused_where_it_cannot_serve(sites):
    fitted = fit_sites(RIDGE, sites)
    with pytest.raises(ValueError, match="not of a network"):
        forecast_sites(fitted, sites, network=True)
    with pytest.raises(ValueError, match="Only forecast_sites"):
        backtest_sites(fitted, sites)
    with pytest.raises(ValueError, match="No site was fitted"):
        forecast_sites(FittedFleet({}), sites)


@pytest.mark.parametrize("network", [False, True])
@pytest.mark.may_warn("stale-reading", "unused-input")
def test_with_an_origin_a_file_without_readings_falls_back_on_the_model(sites, models, network):
    fitted = fit_sites(RIDGE, early(sites), future=early(models), network=network)
    (sites["a"][-5:] * np.nan).rename(SPEED).to_csv("blank.csv")
    given = {"sites": sites | {"a": "blank.csv"}, "future": models}
    assert "a" in forecast_sites(fitted, **given).errors
    with pytest.warns(UserWarning, match="goes on from the data of the fit"):
        result = forecast_sites(fitted, origin=sites["a"].index[-1], **given)
    check_exact(result, models)


def test_the_date_order_of_the_future_is_remembered(made_up):
    speed = made_up(35 * 24 + 12)  # to 5 February
    for name, rows in (("archive.csv", speed[:-12]), ("today.csv", speed[-12:])):
        rows.rename("model").to_csv(name, date_format="%d/%m/%Y %H:%M")
    fitted = fit_sites(RIDGE, {"a": speed[:-14]}, future="archive.csv")
    result = forecast_sites(fitted, {"a": speed[:-2]}, future="today.csv")
    np.testing.assert_allclose(result.forecasts["forecast"], speed[-2:], atol=0.1)
