"""Containers, encodings and the layout of the table."""

import bz2
import gzip
import io
import lzma
import subprocess
import sys
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skwind._utils import limits as _limits
from skwind.io import read_wind

pytestmark = pytest.mark.filterwarnings(
    "error::UserWarning", "ignore:.*No unit is stated .* so (m/s|°C) was assumed;"
)

CLEAN = "time,wind_speed\n2024-01-30 00:00,5.5\n2024-01-30 01:00,6.25\n2024-01-30 02:00,7\n"
SPEEDS = [5.5, 6.25, 7]


def zipped(*contents):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for i, content in enumerate(contents):
            archive.writestr(f"{i}.csv", content)
    return buffer.getvalue()


@settings(max_examples=150)
@given(
    seed=st.integers(0, 2**16),
    n_rows=st.integers(3, 60),
    step=st.sampled_from(["10min", "h", "D"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|.", " .", " ,", ",,"]),
    dates=st.sampled_from(["%Y-%m-%dT", "%d/%m/%Y ", "%m/%d/%Y ", "%d.%m.%y ", "%d-%b-%Y "]),
    case=st.sampled_from([str, str.upper, str.title]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Mast 7, Côte d'Opale\n\n", "Exported;2024-05-01\nBy;me\n"]),
    footer=st.sampled_from(["", "\n\n", "End of report\n"]),
    quoting=st.sampled_from([0, 1]),
    order=st.permutations(range(4)),
    is_reversed=st.booleans(),
)
def test_resaving_changes_nothing(
    seed,
    n_rows,
    step,
    encoding,
    marks,
    dates,
    case,
    line_end,
    title,
    footer,
    quoting,
    order,
    is_reversed,
):
    rng = np.random.default_rng(seed)
    index = pd.date_range("2023-12-30 23:00", periods=n_rows, freq=step, name="time", unit="us")
    ranges = {"wind_speed": (0, 19), "wind_direction": (0, 360), "temperature": (-9, 30)}
    truth = pd.DataFrame({k: rng.uniform(*v, n_rows).round(3) for k, v in ranges.items()}, index)
    truth.iloc[1, rng.integers(3)] = np.nan
    saved = truth.reset_index().iloc[:: -1 if is_reversed else 1, list(order)]
    saved = saved.assign(time=saved["time"].dt.strftime(dates + "%H:%M")).rename(columns=case)
    text = saved.to_csv(sep=marks[0], decimal=marks[1], index=False, quoting=quoting, na_rep="NA")
    content = (title + text + footer).replace("\n", line_end).encode(encoding)
    pd.testing.assert_frame_equal(read_wind(io.BytesIO(content)), truth, check_exact=True)


SCRAPS = [*',;\t "\n#-:.9eZ\0é', "", "1e999", "time", "9" * 20]
EDITS = st.tuples(st.integers(0, 130), st.integers(0, 9), st.sampled_from(SCRAPS))


@settings(max_examples=300)
@given(st.lists(EDITS, max_size=5))
def test_damaged_text_is_read_or_refused_in_one_line(edits):
    text = CLEAN.replace("\n", ",3\n").replace("speed,3", "speed,temp") + "2024-01-30 03:00,8,4\n"
    for position, length, insertion in edits:
        text = text[:position] + insertion + text[position + length :]
    message = ""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", UserWarning)
        try:
            assert read_wind(io.StringIO(text))["wind_speed"].dropna().between(0, 75).all()
        except ValueError as error:
            message = str(error)
            assert error.__class__ is ValueError  # noqa: PT017
    assert not message or ("\n" not in message and ";" in message)


@pytest.mark.parametrize(
    "text",
    [
        "sep=,\n" + CLEAN,
        CLEAN.replace("\n", ",\n") + ",,\n,,\n",
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", "   ").replace("wind_speed", "Wind speed (m/s)"),
        CLEAN.replace(",", " ").replace("time", "date time"),
        CLEAN.replace("6.25\n", "6.25\n\n   \n# moved the mast\ntime,wind_speed\n"),
        CLEAN + "Total,18.75\nMean,6.25\n",
        "Site,Hill\nLatitude,53.1\nStart,2024-01-30\n" + CLEAN,
        "When,Wind\n" + CLEAN,
        ",,\n" + "".join(f",{line}\n" for line in CLEAN.splitlines()),
        CLEAN.replace("wind_speed", "wind_speed,note")
        .replace("5.5", '5.5,"two\nlines"')
        .replace("25", "25,")
        .replace(",7", ",7,"),
        CLEAN.replace("time,wind_speed", "Time,Wind speed,\n,Avg,Max")
        .replace("5\n", "5,9\n")
        .replace("7\n", "7,9\n"),
        CLEAN.rstrip(),
    ],
)
def test_layouts(read, text):
    frame = read(text.encode())
    assert frame["wind_speed"].tolist() == SPEEDS
    assert frame.index[-1] == pd.Timestamp("2024-01-30 02:00")


def test_no_header(read):
    with pytest.warns(UserWarning, match="only column of numbers"):
        assert read(CLEAN.partition("\n")[2])["wind_speed"].tolist() == SPEEDS


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_compression_is_seen_from_the_content(read, pack):
    assert read(pack(CLEAN.encode()))["wind_speed"].tolist() == SPEEDS
    with pytest.raises(ValueError, match="cannot be unpacked"):
        read(pack(CLEAN.encode())[:-12])


def test_code_pages(read):
    text = CLEAN.replace("wind_speed", "Скорость ветра")
    frame = read(text.encode("cp1251"), encoding="cp1251")
    assert frame.attrs["skwind"]["column"] == "Скорость ветра"
    with pytest.raises(ValueError, match=r"not valid utf-8.*--encoding"):
        read(text.encode("cp1251"), encoding="utf-8")


def test_workbook(tmp_path):
    truth = read_wind(io.StringIO(CLEAN))
    path = tmp_path / "wind.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"Read me": ["Nothing here"]}).to_excel(book, sheet_name="Notes")
        truth.to_excel(book, sheet_name="North", startrow=2, startcol=1)
    pd.testing.assert_frame_equal(read_wind(path), truth)
    with pd.ExcelWriter(path, mode="a") as book:
        (truth * 2).to_excel(book, sheet_name="South")
    with pytest.raises(ValueError, match=r"--sheet.*'North', 'South'"):
        read_wind(path)
    for sheet in ("south", 3):
        pd.testing.assert_frame_equal(read_wind(path, sheet=sheet), truth * 2)


@pytest.mark.parametrize("zone", [None, "UTC", "Europe/Dublin"])
def test_parquet_round_trip(tmp_path, zone):
    truth = read_wind(io.StringIO(CLEAN.replace("-01-", "-07-")), timezone=zone)
    truth.to_parquet(tmp_path / "wind")
    frame = read_wind(tmp_path / "wind")
    assert [time.isoformat() for time in frame.index] == [time.isoformat() for time in truth.index]
    assert (frame["wind_speed"].tolist(), str(frame.index.tz)) == (SPEEDS, str(zone))


def test_rows_that_do_not_fit_are_never_misread(read):
    with pytest.warns(UserWarning, match="Dropped 1 row whose cells do not match .* row 3"):
        assert read(CLEAN.replace("6.25", "6,25"))["wind_speed"].count() == 2
    wide = CLEAN.replace("\n", ",3\n").replace("speed,3", "speed,temp")
    with pytest.warns(UserWarning, match="Dropped 1 row"):
        assert len(read(wide + "2024-01-30 03:00,1")) == 3
    with pytest.warns(UserWarning, match="Dropped 1 row"):
        assert read(wide.replace("6.25", "").replace(",", " "))["wind_speed"].count() == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"time,wind_speed\n", "No rows"),
        (b"5\n6\n7\n", "two columns"),
        (CLEAN.replace(".", ","), "decimal commas"),
        (CLEAN.replace("6.25", '"6.25'), "quote near row 3"),
        (CLEAN + "wind_speed,time\n8,2024-01-30 03:00\n", "Row 5 starts another table"),
        ("time,ws\n2024-01-01,\n2024-01-02,NaN\n", "no valid speeds"),
        (b'{"wind_speed": [1, 2]}', "JSON"),
        (b"<!DOCTYPE html><p>Not found", "web page"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "damaged or encrypted"),
        (np.random.default_rng(0).bytes(5000), "binary"),
        (b"PAR1 and then nothing", "damaged"),
        (zipped(CLEAN, CLEAN), "holds 2 files"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_unusable_files_name_their_cause(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_absent_file_is_an_os_error(tmp_path):
    with pytest.raises(FileNotFoundError):
        read_wind(tmp_path / "absent.csv")


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zipped])
def test_size_limit_holds_after_decompression(read, monkeypatch, pack):
    monkeypatch.setattr(_limits, "MAX_FILE_BYTES", 1000)
    with pytest.raises(ValueError, match="above the limit of 1,000 bytes"):
        read(pack(CLEAN.encode() * 50))


@pytest.mark.parametrize(
    "option",
    [
        *({"unit": "hPa"}, {"timezone": "Mars/Olympus"}, {"encoding": "rot13"}, {"decimal": ";"}),
        *({"separator": ";;"}, {"step": "0h"}, {"resample": "10m"}, {"time_format": "%Q"}),
        {"dayfirst": "yes"},
    ],
)
def test_bad_options_are_named_in_both_spellings(read, option):
    (name,) = option
    with pytest.raises(ValueError, match=rf"{name}=.*--{name.replace('_', '-')}"):
        read(CLEAN, **option)


def test_reading_loads_neither_scikit_learn_nor_numba():
    code = "import sys, skwind.io; sys.exit('sklearn' in sys.modules or 'numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
