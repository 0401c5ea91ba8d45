"""Units, names, components, times and headers that a file gives only in part."""

import numpy as np
import pandas as pd
import pytest

from skwind._series.naming.names import describe_name

KNOT = 1852 / 3600
HOURS = pd.date_range("2024-01-30", periods=72, freq="h")


def table(header, *rows):
    return f"time;{header}\n" + "".join(f"{t};{row}\n" for t, row in zip(HOURS, rows, strict=False))


def test_a_speed_without_a_unit_warns_once_until_it_is_given(listen):
    frame, said = listen(table("wind_speed", 5, 6))
    assert (frame["wind_speed"].tolist(), len(said), "--unit" in said[0]) == ([5, 6], 1, True)
    assert listen(table("wind_speed", 5, 6), unit="m/s")[1] == []


@pytest.mark.parametrize(
    ("header", "row", "factor"),
    [
        ("wind speed;gust (km/h)", "18;27", 1 / 3.6),
        ("wind speed;gust (km/h)", "5;27", 1),
        ("wind speed;barometer", "10;29.92", 0.44704),
    ],
)
def test_other_columns_suggest_the_unit(listen, header, row, factor):
    frame, said = listen(table(header, row, row))
    assert frame["wind_speed"].iloc[0] == pytest.approx(factor * float(row.split(";")[0]))
    assert ["--unit" in sentence for sentence in said] == [True]


def test_a_temperature_that_could_be_fahrenheit_warns_until_its_unit_is_given(listen):
    text = table("ws (m/s);temp", "5;32", "6;41")
    assert "--temperature-unit" in listen(text)[1][0]
    frame, said = listen(text, temperature_unit="F")
    assert (frame["temperature"].tolist(), said) == ([0, 5], [])
    assert listen(table("ws (m/s);temp", "5;3", "6;4"))[1] == []


@pytest.mark.parametrize("scale", [lambda c: c, lambda c: 1.8 * c + 32])
def test_dew_point_and_humidity_tell_the_temperatures_unit(listen, scale):
    # Saturation pressures from tables: 6.11 hPa at 0 °C and 8.72 hPa at 5 °C.
    row = f"5;{scale(5)};{scale(0)};{100 * 6.11 / 8.72:.0f}"
    frame, said = listen(table("ws (kt);temp;dewpoint;rh", *[row] * 5))
    assert (frame["temperature"].iloc[0], said) == (pytest.approx(5), [])


@pytest.mark.parametrize(
    ("name", "quantity", "height", "unit"),
    [
        ("WindAvgMPH", "wind_speed", None, "mph"),
        ("WINDAVGMPH", "wind_speed", None, "mph"),
        ("AWND", "wind_speed", None, None),
        ("fu3010z0", "wind_speed", None, "km/h"),
        ("fu3010z1", "gust", None, None),
        ("Tuulen nopeus (m/s)", "wind_speed", None, "m/s"),
        ("VENTO, VELOCIDADE HORARIA (m/s)", "wind_speed", None, "m/s"),
        ("Vitesse du vent à 10 m", "wind_speed", 10, None),
        ("Prędkość wiatru [m/s]", "wind_speed", None, "m/s"),
        ("Byvind", "gust", None, None),
        ("Puuskanopeus (m/s)", "gust", None, "m/s"),
        ("最大瞬間風速(m/s)", "gust", None, "m/s"),
        ("tmpf", "temperature", None, "°F"),
        ("t2m", "temperature", 2, None),
        ("Stn Press (kPa)", "pressure", None, "kPa"),
        ("AirPressurehPa", "pressure", None, "hPa"),
        ("U50M", "u", 50, None),
        ("v100", "v", 100, None),
        ("10u", "u", 10, None),
        ("model_u", "u", None, None),
        ("UGRD_80m", "u", 80, None),
        ("10m_v_component_of_wind", "v", 10, None),
        ("x_wind_10m", "u", 10, None),
        ("wd", "wind_direction", None, None),
        ("wind_direction_10m", "wind_direction", 10, None),
        ("LV ActivePower (kW)", "power", None, "kW"),
        ("Wirkleistung [MW]", "power", None, "MW"),
        ("P_avg", "power", None, None),
        ("Theoretical_Power_Curve (KWh)", None, None, "kWh"),
        ("Reactive power", None, None, None),
        ("uv_index", None, None, None),
        (3, None, None, None),
    ],
)
def test_what_a_name_says(name, quantity, height, unit):
    assert describe_name(name) == {"quantity": quantity, "height": height, "unit": unit}


