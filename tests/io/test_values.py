"""What the values and the wording of a file show, beyond the usual names."""

import json

import numpy as np
import pandas as pd
import pytest

from skwind._series.naming.names import describe_name
from skwind.io import read_sites

KNOT = 1852 / 3600
HOURS = pd.date_range("2024-01-30", periods=72, freq="h")
STEPS = np.arange(72)


def table(header, rows, times=HOURS):
    return f"time;{header}\n" + "".join(f"{t};{row}\n" for t, row in zip(times, rows, strict=False))


def beside_speed(header, cells):
    return table(f"ws (m/s);{header}", (f"{i % 7};{cell}" for i, cell in enumerate(cells)))


@pytest.mark.parametrize(
    ("name", "quantity", "height", "unit"),
    [
        ("wind speed (m/s x 10)", "wind_speed", None, "0.1 m/s"),
        ("wind speed [10*m/s]", "wind_speed", None, "0.1 m/s"),
        ("wind speed (10^-1 m/s)", "wind_speed", None, "0.1 m/s"),
        ("wind speed (m/s) / 10 m", "wind_speed", 10, "m/s"),
        ("Wind.Speed..km.h.", "wind_speed", None, "km/h"),
        ("Wind speed (m.p.h.)", "wind_speed", None, "mph"),
        ("Vento (nós)", "wind_speed", None, "knots"),
        ("WS_200cm", "wind_speed", 2, None),
        ("WIN_S_Avg_2mi", "wind_speed", None, None),
        ("Altitud m.s.n.m.", None, None, None),
        ("Extreme wind speed", None, None, None),
        ("wind_speed_normalized", None, None, None),
        ("Normalized power", "power", None, None),
        ("Scaled wind speed (m/s)", "wind_speed", None, "m/s"),
        ("Mustard Hill wind speed", "wind_speed", None, None),
        ("Lullington wind speed", "wind_speed", None, None),
        ("Solar farm wind direction", "wind_direction", None, None),
        ("Controller ambient temp", None, None, None),
        ("surf_pres", "pressure", None, None),
        ("Raj. Vento (m/s)", "gust", None, "m/s"),
        ("Windstoß", "gust", None, None),
        ("Dir. Vento (m/s)", "wind_direction", None, None),
        ("Nac_Direction_Avg", None, None, None),
        ("Radiación directa", None, None, None),
        ("ScreenTemperature", "temperature", None, None),
        ("降水量の合計(mm)", "precipitation", None, "mm"),
        ("TEMPAVGF", "temperature", None, "°F"),
        ("Temp, °F (LGR S/N: 1, SEN S/N: 2)", "temperature", None, "°F"),
        ("Hill farm air temperature", "temperature", None, None),
        ("Converter inlet air temperature", None, None, None),
        ("9am relative humidity (%)", "humidity", None, "%"),
        ("Hourly Rain (in/hr)", "precipitation", None, "in/h"),
        ("Precipitation (%)", None, None, "%"),
    ],
)
def test_further_names(name, quantity, height, unit):
    assert describe_name(name) == {"quantity": quantity, "height": height, "unit": unit}


@pytest.mark.parametrize(
    ("cells", "degrees"),
    [
        (["NO", "O", "WSW"], [45, 90, 247.5]),
        (["NO", "O", "ESE"], [315, 270, 112.5]),
        (["ZO", "Z", "NNW"], [135, 180, 337.5]),
        (["Noroeste", "Este", "Sur"], [315, 90, 180]),
        (["东北风", "西南", "东南东"], [45, 225, 112.5]),
        (["Wind blowing from the west-southwest", "north-east"], [247.5, 45]),
        (["северо-запад", "юго-восток", "север"], [315, 135, 0]),
    ],
)
def test_points_of_the_compass_in_other_languages(listen, cells, degrees):
    frame, said = listen(beside_speed("direction", cells))
    assert (frame["wind_direction"].tolist(), said) == (degrees, [])


