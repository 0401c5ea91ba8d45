"""Fleets that are fitted once, and networks."""

import numpy as np
import pandas as pd
import pytest
from expecting import warns

from skwind import WindForecaster, backtest_sites, fit_sites, forecast_sites

RIDGE = WindForecaster("ridge", 2)


@pytest.fixture(scope="module")
def pair(hourly):
    speed = hourly["wind_speed"]
    return {"site": speed[:-2], "upwind": speed.shift(-2)[:-2]}


@pytest.fixture(scope="module")
def fitted(pair):
    with warns("unused-input"):
        return fit_sites(RIDGE, {name: data[:700] for name, data in pair.items()}, network=True)


@pytest.mark.may_warn("unused-input")
def test_a_fitted_network_forecasts_from_newer_data(fitted, pair, hourly):
    result = forecast_sites(fitted, pair, exceed=5)
    np.testing.assert_allclose(
        result.forecasts["forecast"][:2], hourly["wind_speed"][-2:], atol=0.3
    )
    assert result.neighbors.iloc[0][["site", "neighbor", "lead"]].tolist() == ["site", "upwind", 2]
    assert result.forecasts.columns[-1] == "p>5"


def test_the_page_of_a_fitted_fleet_names_what_was_absent(fitted, pair, tmp_path):
    outputs = {"report": tmp_path / "page.html", "plot": tmp_path / "figure.svg"}
    with pytest.warns(UserWarning, match="upwind"):
        result = forecast_sites(fitted, {"site": pair["site"]}, **outputs)
    page = outputs["report"].read_text()
    assert "Late or absent" in result.warnings["site"][0]
    assert "Late or absent" in page
    assert "upwind: No data were given" in page
    assert f"From the origin {pair['site'].index[-1]:%Y-%m-%d %H:%M}" in page
    assert f"{pair['site'].index[699]:%Y-%m-%d %H:%M}</time> UTC (700 steps of 1 h)" in page
    assert "Late or absent" in outputs["plot"].read_text()


def test_a_wrong_image_name_is_refused_before_any_work(tmp_path):
    with pytest.raises(ValueError, match=r"\.png"):
        forecast_sites(RIDGE, {"a": []}, plot=tmp_path / "figure.csv")


def test_a_warning_that_only_some_models_give_names_them(hourly):
    models = {"plain": RIDGE, "full": WindForecaster("ridge", 2, features=["weather"])}
    with pytest.warns(UserWarning, match="a: plain: Not used"):
        result = backtest_sites(models, {"a": hourly[["wind_speed", "pressure"]]})
    assert [text[:15] for text in result.warnings["a"]] == ["plain: Not used"]


def test_a_long_table_of_runs_gives_each_site_its_own(pair):
    tables = {name: data.rename("model").to_frame() for name, data in pair.items()}
    sites = {name: data[:-2] for name, data in pair.items()}
    long = pd.concat(tables, names=["site"]).reset_index("site")
    result = forecast_sites(RIDGE, sites, future=long, site_column="site")
    expected = [value for data in pair.values() for value in data[-2:]]
    np.testing.assert_allclose(result.forecasts["forecast"], expected, atol=0.05)