@pytest.mark.parametrize("name", ["Byvind", "Leistung", "Puissance", "Patv", "风向", "Böen (km/h)"])
def test_a_file_without_a_mean_speed_is_refused_without_offering_a_column(listen, name):
    with pytest.raises(ValueError, match="no mean wind speed") as caught:
        listen(table(name, 5, 6))
    assert "--column" not in str(caught.value)


@pytest.mark.parametrize("column", [None, "u100 (kt)", "v100 (kt)"])
def test_highest_components_give_speed_and_direction(listen, column):
    rows = ["1;1;0;-10", "1;1;-10;0", "1;1;6;8", "1;1;0;0"]
    frame, said = listen(table("u10;v10;u100 (kt);v100 (kt)", *rows), column)
    np.testing.assert_allclose(frame["wind_speed"] / KNOT, [10, 10, 10, 0])
    np.testing.assert_allclose(frame["wind_direction"], [0, 90, 216.869898, np.nan])
    assert (said, frame.attrs["skwind"]["height"]) == ([], 100)


def test_one_component_is_no_speed(listen):
    with pytest.raises(ValueError, match="one component"):
        listen(table("u10;x", "-1;2", "3;4"), "u10")


@pytest.mark.parametrize(
    ("header", "spelling"),
    [
        ("Vuosi;Kk;Pv;Klo", "%Y;%m;%d;%H:%M"),
        ("Rok;Miesiąc;Dzień;Godzina", "%Y;%m;%d;%H"),
        ("年;月;日;時", "%Y;%m;%d;%H"),
        ("YEARMODA;HR", "%Y%m%d;%H"),
        ("Data;Hora UTC", "%Y/%m/%d;%H00 UTC"),
        ("Day;Month;Year;Time (GMT/UTC)", "%d;%m;%Y;%H"),
        ("Time;Date", "%H00;%Y%m%d"),
        ("Year;Stamp", "%Y;%b %d, %I:%M %p"),
        ("Date;Vakit", "%Y-%m-%d;%H"),
        ("a;b;c;e", "%Y;%m;%d;%H"),
        ("a;b;c;e", "%d;%m;%Y;%H%M"),
        ("a;b;c;e", "%m;%d;%Y;%H"),
        ("Year;m;d;Time", "%Y;%m;%d;%H:%M"),
        ("when", "%Y%m%d%H"),
        ("Year;Month;Day;Hour", "2,0%y;%m;%d;%H"),
        ("Start;MM;DD;HH24", "%Y;%m;%d;%H"),
    ],
)
def test_times_are_found_by_names_or_values_and_can_be_confirmed(listen, header, spelling):
    text = f"{header};ws (m/s)\n" + "".join(f"{t:{spelling}};{t.hour}.5\n" for t in HOURS)
    frame = listen(text)[0]
    assert (list(frame.index.tz_localize(None)), list(frame)) == (list(HOURS), ["wind_speed"])
    again, said = listen(text, **frame.attrs["skwind"]["options"])
    assert (again.equals(frame), said) == (True, [])


def test_a_month_of_days_is_not_thirty_years(listen):
    frame = listen("date;ws\n" + "".join(f"24/01/{day:02};{day}\n" for day in range(1, 31)))[0]
    assert list(frame.index) == list(pd.date_range("2024-01-01", "2024-01-30"))


