import numpy as np
import pandas as pd
import pytest
from expecting import warns
from hypothesis import given
from hypothesis import strategies as st

from skwind._series.periods import whole_periods

CHANGES = [
    ("Europe/Berlin", "2024-03-31"),
    ("Europe/Berlin", "2024-10-27"),
    ("America/Havana", "2024-03-10"),  # the clock skips midnight
    ("America/Havana", "2024-11-03"),  # and repeats it
    ("Australia/Lord_Howe", "2024-04-07"),  # by half an hour
]


def around(zone, day, step, n_days=5):
    start = (pd.Timestamp(day) - pd.Timedelta(days=2)).tz_localize(zone)
    return pd.date_range(start, start + pd.Timedelta(days=n_days), freq=step)


@given(st.sampled_from(CHANGES), st.sampled_from(["10min", "15min", "30min"]), st.integers(0, 9))
def test_a_day_holds_the_steps_of_its_date(change, step, n_skipped):
    times = around(*change, step)[n_skipped:]
    days = whole_periods(times, "start", "1D")
    assert pd.Timestamp(change[1]).date() in [start.date() for start in days.starts]
    for start, first, stop, hours in zip(*days, strict=True):
        own = np.flatnonzero(times.date == start.date())
        assert (first, stop, start) == (own[0], own[-1] + 1, times[own[0]])
        assert hours == pytest.approx(len(own) * pd.Timedelta(step) / pd.Timedelta("1h"))


@pytest.mark.parametrize("change", CHANGES[:4])
def test_an_hour_lasts_an_hour_when_the_clock_changes(change):
    hours = whole_periods(around(*change, "15min"), "start", "1h")
    assert set(hours.hours) == {1}
    assert hours.starts.is_unique


def test_a_block_that_holds_the_change_is_shorter_or_longer():
    spring, autumn = (whole_periods(around(*c, "h"), "start", "6h").hours for c in CHANGES[:2])
    assert (sorted(set(spring)), sorted(set(autumn))) == ([5, 6], [6, 7])


def test_an_end_stamp_at_midnight_belongs_to_the_day_before():
    times = pd.date_range("2024-01-01 01:00", periods=24, freq="h")
    assert not len(whole_periods(times, "start", "1D").starts)
    day = whole_periods(times, "end", "1D")
    assert (day.starts[0], day.first[0], day.stop[0]) == (pd.Timestamp("2024-01-01"), 0, 24)


def test_weeks_start_on_monday_and_months_on_the_first():
    times = pd.date_range("2024-01-10", "2024-04-10", freq="D")
    assert set(whole_periods(times, "start", "1W").starts.day_name()) == {"Monday"}
    months = whole_periods(times, "start", "1MS")
    assert months.hours.tolist() == [29 * 24, 31 * 24]


def test_a_months_last_day_stands_for_that_month():
    quarters = whole_periods(pd.date_range("2024-01-31", periods=6, freq="ME"), "start", "3mo")
    assert (quarters.starts.month.tolist(), quarters.first.tolist()) == ([1, 4], [0, 3])


def test_steps_that_straddle_a_period_are_named():
    times = pd.date_range("2024-01-01 00:30", periods=60, freq="h")
    with warns("irregular-times"):
        days = whole_periods(times, "start", "1D")
    assert (days.starts[0], days.first[0]) == (pd.Timestamp("2024-01-02"), 24)


@pytest.mark.parametrize(
    ("period", "message"),
    [
        ("15min", "whole number"),
        ("90min", "whole number"),
        ("7h", "divide a day"),
        ("0h", "divide"),
    ],
)
def test_a_period_that_does_not_fit_is_refused(period, message):
    with pytest.raises(ValueError, match=message):
        whole_periods(pd.date_range("2024-01-01", periods=60, freq="h"), "start", period)
