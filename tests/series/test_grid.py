import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skwind._series.grid import describe_step, to_grid


def numbered(times):
    return pd.DataFrame({"x": np.arange(len(times), dtype=float)}, pd.DatetimeIndex(list(times)))


GRIDS = [
    ("2024-01-01", "1s", None, "1 second"),
    ("2024-01-01", "90s", None, "90 seconds"),
    ("2024-03-31", "10min", "Europe/Dublin", "10 minutes"),
    ("2024-01-01 00:30", "1h", None, "1 hour"),
    ("2024-10-26", "1h", "Europe/Berlin", "1 hour"),
    ("2024-01-01", "1h", "Asia/Kolkata", "1 hour"),
    ("2024-01-01 09:00", "1D", "UTC", "1 day"),
    ("2024-03-01", "1D", "America/New_York", "1 day"),
    ("2024-03-01", "24h", "America/New_York", "1 day"),
    ("2024-01-07", "W", "Europe/Berlin", "1 week"),
    ("2001-01-01", "30D", None, "30 days"),
    ("2001-01-01", "MS", None, "1 month"),
    ("2001-01-01", "MS", "Europe/Berlin", "1 month"),
    ("2001-01-31", "ME", None, "1 month"),
    ("2001-01-15 12:00", pd.DateOffset(months=1), None, "1 month"),
    ("2001-01-01", "QS", None, "3 months"),
    ("1901-01-01", "YS", None, "1 year"),
    ("1901-12-31", "YE", None, "1 year"),
]


@pytest.mark.parametrize(("start", "freq", "zone", "words"), GRIDS)
@pytest.mark.parametrize("absent", [0, 0.5])
def test_grid_is_recovered_and_continues(start, freq, zone, words, absent):
    whole = pd.date_range(start, periods=130, freq=freq, tz=zone)
    kept = np.random.default_rng(0).random(100) >= absent
    kept[[0, -1]] = True
    gridded, report = to_grid(numbered(whole[:100][kept]))
    assert list(gridded.index) == list(whole[:100])
    assert gridded.index.freq == report.step
    assert gridded["x"].notna().tolist() == kept.tolist()
    assert [gridded.index[-1] + k * report.step for k in range(1, 31)] == list(whole[100:])
    assert (report.absent, report.off_grid, bool(report.notes)) == ((~kept).sum(), 0, absent > 0)
    assert describe_step(report.step) == words
    last, _ = to_grid(gridded.iloc[-1:].set_axis(pd.DatetimeIndex([whole[99]])), report.step)
    assert list(last.index) == [whole[99]]


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_resolution_and_name_are_kept(unit):
    index = pd.date_range("2024", periods=6, freq="h", name="t").as_unit(unit).delete(2)
    gridded, _ = to_grid(pd.DataFrame({"x": 1}, index))
    assert (gridded.index.unit, gridded.index.name, gridded.index.freq) == (unit, "t", "h")


def test_newest_first_with_a_repeated_and_a_missing_hour():
    hours = pd.Timestamp("2024-10-27") + pd.to_timedelta([5, 4, 2, 1, 1, 0], unit="h")
    gridded, report = to_grid(numbered(hours))
    np.testing.assert_array_equal(gridded["x"], [5, 4, 2, np.nan, 1, 0])
    assert (report.absent, report.duplicates, report.out_of_order) == (1, 1, 4)
    assert (len(report.notes), len(report.losses)) == (3, 1)


@given(st.lists(st.integers(0, 3000), min_size=2, max_size=40, unique=True), st.booleans())
def test_no_value_moves_back_in_time(minutes, given_step):
    times = pd.Timestamp("2024") + pd.to_timedelta(minutes, unit="min")
    gridded, _ = to_grid(numbered(times), "1h" if given_step else None)
    placed = gridded["x"].dropna()
    assert (placed.index >= times[placed.to_numpy(int)]).all()


def test_special_reports_fill_only_empty_steps():
    minutes = [51, 111, 130, 171, 200, 215, 291, 351, 411, 471]
    gridded, report = to_grid(numbered(pd.Timestamp("2024") + pd.to_timedelta(minutes, "min")))
    assert gridded["x"].tolist() == [0, 1, 3, 5, 6, 7, 8, 9]
    assert report.off_grid == 3


@pytest.mark.parametrize("seconds", [1, 3, 20])
def test_clock_jitter_is_rounded_away(seconds):
    whole = pd.date_range("2024", periods=200, freq="10min")
    noise = np.random.default_rng(1).integers(-seconds, seconds + 1, 200)
    gridded, report = to_grid(numbered(whole + pd.to_timedelta(noise, unit="s")))
    assert list(gridded.index) == list(whole)
    assert gridded["x"].tolist() == list(range(200))
    assert not report.losses


def test_loosely_timed_daily_readings_keep_their_day():
    days = pd.date_range("2024-01-01 08:00", periods=60)
    late = pd.to_timedelta(np.random.default_rng(2).integers(0, 90, 60), unit="min")
    gridded, _ = to_grid(numbered(days + late))
    assert gridded["x"].tolist() == list(range(60))
    assert list(gridded.index.date) == list(days.date)


def test_true_month_middles_keep_their_month():
    edges = pd.date_range("2001", periods=37, freq="MS")
    middles = edges[:-1] + (edges[1:] - edges[:-1]) / 2
    gridded, _ = to_grid(numbered(middles))
    assert gridded["x"].tolist() == list(range(36))
    assert (gridded.index >= middles).all()
    assert list(gridded.index.month) == list(middles.month)


def test_days_where_a_clock_change_skips_midnight():
    days = pd.date_range("2018-11-01", periods=8)
    days = days.tz_localize("America/Sao_Paulo", nonexistent="shift_forward")
    gridded, report = to_grid(numbered(days))
    assert list(gridded.index) == list(days)
    assert not report.notes


@pytest.mark.parametrize("stray", ["2999-01-01", "1900-01-01"])
@pytest.mark.parametrize("freq", ["10min", "D", "MS"])
def test_stray_time_is_refused_by_row(stray, freq):
    times = pd.date_range("2001", periods=50, freq=freq, unit="s").insert(7, pd.Timestamp(stray))
    frame = pd.DataFrame({"x": 1.0}, times)
    with pytest.raises(ValueError, match=rf"row 8 \({stray}"):
        to_grid(frame)
    with pytest.raises(ValueError, match="row 107"):
        to_grid(frame, row_labels=range(100, 151))


def test_overlong_grid_is_refused():
    parts = [pd.date_range(year, periods=20, freq="s") for year in ("2001", "2003")]
    with pytest.raises(ValueError, match=r"above the limit.*row 21"):
        to_grid(numbered(parts[0].append(parts[1])))


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (pd.DataFrame({"x": [1.0]}), "DatetimeIndex"),
        (numbered([]), "no rows"),
        (numbered(["2024-01-01"]), "at least two"),
        (numbered(["2024-01-01", None]), "Row 2 has no time"),
    ],
)
def test_unusable_index_is_refused(frame, message):
    with pytest.raises(ValueError, match=message):
        to_grid(frame)


def test_a_clock_that_gains_and_is_set_back_keeps_its_whole_step():
    seconds = 300 * np.arange(400) + 19 + np.arange(400) % 7
    frame = pd.DataFrame({"wind_speed": 5.0}, pd.to_datetime(seconds, unit="s"))
    gridded, report = to_grid(frame)
    assert (gridded.index.freq, gridded["wind_speed"].count(), report.absent) == ("5min", 400, 0)
