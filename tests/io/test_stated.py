"""What a file states outranks what its names suggest."""

import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest

from skwind.io import read_sites, read_table

HOURS = pd.date_range("2024-02-10", periods=4, freq="h", name="time")
SPEED = np.array([4.0, 6.5, 5.0, 8.0])
METRIC = {"units": "m s-1"}


@pytest.fixture
def netcdf(tmp_path):
    xarray = pytest.importorskip("xarray")
    pytest.importorskip("netCDF4")

    def save(coordinates=None, **variables):
        coordinates = {"time": HOURS} | (coordinates or {})
        along = {name: (tuple(coordinates), *parts) for name, parts in variables.items()}
        xarray.Dataset(along, coordinates).to_netcdf(tmp_path / "a.nc")
        return (tmp_path / "a.nc").read_bytes()

    return save


def named(standard_name, units, **more):
    return {"standard_name": standard_name, "units": units} | more


def test_standard_names_outrank_the_variables_own(listen, netcdf):
    data = netcdf(
        speed=(SPEED / 9, named("sea_water_speed", "m s-1")),
        ws=(SPEED * 2, named("wind_speed", "m s-1", cell_methods="time: maximum")),
        ws_std=(SPEED / 4, named("wind_speed", "m s-1")),
        f=(SPEED, named("wind_speed", "m s-1")),
        wdir=(SPEED + 180, named("wind_to_direction", "degree")),
        temp=(SPEED + 9, named("soil_temperature", "degC")),
        sensor_c=(SPEED + 273.15, named("air_temperature", "K")),
        humidity=(SPEED / 1000, named("specific_humidity", "1")),
    )
    frame, said = listen(data, keep=[])
    assert (list(frame), said) == (["wind_speed", "temperature"], [])
    np.testing.assert_allclose(frame.T, [SPEED, SPEED])


@pytest.mark.parametrize(
    ("limits", "packing"),
    [
        ({"valid_range": [4.0, 6.5]}, {}),
        ({"valid_max": 6.5}, {}),
        ({"valid_range": np.array([30, 55], "i2")}, {"scale_factor": 0.1, "add_offset": 1.0}),
        ({"valid_min": 4.0, "valid_max": 6.5}, {"scale_factor": 0.1}),
    ],
)
def test_values_outside_the_valid_range_are_gaps(listen, netcdf, limits, packing):
    encoding = packing and packing | {"dtype": "i2", "_FillValue": -1}
    frame, said = listen(netcdf(wind_speed=(SPEED[[0, 3, 1, 2]], METRIC | limits, encoding)))
    np.testing.assert_allclose(frame["wind_speed"], [4, np.nan, 6.5, 5])
    assert ["1 value of 'wind_speed' outside its stated range" in text for text in said] == [True]


@pytest.mark.parametrize(
    ("unit", "factor"),
    [
        ("nautical_mile hour-1", 1852 / 3600),
        ("nautical miles per hour", 1852 / 3600),
        ("centimeters second-1", 0.01),
        ("kilometer hour^-1", 1 / 3.6),
        ("meter second-1", 1),
    ],
)
def test_units_are_read_as_udunits_spells_them(listen, netcdf, unit, factor):
    frame, said = listen(netcdf(wind_speed=(SPEED, {"units": unit})))
    np.testing.assert_allclose(frame["wind_speed"], SPEED * factor)
    assert said == []


@pytest.mark.parametrize("name", ["wind_speed", "si10"])
@pytest.mark.parametrize("unit", ["mm s-1", "1e-3 m s-1", "m s-2", "K", "furlongs", "kN"])
def test_an_unknown_unit_is_refused_unless_one_is_given(listen, netcdf, name, unit):
    rows = "".join(f"{time},{speed},9,80\n" for time, speed in zip(HOURS, SPEED, strict=True))
    for data in (
        netcdf(**{name: (SPEED, {"units": unit})}),
        f"time,{name},t,rh\n,{unit},C,%\n{rows}",
    ):
        with pytest.raises(ValueError, match="cannot be converted"):
            listen(data)
        assert listen(data, unit="m/s")[0]["wind_speed"].tolist() == list(SPEED)


