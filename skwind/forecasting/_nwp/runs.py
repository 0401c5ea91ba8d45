"""A table of inputs known in advance, on a history's grid and as it stood at each origin."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from skwind._series import RunTable
from skwind._series.timeline import extend, positions_on, seconds_per_step
from skwind._utils.sampling import spread_evenly
from skwind.forecasting._features.weather import is_direction

_LONGEST_STEP = 12 * 3600  # seconds; a run's own step may grow to this
_OLDER_WEIGHT = 0.6  # of each run against the next, in their consensus
_ROUNDING = 1e-6
_EXACT_BEYOND = 12  # steps; further out, days and months are taken to be of even length


class GriddedRuns:
    """Values by step of the grid. Each comes from the newest run that is available and has it.

    A table without issue times is one run that was always available. Directions are held as their
    sine and cosine, and a wind given by its components also as a speed and a direction.
    """

    def __init__(self, table: RunTable, times: pd.Index, last: int) -> None:
        """Place the table on `times`, without the runs that came after the origin `last`.

        Values beyond `times` are kept, since the last targets need those around them too.
        """
        times = extend(times, _EXACT_BEYOND)
        self.later_issues = np.empty(0)
        self.has_issues = table.has_issue_times
        if self.has_issues:
            is_later = positions_on(times, table.available) > last + _ROUNDING
            is_later &= table.issued.notna()
            self.later_issues = positions_on(times, table.issued[is_later].unique())
            table = replace(table, frame=table.frame[~is_later])
        columns, self.kinds, self.sources = as_vectors(table)
        self.names = list(columns)
        issued = table.issued if self.has_issues else pd.Index(np.full(len(table.frame), np.nan))
        run, issues = pd.factorize(issued, sort=True)
        run, self.issues = run + 1, issues  # run 0 has no issue time
        self.issued_at, self.available = np.array([np.nan]), np.array([-np.inf])
        if self.has_issues:
            self.issued_at = np.r_[np.nan, positions_on(times, issues)]
            ready = positions_on(times, issues + table.delay if table.delay else issues)
            self.available = np.r_[-np.inf, np.ceil(ready - _ROUNDING)]
        places = positions_on(times, table.frame.index)
        order = np.lexsort((places, run))
        values = np.column_stack(list(columns.values()))[order]
        longest = _LONGEST_STEP / (seconds_per_step(times) or np.inf)
        run, steps, values, self.spacing = _on_grid(run[order], places[order], values, longest)
        inside = (steps >= 0) & ~np.isnan(values).all(axis=1)
        order = np.flatnonzero(inside)[np.lexsort((run[inside], steps[inside]))]
        self.runs, self.steps = run[order], steps[order]
        self._keys = self.steps * len(self.available) + self.runs
        self._newest, self._consensus = _accumulated(self.steps, values[order])
        self._mended = (np.isnan(values[order]) & ~np.isnan(self._newest[:-1])).any(axis=1)
        for name in (name for name, kind in self.kinds.items() if kind == "sin"):
            pair = self._newest[:, (i := self.names.index(name)) : i + 2]
            pair /= np.maximum(np.hypot(*pair.T), 1e-9)[:, None]

    def newest_run(self, origins: np.ndarray) -> np.ndarray:
        """Number the newest run that is available at each origin; 0 if there is none."""
        return np.searchsorted(self.available, origins, side="right") - 1

    def interval(self) -> float:
        """Return the usual number of steps between two runs."""
        return float(np.median(np.diff(self.issued_at[1:]))) if len(self.issues) > 1 else np.inf

    def usual_leads(self, origins: np.ndarray, horizons: list[int]) -> np.ndarray:
        """Return the longest lead that serves each horizon when no run is missed."""
        origins = spread_evenly(origins, 500)[:, None]
        leads = pd.DataFrame(self.lead(self.find(origins, origins + np.array(horizons))))
        return leads.quantile(0.9, interpolation="lower").to_numpy() + 0.15 * self.interval()

    def find(self, origins: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Return the cell that serves each step from each origin, or -1."""
        keys = steps * len(self.available) + self.newest_run(origins)
        cells = np.searchsorted(self._keys, keys, side="right") - 1
        return np.where(np.r_[self.steps, -1][cells] == steps, cells, -1)

    def values(self, cells: np.ndarray) -> np.ndarray:
        """Return shape (n_cells, n_names), with NaN where no run has a value."""
        return self._newest[cells]

    def lagged_ensemble(self, cells: np.ndarray) -> np.ndarray:
        """Return the same averaged with the older runs, whose errors partly cancel."""
        return self._consensus[cells]

    def is_mended(self, cells: np.ndarray) -> np.ndarray:
        """Say which cells took some of their values from an older run."""
        return np.r_[self._mended, False][cells]

    def lead(self, cells: np.ndarray) -> np.ndarray:
        """Return how many steps after its issue each cell is valid; NaN if that is not known."""
        return np.r_[self.steps - self.issued_at[self.runs], np.nan][cells]


