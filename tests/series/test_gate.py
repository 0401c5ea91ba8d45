"""The same checks meet a series in every container and at every entry."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

from skwind import WindForecaster, make_windows, read_wind
from skwind.forecasting.sktime import SktimeWindForecaster

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TIMES = pd.date_range("2022-03-24", periods=120, freq="h", name="time")
CLEAN = pd.Series(np.random.default_rng(0).uniform(2, 12, 120).round(3), TIMES, name="wind_speed")


def spoilt(value, where=60):
    series = CLEAN.astype(object) if isinstance(value, str) else CLEAN.copy()
    series.iloc[where] = value
    return series


def persistence():
    return WindForecaster("persistence", 1, None)


def polars(series):
    return pytest.importorskip("polars").from_pandas(series.reset_index())


def xarray(series):
    return pytest.importorskip("xarray").DataArray.from_series(series)


TIMED = {
    "Series": lambda series: series,
    "nullable": lambda series: series.astype("Float64"),
    "Arrow-backed": lambda series: series.reset_index().convert_dtypes(dtype_backend="pyarrow"),
    "time column": lambda series: series.reset_index(),
    "Arrow": lambda series: pa.table(series.reset_index()),
    "polars": polars,
    "lazy polars": lambda series: polars(series).lazy(),
    "DataArray": xarray,
    "Dataset": lambda series: xarray(series).expand_dims(height=[10]).to_dataset(),
}
UNTIMED = {
    "list": lambda series: series.tolist(),
    "masked": lambda series: np.ma.array(series.fillna(3).to_numpy(), mask=series.isna()),
    "masked records": lambda series: UNTIMED["masked"](series).view([("wind_speed", float)]),
    "Arrow array": lambda series: pa.array(series),
    "chunked array": lambda series: pa.chunked_array([pa.array(series)]),
    "polars Series": lambda series: polars(series)["wind_speed"],
}


def through_reader(series, folder):
    series.to_csv(folder / "site.csv")
    return read_wind(folder / "site.csv", unit="m/s")["wind_speed"].dropna()


def through_windows(data, folder=None):
    X, y = make_windows(data, 1)
    return np.union1d(X, y)


def through_predict(series, folder):
    forecaster = persistence().fit(CLEAN.iloc[:40])
    assert forecaster.predict(series)["forecast"].item() == CLEAN.iloc[-1]


def through_sktime(series, folder):
    adapter = SktimeWindForecaster("persistence").fit(series, fh=[1])
    return adapter.forecaster_.history_["wind_speed"].dropna()


ENTRIES = {
    "reader": through_reader,
    "fit": lambda series, folder: persistence().fit(series).history_["wind_speed"].dropna(),
    "make_windows": through_windows,
    "sktime": through_sktime,
}


@pytest.mark.parametrize("container", TIMED | UNTIMED)
def test_every_container_gives_the_same_history_and_windows(container):
    data = (TIMED | UNTIMED)[container](spoilt(9999).mask(TIMES[20] == TIMES))
    expected = spoilt(np.nan, [20, 60])
    finding = f"1 impossible value .* 9999 at {TIMES[60] if container in TIMED else 60}"
    with pytest.warns(UserWarning, match=finding):
        history = persistence().fit(data).history_["wind_speed"]
    assert_allclose(history, expected)
    assert history.index.tolist() == list(TIMES if container in TIMED else range(120))
    with pytest.warns(UserWarning, match=finding):
        assert_allclose(through_windows(data), np.unique(expected.dropna()))


@pytest.mark.parametrize("container", ["Series", "Arrow", "Arrow-backed", "polars"])
def test_a_zone_survives_its_clock_change(container):
    local = CLEAN.tz_localize("UTC").tz_convert("Europe/Dublin")
    forecast = persistence().fit(TIMED[container](local)).predict()
    assert forecast.index[0].isoformat() == "2022-03-29T01:00:00+01:00"


@pytest.mark.parametrize("entry", ENTRIES)
@pytest.mark.parametrize("value", [9999, -999, 140, np.inf])
def test_an_impossible_speed_is_a_gap_at_every_entry(entry, value, tmp_path):
    with pytest.warns(UserWarning, match="2022-03-26 12:00"):
        kept = ENTRIES[entry](spoilt(value), tmp_path)
    assert_allclose(np.unique(kept), np.unique(CLEAN.drop(TIMES[60])))


@pytest.mark.parametrize("value", [9999, -1, 76, "n/a"])
def test_predict_does_not_forecast_from_a_faulty_last_value(value):
    forecaster = persistence().fit(CLEAN.iloc[:100])
    with pytest.warns(UserWarning, match=str(TIMES[-1])), pytest.warns(match="last observed"):
        forecast = forecaster.predict(spoilt(value, -1))
    assert forecast["forecast"].item() == CLEAN.iloc[-2]


@pytest.mark.parametrize("entry", [*ENTRIES, "predict"])
def test_a_stuck_sensor_is_named_at_every_entry(entry, tmp_path):
    with pytest.warns(UserWarning, match="stuck.*'wind_speed'.*20 steps.*2022-03-26 12:00"):
        ENTRIES.get(entry, through_predict)(spoilt(7.0, slice(60, 80)), tmp_path)


@pytest.mark.parametrize("container", TIMED)
def test_no_window_spans_an_absent_row(container):
    with pytest.warns(UserWarning, match="2022-03-26 12:00"):
        X, y = make_windows(TIMED[container](CLEAN.drop(TIMES[60])), 3)
    runs = np.lib.stride_tricks.sliding_window_view(CLEAN, 4)
    assert_allclose(np.column_stack([X, y]), np.delete(runs, range(57, 61), axis=0))


@pytest.mark.parametrize(
    "series",
    [
        np.log(spoilt(0.4)),
        CLEAN.diff().dropna(),
        (CLEAN - 7).rename("wind_direction"),
        (CLEAN * 0).rename(None),
        spoilt(130).mask(TIMES[55] > TIMES, 0).rename("precipitation"),
        (CLEAN * 200).rename("power"),
    ],
    ids=["logarithms", "differences", "centred", "absent component", "rain", "power"],
)
def test_windows_of_other_things_than_speeds_keep_every_value_quietly(series):
    assert_allclose(make_windows(series, 1)[1], series.iloc[1:])


def test_a_finding_names_the_series_that_was_given():
    with pytest.warns(UserWarning, match="in 'temperature' became gaps"):
        assert len(make_windows(spoilt(-999).rename("temperature"), 1)[1]) == 117


@pytest.mark.parametrize("column", ["station", "name"])
def test_a_column_of_text_is_named_and_one_text_cell_costs_one_value(column):
    table = pd.DataFrame({"wind_speed": CLEAN, "temperature": spoilt("?"), column: "Mace Head"})
    with pytest.warns(UserWarning, match="'temperature'|not used") as caught:
        history = persistence().fit(table).history_
    assert_allclose(history["temperature"], spoilt(np.nan))
    assert any(f"{column!r} was not used" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("kind", ["dates", "periods", "Arrow", "Arrow-backed"])
def test_a_column_of_days_holds_the_times(kind):
    days = pd.date_range("2020-01-01", periods=120)
    table = pd.DataFrame({"day": days.date, "wind_speed": CLEAN.to_numpy()})
    data = {
        "dates": table,
        "periods": table.assign(day=days.to_period()),
        "Arrow": pa.table(table),
        "Arrow-backed": pa.table(table).to_pandas(types_mapper=pd.ArrowDtype),
    }[kind]
    forecast = persistence().fit(data).predict()["forecast"]
    assert forecast.to_dict() == {pd.Timestamp("2020-04-30"): CLEAN.iloc[-1]}


@pytest.mark.parametrize("unit", ["m/s", "m s-1", "m s**-1", "meters per second"])
def test_a_stated_unit_is_converted_unless_it_is_metres_per_second(unit):
    assert len(persistence().fit(xarray(CLEAN).assign_attrs(units=unit)).history_) == 120
    knots = xarray(CLEAN).assign_attrs(units="knots")
    for data in (knots, knots.to_dataset()):
        with pytest.warns(UserWarning, match="stated in knots; it was converted"):
            history = persistence().fit(data).history_
        np.testing.assert_allclose(history["wind_speed"], CLEAN * 1852 / 3600)


def test_another_quantity_is_not_taken_for_the_speed_in_silence():
    with pytest.warns(UserWarning, match="named 'temperature', but was taken for the wind speed"):
        persistence().fit(CLEAN.rename("temperature"))


@pytest.mark.parametrize("code", [-999.9, 9999.9, 9.96921e36, 9.999e20])
def test_codes_are_known_in_single_precision(code):
    power = (50 * CLEAN).rename("output").mask(CLEAN > 10, code).astype("float32")
    with pytest.warns(UserWarning, match="impossible values in 'output'"):
        X, _ = make_windows(power, 2)
    assert 0 < X.min() < X.max() <= 500


def test_masked_text_is_a_gap():
    X, y = make_windows(np.ma.masked_equal(["1", "2", "n/a", "4", "5"], "n/a"), 1)
    assert (X.ravel().tolist(), y.tolist()) == ([1, 4], [2, 5])


def test_windows_name_a_column_of_times_that_is_still_text():
    with pytest.raises(ValueError, match="times are in the column 'date'"):
        make_windows(pd.DataFrame({"date": TIMES.astype(str), "wind_speed": CLEAN.to_numpy()}))


def test_newer_values_in_an_impossible_unit_are_gaps_rather_than_inputs():
    data = CLEAN.to_frame().assign(pressure=1000 + CLEAN.shift(-1).fillna(7))
    fitted = WindForecaster("ridge", 1, None, window=4, features=["weather"]).fit(data[:100])
    with pytest.warns(UserWarning, match="20 impossible values in 'pressure'"):
        forecast = fitted.predict(data[100:].assign(pressure=29.9))
    pd.testing.assert_frame_equal(forecast, fitted.predict(data[100:].assign(pressure=np.nan)))