@pytest.mark.parametrize("unit", ["mm s-1", "kilometer second-1", "kN"])
def test_an_unknown_unit_in_a_name_is_refused(listen, unit):
    with pytest.raises(ValueError, match="cannot be converted"):
        listen(pd.DataFrame({f"Wind speed ({unit})": SPEED}, HOURS).to_csv())


def test_weather_in_an_unknown_unit_is_not_used(listen, netcdf):
    frame, said = listen(netcdf(ws=(SPEED, METRIC), temp=(SPEED, {"units": "reaumur"})), keep=[])
    assert list(frame) == ["wind_speed"]
    assert ["'reaumur', is not known" in text for text in said] == [True]


def test_kilonewtons_are_no_knots(listen):
    with pytest.raises(ValueError, match=r"no mean wind speed|No column is recognised"):
        listen(pd.DataFrame({"Mooring [kN]": SPEED, "Depth": SPEED}, HOURS).to_csv())


@pytest.mark.parametrize("level", ["850hPa", "700 mb", "50hPa"])
def test_a_pressure_level_is_no_height_and_no_surface(listen, level):
    aloft = {f"wind_speed_{level} (m/s)": SPEED * 3, f"temperature_{level} (C)": SPEED - 20}
    text = pd.DataFrame(aloft | {"u10 (m/s)": SPEED, "v10 (m/s)": 0.0}, HOURS).to_csv()
    frame, said = listen(text, keep=[])
    assert (frame["wind_speed"].tolist(), "temperature" in frame, said) == (list(SPEED), False, [])
    facts = listen(text, reader=read_table)[0].attrs["skwind"]["quantities"]
    assert facts[next(iter(aloft))] == {"quantity": "wind_speed", "height": None, "unit": "m/s"}


def test_components_pair_within_their_level(listen):
    columns = {"u_850hPa": 9.0, "u_925hPa": 3.0, "v_850hPa": 12.0, "v_925hPa": 4.0, "v_950hPa": 1.0}
    frame, said = listen(pd.DataFrame(columns, HOURS).to_csv(), unit="m/s")
    assert set(frame["wind_speed"]) == {5}
    assert ["the wind at 925 hPa" in text for text in said] == [True]


def test_a_boom_and_a_barometer_have_no_level(listen):
    columns = {"Spd200mB": SPEED, "Spd60mA": 1.0, "Pressure 80 hPa": 990.0}
    frame = listen(pd.DataFrame(columns, HOURS).to_csv(), unit="m/s")[0]
    assert (frame.attrs["skwind"]["height"], set(frame["pressure"])) == (200, {990})


def test_each_pressure_level_of_a_netcdf_file_is_a_column(listen, netcdf):
    levels = {"plev": ("plev", [85000, 92500], {"units": "Pa"})}
    frame = listen(netcdf(levels, u=(np.c_[SPEED, -SPEED], METRIC)), reader=read_table)[0]
    assert frame.to_dict("list") == {"u_850hPa": list(SPEED), "u_925hPa": list(-SPEED)}


def smet(*settings):
    rows = ["2024-02-10T00:00 12 45 80", "2024-02-10T01:00 -777 -777 90", "2024-02-10T02:00 9 50 7"]
    return "\n".join(
        ["SMET 1.1 ASCII", "[HEADER]", "nodata = -777", *settings, "[DATA]", *rows, ""]
    )


FIELDS = "fields = timestamp TA VW RH"
SCALES = ("units_offset = 0 273.15 0.5 0", "units_multiplier = 1 1 0.1 0.01")


def test_smet_is_multiplied_and_then_offset(listen):
    frame, said = listen(smet(*SCALES, FIELDS))
    np.testing.assert_allclose(frame, [[5, 12, 80], [np.nan, np.nan, 90], [5.5, 9, 7]])
    assert said == []
    with pytest.raises(ValueError, match="each of the 4 fields"):
        listen(smet("units_multiplier = 1 0.1", FIELDS))


