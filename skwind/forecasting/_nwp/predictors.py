"""What the runs say about one target time, as predictors for the MOS.

The choice of predictors and of their offsets is empirical. Offsets count strides from the target
time: hours, or the table's own steps if those are longer.
"""

import numpy as np

from skwind.forecasting._features.calendar import harmonics
from skwind.forecasting._nwp.runs import GriddedRuns
from skwind.forecasting._nwp.site import SiteRuns

# The target time comes first in each of these.
_CONTEXT = (0, -5, -3, -2, -1, 1, 2, 3, 5)  # lets the MOS mend errors of timing
_DISTANT = (0, -10, -7, 7, 10)  # whether the spell of wind is coming or going
_AT_NEIGHBORS = (0, -2, 2)

# Positions in _CONTEXT.
_NEAR = [_CONTEXT.index(offset) for offset in (0, -2, -1, 1, 2)]
_BEFORE, _AFTER = _CONTEXT.index(-3), _CONTEXT.index(3)

_CALM = 1  # in the speed's unit; keeps a ratio of speeds finite
_DAILY_HARMONICS = 2


def predictors(
    runs: SiteRuns, neighbors: dict[str, list[str]], origins: np.ndarray, steps: np.ndarray
) -> np.ndarray:
    """Return shape (n_rows, n_predictors), with NaN for what is missing.

    `neighbors` names the columns to take of each neighbour's runs. Their predictors come last.
    """
    room = room_after(runs, origins, steps)

    def cells(table: GriddedRuns, offsets: tuple[int, ...]) -> np.ndarray:
        shifts = np.minimum(runs.design.stride_ * np.array(offsets), room[:, None])
        return table.find(origins[:, None], steps[:, None] + shifts)

    columns = _of_context(runs, cells(runs.own, _CONTEXT))
    columns += _of_distant_times(runs, cells(runs.own, _DISTANT))
    columns.append(runs.lead_times(origins, steps) if runs.design.has_issues_ else room)
    if runs.steps_per_day:
        columns += harmonics(runs.times[steps], _DAILY_HARMONICS, 0).values()
    for site, names in neighbors.items():
        table = runs.neighbors.get(site)
        if table is not None and set(names) <= set(table.names):
            columns += _of_neighbor(table, names, cells(table, _AT_NEIGHBORS))
        else:
            columns += [np.full(len(steps), np.nan)] * n_neighbor_predictors(names)
    return np.column_stack(columns)


def n_neighbor_predictors(names: list[str]) -> int:
    """Count the predictors from a neighbour's columns: two of its speed, one of each other."""
    return len(names) + 1


def widest_offset(runs: SiteRuns) -> int:
    """Return how many steps of the grid past the target time the predictors reach."""
    return max(_DISTANT) * runs.design.stride_


def room_after(runs: SiteRuns, origins: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Return how many steps past the target time the runs may be read.

    Without issue times, rows beyond the longest horizon may not have been known at the origin.
    """
    if all(table.has_issues for table in runs.tables):
        return np.full(len(steps), widest_offset(runs))
    return np.clip(origins + runs.reach - steps, 0, widest_offset(runs))


def _of_context(runs: SiteRuns, cells: np.ndarray) -> list[np.ndarray]:
    """Describe each of the site's own columns at and around the target time."""
    table, design = runs.own, runs.design
    cells = _or_target_cell(cells)
    newest = _or_target_value(table.values(cells))  # (n_rows, n_offsets, n_columns)
    ensemble = _or_target_value(table.lagged_ensemble(cells))
    speed = newest[:, :, table.names.index(design.main_)]
    columns = []
    for name in design.names_:
        i, kind = table.names.index(name), table.kinds[name]
        values, lagged = newest[:, :, i], ensemble[:, :, i]
        at_target, tendency = values[:, 0], values[:, _AFTER] - values[:, _BEFORE]
        if name == design.main_:
            columns += [*values.T, values[:, _NEAR].mean(axis=1)]
            columns += [values.mean(axis=1), values.std(axis=1)]
            if design.has_issues_:
                columns += [lagged[:, 0], lagged[:, _NEAR].mean(axis=1), lagged.mean(axis=1)]
        elif kind in ("sin", "cos"):  # times the speed, these are the wind's components
            columns += [at_target, at_target * speed[:, 0], (lagged * speed).mean(axis=1), tendency]
        elif kind == "wind_speed":  # at another height, its ratio to the main one shows the shear
            columns += [at_target, values[:, _NEAR].mean(axis=1), at_target / (speed[:, 0] + _CALM)]
        elif kind in ("temperature", "pressure", "humidity"):
            columns += [at_target, tendency, at_target - values.mean(axis=1)]
        elif kind not in ("u", "v"):  # those are there as a speed and a direction
            columns.append(at_target)
    return columns


def _of_distant_times(runs: SiteRuns, cells: np.ndarray) -> list[np.ndarray]:
    """Return the lagged ensemble's mean speed well before the target time, and well after."""
    main = runs.own.names.index(runs.design.main_)
    speed = _or_target_value(runs.own.lagged_ensemble(cells)[:, :, main])
    before, after = np.split(speed[:, 1:], 2, axis=1)
    return [before.mean(axis=1), after.mean(axis=1)]


def _of_neighbor(table: GriddedRuns, names: list[str], cells: np.ndarray) -> list[np.ndarray]:
    """Describe a neighbour's runs by their speed, `names[0]`, and their wind as a vector."""
    ensemble = table.lagged_ensemble(_or_target_cell(cells))
    speed, *direction = (ensemble[:, :, table.names.index(name)] for name in names)
    return [speed[:, 0], speed.mean(axis=1), *((speed * part).mean(axis=1) for part in direction)]


def _or_target_cell(cells: np.ndarray) -> np.ndarray:
    return np.where(cells >= 0, cells, cells[:, :1])


def _or_target_value(values: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(values), values[:, :1], values)