def test_a_direction_is_known_by_its_points_but_a_flag_is_not(listen):
    assert listen(beside_speed("Wind", ["NNE", "SW"]))[0]["wind_direction"].tolist() == [22.5, 225]
    assert "wind_direction" not in listen(beside_speed("mark", ["N", "S", "W"]))[0]
    assert "wind_direction" not in listen(beside_speed("SwD", ["NNE", "SW"]))[0]


def test_v_is_the_west_only_beside_other_nordic_points(listen):
    assert listen(beside_speed("direction", ["SV", "V"]))[0]["wind_direction"].iloc[1] == 270
    assert listen(beside_speed("direction", ["SW", "V"]))[0]["wind_direction"].count() == 1


@pytest.mark.parametrize("cells", [STEPS[:48] % 36, STEPS[:48] % 17, STEPS[:48] % 21 - 10])
def test_a_spell_of_north_wind_stays_in_degrees(listen, cells):
    frame, said = listen(beside_speed("wind direction", cells))
    assert (frame["wind_direction"].tolist(), said) == (list(cells % 360), [])


def test_days_of_wind_from_one_sector_stay_in_degrees(listen):
    frame = listen(beside_speed("wind direction", 15 + STEPS % 21))[0]
    assert frame["wind_direction"].max() == 35


def test_a_code_among_whole_temperatures_does_not_make_them_tenths(listen):
    assert listen(beside_speed("temperature", [8, 9, 255, 7]))[0]["temperature"].max() == 9


def test_a_set_point_is_not_a_pressure(listen):
    assert "pressure" not in listen(beside_speed("Power (kW);SP", ["5;1000"] * 9))[0]
    assert "pressure" not in listen(beside_speed("SP", 600 + 5 * STEPS))[0]
    assert "pressure" in listen(beside_speed("Power (kW);sp", ["5;100000"] * 9))[0]


def test_a_u_that_the_direction_has_too_is_not_a_component(listen):
    frame = listen(table("wspd_u;wdir_u", ["5;270"] * 2))[0]
    assert frame.iloc[0].to_dict() == {"wind_speed": 5, "wind_direction": 270}


def test_unfolding_loses_no_column_and_ignores_the_time_of_a_download(listen):
    content = table("type;value;power (kW)", ["wind speed;5;70"] * 2)
    assert listen(content, target="power")[0]["power"].tolist() == [70, 70]
    rows = [f"{name};5;2024-03-01 00:00:0{i}" for i, name in enumerate(["ws", "rh"] * 2)]
    frame = listen(table("parameter;value;fetched", rows, HOURS.repeat(2)))[0]
    assert list(frame.index) == [*HOURS[:2]]


def test_a_tag_is_offered_as_the_site_though_it_is_german_for_day(listen):
    with pytest.raises(ValueError, match="site_column='tag'"):
        listen(table("tag;value", ["a;5", "b;6"] * 4, HOURS.repeat(2)))


@pytest.mark.parametrize("mark", [",", " "])
def test_rows_that_r_numbered_under_no_heading(listen, mark):
    rows = (f'"{i}"{mark}{t}{mark}5\n' for i, t in enumerate(HOURS[:3], 1))
    frame, said = listen(f'"time"{mark}"ws_ms"\n' + "".join(rows))
    assert (frame.to_dict(), said) == ({"wind_speed": dict.fromkeys(HOURS[:3], 5)}, [])


@pytest.mark.parametrize(
    ("name", "cells", "quantity", "factor"),
    [
        ("wind direction", STEPS % 37, "wind_direction", 10),
        ("wind direction", STEPS % 17, "wind_direction", 22.5),
        ("wind direction", STEPS / 12, "wind_direction", 180 / np.pi),
        ("temperature", 3 * STEPS, "temperature", 0.1),
        ("pressure", 750 + STEPS % 5, "pressure", 1),
    ],
)
def test_values_of_an_odd_size_get_a_warning(listen, name, cells, quantity, factor):
    frame, said = listen(beside_speed(name, cells))
    assert frame[quantity].to_numpy() == pytest.approx(factor * cells)
    assert ["No unit is stated" in sentence for sentence in said] == [True]