_shared: WeakKeyDictionary[RunTable, dict[tuple[object, ...], GriddedRuns]] = WeakKeyDictionary()
_SHARED_GRIDS = 2  # those of a backtest: the training period, and the whole record


def shared_gridded_runs(table: RunTable, times: pd.Index, last: int) -> GriddedRuns:
    """Return `GriddedRuns`, which the sites of a network build once if they have one grid."""
    grids, key = _shared.setdefault(table, {}), (str(times[0]), str(times[-1]), len(times), last)
    if (runs := grids.get(key)) is None:
        runs = GriddedRuns(table, times, last)
        _shared[table] = dict([*grids.items(), (key, runs)][-_SHARED_GRIDS:])
    return runs


def as_vectors(
    table: RunTable,
) -> tuple[dict[str, np.ndarray], dict[str, str | None], dict[str, str]]:
    """Return the columns in a form that can be averaged, and the kind and the source of each."""
    columns: dict[str, np.ndarray] = {}
    kinds: dict[str, str | None] = {}
    sources: dict[str, str] = {}
    for name, (values, variable) in table.with_derived_wind().items():
        if variable.quantity == "wind_direction" or is_direction(name):
            for wave in (np.sin, np.cos):
                column = f"{name}_{wave.__name__}"
                columns[column], kinds[column] = wave(np.deg2rad(values)), wave.__name__
                sources[column] = name
        else:
            columns[name], kinds[name], sources[name] = values, variable.quantity, name
    return columns, kinds, sources


def _on_grid(
    run: np.ndarray, places: np.ndarray, values: np.ndarray, longest: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """Average or interpolate each run onto whole steps. Also return the table's own step."""
    if not len(run):
        return run, run, values, 1.0
    gaps = np.where(np.diff(run) == 0, np.diff(places), np.nan)
    spacing = float(np.nanmedian(gaps)) if np.isfinite(gaps).any() else 1.0
    if len(run) > 1 and not np.isfinite(gaps).any():  # each run gives one time
        spacing = max(float(np.median(np.diff(places))), 1.0)
    if spacing < 0.75:  # as the reader resamples: a step is the mean from its time to the next
        groups = pd.DataFrame(values).groupby([run, np.floor(places + _ROUNDING).astype(int)])
        means = groups.mean().where(groups.count() * spacing >= 0.5 - _ROUNDING)
        keys = (means.index.get_level_values(level).to_numpy() for level in (0, 1))
        return next(keys), next(keys), means.to_numpy(), spacing
    # Where a run carries on from the one before, the steps between them come with the newer.
    gaps = np.where(np.isclose(np.diff(places), spacing), np.diff(places), gaps)
    # A long gap between rows is the run's own step if it repeats; otherwise rows are missing.
    repeats = np.isclose(gaps, np.r_[np.nan, gaps[:-1]]) | np.isclose(gaps, np.r_[gaps[1:], np.nan])
    is_step = np.r_[(gaps <= 1.15 * spacing) | (repeats & (gaps <= longest + _ROUNDING)), False]
    first = np.ceil(places - _ROUNDING)
    is_whole = first - places < _ROUNDING
    counts = np.where(is_step, np.r_[np.diff(first), 0], is_whole).astype(int)
    rows = np.repeat(np.arange(len(places)), counts)
    steps = first[rows] + np.arange(len(rows)) - np.repeat(counts.cumsum() - counts, counts)
    gridded = values[rows]
    between = steps - places[rows] > _ROUNDING
    before = rows[between]
    share = (steps[between] - places[before]) / gaps[before]
    gridded[between] += share[:, None] * (values[before + 1] - values[before])
    return run[rows + between], steps.astype(int), gridded, spacing


def _accumulated(steps: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fill each cell from the older runs for its step, and average it with them.

    Both tables end in a row of NaN, which is cell -1.
    """
    newest = np.vstack([values, np.full(values.shape[1], np.nan)])
    weight = (~np.isnan(newest)).astype(float)
    total = np.nan_to_num(newest)
    depth = np.arange(len(steps)) - np.searchsorted(steps, steps)
    for level in range(1, depth.max(initial=0) + 1):
        cells = np.flatnonzero(depth == level)
        newest[cells] = np.where(weight[cells], newest[cells], newest[cells - 1])
        total[cells] += _OLDER_WEIGHT * total[cells - 1]
        weight[cells] += _OLDER_WEIGHT * weight[cells - 1]
    return newest, total / np.where(weight, weight, np.nan)
