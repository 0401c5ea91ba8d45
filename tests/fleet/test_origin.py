"""Readings after a forecast's origin never reach it, not even inside an average."""

import numpy as np
import pandas as pd
import pytest

import skwind
from skwind import WindWarning

ORIGIN = pd.Timestamp("2024-01-24 10:20", tz="Europe/Berlin")
AS_TYPED = "2024-01-24T10:20"
HOURLY = {"resample": "1h"}


@pytest.fixture
def speed(made_up):
    quarters = made_up(2400, 0.98, step="15min").round(2).rename("wind_speed (m/s)")
    return quarters.tz_localize("Europe/Berlin")


def forecaster(model="persistence"):
    return skwind.WindForecaster(model, 1, None, n_jobs=1)


@pytest.mark.parametrize("is_fitted", [False, True])
@pytest.mark.parametrize("is_long", [False, True])
def test_the_open_bin_is_the_mean_of_the_readings_so_far(speed, tmp_path, is_fitted, is_long):
    def write(series):
        (series.to_frame().assign(site="mast") if is_long else series).to_csv(tmp_path / "mast.csv")
        return tmp_path / "mast.csv"

    model, options = forecaster(), {"site_column": "site" if is_long else None}
    if is_fitted:
        model = skwind.fit_sites(model, write(speed[:2000]), read_options=HOURLY, **options)
    else:
        options["read_options"] = HOURLY
    result = skwind.forecast_sites(model, write(speed), origin=AS_TYPED, **options)
    (row,) = result.forecasts.itertuples()
    assert row.time == ORIGIN.ceil("h")
    assert row.forecast == pytest.approx(speed[ORIGIN.floor("h") : ORIGIN].mean())


def test_a_neighbour_in_another_zone_is_cut_at_the_same_instant(speed, tmp_path):
    speed.to_csv(tmp_path / "mast.csv")
    upwind, forecasts = speed.shift(-4).dropna().tz_convert("UTC"), []
    for series in (upwind, upwind + 4 * (upwind.index > ORIGIN), upwind[:ORIGIN]):
        series.to_csv(tmp_path / "upwind.csv")
        result = skwind.forecast_sites(
            forecaster("ridge"),
            tmp_path / "mast.csv",
            neighbors=tmp_path / "upwind.csv",
            origin=AS_TYPED,
            read_options=HOURLY,
        )
        assert result.neighbors["used"].all()
        forecasts.append(result.forecasts["forecast"].item())
    assert np.ptp(forecasts) == 0


def test_a_mean_that_was_taken_across_the_origin_is_set_aside(speed, tmp_path):
    speed.to_csv(tmp_path / "mast.csv")
    hourly = skwind.read_wind(tmp_path / "mast.csv", **HOURLY)
    fitted = forecaster().fit(hourly[:500])
    with pytest.warns(WindWarning) as caught:
        forecast = fitted.predict(hourly, origin=AS_TYPED)
    assert [warning.message.code for warning in caught] == ["hindsight", "stale-reading"]
    assert (
        forecast["forecast"].item() == hourly["wind_speed"][ORIGIN.floor("h") - hourly.index.freq]
    )
