"""Several sites, tables of inputs, resampling and the report."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

from skwind.io import read_sites, read_table, read_wind
from skwind.io._summary import describe

pytestmark = pytest.mark.filterwarnings(
    "error::UserWarning", "ignore:.*No unit is stated .* so (m/s|°C) was assumed;"
)

HOURS = pd.date_range("2024", periods=6, freq="h")


def long_table(name, sites):
    rows = [f"{site},{t},{t.hour + k}" for t in HOURS for k, site in enumerate(sites)]
    return "\n".join([f"{name},time,wind_speed", *rows, ""])


@pytest.mark.parametrize("name", ["site", "Wind_turbine_name", "which"])
@pytest.mark.parametrize("sites", [("007", "7"), ("NA", "Høvsøre", "T 1")])
def test_several_sites_are_split_and_never_mixed(write, name, sites):
    path = write(long_table(name, sites))
    with pytest.raises(ValueError, match=f"site_column='{name}' .--site-column"):
        read_wind(path)
    frames = read_sites(path, name)
    assert tuple(frames) == sites
    for k, frame in enumerate(frames.values()):
        assert frame.to_dict("list") == {"wind_speed": [k + hour for hour in range(6)]}


def test_sites_that_follow_each_other_in_time_are_not_joined(read):
    rows = [f"{'AB'[t.hour // 3]},{t},5" for t in HOURS]
    with pytest.raises(ValueError, match="--site-column"):
        read("\n".join(["station,time,ws", *rows]))


def test_unlabelled_sites_are_refused_but_a_repeated_download_is_read(read):
    rows = [f"{t},{t.hour + k}" for k in (0, 1) for t in HOURS]
    with pytest.raises(ValueError, match="repeat a time with other values"):
        read("\n".join(["time,ws", *rows]))
    with pytest.warns(UserWarning, match="Duplicate times: 6 rows"):
        assert len(read("\n".join(["time,ws", *rows[:6], *rows[:6]]))) == 6


def test_one_bad_site_does_not_lose_the_others(write):
    text = long_table("site", "AB") + "B,2999-01-01 00:00:00,5\nC,never,5\nC,never,6\nD,never,1\n"
    text += f"A,{HOURS[0]},9\n,{HOURS[0]},9\nsite,time,wind_speed\nEnd of report\nTotal,,99\n"
    with pytest.warns(UserWarning, match="without a site|A: Duplicate") as caught:
        sites = read_sites(write(text), "site", unit="m/s")
    assert (list(sites), len(caught)) == (["A", "B", "C", "D"], 2)
    assert sites["A"]["wind_speed"].tolist() == list(range(6))
    assert "row 14 (2999" in str(sites["B"])
    assert isinstance(pickle.loads(pickle.dumps(sites["C"])), ValueError)


def test_table_of_inputs_keeps_names_units_and_gaps(write):
    text = """
    id;Valid time;Model speed (kt);u10;Year
    1;30.01.2024 06:00;12,5;-3;2024
    2;30.01.2024 00:00;10;-99;2024
    3;30.01.2024 01:00;;-120;2024
    """
    frame = read_table(write(text), timezone="UTC")
    assert frame.index.strftime("%H%z").tolist() == ["00+0000", "01+0000", "06+0000"]
    assert list(frame) == ["Model speed (kt)", "u10"]
    np.testing.assert_array_equal(frame, [[10, -99], [np.nan, -120], [12.5, -3]])
    with pytest.raises(TypeError, match="Unknown option 'colour'"):
        read_table(write(text), colour="red")


def test_resampling_uses_vectors_sums_rain_and_leaves_thin_bins_out(read):
    times = pd.date_range("2024", periods=19, freq="10min")
    frame = pd.DataFrame({"ws": 4.0, "dir": [350, 10] * 9 + [0], "rain": 0.5}, times)
    frame.iloc[6:10, 0] = np.nan
    frame.iloc[12:18, :2] = [[3, 0], [4, 90]] * 3
    with pytest.warns(UserWarning, match="Left out 2 bins"):
        hourly = read(frame.to_csv(), resample="1h")
    assert (list(hourly.index), hourly.index.freq) == (list(HOURS[:3]), "h")
    expected = [[4, 0, 3], [np.nan, 0, 3], [3.5, np.degrees(np.arctan2(4, 3)), 3]]
    np.testing.assert_allclose(hourly, expected)
    with pytest.raises(ValueError, match="coarser"):
        read(frame.to_csv(), resample="5min")


@pytest.mark.parametrize(("rule", "period"), [("1D", "D"), ("W", "W"), ("MS", "M"), ("ME", "M")])
@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_each_bin_holds_its_own_period_and_nothing_later(read, rule, period, zone):
    times = pd.date_range("2024-01-01", "2024-06-30 23:00", freq="h", tz=zone)
    speed = pd.Series(np.random.default_rng(0).uniform(0, 15, len(times)), times, name="ws")
    frame = read(speed.to_csv(), resample=rule, timezone=zone)
    oracle = speed.groupby(times.tz_localize(None).to_period(period)).mean()
    np.testing.assert_allclose(frame["wind_speed"], oracle)
    assert list(frame.index.tz_localize(None)) == list(oracle.index.start_time)


def test_report_is_plain_data_that_travels_with_the_frame(read, tmp_path):
    frame = read("time;WS 80m (kt);temp\n2024-01-01;10,5;3\n2024-01-02;11;4\n2024-01-04;12;5\n")
    report = frame.attrs["skwind"]
    assert json.loads(json.dumps(report, allow_nan=False)) == report
    assert (report["unit"], report["separator"], report["counts"]["absent"]) == (
        "knots",
        "semicolon",
        1,
    )
    assert pd.concat([frame, frame]).attrs == pickle.loads(pickle.dumps(frame)).attrs == frame.attrs
    frame.to_parquet(tmp_path / "frame.parquet")
    assert pd.read_parquet(tmp_path / "frame.parquet").attrs == frame.attrs

    lines = dict(describe(frame))
    assert lines["Speed column"] == "WS 80m (kt) (the only mean speed)"
    assert lines["Unit in file"] == "knots (stated)"
    assert lines["Note"] == "Absent: 1 of 4 steps (first 2024-01-03 00:00:00), left as gaps."


def test_frames_from_elsewhere_are_described_too():
    lines = dict(describe(pd.DataFrame({"wind_speed": [2.0, 4, 6, 8]}, HOURS[[0, 1, 2, 5]])))
    assert (lines["Step"], lines["Mean speed"]) == ("1 hour", "5.00 m/s")
    assert lines["Missing steps"] == "2, at most 2 in a row"
    assert dict(describe(pd.Series([1.0, 2.0])))["Steps"] == "2"


def test_a_table_notes_its_order_of_day_and_month_for_a_later_one(write):
    rows = "issued,time,u100\n{0}/01/2024 00:00,{0}/01/2024 06:00,4\n"
    options = read_table(write(rows.format(31))).attrs["skwind"]["options"]
    assert options == {"dayfirst": True}
    assert read_table(write(rows.format("02")), **options).index[0].day == 2
