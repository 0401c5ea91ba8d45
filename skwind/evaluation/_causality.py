"""Test that forecasts do not depend on what happened after their origin."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from skwind._series import (
    SPEED,
    Observations,
    RunTable,
    SiteData,
    SiteInputs,
    as_frame,
    as_numbers,
    with_times,
)
from skwind._series.durations import horizon_steps
from skwind._series.timeline import positions_on
from skwind._utils.warning import collected
from skwind.evaluation._backtest import backtest
from skwind.evaluation._split import count_training_steps, position_of
from skwind.forecasting import WindForecaster
from skwind.forecasting._interface import Settings, settings_of


@dataclass(frozen=True)
class CausalityResult:
    """What :func:`check_causality` found. It is true if no forecast moved.

    Attributes
    ----------
    causal : bool
    max_change : float
        The largest move of a value whose origin was not after the change.
    n_checked, n_moved : int
        How many values were compared, and how many moved by more than the tolerance.
    first_moved : time or None
        The earliest origin whose forecast moved.
    """

    causal: bool
    max_change: float
    n_checked: int
    n_moved: int
    first_moved: Any

    def __bool__(self) -> bool:
        return self.causal


def check_causality(
    forecaster: WindForecaster | Callable[[Any], Any],
    data: Any,
    origin: Any = None,
    *,
    future: Any = None,
    neighbors: Mapping[str, Any] | None = None,
    tolerance: float = 1e-9,
    random_state: int | None = 0,
) -> CausalityResult:
    """Change the data after an origin, and see whether any forecast up to that origin moves.

    Parameters
    ----------
    forecaster : WindForecaster or callable
        A forecaster is backtested, training included. A function is called with `data` (as a
        Series, DataFrame or array, like the one passed) and returns its forecasts *by origin*:
        an array with a row for each row of `data`, a Series or DataFrame indexed by origin, or
        a DataFrame with an ``origin`` column. NaN stands for no forecast.
    data : Series, DataFrame or array
    origin : time, default=None
        The last step left unchanged. By default several are tried: the end of the first 70%,
        which exposes leaks into training; halfway from there to the end; and the last gap.
    future : table or list of tables, default=None
        A forecaster's inputs known in advance. The runs that became available after the origin
        are changed too; without issue times, the rows beyond the longest horizon are.
    neighbors : dict of str to data, default=None
        A forecaster's neighbours. Their observations after the origin are changed too.
    tolerance : float, default=1e-9
        Moves up to this size count as rounding.
    random_state : int or None, default=0
        Seeds the change.

    Returns
    -------
    CausalityResult

    Examples
    --------
    >>> from skwind.datasets import load_seattle
    >>> speed = load_seattle()["wind_speed"]
    >>> check_causality(lambda s: s.rolling(5).mean(), speed).causal
    True
    >>> check_causality(lambda s: s.rolling(5, center=True).mean(), speed).causal
    False
    """
    if callable(forecaster):
        if future is not None or neighbors is not None:
            raise ValueError(
                "future and neighbors are for a WindForecaster; a function takes data."
            )
        table = _as_table(data, SPEED)
    else:
        settings = settings_of(forecaster)
        site = settings.check(SiteInputs(data, future, neighbors))
        table = site.history
    labels = table.index.sort_values()
    starts = _default_starts(table) if origin is None else [_step_after(labels, origin)]

    rng = np.random.default_rng(random_state)

    def run(start: Any = None) -> pd.DataFrame:
        if callable(forecaster):
            values = table if start is None else _disturb(table, table.index >= start, rng)
            return _by_origin(forecaster(_in_form_of(data, values)), table.index)
        train_end = labels[min(count_training_steps(labels, None), labels.get_loc(min(starts))) - 1]
        if start is None:
            return _by_origin(backtest(forecaster, site, train_end).forecasts, labels)
        with collected():  # what is found in the changed data is not about the user's
            changed = _disturb_site(site, settings, start, rng)
            return _by_origin(backtest(forecaster, changed, train_end).forecasts, labels)

    before = run()
    changes = pd.concat([_changes(before, run(start), start) for start in starts])
    if changes.empty:
        raise ValueError("No forecast was made at or before the origin; choose a later one.")
    moved = changes[changes > tolerance]
    if len(moved) and (_changes(before, run(), max(starts)) > tolerance).any():
        raise ValueError("The forecasts differ between runs on the same data; seed the model.")
    first = moved.index.min() if len(moved) else None
    return CausalityResult(moved.empty, float(changes.max()), len(changes), len(moved), first)


def _as_table(data: Any, name: str) -> pd.DataFrame:
    with collected():  # other columns pass through a function as they are
        return as_numbers(with_times(as_frame(data, name)))


def _step_after(labels: pd.Index, origin: Any) -> Any:
    position = position_of(labels, origin, "origin") + 1
    if position == len(labels):
        raise ValueError(
            "No data follow the origin, so none can be changed; choose an earlier one."
        )
    return labels[position]


def _default_starts(table: pd.DataFrame) -> list[Any]:
    """Return the labels from which the data are changed, one trial each."""
    labels = table.index.sort_values()
    known = table.get(SPEED, table.iloc[:, 0]).dropna().index.unique().sort_values()
    # The first origin of a backtest is the first speed observed from the end of training on.
    first = known.searchsorted(labels[count_training_steps(labels, None) - 1]) + 1
    if first >= len(known):
        raise ValueError("Too few speeds follow the first 70% of the data; pass an origin.")
    starts = {known[first], known[(first + len(known)) // 2]}
    spacing = pd.Series(known).diff()
    gaps = np.flatnonzero(spacing > 1.5 * spacing.median())
    if len(gaps) and gaps[-1] > len(known) // 4:  # filling a gap from its far end is a common leak
        starts.add(known[gaps[-1]])
    return sorted(starts)


def _disturb_site(
    site: SiteData, settings: Settings, start: Any, rng: np.random.Generator
) -> SiteData:
    """Change everything that was not yet known at the step before `start`."""
    index = site.history.index
    position = index.get_loc(start) - 1
    origin = index[position]

    def disturbed_runs(runs: RunTable) -> RunTable:
        if runs.has_issue_times:
            later = runs.available > origin
        else:  # the row after the longest horizon is needed to interpolate up to it
            places = positions_on(index, runs.frame.index) - position
            beyond = places[places >= horizon_steps(settings.horizon, index)[-1] + 1]
            later = places > beyond.min(initial=np.inf)
        changed = _disturb(runs.frame[[*runs.variables]], later, rng)
        return replace(runs, frame=runs.frame.assign(**changed.to_dict("list")))

    def disturbed(station: Observations) -> Observations:
        return replace(station, frame=_disturb(station.frame, station.frame.index > origin, rng))

    runs = {name: disturbed_runs(table) for name, table in site.runs.items()}
    neighbors = {name: disturbed(neighbor) for name, neighbor in site.neighbors.items()}
    return SiteData(disturbed(site.observations), runs, neighbors)


def _disturb(table: pd.DataFrame, is_later: Any, rng: np.random.Generator) -> pd.DataFrame:
    """Change the order, level and range of the later rows' values, and keep the gaps."""
    values = table.to_numpy(copy=True)
    for column in values.T:
        later = np.flatnonzero(np.asarray(is_later) & ~np.isnan(column))
        if len(later):
            lowest = np.nanmin(column)
            lift = (np.nanstd(column) or 1.0) * rng.uniform(0.5, 1.5, len(later))
            column[later] = 1.5 * rng.permutation(column[later]) + lift
            column[later[1:][-1:]] = lowest - abs(lowest) / 2
    return pd.DataFrame(values, table.index, table.columns)


