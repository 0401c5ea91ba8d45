import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def table(header, *times):
    return f"{header};wind_speed\n" + "".join(f"{time};{i + 1}\n" for i, time in enumerate(times))


def iso(frame):
    return [time.isoformat() for time in frame["wind_speed"].dropna().index]


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("time", "2024-01-31T23:00", "2024-02-01"),
        ("time", "2024-01-31 23:00:00.000", "2024-01-31 24:00:00.000"),
        ("time", "31/01/2024 23:00", "1/2/2024"),
        ("time", "1/31/24 11:00 PM", "2/1/24 12:00 AM"),
        ("time", "31.01.24 23.00", "01.02.24 00.00"),
        ("time", "31 01 2024 23:00", "01 02 2024 00:00"),
        ("time", "2024/1/31 23:00", "2024/2/1 0:00"),
        ("time", "Wed, 31 Jan 2024 23:00", "Thu, 1 Feb 2024 00:00"),
        ("time", "January 31st, 2024 11pm", "February 1st, 2024 12am"),
        ("time", "31JAN2024:23:00:00", "01FEB2024:00:00:00"),
        ("time", "31 janv. 2024 23h00", "1 févr. 2024 00h00"),
        ("time", "23:00 31/01/2024", "00:00 01/02/2024"),
        ("time", "2024年1月31日 23:00", "2024年2月1日 0:00"),
        ("time", "20240131T230000", "20240201T000000"),
        ("time", "2024-01-31 2300", "2024-02-01 0000"),
        ("time", "2024-01-31T23", "2024-02-01T00"),
        ("MESS_DATUM", "2024013123", "2024020100"),
        ("TIMESTAMP_START", "202401312300", "202402010000"),
        ("time", "45322.958333", "45323"),
        ("time", "45322,958333", "45323"),
        ("", "2024-01-31 23:00", "2024-02-01 00:00"),
        ("Date;Time", "31/01/2024;23:00", "31/01/2024;24:00"),
        ("Time;Date", "2300;2024-01-31", "0;2024-02-01"),
        ("Date;Time", "45322;0.958333", "45323;0"),
        ("date;hour", "2024-01-31 00:00:00;23", "2024-02-01 00:00:00;0"),
        ("Year;Month;Day;Hour", "2024;Jan;31;23", "2024;Feb;1;0"),
        ("Year;Month;Day;Time", "2024;1;31;23:00", "2024;2;1;00:00"),
        ("mm;hh;DD;MM;YY", "0;23;31;1;24", "0;0;1;2;24"),
        ("year;doy;hhmm", "2024;31;2300", "2024;31;2400"),
        ("year;month;day;stamp", "2024;1;31;2024-01-31 23:00", "2024;2;1;2024-02-01 00:00"),
    ],
)
def test_spellings_of_the_same_two_hours(read, header, first, second):
    frame = read(table(header, first, second))
    assert iso(frame) == ["2024-01-31T23:00:00", "2024-02-01T00:00:00"]
    assert (frame.index.name, list(frame.columns)) == ("time", ["wind_speed"])


@pytest.mark.parametrize(
    "months",
    [
        ("2023-12", "2024-01"),
        ("12/2023", "01/2024"),
        ("Dec 2023", "Jan 2024"),
        ("Dec-23", "Jan-24"),
        ("202312", "202401"),
        ("01/11/2023", "01/12/2023", "01/01/2024"),
        ("11/1/2023", "12/1/2023", "1/1/2024"),
    ],
)
@pytest.mark.parametrize("header", ["date", "month"])
def test_spellings_of_months(read, header, months):
    frame = read(table(header, *months))
    assert (iso(frame)[-2:], frame.index.freq) == (
        ["2023-12-01T00:00:00", "2024-01-01T00:00:00"],
        "MS",
    )


@pytest.mark.parametrize(
    ("header", "first", "second", "expected"),
    [
        ("time", "2024-01-01T00:00Z", "2024-01-01T01:00Z", "+00:00"),
        ("time", "2024-01-01 00:00 UTC", "2024-01-01 01:00 UTC", "+00:00"),
        ("time", "2024-01-01 00:00+0530", "2024-01-01 01:00+0530", "+05:30"),
        ("time", "2024-01-01 00:00:00-03", "2024-01-01 01:00:00-03", "-03:00"),
        ("time", "2024-01-01 00:00 CET", "2024-01-01 01:00 CET", "+01:00"),
        ("time (UTC+2)", "2024-01-01 00:00", "2024-01-01 01:00", "+02:00"),
        ("time_utc", "2024-01-01 00:00", "2024-01-01 01:00", "+00:00"),
        ("timestamp", "1704067200", "1704070800", "+00:00"),
        ("timestamp", "1704067200000", "1704070800000", "+00:00"),
        ("Time zone: UTC-3:30\ntime", "2024-01-01 00:00", "2024-01-01 01:00", "-03:30"),
    ],
)
def test_stated_zone_is_attached_to_the_clock_times(read, header, first, second, expected):
    assert iso(read(table(header, first, second)))[1] == "2024-01-01T01:00:00" + expected


def test_true_ambiguity_names_both_options(read):
    text = table("date", "01/03/2024", "02/03/2024", "03/03/2024")
    with pytest.raises(ValueError, match=r"'01/03/2024'.*--dayfirst.*--monthfirst"):
        read(text)
    assert iso(read(text, dayfirst=True))[1] == "2024-03-02T00:00:00"
    assert iso(read(text, dayfirst=False))[1] == "2024-02-03T00:00:00"
    assert iso(read(text, time_format="%m/%d/%Y"))[1] == "2024-02-03T00:00:00"
    assert iso(read(text.replace("date", "Date (DD/MM/YYYY)")))[1] == "2024-03-02T00:00:00"
    assert iso(read(text.replace("/", ".")))[1] == "2024-03-02T00:00:00"


