"""Pieces of one site, forecast runs, other targets, and the options for a later file."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from skwind.io import read_sites, read_table
from skwind.io._read import read_site_tables

TIMES = pd.date_range("2024-02-01", periods=72, freq="h", name="time")
WIND = pd.DataFrame({"ws (m/s)": np.arange(72) / 8}, TIMES)


def test_pieces_in_any_order_container_and_unit_give_the_whole(listen):
    last = (WIND.iloc[40:] * 3.6).rename(columns={"ws (m/s)": "ws (km/h)"})
    pieces = [last.to_parquet(), WIND.iloc[:1].to_csv(), WIND.iloc[1:50].to_csv(sep=";")]
    frame, said = listen(pieces)
    np.testing.assert_allclose(frame["wind_speed"], WIND["ws (m/s)"])
    assert ["different columns" in sentence for sentence in said] == [True]


def test_the_first_piece_with_a_value_wins_an_overlap(listen):
    early, late = WIND.iloc[:40].copy(), WIND.iloc[36:].copy()
    early.iloc[-1] = np.nan
    frame, said = listen([early.to_csv(), late.to_csv()])
    assert (frame["wind_speed"].tolist(), said) == (WIND["ws (m/s)"].tolist(), [])
    late.iloc[0] = 20
    frame, said = listen([late.to_csv(), early.to_csv()])
    assert (frame["wind_speed"].iloc[36], "differ in 1 row" in said[0]) == (20, True)


def test_pieces_share_their_guesses(listen):
    data = pd.DataFrame({"ws_80m": 8 + WIND.iloc[:, 0], "ws_10m": WIND.iloc[:, 0], "temp": 41.0})
    data.iloc[:24, 0], data.iloc[48:, 2] = np.nan, 77
    days = [day.to_csv(date_format="%d/%m/%Y %H:%M") for _, day in data.groupby(TIMES.day)]
    frame, said = listen(days, unit="m/s")
    np.testing.assert_array_equal(frame["wind_speed"], data["ws_80m"])
    assert (list(frame.index), set(frame["temperature"]), said) == (list(TIMES), {5, 25}, [])


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        (WIND, WIND + 1, "not pieces of one site"),
        (WIND[:9].assign(station="A"), WIND[9:].assign(station="B"), "different sites"),
        (WIND[:9], WIND[9:].tz_localize("UTC"), "--timezone"),
        (WIND[:0], WIND[:0], "^piece 1: No rows"),
    ],
)
def test_what_is_not_one_series_is_refused(listen, first, second, message):
    with pytest.raises(ValueError, match=message):
        listen([first.to_csv(), second.to_csv()])


def test_long_tables_in_pieces(listen):
    long = pd.concat([WIND.assign(site="A"), (WIND + 1).assign(site="B")]).sort_index()
    sites, said = listen([long[:51].to_csv(), long[51:].to_csv()], "site", reader=read_sites)
    assert (sites["B"]["wind_speed"].tolist(), said) == ((WIND.iloc[:, 0] + 1).tolist(), [])


RUNS = pd.DataFrame(
    [(start, lead) for start in TIMES[[0, 2, 4]] for lead in range(4)], columns=["run", "lead"]
).assign(valid=lambda f: f["run"] + pd.to_timedelta(f["lead"], "h"), u100=np.arange(12) - 3.5)
SPELLINGS = [
    {"issued": RUNS["run"], "time": RUNS["valid"]},
    {"valid_time": RUNS["valid"], "InitTime": RUNS["run"], "lead": RUNS["lead"]},
    {"time": RUNS["run"], "valid_time": RUNS["valid"]},
    {"date": RUNS["run"].dt.strftime("%Y%m%d%H"), "hors": RUNS["lead"]},
    {"base_time": RUNS["run"], "lead_time (min)": RUNS["lead"] * 60},
    {"run": RUNS["run"], "step": RUNS["lead"].astype(str) + "h"},
    {"run_date": RUNS["run"].dt.date, "run_hour": RUNS["run"].dt.hour, "step": RUNS["lead"]},
    {"time": RUNS["valid"], "forecast_hour": RUNS["lead"]},
]


def workbook(table):
    table.to_excel(file := io.BytesIO(), index=False)
    return file.getvalue()


@pytest.mark.parametrize("times", SPELLINGS, ids=",".join)
@pytest.mark.parametrize(
    "save",
    [
        lambda table: table.to_csv(index=False),
        lambda table: table.to_json(orient="records", date_format="iso"),
        lambda table: table.to_parquet(index=False),
        lambda table: [table[4:].to_csv(index=False), table[:8].to_csv(index=False)],
        workbook,
    ],
)
def test_overlapping_runs_are_all_kept(listen, times, save):
    table = pd.DataFrame(times).assign(u100=RUNS["u100"])
    frame, said = listen(save(table), reader=read_table, timezone="Europe/Paris")
    expected = RUNS.sort_values(["valid", "run"])
    assert (list(frame), frame.index.name, said) == (["issued", "u100"], "time", [])
    assert list(frame.index) == list(expected["valid"].dt.tz_localize("Europe/Paris"))
    assert list(frame["issued"]) == list(expected["run"].dt.tz_localize("Europe/Paris"))
    assert frame["u100"].tolist() == expected["u100"].tolist()


def test_duplicates_and_resampling_go_by_run(listen):
    table = pd.DataFrame(SPELLINGS[0]).assign(u100=RUNS["u100"])
    frame, said = listen(pd.concat([table, table[:1]]).to_csv(index=False), reader=read_table)
    assert (len(frame), "Duplicate times: 1 row" in said[0]) == (12, True)
    frame = listen(table.to_csv(index=False), reader=read_table, resample="2h")[0]
    oracle = table.groupby([table["time"].dt.floor("2h"), "issued"])["u100"].mean()
    assert list(zip(frame.index, frame["issued"], frame["u100"], strict=True)) == [
        (*key, value) for key, value in oracle.items()
    ]


def test_runs_by_site_keep_the_stated_zone_and_say_what_columns_are(listen):
    table = pd.DataFrame(SPELLINGS[0]).assign(**{"WS 80m (kt)": 9, "x": 1})
    text = "Times are in UTC\n" + pd.concat([table.assign(site=s) for s in "AB"]).to_csv(
        index=False
    )
    frame = listen(text, "site", reader=read_site_tables, timezone="Asia/Tokyo")[0]["B"]
    assert (str(frame.index.tz), str(frame["issued"].dt.tz), len(frame)) == ("UTC", "UTC", 12)
    assert frame.attrs["skwind"]["quantities"] == {
        "WS 80m (kt)": {"quantity": "wind_speed", "height": 80, "unit": "knots"},
        "x": {"quantity": None, "height": None, "unit": None},
    }


def test_each_run_passes_through_the_repeated_hour_on_its_own(listen):
    valid = pd.date_range("2024-10-26 23:00", periods=4, freq="h", tz="UTC")
    local = valid.tz_convert("Europe/Paris").tz_localize(None)
    rows = [f"2024-10-26 {hour}:00,{time},1\n" for hour in (12, 18) for time in local]
    frame, said = listen(
        "issued,time,x\n" + "".join(rows), reader=read_table, timezone="Europe/Paris"
    )
    assert (list(frame.index), said) == (list(valid.repeat(2)), [])


def test_issue_times_follow_the_time_format_and_operating_hours_are_none(listen):
    text = "time,issued,x\n01~02~2024 05,01~02~2024 00,1\n01~02~2024 06,01~02~2024 00,1\n"
    frame = listen(text, reader=read_table, time_format="%d~%m~%Y %H")[0]
    assert list(frame["issued"]) == [TIMES[0]] * 2
    hours = WIND.assign(run_time=range(35_000, 35_072)).to_csv()
    assert list(listen(hours, reader=read_table)[0]) == ["ws (m/s)"]


def test_a_step_that_counts_rows_and_a_numbered_run_are_ordinary_columns(listen):
    frame = listen(WIND.assign(step=range(72), run=1).to_csv(), reader=read_table)[0]
    assert (list(frame), list(frame.index)) == (["ws (m/s)", "step", "run"], list(TIMES))


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        *(("LV ActivePower (kW)", "kW"), ("Leistung Ø [kW]", "kW"), ("Potencia activa (MW)", "MW")),
        *(("Patv", None), ("P_avg", None), ("有功功率", None), ("power", None), ("Power (W)", "W")),
    ],
)
def test_power_is_found_among_its_lookalikes_and_kept_as_it_is(listen, name, unit):
    others = ["Reactive power", "Power max (kW)", "Theoretical power (kW)", "Power factor"]
    data = pd.DataFrame(dict.fromkeys(others, 1) | {name: [-4.5, 999, 2050]}, TIMES[:3])
    frame, said = listen(data.to_csv(), target="power", keep=[])
    assert (frame.to_dict("list"), said) == ({"power": [-4.5, 999, 2050]}, [])
    assert frame.attrs["skwind"]["target"] == {"name": "power", "column": name, "unit": unit}


def test_other_targets(listen):
    text = WIND.assign(**{"Load (MW)": -2.0, "Temp (F)": 50}).to_csv()
    frame = listen(text, target="load mw", resample="2h")[0]
    assert frame.iloc[0].to_dict() == {"wind_speed": 0.0625, "temperature": 10, "load mw": -2}
    assert listen(text, target="temperature")[0].attrs["skwind"]["target"]["unit"] == "°C"
    assert listen(text, target="wind_speed")[0].attrs == listen(text)[0].attrs
    with pytest.raises(ValueError, match=r"active power.*--target"):
        listen(WIND.to_csv(), target="power")


def test_recorded_options_read_one_later_row_the_same_way(listen):
    data = pd.DataFrame({"ws_120m": np.nan, "ws_80m": 5.5 + WIND.iloc[:, 0], "temp": 77.0})
    written = {"sep": ";", "decimal": ",", "date_format": "%d/%m/%Y %H:%M"}
    first = listen(data.to_csv(**written), timezone="UTC+05:30", missing=-1)[0]
    options = json.loads(json.dumps(first.attrs["skwind"]["options"]))
    assert "unit" not in options
    later = data[-1:].assign(ws_120m=9.5, temp=41.0)
    frame = listen(later.to_csv(**written), **options)[0]
    assert frame.index[0] == first.index[-1]
    assert frame[["wind_speed", "temperature"]].iloc[0].tolist() == [later["ws_80m"].iloc[0], 5]


@pytest.mark.parametrize(
    ("header", "n_warnings"),
    [("created_at,time", 0), ("forecast_date,target_date", 1), ("ref_datetime,valid_datetime", 0)],
)
def test_issue_times_are_known_by_coming_first(listen, header, n_warnings):
    rows = [
        f"{run},{lead if 'ref' in header else run + pd.Timedelta(hours=lead)},5\n"
        for run in pd.date_range("2024", periods=2, freq="6h")
        for lead in (3, 6, 9, 12)
    ]
    frame, said = listen(f"{header},u100\n" + "".join(rows), reader=read_table)
    assert (frame["issued"].nunique(), frame.index[0].hour, len(frame)) == (2, 3, 8)
    assert len(said) == n_warnings


@pytest.mark.parametrize(("name", "date"), [("created", "2025-01-01"), ("date", "2024-01-01")])
def test_the_date_of_an_export_or_of_the_row_is_no_issue_time(listen, name, date):
    rows = "".join(f"2024-01-01 0{hour}:00,{date},5\n" for hour in range(6))
    assert list(listen(f"time,{name},u100\n{rows}", reader=read_table)[0]) == ["u100"]
