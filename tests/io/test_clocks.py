"""Times in packed digits, counts from an origin, periods and rarer spellings."""

import pandas as pd
import pytest

HOURS = pd.date_range("2016-03-12", periods=50, freq="h")
TEN_MINUTES = pd.date_range("2016-03-12", periods=200, freq="10min")
DAYS = pd.date_range("2021-01-01", periods=40)
HOUR = pd.Timedelta(hours=1)


def text(header, spell, times):
    spelled = (t.strftime(spell) if isinstance(spell, str) else spell(t) for t in times)
    return f"{header};ws (m/s)\n" + "".join(f"{t};{i % 29}\n" for i, t in enumerate(spelled))


def minutes(t):
    return 60 * t.hour + t.minute


@pytest.mark.parametrize(
    ("layout", "times"),
    [
        ("%y%m%d%H%M", TEN_MINUTES),  # As large as a Unix time.
        ("%y%j", DAYS),  # As large as a spreadsheet's date.
        ("%y%m%d", DAYS),
        ("%y%m%d", pd.date_range("2019", periods=12)),  # Or the months of 1901.
        ("%Y%m", pd.date_range("2003", periods=12, freq="MS")),  # Or days of March 2020.
        ("%d%m%Y", DAYS),
        ("%m%d%Y%H%M", HOURS),
    ],
)
def test_unusual_packed_digits_warn_until_their_format_is_given(listen, layout, times):
    content = text("date", layout, times)
    frame, said = listen(content)
    assert (list(frame.index), [f"time_format='{layout}'" in s for s in said]) == ([*times], [True])
    frame, said = listen(content, time_format=layout)
    assert (list(frame.index), said) == ([*times], [])


def test_a_long_files_packed_digits_settle_those_of_a_short_one(listen):
    options = listen(text("time", "%y%m%d%H%M", TEN_MINUTES))[0].attrs["skwind"]["options"]
    assert listen(text("time", "%y%m%d%H%M", HOURS[:1]), **options)[0].index[0] == HOURS[0]


def test_packed_day_and_month_that_could_be_swapped_are_asked_about(listen):
    content = text("date", "%d%m%Y", DAYS[:5])
    with pytest.raises(ValueError, match="two ways"):
        listen(content)
    assert list(listen(content, dayfirst=True)[0].index) == [*DAYS[:5]]


@pytest.mark.parametrize(
    ("header", "spell", "times"),
    [
        ("time (days since 1970-01-01)", lambda t: f"{t.timestamp() / 86400:.6f}", HOURS),
        ("seconds_since_2000-01-01 time", lambda t: int(t.timestamp()) - 946684800, HOURS),
        ("MJD", lambda t: f"{t.to_julian_date() - 2400000.5:.6f}", HOURS),
        ("time", lambda t: f"{t.toordinal() + 366 + t.hour / 24:.6f}", HOURS),
        ("date", "%m.%Y", pd.date_range("2009-11", periods=6, freq="MS")),
        ("date", "%Y", pd.date_range("2001", periods=6, freq="YS")),
        ("date;time", "%Y%m%d;%H%M%S", TEN_MINUTES),
        ("date;time", "%F;%H%M", TEN_MINUTES[:3]),
        ("date;time", "%F;%H%M%S", TEN_MINUTES[:3]),
        ("date;time", "%d.%m.%Y;%H.%M", TEN_MINUTES),
        ("date;time", "%d.%m.%Y;%H.%M.%S", TEN_MINUTES),
        ("date;hour", lambda t: f"{t:%Y-%m-%d};{minutes(t) / 60:.5f}", TEN_MINUTES[::3]),
        ("date;time", lambda t: f"{t:%Y-%m-%d};{minutes(t)}", TEN_MINUTES),
        ("date;time", lambda t: f"{t:%Y-%m-%d};{60 * minutes(t)}", TEN_MINUTES),
        ("date;time", lambda t: f"{t:%Y-%m-%d};{minutes(t) // 30 + 1}", TEN_MINUTES[::3]),
        ("date;time", "%d.%m.%Y;%H.%M", TEN_MINUTES[:12]),
        ("date;time", "%d.%m.%Y;%H.%M", TEN_MINUTES[:2]),
        ("date;time", lambda t: f"{t:%F};{100 * t.hour + t.minute}", TEN_MINUTES[[53, 54, 59, 60]]),
        ("date;time", lambda t: f"{t:%Y-%m-%d;%H:%M}-{t + HOUR:%H:%M}", HOURS[5:7]),
        ("time", "%d марта %Y \u0433. %H:%M", HOURS),
        ("date;time;half", "%Y-%m-%d;%I:%M;%p", HOURS),
        ("date;time", lambda t: f"{'' if t.hour else t.date()};{t:%H:%M}", HOURS),
        ("date;time", lambda t: f"{t:%Y-%m-%d;%H:%M}-{t + HOUR:%H:%M}", HOURS),
        ("time", lambda t: f"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M}", HOURS),
        ("date;time", lambda t: f"{t:%Y-%m-%d;%I:%M} {'ap'[t.hour // 12]}", HOURS),
        ("time", "%a %b %d %H:%M:%S %Y", HOURS),
        ("time", "%d de marzo de %Y %H:%M", HOURS),
        ("time", "%B %d, %Y at %I:%M%p", HOURS),
        ("time", lambda t: f"{t:%Y/%m/%d} {'上下'[t.hour // 12]}午 {t:%I:%M}", HOURS),
    ],
)
def test_rarer_spellings_of_a_series(listen, header, spell, times):
    frame, said = listen(text(header, spell, times))
    assert (list(frame.dropna().index), said) == ([*times], [])