@pytest.mark.parametrize(
    ("name", "cells", "quantity"),
    [
        ("rain (mm)", STEPS % 24 // 4, "precipitation"),
        ("total_precipitation", STEPS % 5 * 0.00013, "precipitation"),
        ("Wdir", STEPS % 21 - 10, "wind_direction"),
    ],
)
def test_values_that_belie_their_name_are_only_carried(listen, name, cells, quantity):
    frame = listen(beside_speed(name, cells))[0]
    assert list(frame) == ["wind_speed", name]
    assert f"was not used as {quantity}" in " ".join(frame.attrs["skwind"]["notes"])


def test_a_pressure_in_inches_implies_rain_in_inches_beside_celsius(listen):
    frame, said = listen(table("ws (mph);temp (C);pressure;precip", ["5;3;29.9;0.1"] * 2))
    assert (frame["precipitation"].iloc[0], "inches" in said[0]) == (pytest.approx(2.54), True)


@pytest.mark.parametrize(
    ("header", "quantity", "code"),
    [
        ("speed 80 m (km/h)", "wind_speed", 255),
        ("temp (F)", "temperature", -99),
        ("rain (in)", "precipitation", 99.99),
    ],
)
def test_a_code_within_the_limits_becomes_a_gap(listen, header, quantity, code):
    frame, said = listen(beside_speed(header, np.where(STEPS % 20, STEPS * 7 % 13, code)))
    assert (frame[quantity].isna().sum(), len(said)) == (4, 1)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (table("Xyzzy (m/s)", [5, 6]), "not a gust"),
        (table("ws (m/s)", [45, 52]), "may not be in m/s"),
        ("Cut-in speed (m/s);3\n\n" + table("wind speed", [18, 19]), "No unit is stated"),
    ],
)
def test_doubts_about_the_speed_are_voiced(listen, content, warning):
    assert [warning in sentence for sentence in listen(content)[1]] == [True]


def test_a_legend_settles_a_name_that_is_only_a_code(listen):
    assert listen("WG mean wind speed [m/s]\n\n" + table("WG", [5, 6]))[1] == []
    with pytest.raises(ValueError, match="no mean wind speed"):
        listen("WG highest wind speed [m/s]\n\n" + table("WG", [5, 6]))


def test_a_measured_speed_comes_before_a_higher_forecast(listen):
    frame = listen(table("Forecast speed 100m (m/s);Wind speed 80m (m/s)", ["9;5"] * 2))[0]
    assert frame["wind_speed"].tolist() == [5, 5]


def test_a_labelled_row_of_units_and_a_stations_name_in_every_heading(listen):
    top = "unit;°C;km/h\nlevel;2 m;10 m\n"
    frame, said = listen(top + table("Bern Temperature;Bern Wind Speed", ["3;18"] * 2))
    assert (frame.iloc[0].to_dict(), said) == ({"wind_speed": 5, "temperature": 3}, [])


def test_degree_signs_do_not_pass_for_japanese(listen):
    content = table("Inside Temp - °F;Temp - °F;ws (m/s)", ["70;41;5"] * 2).encode("cp1252")
    assert listen(content)[0]["temperature"].tolist() == [5, 5]


def readings(time):
    return [
        {"elementId": "wind_speed", "value": 10, "unit": "knots", "created": f"{time}:01"},
        {"elementId": "air_temperature", "value": 3, "unit": "degC", "created": f"{time}:02"},
    ]


TIMES = ["2024-01-30T00:00", "2024-01-30T01:00"]


@pytest.mark.parametrize(
    "content",
    [
        json.dumps({"data": [{"referenceTime": t, "observations": readings(t)} for t in TIMES]}),
        json.dumps([{"properties": {"observed": t} | r} for t in TIMES for r in readings(t)]),
        table("Grootheid;Eenheid;Waarde", ["Windsnelheid;knopen;10"] * 2)
        + table("", ["Temperatuur;°C;3"] * 2).partition("\n")[2],
    ],
)
def test_a_row_for_each_quantity_under_other_headings(listen, content):
    frame, said = listen(content)
    assert (frame.to_numpy(), said) == (pytest.approx(np.array([[10 * KNOT, 3]] * 2)), [])