@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%y-%m-%d %H:%M"])
def test_hours_that_run_across_midnight_settle_the_order(read, form):
    times = pd.date_range("2011-03-01", periods=72, freq="h")
    frame = read(table("time", *times.strftime(form)).replace("wind_speed", "wind_speed_kmh"))
    assert list(frame.index) == list(times)
    assert "evenly spaced" in frame.attrs["skwind"]["notes"][0]


def test_mixed_orders_are_refused(read):
    with pytest.raises(ValueError, match="mix day first"):
        read(table("date", "13/01/2024", "14/01/2024", "01/15/2024", "01/16/2024"))


def test_wrong_order_option_is_not_obeyed_silently(read):
    days = pd.date_range("2024-01-01", periods=30).strftime("%d/%m/%Y")
    with pytest.raises(ValueError, match=r"18 rows whose time cannot be read.*row 14.*dayfirst"):
        read(table("date", *days), dayfirst=False)


@pytest.mark.parametrize("position", [0, 2, 4])
@pytest.mark.parametrize("bad", ["2024-02-30", "soon", ""])
def test_unreadable_time_is_dropped_with_its_row(read, position, bad):
    days = [f"2024-02-0{day}" for day in (1, 2, 3, 4)]
    days.insert(position, bad)
    with pytest.warns(
        UserWarning, match=f"1 row whose time cannot be read .first at row {position + 2}"
    ):
        assert len(read(table("date", *days))) == 4


def test_changing_offsets_give_one_even_series(read):
    times = pd.date_range("2024-10-27", periods=6, freq="h", tz="Europe/Berlin")
    text = table("time", *(time.isoformat() for time in times))
    assert list(read(text).index) == list(times)
    assert iso(read(text))[0] == "2024-10-27T00:00:00+02:00"
    assert iso(read(text, timezone="Europe/Berlin")) == [time.isoformat() for time in times]


def test_days_with_changing_offsets_keep_their_dates(read):
    days = pd.date_range("2024-10-25", periods=6, tz="Europe/Berlin")
    assert list(read(table("time", *days)).index) == list(days.tz_localize(None))


@pytest.mark.parametrize("order", [1, -1])
def test_repeated_hour_is_resolved_by_the_zone_or_reported(read, order):
    times = pd.date_range("2024-10-27", periods=12, freq="30min", tz="Europe/Berlin")
    text = table("time", *times.tz_localize(None)[::order])
    frame = read(text, timezone="Europe/Berlin")
    assert list(frame.index) == list(times)
    assert frame["wind_speed"].tolist() == list(range(1, 13))[::order]
    with pytest.warns(UserWarning, match="Duplicate times: 2 rows"):
        assert len(read(text)) == 10


def test_skipped_hour_warns(read):
    text = table("time", *pd.date_range("2024-03-31", periods=6, freq="h"))
    with pytest.warns(UserWarning, match="Dropped 1 row at times that the clocks"):
        assert len(read(text, timezone="Europe/Berlin")) == 5


def test_offsets_on_only_some_rows_are_refused(read):
    with pytest.raises(ValueError, match="row 3, have none"):
        read(table("time", "2024-01-01 00:00+01:00", "2024-01-01 01:00"))


def test_stray_year_names_its_row(read):
    times = [*pd.date_range("2024", periods=20, freq="10min").astype(str)]
    times[6] = "2999-01-01 01:00:00"
    with pytest.raises(ValueError, match=r"row 10 \(2999"):
        read("A title\n\n" + table("time", *times))


def test_typical_year_without_its_preamble(read):
    hours = pd.date_range("2001-01-31", "2001-03-01 23:00", freq="h")
    years = {1: 2001, 2: 1995, 3: 2010}
    text = "time,ws\n" + "".join(f"{t.replace(year=years[t.month])},{t.hour}\n" for t in hours)
    assert list(read(text).index) == list(hours)


def test_daily_time_of_the_gust_is_not_the_clock(read):
    frame = read(table("date;time of max gust;HR", "2024-01-01;13:20;80", "2024-01-02;04:10;22"))
    assert iso(frame) == ["2024-01-01T00:00:00", "2024-01-02T00:00:00"]


def test_time_options(read):
    text = table("issued;valid", "2024-01-01;2024-05-01", "2024-01-02;2024-05-02")
    assert iso(read(text))[0] == "2024-05-01T00:00:00"
    assert iso(read(text, time_column="Issued"))[0] == "2024-01-01T00:00:00"
    text = table("a;b", "2024|031;23h", "2024|032;00h")
    frame = read(text, time_column="a,b", time_format="%Y|%j %Hh")
    assert iso(frame) == ["2024-01-31T23:00:00", "2024-02-01T00:00:00"]


@pytest.mark.parametrize("times", [(0, 1, 2), ("00:00", "01:00", "02:00"), (0.0, 600.0, 1200.0)])
def test_counters_and_bare_clocks_are_not_dates(read, times):
    with pytest.raises(ValueError, match="--time-column"):
        read(table("time", *times))


def test_one_row_needs_a_step(read):
    with pytest.raises(ValueError, match="--step"):
        read(table("time", "2024-01-01"))
    assert read(table("time", "2024-01-01"), step="1H").index.freq == "h"


def test_separate_clock_column_settles_the_order_too(read):
    frame = read(table("date;time", "01/01/2024;22:00", "01/01/2024;23:00", "02/01/2024;00:00"))
    assert iso(frame)[-1] == "2024-01-02T00:00:00"
