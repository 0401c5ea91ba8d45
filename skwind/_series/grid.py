"""Put timestamped rows on their regular grid, without moving a value back in time."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.tseries.frequencies import to_offset
from pandas.tseries.offsets import BaseOffset

from skwind._utils.limits import MAX_GRID_STEPS
from skwind._utils.messages import count

Ticks = NDArray[np.int64]
Labels = Sequence[Any] | NDArray[Any]

# Times are handled as integer microseconds, which reach far beyond the year 9999.
SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
YEAR = 365 * DAY

_MONTHS_IN = {"MonthBegin": 1, "MonthEnd": 1, "QuarterBegin": 3, "QuarterEnd": 3}
_MONTHS_IN |= {"YearBegin": 12, "YearEnd": 12}
_CLOCK_CHANGES: dict[str, Any] = {"ambiguous": False, "nonexistent": "shift_forward"}


@dataclass(frozen=True)
class GridReport:
    """What `to_grid` found.

    Attributes
    ----------
    step : pandas offset
        ``index[-1] + k * step`` is the k-th future time.
    absent : int
        Grid times for which there was no row.
    duplicates : int
        Rows that repeated an earlier row's time.
    off_grid : int
        Rows that lay between grid times by more than clock jitter.
    out_of_order : int
        Rows that were earlier than the row before them.
    notes : list of str
        One sentence for each finding; empty when the input was clean.
    losses : list of str
        Those of `notes` that tell of rows dropped or moved.
    """

    step: BaseOffset
    absent: int = 0
    duplicates: int = 0
    off_grid: int = 0
    out_of_order: int = 0
    notes: list[str] = field(default_factory=list)
    losses: list[str] = field(default_factory=list)


def to_grid(
    frame: pd.DataFrame, step: BaseOffset | str | None = None, row_labels: Labels | None = None
) -> tuple[pd.DataFrame, GridReport]:
    """Put the rows of a frame on their regular time grid.

    Of rows with the same time, the first value of each column is kept. A row between two grid
    times moves to the later one, unless a row nearer to that time has a value.

    Parameters
    ----------
    frame : DataFrame of shape (n_rows, n_columns)
        Numbers under a DatetimeIndex in any order, zone and resolution. It is not modified.
    step : pandas offset or str, optional
        The step of the grid. By default it is inferred, which takes two rows.
    row_labels : sequence of length n_rows, optional
        What to call each row in messages. By default rows are counted from 1.

    Returns
    -------
    gridded : DataFrame of shape (n_steps, n_columns)
        With ``index.freq`` set and absent steps as rows of NaN.
    report : GridReport

    Examples
    --------
    >>> times = pd.to_datetime(["2024-01-01 00:30", "2024-01-01 01:30", "2024-01-01 03:30"])
    >>> gridded, report = to_grid(pd.DataFrame({"wind_speed": [5.0, 6.0, 8.0]}, index=times))
    >>> gridded["wind_speed"].tolist(), report.absent
    ([5.0, 6.0, nan, 8.0], 1)
    """
    index = frame.index
    _check_index(index, row_labels)
    step = None if step is None else as_step(step)
    if index.freq is not None and index.freq.n > 0 and step in (None, index.freq):
        step = index.freq
        if len(index) <= MAX_GRID_STEPS and _keep_clock_time(step, index) is step:
            return frame.copy(deep=False), GridReport(step)

    ticks = index.as_unit("us").asi8
    changes = np.diff(ticks)
    out_of_order = int((changes < 0).sum())
    order = np.arange(len(ticks))
    if out_of_order:
        if out_of_order > (changes > 0).sum():
            order = order[::-1]
        order = order[np.argsort(ticks[order], kind="stable")]
    ticks = ticks[order]
    is_new = np.r_[True, ticks[1:] != ticks[:-1]]
    rows = order[is_new]
    times = index[rows].as_unit("us")

    step = _keep_clock_time(_infer_step(times) if step is None else step, times)
    _check_span(times, step, rows, row_labels)
    grid = _build_grid(times, step)
    slot = np.searchsorted(grid.asi8, ticks - _jitter(step))
    grid, slot = grid[slot[0] : slot[-1] + 1], slot - slot[0]
    distance = np.abs(grid.asi8[slot] - ticks)

    placed = frame.iloc[order].set_axis(slot)
    n_filled = 1 + int(np.count_nonzero(np.diff(slot)))
    if n_filled < len(slot):
        placed = placed.iloc[np.lexsort((distance, slot))].groupby(level=0).first()
    gridded = placed.reindex(range(len(grid)))
    gridded.index = (
        grid if index.unit == "s" and step_seconds(step) < 1 else grid.as_unit(index.unit)
    ).rename(index.name)

    def first_of(mask: NDArray[np.bool_]) -> str:
        row = order[mask.argmax()]
        return f"first at row {_label(row, row_labels)}, {index[row]}"

    off_grid = is_new & (distance > _jitter(step))
    n_duplicates, n_off_grid = len(ticks) - len(rows), int(off_grid.sum())
    n_crowded, n_absent = len(rows) - n_filled, int(len(grid) - n_filled)
    losses, notes = [], []
    if n_duplicates:
        losses.append(
            f"Duplicate times: {count(n_duplicates, 'row')} ({first_of(~is_new)}); "
            "the first value at each time was kept."
        )
    if n_off_grid:
        losses.append(
            f"Off the grid of {describe_step(step)}: {count(n_off_grid, 'row')} "
            f"({first_of(off_grid)}); each was moved to the next grid time, or dropped where "
            f"that had a nearer row ({n_crowded:,} dropped)."
        )
    elif n_crowded:
        losses.append(f"Dropped {count(n_crowded, 'row')} within seconds of another row.")
    if n_jittered := int((is_new & ~off_grid & (distance > 0)).sum()):
        notes.append(f"Clock jitter was rounded away in {count(n_jittered, 'row')}.")
    if out_of_order:
        notes.append(
            f"Out of order: {count(out_of_order, 'row')} (first {index[1:][changes < 0][0]}), now "
            "sorted by time."
        )
    if n_absent:
        first = grid[slot[(np.diff(slot) > 1).argmax()] + 1]
        notes.append(f"Absent: {n_absent:,} of {len(grid):,} steps (first {first}), left as gaps.")
    return gridded, GridReport(
        step, n_absent, n_duplicates, n_off_grid, out_of_order, losses + notes, losses
    )


def longer_grid(grid: pd.DatetimeIndex, n_steps: int) -> pd.DatetimeIndex:
    """Return the first `n_steps` times of a grid that goes on as this one does."""
    step = _keep_clock_time(grid.freq, grid)
    same = {"periods": n_steps, "freq": step, "unit": grid.unit, "name": grid.name}
    if grid.tz is None or isinstance(step, pd.offsets.Tick):
        return pd.date_range(grid[0], **same)
    # Days and months keep their clock time, which a clock change may skip or repeat.
    clock = grid[:3].tz_localize(None)
    start = clock[0].normalize() + (clock - clock.normalize()).min()
    return pd.date_range(start, tz=grid.tz, **same, **_CLOCK_CHANGES)


def as_step(step: Any) -> BaseOffset:
    """Return a positive pandas offset for an offset, a timedelta or text such as "10min"."""
    try:
        offset = to_offset(step)
    except (ValueError, TypeError, OverflowError):
        offset = None
    if offset is None or offset.n <= 0:
        raise ValueError(f"{step!r} is not a time step; use one such as 10min, 1h, 1D or 1MS.")
    return offset


def step_seconds(step: BaseOffset) -> float:
    """Return the length of a step in seconds, on average where the calendar varies it."""
    if isinstance(step, pd.offsets.Tick | pd.offsets.Day):
        return step.nanos / 1e9
    if months := _months(step):
        return months * 365.25 / 12 * 86400
    start = pd.Timestamp("2001-01-01") + step
    return ((start + 10 * step) - start).total_seconds() / 10


def describe_step(step: BaseOffset) -> str:
    """Return a step in words, such as "10 minutes"."""
    if months := _months(step):
        return count(months, "month") if months % 12 else count(months // 12, "year")
    length = round(step_seconds(step) * SECOND)
    for size, noun in ((7 * DAY, "week"), (DAY, "day"), (HOUR, "hour"), (MINUTE, "minute")):
        if length % size == 0:
            return count(length // size, noun)
    return "1 second" if length == SECOND else f"{length / SECOND:g} seconds"


def _label(row: int, row_labels: Labels | None) -> Any:
    return row + 1 if row_labels is None else np.asarray(row_labels)[row]


def _check_index(index: pd.Index, row_labels: Labels | None) -> None:
    if not isinstance(index, pd.DatetimeIndex):
        raise ValueError("The data need a DatetimeIndex; set the time column as the index.")
    if len(index) == 0:
        raise ValueError("The data have no rows; pass at least two.")
    if index.hasnans:
        row = _label(int(index.isna().argmax()), row_labels)
        raise ValueError(f"Row {row} has no time; give it one or remove it.")


def _months(step: BaseOffset) -> int:
    """Return the number of calendar months in a step, or 0 if it is not counted in months."""
    if type(step) is pd.DateOffset:
        return step.n * (step.kwds.get("months", 0) + 12 * step.kwds.get("years", 0))
    return step.n * _MONTHS_IN.get(type(step).__name__, 0)


def _jitter(step: BaseOffset) -> int:
    """Return how far from a grid time a row may be and still count as taken at that time."""
    return min(round(step_seconds(step) * SECOND) // 20, 30 * SECOND)


def _has_clock_changes(times: pd.DatetimeIndex) -> bool:
    return times.tz is not None and times.tz.utcoffset(None) is None


def _keep_clock_time(step: BaseOffset, times: pd.DatetimeIndex) -> BaseOffset:
    """Swap days for calendar days where pandas (before 3.0) would add 24 hours."""
    is_fixed_day = isinstance(step, pd.offsets.Day) and isinstance(step, pd.offsets.Tick)
    return pd.DateOffset(days=step.n) if is_fixed_day and _has_clock_changes(times) else step


def _mode(values: Ticks) -> tuple[int, float]:
    """Return the commonest value (the smallest, in a tie) and its share."""
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()]), counts.max() / len(values)


def _round(values: Any, quantum: int) -> Any:
    return (values + quantum // 2) // quantum * quantum


def _infer_step(times: pd.DatetimeIndex) -> BaseOffset:
    """Infer the step of sorted, distinct times."""
    if len(times) < 2:
        raise ValueError("One time alone does not show the time step; give at least two rows.")
    clock = times.tz_localize(None)
    length = _common_spacing(times.asi8)
    if length >= 27 * DAY and (monthly := _infer_months(clock)) is not None:
        return monthly
    if length >= 23 * HOUR and (on_clock := _common_spacing(clock.asi8)) % DAY == 0:
        if _mode(clock.asi8 % DAY)[1] < _mode(times.asi8 % DAY)[1]:
            return pd.offsets.Hour(on_clock // HOUR)
        return pd.offsets.Day(on_clock // DAY)
    return to_offset(pd.Timedelta(length, unit="us"))


def _common_spacing(ticks: Ticks) -> int:
    """Return the spacing of the grid that sorted, distinct ticks most plausibly lie on."""
    gaps = np.diff(ticks)
    spacing, share = _mode(gaps)
    if (share < 0.6 or len(gaps) < 3) and (gaps % spacing != 0).mean() > 0.2:
        for quantum in (DAY, HOUR, 5 * MINUTE, MINUTE, SECOND, SECOND // 100):
            rounded = _round(gaps, quantum)
            if ((rounded > 0) & (np.abs(gaps - rounded) <= quantum // 6)).mean() >= 0.8:
                gaps = rounded[rounded > 0]
                spacing, share = _mode(gaps)
                break
    if spacing > SECOND and 0 < abs(spacing - _round(spacing, SECOND)) < SECOND // 100:
        return _round(spacing, SECOND)  # A clock that drifts evenly.
    if (whole := _round(spacing, MINUTE)) != spacing and abs(whole - spacing) <= whole // 20:
        # A clock that gains on each row and is set back now and then keeps the whole step.
        mean = gaps[np.abs(gaps - whole) <= whole // 10].mean()
        if abs(mean - whole) < abs(mean - spacing):
            return whole
    # Where many steps are absent, the commonest gap can be a multiple of the true spacing.
    finer = int(gaps.min())
    if (
        finer < spacing
        and not (gaps % finer).any()
        and (gaps == finer).mean() >= share / 4
        and _mode(np.r_[0, gaps.cumsum()] % spacing)[1] <= 0.75
    ):
        return finer
    return spacing


def _infer_months(clock: pd.DatetimeIndex) -> BaseOffset | None:
    """Return a step in months if the times keep to one part of the month."""
    day = clock.day.to_numpy(np.int64)
    usual_day, share = _mode(day)
    months = np.unique(clock.year.to_numpy(np.int64) * 12 + clock.month.to_numpy(np.int64))
    near = np.abs(day - usual_day) <= 3
    if len(months) < 2 or near.mean() < 0.8:
        return None
    n = _mode(np.diff(months))[0]
    if usual_day == 1 and share >= 0.8:
        return pd.offsets.MonthBegin(n)
    if day[near].max() > 28 or clock.is_month_end.all():
        return pd.offsets.MonthEnd(n)
    return pd.DateOffset(months=n)


def _check_span(
    times: pd.DatetimeIndex, step: BaseOffset, rows: Ticks, row_labels: Labels | None
) -> None:
    """Refuse a stray timestamp, or a grid that is too long, before it is allocated."""
    if len(times) < 2:
        return
    ticks, length = times.asi8, step_seconds(step) * SECOND
    before = int(np.diff(ticks).argmax()) + 1
    gap, span = int(ticks[before] - ticks[before - 1]), int(ticks[-1] - ticks[0])
    n_apart = min(before, len(ticks) - before)
    edge = before if len(ticks) - before <= before else before - 1
    where = f"row {_label(rows[edge], row_labels)} ({times[edge]})"
    is_far = (gap > 10 * YEAR and gap > 50 * length) or (
        gap > max(10 * (span - gap), 300 * DAY, 1000 * length)
    )
    if is_far and n_apart <= max(3, len(ticks) // 1000):
        raise ValueError(
            f"The time in {where} is {count(max(1, round(gap / YEAR)), 'year')} from the rest "
            "of the data; correct or remove that row."
        )
    n_steps = int(span / length) + 1
    if n_steps > min(MAX_GRID_STEPS, max(1_000_000, 1000 * len(ticks))):
        cause = "nearly all empty"
        if n_steps > MAX_GRID_STEPS:
            cause = f"above the limit of {MAX_GRID_STEPS:,}"
        raise ValueError(
            f"The times span {n_steps:,} steps of {describe_step(step)}, {cause}; check the "
            f"longest gap, at {where}, or use a shorter period or a coarser step."
        )


def _phase(ticks: Ticks, length: int, jitter: int) -> int:
    """Return the remainder, modulo the step's length, of the grid that suits the ticks."""
    remainder = ticks % length
    phase, share = _mode(remainder)
    if share > 0.9:
        return phase
    quantum = MINUTE if length % MINUTE == 0 else SECOND if length % SECOND == 0 else 1
    phase = _mode(_round(remainder, quantum) % length)[0]
    late = (remainder - phase + length // 2) % length - length // 2
    if (np.abs(late) <= jitter).mean() < 0.5 and np.abs(late).max() < length // 4:
        # Loosely timed readings: end each step after all of them, so that none is displaced.
        phase += -(-int(late.max()) // quantum) * quantum
    return phase % length


def _build_grid(times: pd.DatetimeIndex, step: BaseOffset) -> pd.DatetimeIndex:
    """Return grid times from at or before the first time to at or after the last."""
    length = round(step_seconds(step) * SECOND)
    n_steps = int(times.asi8[-1] - times.asi8[0]) // length + 4
    if isinstance(step, pd.offsets.Tick) and not isinstance(step, pd.offsets.Day):
        back = (int(times.asi8[0]) - _phase(times.asi8, length, _jitter(step))) % length
        start = times[0] - np.timedelta64(back, "us")
        return pd.date_range(start, periods=n_steps, freq=step, unit="us")

    clock = times.tz_localize(None)
    if months := _months(step):
        start = _first_month(clock, step, months)
        n_steps += 1
    else:
        is_even = type(step) in (pd.offsets.Day, pd.offsets.Week, pd.DateOffset)
        period = length if is_even else DAY
        back = (int(clock.asi8[0]) - _phase(clock.asi8, period, _jitter(step))) % period
        start = clock[0] - np.timedelta64(back, "us")
        n_steps += 0 if is_even else n_steps // 10
    return pd.date_range(
        start, periods=n_steps, freq=step, unit="us", tz=times.tz, **_CLOCK_CHANGES
    )


def _first_month(clock: pd.DatetimeIndex, step: BaseOffset, months: int) -> pd.Timestamp:
    """Return the first time of a grid whose step is counted in months."""
    month = clock.to_numpy().astype("datetime64[M]")
    number = month.astype(np.int64)
    first = month[0] - np.timedelta64((number[0] - _mode(number % months)[0]) % months, "M")
    start = pd.Timestamp(first.astype("datetime64[us]"))
    if type(step) is not pd.DateOffset:
        return step.rollforward(start) + np.timedelta64(_mode(clock.asi8 % DAY)[0], "us")
    # Mid-month stamps wander with the month's length: take the latest, so that none moves back.
    into = clock.asi8 - month.astype("datetime64[us]").astype(np.int64)
    latest = into[np.abs(into - _mode(into)[0]) <= 3 * DAY].max()
    return start + np.timedelta64(min(int(latest), 28 * DAY - SECOND), "us")
