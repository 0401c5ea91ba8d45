"""Several files as one site."""

import pandas as pd
import pytest

import skwind
from skwind import WindForecaster, forecast_sites


def test_a_list_of_files_is_one_site_and_separate_files_are_told_so(hourly, tmp_path):
    paths = [tmp_path / f"mast_2013-0{month}.csv" for month in (1, 2)]
    for path, start in zip(paths, (0, 420), strict=True):
        hourly[["wind_speed"]].iloc[start : start + 420].to_csv(path)
    forecaster, options = WindForecaster("ridge", 2, None), {"unit": "m/s"}
    whole = forecast_sites(forecaster, {"mast": hourly[["wind_speed"]]}).forecasts
    for sites in ([paths], {"mast": paths}):
        joined = forecast_sites(forecaster, sites, read_options=options).forecasts
        pd.testing.assert_frame_equal(joined, whole, check_dtype=False)
    with pytest.warns(UserWarning, match="follow on from each other"):
        apart = forecast_sites(forecaster, paths, read_options=options).forecasts
    assert apart["site"].nunique() == 2


def test_site_numbers_held_as_floats_are_the_same_sites(made_up):
    speeds = {k: made_up(200, memory=0, seed=k).to_frame() for k in (1, 2)}
    table = pd.concat(speeds, names=["turbine"]).reset_index()
    data = table[table["time"] < "2024-01-08"].astype({"turbine": float})
    runs = table.rename(columns={"wind_speed": "ws100"})
    forecaster = skwind.WindForecaster("ridge", 1, None)
    forecasts = skwind.forecast_sites(
        forecaster, data, future=runs, site_column="turbine"
    ).forecasts
    assert forecasts["site"].tolist() == ["1", "2"]
    expected = [speeds[k]["wind_speed"]["2024-01-08 00:00"] for k in (1, 2)]
    assert forecasts["forecast"].tolist() == pytest.approx(expected, abs=0.05)
