import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def table(header, *rows):
    times = pd.date_range("2024", periods=len(rows), freq="h")
    return f"time;{header}\n" + "".join(f"{t};{row}\n" for t, row in zip(times, rows, strict=True))


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize(
    ("name", "factor"),
    [
        ("WindSpeed", 1),
        ("Ws_avg", 1),
        ("WS_ms_Avg", 1),
        ("V80 (m/s)", 1),
        ("Spd80mS", 1),
        ("wind speed [m s-1]", 1),
        ("10 min mean wind speed", 1),
        ("Windgeschwindigkeit", 1),
        ("Velocidad del viento (km/h)", 1 / 3.6),
        ("风速(m/s)", 1),
        ("wind_speed_kmh", 1 / 3.6),
        ("wind_speed_km_h", 1 / 3.6),
        ("WindSpeedKmph", 1 / 3.6),
        ("Wind Spd (km/h)", 1 / 3.6),
        ("wind_speed_10m (kn)", 1852 / 3600),
        ("Wind speed in knots", 1852 / 3600),
        ("windspeedKts", 1852 / 3600),
        ("ws80kt", 1852 / 3600),
        ("Wind (kt)", 1852 / 3600),
        ("sknt", 1852 / 3600),
        ("windspeedmph", 0.44704),
        ("AvgSpeedMPH", 0.44704),
        ("speed (ft/s)", 0.3048),
        ("wind speed (0.1 m/s)", 0.1),
        ("wind speed (tenths of m/s)", 0.1),
        ("wind speed (0,1 knots)", 185.2 / 3600),
    ],
)
def test_names_and_units_of_speed(read, case, name, factor):
    frame = read(table(f"other;{case(name)}", "1;10", "2;15"))
    np.testing.assert_allclose(frame["wind_speed"], [10 * factor, 15 * factor])


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize(
    "name",
    [
        *("wind_gust", "Gust (m/s)", "Spd80mNMax", "Spd80mStd", "Spd80mSStd", "Spd80mSD"),
        *("Spd80mNMin", "WS80Min", "ws_80m_min", "MinWindSpeed", "WindSpeed80m_StDev", "WS80mTI"),
        *("Wind speed 80m, standard deviation", "Rotor speed", "Generator speed (rpm)"),
        *("Vertical wind speed 80m", "u100 (m/s)", "wind_speed_80m_flag", "Current speed (m/s)"),
        *("wind_direction", "temperature", "Power (kW)", "WindSpeedHi", "W 80m (m/s)"),
    ],
)
def test_what_is_never_taken_for_the_mean_speed(read, case, name):
    assert read(table(f"{case(name)};ws_10m", "9;1", "8;2"))["wind_speed"].tolist() == [1, 2]
    with pytest.raises(ValueError, match="no mean wind speed"):
        read(table(case(name), 9, 8))


def test_highest_speed_with_data_and_the_weather_nearest_to_it(read):
    header = "ws_10;WS 100 m;ws_120m;ws_140m;ws_200ft;dir_10m;dir_98m"
    frame = read(table(header, "1;5;;0;3;10;20", "2;6;-999;0;4;11;21"), keep=[])
    assert frame.to_dict("list") == {"wind_speed": [5, 6], "wind_direction": [20, 21]}
    report = frame.attrs["skwind"]
    assert (report["column"], report["height"], len(report["candidates"])) == ("WS 100 m", 100, 4)


def test_guessed_columns_warn(read):
    with pytest.warns(UserWarning, match="no heights are stated"):
        assert read(table("ws_east;ws_west", "1;2", "3;4"))["wind_speed"].tolist() == [1, 3]
    with pytest.warns(UserWarning, match="only column of numbers"):
        assert read(table("value;remark", "1;a", "3;b"))["wind_speed"].tolist() == [1, 3]
    with pytest.warns(UserWarning, match="'ws_80m' has only 1 value"):
        read(table("ws_80m;ws_40m", "1;2", ";3", ";4"))
    with pytest.raises(ValueError, match="among 'a', 'b'"):
        read(table("a;b", "1;2", "3;4"))


def test_options_override_column_and_unit(read):
    text = table("wind_speed (m/s);Gust (km/h)", "1;36", "2;72")
    assert read(text, "gust (km/h)")["wind_speed"].tolist() == [10, 20]
    assert read(text, unit="0.1 m/s")["wind_speed"].tolist() == [0.1, 0.2]
    with pytest.raises(ValueError, match=r"no column 'wind'.*'Gust \(km/h\)'"):
        read(text, "wind")


@pytest.mark.parametrize(
    "text",
    [
        table("ws", "18 km/h", "36km/h"),
        table("ws;unit", "18;km/h", "36;km/h"),
        table("ws\n;km/h", 18, 36),
        table('"ws\n(km/h)"', 18, 36),
        "Speeds are in km/h\n" + table("ws", 18, 36),
        table("ws", 18, 36) + "\nSpeeds are in km/h\n",
        "ws: mean speed (km/h)\ngust: highest gust (knots)\n" + table("ws", 18, 36),
    ],
)
def test_unit_stated_elsewhere(read, text):
    frame = read(text)
    assert frame["wind_speed"].tolist() == [5, 10]
    assert frame.attrs["skwind"]["unit_source"] == "stated"


@pytest.mark.parametrize(
    "text",
    [
        table("wind speed (Bft)", 3, 4),
        table("wind speed (furlongs/fortnight)", 3, 4),
        table("ws", "3 mph", "4 kt"),
        table("ws (m/s)\n;knots", 3, 4),
        table("ws", 120, 150, 180, 30),
    ],
)
def test_doubtful_unit_is_refused(read, text):
    with pytest.raises(ValueError, match="--unit"):
        read(text)