def test_numbered_sites_are_not_taken_for_hours(listen):
    rows = [f"2024-01-{day:02};{k};{day + k}\n" for day in range(1, 9) for k in range(1, 8)]
    with pytest.raises(ValueError, match="site_column='which'"):
        listen("date;which;ws\n" + "".join(rows))


@pytest.mark.parametrize("spelling", ["%b %d, %I:%M %p", "%m/%d %H:%M", "%d.%m. %H:%M"])
def test_an_hour_is_never_the_year(listen, spelling):
    times = pd.date_range("2001-12-30", periods=72, freq="h")
    frame, said = listen("time;ws (m/s)\n" + "".join(f"{t:{spelling}};{t.hour}\n" for t in times))
    assert (list(frame.index), "no year" in said[0]) == (list(times), True)


@pytest.mark.parametrize(
    ("minutes", "first"), [((0, 30), "00:00"), ((30, 60), "00:30"), ((30, 0), "00:30")]
)
def test_sub_hourly_epw_rows_keep_their_order(listen, minutes, first):
    top = "LOCATION,A,B,C,D,1,36,-79,-5,262\nDESIGN CONDITIONS,0\n" + "COMMENTS,\n" * 6
    rows = [
        f"2006,1,1,{1 + i // 2},{minutes[i % 2]},?,5,1,70,98000{',0' * 11},{i}{',0' * 13}\n"
        for i in range(6)
    ]
    speed = listen(top + "".join(rows))[0]["wind_speed"]
    assert (speed.tolist(), f"{speed.index[0]:%H:%M}") == (list(range(6)), first)


@pytest.mark.parametrize(
    ("top", "heading", "hours"),
    [
        ("All times are given in UTC+2\n", "time", 2),
        ("Station 7, time zone: America/New_York\n", "time", -5),
        ("Zeitzone;MEZ\n", "time", 1),
        ("latitude;utc_offset_seconds;timezone\n52.5;7200;Europe/Berlin\n\n", "time", 2),
        ("", "Date Time, GMT-05:00", -5),
        ("", "time (JST)", 9),
    ],
)
def test_stated_zones(listen, top, heading, hours):
    frame = listen(top + table("ws (m/s)", 5, 6, 7).replace("time", heading))[0]
    assert frame.index[0].isoformat() == f"2024-01-30T00:00:00{hours:+03}:00"


@pytest.mark.parametrize("top", ["id;km/h\n", ";km/h\n\n"])
def test_a_row_of_units_may_stand_above_the_names(listen, top):
    frame, said = listen(top + table("ws", 18, 36))
    assert (frame["wind_speed"].tolist(), said) == ([5, 10], [])


@pytest.mark.parametrize("top", ["Time West mast\n", ";Maximum report;Site 7\n"])
def test_a_title_is_neither_a_zone_nor_half_of_the_header(listen, top):
    frame, said = listen(top + table("Wind speed (m/s);Wind direction", "5;90", "6;80"))
    assert (frame.to_numpy().tolist(), frame.index.tz, said) == ([[5, 90], [6, 80]], None, [])


def test_a_column_of_zones_resolves_the_repeated_hour(listen):
    rows = ["01:00;CEST;1", "02:00;CEST;2", "02:00;CET;3", "03:00;CET;4"]
    frame, said = listen("time;tz;ws (m/s)\n" + "".join(f"2024-10-27 {row}\n" for row in rows))
    assert (frame["wind_speed"].tolist(), said) == ([1, 2, 3, 4], [])


