"""JSON, NetCDF and workbooks; large files; limits; a last line that is still being written."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from skwind._utils import limits
from skwind.io import read_sites, read_table
from skwind.io._cells import columns, encoding

TIMES = pd.date_range("2024-01-30", periods=3, freq="h", name="time")
ISO = [time.isoformat() for time in TIMES]
KMH = [18, 27, 36]
FRAME = pd.DataFrame({"wind_speed_kmh": KMH}, TIMES)
RECORDS = [{"time": t, "wind_speed_kmh": v} for t, v in zip(ISO, KMH, strict=True)]
METEO = {
    "utc_offset_seconds": 3600,
    "timezone": "Europe/Paris",
    "hourly_units": {"time": "iso8601", "wind_speed_10m": "km/h"},
    "hourly": {"time": ISO, "wind_speed_10m": KMH},
    "daily": {"time": ["2024-01-30"], "wind_speed_10m_max": [50]},
}


def assert_read(frame, said):
    np.testing.assert_allclose(frame["wind_speed"], [5, 7.5, 10])
    assert (list(frame.index.tz_localize(None)), said) == (list(TIMES), [])


@pytest.mark.parametrize(
    "text",
    [
        *map(json.dumps, (METEO, [METEO], RECORDS, {"meta": {"n": 3}, "data": RECORDS})),
        "\n".join(map(json.dumps, RECORDS)),
        *(
            FRAME.to_json(orient=o, date_format="iso")
            for o in ("columns", "index", "split", "table")
        ),
        json.dumps(
            [
                {"properties": {"timestamp": t, "windSpeed": {"unitCode": "u:km_h-1", "value": v}}}
                for t, v in zip(ISO, KMH, strict=True)
            ]
        ),
    ],
)
@pytest.mark.parametrize("code", ["utf-8", "utf-16"])
def test_json_layouts(listen, text, code):
    assert_read(*listen(text.encode(code)))


def test_json_zone_places_and_damage(listen):
    assert listen(json.dumps(METEO))[0].index[0].isoformat() == "2024-01-30T00:00:00+01:00"
    other = METEO | {"latitude": 2, "hourly": {"time": ISO, "wind_speed_10m": [36, 72, 72]}}
    both = json.dumps([METEO | {"latitude": 1}, other])
    with pytest.raises(ValueError, match="site_column='latitude'"):
        listen(both)
    assert listen(both, "latitude", reader=read_sites)[0]["2"]["wind_speed"].iloc[0] == 10
    with pytest.raises(ValueError, match="JSON is damaged"):
        listen(json.dumps(METEO)[:-9])
    with pytest.raises(ValueError, match="no mean wind speed"):
        listen(json.dumps(METEO), sheet="daily")


@pytest.mark.parametrize("engine", ["openpyxl", "odf"])
def test_workbooks(listen, engine):
    file = io.BytesIO()
    FRAME.to_excel(file, engine=engine, startrow=1)
    assert_read(*listen(file.getvalue()))


def test_old_excel_workbook(listen):
    xlwt = pytest.importorskip("xlwt")
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet, style = book.add_sheet("Wind"), xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm")
    sheet.write(0, 0, "time")
    sheet.write(0, 1, "wind_speed_kmh")
    for row, (time, speed) in enumerate(zip(TIMES, KMH, strict=True), 1):
        sheet.write(row, 0, time.to_pydatetime(), style)
        sheet.write(row, 1, speed)
    book.save(file)
    assert_read(*listen(file.getvalue()))


@pytest.fixture
def netcdf(tmp_path):
    xarray = pytest.importorskip("xarray")

    def save(variables, coordinates, kind="NETCDF4"):
        xarray.Dataset(variables, coordinates).to_netcdf(tmp_path / "a", format=kind)
        return (tmp_path / "a").read_bytes()

    return save


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf_point_with_heights(listen, netcdf, kind):
    values = np.array([[1, 2, 3], KMH], "f4").T[:, :, None]
    about = {"standard_name": "wind_speed", "units": "km h-1"}
    places = {"time": TIMES, "height": ("height", [10, 80], {"units": "m"}), "lat": [53.0]}
    data = netcdf({"obs": (("time", "height", "lat"), values, about)}, places, kind)
    frame, said = listen(data)
    assert_read(frame, said)
    assert (frame.attrs["skwind"]["height"], str(frame.index.tz)) == (80, "UTC")
    with pytest.raises(ValueError, match="damaged"):
        listen(data[:100])


def test_netcdf_labels_of_one_point_are_no_inputs(listen, netcdf):
    variables = {"wind_speed_10m": (("time", "height0", "x"), np.ones((3, 1, 1))), "crs": 0}
    places = {"time": TIMES, "height0": ("height0", [10.0], {"units": "m"}), "x": [7.5]}
    frame = listen(netcdf(variables, places), reader=read_table)[0]
    assert frame.to_dict("list") == {"wind_speed_10m": [1, 1, 1]}


def test_netcdf_grid_is_split_and_never_mixed(listen, netcdf):
    speeds = (("time", "lat", "lon"), np.arange(12.0).reshape(3, 2, 2), {"units": "m s-1"})
    data = netcdf({"wind_speed": speeds}, {"time": TIMES, "lat": [1.5, 2.5], "lon": [3.5, 4.5]})
    with pytest.raises(ValueError, match="site_column='lat,lon'"):
        listen(data)
    sites = listen(data, "lat,lon", reader=read_sites)[0]
    assert sites["2.5 3.5"]["wind_speed"].tolist() == [2, 6, 10]


@pytest.mark.parametrize("with_valid", [False, True])
@pytest.mark.parametrize("run", ["time", "forecast_reference_time"])
def test_netcdf_runs(listen, netcdf, run, with_valid):
    steps = pd.to_timedelta([1, 2], "h").to_numpy()
    places = {run: TIMES.to_numpy(), "step": steps}
    if with_valid:
        places["valid_time"] = ((run, "step"), TIMES.to_numpy()[:, None] + steps)
    u = ((run, "step"), np.arange(6.0).reshape(3, 2), {"units": "m s**-1"})
    frame, said = listen(netcdf({"u100": u}, places), reader=read_table)
    assert (list(frame), frame["u100"].tolist(), said) == (["issued", "u100"], list(range(6)), [])
    assert frame["issued"].dt.hour.tolist() == [0, 0, 1, 1, 2, 2]
    assert frame.index.hour.tolist() == [1, 2, 2, 3, 3, 4]
    assert frame.attrs["skwind"]["quantities"]["u100"]["unit"] == "m/s"


@pytest.mark.parametrize(("code", "end"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("cp1252", "\r")])
@pytest.mark.parametrize("separator", [",", " "])
def test_reading_in_blocks_changes_nothing(listen, monkeypatch, code, end, separator):
    rng = np.random.default_rng(0)
    times = pd.date_range("2024", periods=400, freq="h", name="time").delete([7, 300])
    truth = pd.DataFrame(rng.uniform(0, 9, (398, 3)).round(2), times, ["ws_mps", "é", "b"])
    notes = np.where(np.arange(398) % 9 == 5, "two\nlines" if separator == "," else "a", "b")
    text = truth.assign(note=notes).to_csv(sep=separator, date_format="%Y-%m-%dT%H:%M")
    monkeypatch.setattr(encoding, "BLOCK_BYTES", 1001)
    monkeypatch.setattr(limits, "MAX_PREAMBLE_LINES", 50)
    monkeypatch.setattr(columns, "MOST_PLAIN_CELLS", 100)
    monkeypatch.setattr(columns, "PART_CELLS", 200)
    frame, said = listen((text + "End\n").replace("\n", end).encode(code))
    np.testing.assert_array_equal(frame, truth.asfreq("h"))
    assert said == []


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("# note\n" * 5001 + FRAME.to_csv(), "5,000 lines"),
        ("\n" * 5001 + FRAME.to_csv(), "5,000 lines"),
        ("time" + ",a" * 60_000 + "\n2024-01-01" + ",1" * 60_000, "100,000 bytes"),
    ],
    ids=["comments", "blanks", "width"],
)
def test_a_refusal_names_its_limit(listen, text, limit):
    with pytest.raises(ValueError, match=f"limit of {limit}"):
        listen(text.encode())


def test_a_sheet_above_the_limit_is_refused(listen, monkeypatch):
    file = io.BytesIO()
    FRAME.to_excel(file)
    monkeypatch.setattr(limits, "MAX_SHEET_CELLS", 7)
    with pytest.raises(ValueError, match="cell B4, above the limit of 7 cells"):
        listen(file.getvalue())


@pytest.mark.parametrize(
    "layout",
    ["{t},{v:.2f}", "{t},{v:.2f},{d}", "{v:.1f},{t}", '"{t}","{v:.2f}"', "A,{t},{d},{v:.1f}"],
)
def test_a_last_line_cut_anywhere_is_set_aside_and_a_whole_one_is_kept(listen, layout):
    header = layout.replace(":.2f", "").replace(":.1f", "").replace("A", "site")
    lines = [header.format(t="time", v="ws (m/s)", d="dir")]
    times = pd.date_range("2024-01-30", periods=13, freq="h")
    lines += [layout.format(t=t, v=1.25 + t.hour, d=200 + t.hour) for t in times]
    whole, said = listen("\n".join(lines))
    assert (len(whole), said) == (13, [])
    for n_cut in range(1, len(lines[-1])):
        frame, said = listen("\n".join(lines)[:-n_cut])
        assert frame.equals(whole.iloc[:-1]), n_cut
        assert ["row 14" in sentence for sentence in said] == [True], n_cut