def test_high_speeds_without_a_unit_warn(read):
    with pytest.warns(UserWarning, match="high for m/s"):
        read(table("ws", 30, 40, 50))


def test_invalid_speeds_become_counted_gaps(read):
    with pytest.warns(UserWarning, match=r"^5 negative or impossible speeds .* row 3, '-1'"):
        frame = read(table("ws", 5, -1, 250, -999, "inf", 99.9, 0, "", "n/a", "Calm"))
    np.testing.assert_array_equal(frame["wind_speed"].dropna(), [5, 0, 0])
    assert frame.attrs["skwind"]["counts"]["invalid"] == 5


def test_nines_in_knots_are_a_code_only_far_above_the_rest(read):
    with pytest.warns(UserWarning, match="1 negative or impossible"):
        assert read(table("ws (kt)", 10, 99, 20))["wind_speed"].count() == 2
    assert read(table("ws (km/h)", 80, 99, 20))["wind_speed"].count() == 3


def test_unreadable_cells_and_own_codes(read):
    text = table("ws", 5, "ERR", "ca. 6", 7, 55)
    with pytest.warns(UserWarning, match="2 unreadable cells .* row 3, 'ERR'"):
        read(text)
    assert read(text, missing=["err", "ca. 6", 55])["wind_speed"].count() == 2


@pytest.mark.parametrize(
    ("name", "cells", "quantity", "values"),
    [
        ("Wind Dir", ["N", "ssw", "North-East", "VRB"], "wind_direction", [0, 202.5, 45, np.nan]),
        ("wd", [-90, -45, -10, 170], "wind_direction", [270, 315, 350, 170]),
        ("Wind Dir (10s deg)", [9, 36], "wind_direction", [90, 360]),
        ("Temp (°F)", [32, 50], "temperature", [0, 10]),
        ("Temp", ["32 °F", "41 °F"], "temperature", [0, 5]),
        ("t2m", [273.15, 283.15], "temperature", [0, 10]),
        ("Air temperature", ["\u22123", "(2)", "1-"], "temperature", [-3, -2, -1]),
        ("pressure", ["1,013.2", "999.0"], "pressure", [1013.2, 999]),
        ("pressure", ["1.013,2", "1 001,5"], "pressure", [1013.2, 1001.5]),
        ("pressure", ["101,325", "99,900"], "pressure", [1013.25, 999]),
        ("RH", [0.5, 0.75], "humidity", [50, 75]),
        ("Rain (in)", [1, "T"], "precipitation", [25.4, 0]),
    ],
)
def test_weather_in_skwinds_units(read, name, cells, quantity, values):
    frame = read(table(f"ws;{name}", *(f"5;{cell}" for cell in cells)))
    np.testing.assert_allclose(frame[quantity], values, atol=1e-9)


def test_impossible_weather_becomes_gaps(read):
    with pytest.warns(UserWarning, match="1 impossible value in 'temp'"):
        assert read(table("ws;temp", "5;3", "6;-999", "7;4"))["temperature"].count() == 2


def test_own_columns_are_carried_but_not_bookkeeping(read):
    text = table(
        "id;month;wind_speed;neighbour_ws_80m;power;remark", "1;1;5;6;999;a", "2;1;6;7;800;b"
    )
    assert read(text).iloc[0].to_dict() == {"wind_speed": 5, "neighbour_ws_80m": 6, "power": 999}
    assert list(read(text, keep="POWER,id")) == ["wind_speed", "power", "id"]
    with pytest.raises(ValueError, match="'remark' holds no numbers"):
        read(text, keep="remark")


def test_the_files_own_wind_speed_never_replaces_the_chosen_one(read):
    frame = read(table("wind_speed;mast", "5;6", "6;7"), "mast")
    assert frame.to_dict("list") == {"wind_speed": [6, 7], "wind_speed (file)": [5, 6]}


def test_stuck_sensor_is_reported_but_whole_knots_are_not(read):
    rng = np.random.default_rng(0)
    knots = np.abs(np.round(10 + rng.normal(0, 0.6, 2000).cumsum() % 9))
    assert not read(table("ws (kt)", *knots)).attrs["skwind"]["notes"]
    speeds = rng.uniform(2, 12, 300).round(2)
    speeds[100:112] = 6.25
    with pytest.warns(UserWarning, match="stuck"):
        frame = read(table("ws (m/s)", *speeds))
    assert "stuck" in frame.attrs["skwind"]["notes"][0]
    assert "12 steps at 6.25 m/s from 2024-01-05 04:00" in frame.attrs["skwind"]["notes"][0]
    assert frame["wind_speed"].tolist() == speeds.tolist()


def test_unit_that_is_only_mentioned_warns_and_is_not_used(read):
    with pytest.warns(UserWarning, match="mentions km/h"):
        assert read("Cut-out at 90 km/h\n" + table("ws", 8, 9))["wind_speed"].tolist() == [8, 9]


def test_three_decimals_in_a_speed_are_never_thousands(read):
    assert read(table("ws;temp", "5,125;3.5", "6,250;4.5"))["wind_speed"].tolist() == [5.125, 6.25]


def test_combined_signal_is_preferred_to_numbered_sensors(read):
    assert read(table("Ws1_avg;Ws2_avg;Ws_avg", "1;3;2", "3;5;4"))["wind_speed"].tolist() == [2, 4]