@pytest.mark.parametrize(
    "text",
    [
        """
                           Hi   Wind  Temp
              Date  Time  Speed Speed  Out
        ----------------------------------
        2024-01-30  0:00   9.0   5.0   1.5
        2024-01-30  1:00   9.5   6.0   2.5
        """,
        """
        time               gust   temp     wind speed
        2024-01-30 00:00    9.0    1.5  8         5.0
        2024-01-30 01:00           2.5  8         6.0
        """,
        """
        Speeds are in m/s

                    time  Wind speed  temp
        2024-01-30 00:00         5.0   1.5
        2024-01-30 01:00         6.0   2.5
        """,
        """
                       Date  Wind speed  Temp
                                    m/s     C
        01/30/2024 12:00 AM         5.0   1.5
        01/30/2024 01:00 AM         6.0   2.5
        """,
        """
        time               note      gust   ws     temp
        2024-01-30 00:00             9.0    5.0    1.5
        2024-01-30 01:00             9.5    6.0    2.5
        """,
        ",,Hi,Wind,Temp\nDate,Time,Speed,Speed,Out\n2024-01-30,0:00,9,5,1.5\n2024-01-30,1:00,9,6,2.5\n",
        ",Wind speed,,Temp\ntime,Max,Avg,Avg\n2024-01-30 00:00,9,5,1.5\n2024-01-30 01:00,9,6,2.5\n",
        ",40 m,80 m,2 m\ntime,ws,ws,temp\n2024-01-30 00:00,1,5,1.5\n2024-01-30 01:00,2,6,2.5\n",
        "time,variable,value\n2024-01-30 00:00,ws,5\n2024-01-30 00:00,temp,1.5\n"
        "2024-01-30 01:00,temp,2.5\n2024-01-30 01:00,ws,6\n",
    ],
)
def test_headers_are_joined_and_aligned_by_column(listen, text):
    frame, said = listen(text, unit="m/s")
    assert frame[["wind_speed", "temperature"]].to_numpy().tolist() == [[5, 1.5], [6, 2.5]]
    assert (list(frame.index), said) == (list(HOURS[:2]), [])


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("風速", "cp932"), ("风速", "gb18030"), ("풍속", "cp949"), ("Скорость ветра", "cp1251")],
)
def test_the_code_page_is_the_one_that_gives_known_words(listen, name, encoding):
    frame, said = listen(table(f"x;{name}(m/s)", "1;5", "2;6").encode(encoding))
    assert (frame.attrs["skwind"]["column"], said) == (f"{name}(m/s)", [])


@pytest.mark.parametrize(
    ("header", "row", "speed"),
    [
        ("STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor", "3;%Y%m%d%H;10;  5.1; 270;eor", 5.1),
        ("NUM_POSTE;AAAAMMJJHH;FXI;FF;QFF;DD", "7;%Y%m%d%H;9.0;5.1;1;270", 5.1),
        ("STATION,DATE,WND,TMP", '7,%Y-%m-%dT%H:00,"270,1,N,0051,1","+0012,1"', 5.1),
        ("", "%Y %m %d %H    12   -10 10130   270    51 -9999 -9999 -9999", 5.1),
        ("time,temp,wdir,wspd,wpgt", "%Y-%m-%d %H:00,3,270,18,30", 5),
        (
            "ob_time,src_id,wind_speed_unit_id,wind_direction,wind_speed",
            "%F %R,7,4,270,9",
            9 * KNOT,
        ),
        (
            "station_abbr;reference_timestamp;fu3010h1;fu3010h0;dkl010h0",
            "A;%d.%m.%Y %R;30;18;270",
            5,
        ),
        *(
            (
                "DATE,HourlyDryBulbTemperature,HourlyStationPressure,HourlyWindDirection,"
                "HourlyWindSpeed",
                f"%Y-%m-%dT%H:00,30,{pressure},270,10",
                speed,
            )
            for pressure, speed in ((29.9, 4.4704), (1012.5, 10))
        ),
    ],
)
def test_weather_services_need_no_options(listen, header, row, speed):
    spelling = row.replace("%F", "%Y-%m-%d").replace("%R", "%H:%M")
    frame, said = listen(header + "\n" + "".join(f"{t:{spelling}}\n" for t in HOURS[:3]))
    np.testing.assert_allclose(frame[["wind_speed", "wind_direction"]], [[speed, 270]] * 3)
    zone = "UTC" if frame.attrs["skwind"]["dialect"].startswith("NOAA ISD") else None
    assert (list(frame.index), said) == (list(HOURS[:3].tz_localize(zone)), [])