@pytest.mark.parametrize(
    ("header", "spell", "hours"),
    [
        ("time", "%a %b %d %Y %H:%M:%S GMT+0100 (Central European Time)", 1),
        ("time", "%HZ%d%b%Y", 0),
        ("Lat=1  Timezone=02.0  Height=80\n\ntime", "%Y-%m-%d %H:%M", 2),
        ("DateUTC", "%Y-%m-%d %H:%M", 0),
        ("Date(NZST)", "%Y%m%d:%H%M", 12),
    ],
)
def test_rarer_spellings_of_a_zone(listen, header, spell, hours):
    index = listen(text(header, spell, HOURS))[0].index
    assert (list(index.tz_localize(None)), index[0].utcoffset()) == ([*HOURS], hours * HOUR)


def test_elapsed_seconds_are_not_dates(listen):
    with pytest.raises(ValueError, match="No dates"):
        listen("Time (s),ws (m/s)\n3600,5\n7200,6\n10800,7\n")


def test_a_part_of_the_time_is_not_offered_as_the_site(listen):
    content = text("date;period", lambda t: f"{t:%Y-%m-%d};p{t.hour}", HOURS)
    with pytest.raises(ValueError, match="every column of the time"):
        listen(content)


@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("Yield Data by the hour\nPlace:,Lat 39 70, 105 20\nMonth,Day,Hour,ws (m/s)", "1,1,{},5"),
        ("# 1234 00035 Wind speed, m/s\ncode\tdatetime\t1234_00035", "a\t2001-01-01 0{}:00\t5"),
        (
            "#datatype,string,long,dateTime,double\n,_field,,_time,_value",
            ",ws,0,2001-01-01 0{}:00,5",
        ),
        ("[HEADER]\nfields = timestamp rh ws(m/s)\n[DATA]", "2001-01-01T0{}:00 50 5"),
    ],
)
def test_the_header_is_told_from_the_text_around_it(listen, top, row):
    speed = listen("\n".join([top, *map(row.format, range(3))]))[0]["wind_speed"]
    assert speed.to_dict() == dict.fromkeys(pd.date_range("2001", periods=3, freq="h"), 5)


@pytest.mark.parametrize(
    ("header", "spell", "times", "warning"),
    [
        ("date", lambda t: t.strftime("%Y-%d-%m" if t.day < 13 else "%F"), DAYS, "swapped back"),
        ("date;time", lambda t: f"{t - HOUR:%F};{t:%H:%M}", HOURS, "read as 24:00"),
        ("date;time", lambda t: f"{t - HOUR:%F};{t:%H:%M}", HOURS[20:25], "read as 24:00"),
        ("date", lambda t: f"{t:%d/%m}/{t.year + 543}", DAYS, "Buddhist"),
        ("Day;Tmstamp", "%j;%H:%M", pd.date_range("2001", periods=50, freq="h"), "no year"),
    ],
)
def test_times_that_are_completed_or_mended_warn(listen, header, spell, times, warning):
    frame, said = listen(text(header, spell, times))
    assert (list(frame.index), [warning in sentence for sentence in said]) == ([*times], [True])
    assert frame["wind_speed"].tolist() == [i % 29 for i in range(len(times))]


@pytest.mark.parametrize("times", [HOURS[::-1], sorted(DAYS, key=lambda t: (t.day, t.month))])
def test_rows_that_are_only_out_of_order_are_not_mended(listen, times):
    frame, said = listen(text("time", "%F %H:%M", times))
    assert (frame["wind_speed"][times].tolist(), said) == ([i % 29 for i in range(len(times))], [])