def test_smet_settings_may_follow_its_fields(listen):
    frame, said = listen(smet(FIELDS, *SCALES))
    assert (frame["wind_speed"].dropna().tolist(), said) == ([5, 5.5], [])


def answer(**about):
    hourly = {"time": list(HOURS.strftime("%Y-%m-%dT%H:%M")), "wind_speed_10m": list(SPEED)}
    return {"hourly_units": {"wind_speed_10m": "m/s"}, "hourly": hourly} | about


def places_as_csv(offsets):
    lines = ["location_id,latitude,utc_offset_seconds,timezone"]
    lines += [f"{i},{i}.5,{seconds},Asia/Tokyo" for i, seconds in enumerate(offsets)]
    lines += ["", "location_id,time,wind_speed_10m (m/s)"]
    rows = [f"{i},{t:%Y-%m-%dT%H:%M},{i}.{t.hour}" for i in range(3) for t in HOURS]
    return "\n".join([*lines, *rows, ""])


@pytest.mark.parametrize("kind", ["json", "csv"])
def test_each_place_has_its_own_offset(listen, kind):
    offsets = [32400, 0, -12600]
    text, key = places_as_csv(offsets), "location_id"
    if kind == "json":
        places = [answer(latitude=i, utc_offset_seconds=s) for i, s in enumerate(offsets)]
        text, key = json.dumps(places), "latitude"
    sites, said = listen(text, key, reader=read_sites)
    assert [frame.index[0].utcoffset().total_seconds() for frame in sites.values()] == offsets
    assert ({frame.index[0].hour for frame in sites.values()}, said) == ({0}, [])
    assert list(sites["1"]) == ["wind_speed"]


def test_a_place_that_is_not_listed_gets_no_others_offset(listen):
    sites = listen(places_as_csv([3600, 7200]), "location_id", reader=read_sites)[0]
    assert "differ in their offset" in str(sites["2"])


def test_answers_in_different_units_are_refused(listen):
    places = [answer(latitude=1), answer(latitude=2, hourly_units={"wind_speed_10m": "kn"})]
    with pytest.raises(ValueError, match="'m/s' and in 'kn'"):
        listen(json.dumps(places), "latitude", reader=read_sites)


@pytest.mark.parametrize("n_runs", [1, 2])
@pytest.mark.parametrize("key", ["updated_at", "referenceTime"])
def test_the_issue_time_is_taken_from_the_metadata(listen, key, n_runs):
    issued = ["2024-02-10T00:20:00Z", "2024-02-09T18:20:00Z"][:n_runs]
    runs = [json.dumps(answer(utc_offset_seconds=0, meta={key: time})) for time in issued]
    frame, said = listen("\n".join(runs), reader=read_table)
    assert (list(frame), said) == (["issued", "wind_speed_10m"], [])
    assert frame["issued"].value_counts().to_dict() == {pd.Timestamp(time): 4 for time in issued}


@pytest.mark.parametrize("meta", [{"updated_at": "2024-03-01"}, {"created": "2024-01-01"}])
def test_other_dates_in_the_metadata_are_no_issue_time(listen, meta):
    text = json.dumps(answer(meta=meta))
    assert list(listen(text, reader=read_table)[0]) == ["wind_speed_10m"]
    frame, said = listen(text)
    assert (list(frame), list(frame.index), said) == (["wind_speed"], list(HOURS), [])


@pytest.mark.parametrize("packing", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_a_damaged_sheet_gives_no_other_numbers(listen, packing):
    whole, file, sheet = io.BytesIO(), io.BytesIO(), "xl/worksheets/sheet1.xml"
    pd.DataFrame({"ws (m/s)": SPEED}, HOURS).to_excel(whole)
    with zipfile.ZipFile(whole) as source, zipfile.ZipFile(file, "w", packing) as book:
        for name in source.namelist():
            book.writestr(name, source.read(name))
        start, size = book.getinfo(sheet).header_offset, book.getinfo(sheet).compress_size
    for place in (start, *range(start + 30, start + size, 97)):
        data = bytearray(file.getvalue())
        data[place] ^= 1
        with pytest.raises(ValueError, match="damaged"):
            listen(bytes(data))