def _in_form_of(data: Any, values: pd.DataFrame) -> Any:
    if isinstance(data, pd.Series):
        return pd.Series(values.iloc[:, 0].to_numpy(copy=True), data.index, name=data.name)
    if isinstance(data, pd.DataFrame):
        frame = data.copy()
        for name in frame.columns[frame.columns.map(str).isin(values.columns)]:
            frame[name] = values[str(name)].to_numpy(copy=True)
        return frame
    if values.shape[1] > 1:
        return values.copy()
    return values.to_numpy(copy=True).reshape(np.shape(data))


def _by_origin(output: Any, index: pd.Index) -> pd.DataFrame:
    if isinstance(output, pd.DataFrame) and "origin" in output:
        output = output.set_index("origin").drop(columns=["time", "observed"], errors="ignore")
    if isinstance(output, pd.Series | pd.DataFrame):
        forecasts = _as_table(output, "forecast")
        if forecasts.index.isin(index).any():
            return forecasts
    elif np.ndim(output) and len(output) == len(index):
        return pd.DataFrame(np.asarray(output, dtype=float).reshape(len(index), -1), index)
    raise ValueError(
        "The function must return forecasts by origin: a Series or DataFrame indexed like the "
        f"data, or an array with {len(index)} rows (NaN where there is no forecast)."
    )


def _changes(before: pd.DataFrame, after: pd.DataFrame, start: Any) -> pd.Series:
    """Return the move of each value before `start`; infinite if it appeared or vanished."""
    before, after = before[before.index < start], after[after.index < start]
    if before.shape != after.shape or not before.index.equals(after.index):
        return pd.Series(np.inf, before.index.union(after.index))
    old, new = before.to_numpy().ravel(), after.to_numpy().ravel()
    moves = np.where(old == new, 0.0, np.nan_to_num(np.abs(new - old), nan=np.inf, posinf=np.inf))
    return pd.Series(moves, before.index.repeat(before.shape[1]))[~(np.isnan(old) & np.isnan(new))]