def test_rows_of_several_anemometers_stay_sites(listen):
    content = table("sensor;value", ["anem a;5", "anem b;6"] * 2, HOURS.repeat(2))
    assert list(listen(content, "sensor", reader=read_sites)[0]) == ["anem a", "anem b"]


def test_a_changing_list_of_contributing_stations_is_one_site(listen):
    assert len(listen(beside_speed("stations", ["A,B", "A,B", "A", "A"]))[0]) == 4


@pytest.mark.parametrize(
    ("dialect", "header", "row", "expected"),
    [
        (
            "FLUXNET",
            "TIMESTAMP_START,TA_F,PA_F,P_F,WS_F",
            "20240130{:02}00,12,100.1,-9999,5",
            {"wind_speed": 5, "temperature": 12, "pressure": 1001, "P_F": None},
        ),
        (
            "NOAA GHCN-Daily",
            "STATION,DATE,LATITUDE,LONGITUDE,ELEVATION,NAME,PRCP,AWND,AWND_ATTRIBUTES,TAVG",
            "X1,2024-01-1{},40.5,-70.5,3.5,Hill,   25,   50,W,  120",
            {"wind_speed": 5, "temperature": 12, "precipitation": 2.5},
        ),
        (
            "AEMET",
            "fecha;tmed;prec;dir;velmedia;racha;hrMedia",
            "2024-01-1{};12,0;Ip;27;5,0;9,0;80",
            {"wind_speed": 5, "temperature": 12, "humidity": 80, "precipitation": 0, "dir": 27},
        ),
        (
            "AEMET, hourly",
            "idema,fint,vmax,vv,dv,hr,ta",
            "X,2024-01-30T0{}:00:00,9,5,270,80,12",
            {"wind_speed": 5, "wind_direction": 270, "temperature": 12, "humidity": 80},
        ),
        (
            "rp5",
            "Local time in X;T;Po;P;U;DD;Ff;ff10",
            "30.01.2024 0{}:00;12;750;760;80;Wind blowing from the west;5;9",
            {"wind_speed": 5, "wind_direction": 270, "temperature": 12, "pressure": 999.915},
        ),
        (
            "NOAA USCRN",
            "",
            "12345 20240130 0{}00 20240129 1900 3 -99.5 35.5 12.0 0.0 0 0 9.0 C 0 80 0 "
            "-99.000 -9999.0 990 0 5.00 0",
            {"wind_speed": 5, "temperature": 12, "humidity": 80},
        ),
        (
            "NORA10",
            "YEAR M D H W10 W100 D10 D100 HS",
            "2024 1 30 {} 4.0 5.0 260. 270. 1.5",
            {"wind_speed": 5, "wind_direction": 270},
        ),
        (
            "SMET",
            "SMET 1.1 ASCII\n[HEADER]\ntz = 1\nfields = timestamp TA VW DW\n[DATA]",
            "2024-01-30T0{}:00 285.15 5 270",
            {"wind_speed": 5, "wind_direction": 270, "temperature": 12},
        ),
    ],
)
def test_codes_of_further_producers(listen, dialect, header, row, expected):
    frame = listen("\n".join([header, *map(row.format, range(4)), ""]))[0]
    assert (frame.attrs["skwind"]["dialect"], len(frame)) == (dialect, 4)
    assert {name: frame.iloc[0].get(name) for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    "content",
    [
        "STATIONS_ID;MESS_DATUM;QN_4;DK_TER;FK_TER\n1;2024013006;5;24;3\n1;2024013012;5;24;4\n",
        table("Windstärke", [3, 4]),
    ],
)
def test_wind_force_is_not_offered_as_a_speed(listen, content):
    with pytest.raises(ValueError, match="Beaufort"):
        listen(content)
