"""Settle a forecaster's window, strategy and models for one training history."""

from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import cpu_count
from sklearn.base import BaseEstimator

from skwind._rows.binding import bind
from skwind._rows.layout import ANCHOR, PREVIEW, Layout
from skwind._series.durations import DAY, HOUR
from skwind._series.timeline import count_steps, seconds_per_step
from skwind._utils.capabilities import Capabilities, capabilities_of, is_searcher
from skwind._utils.estimators import fits_many_outputs, seeded_clone
from skwind.forecasting._design.rows import Rows
from skwind.forecasting._recipes.recipe import Recipe
from skwind.forecasting._settings import Settings
from skwind.forecasting._strategies import Strategy, Task, training_origins

# More threads would mostly wait for the interpreter, and each holds a copy of the rows.
_DEFAULT_THREADS = 4

# The rest are empirical.
_WINDOW, _SUBHOURLY_WINDOW = 24, 36
_DECOMPOSED_WINDOW, _MONTHLY_DECOMPOSED_WINDOW = 128, 60  # slow components need a long one
_MONTHLY = 20 * DAY  # longer steps are months, or more
_LONGEST_WINDOW = 0.25  # of the history

_LEAST_WHOLE_ROWS = 0.5  # of the last step's rows must have all steps, for one model of them all

# From one knot to the next, the horizon may grow by this share. Departures from a guide, which is
# a weather model or a repeated daily cycle, are smoother than the forecast itself.
_KNOT_GROWTH, _GUIDED_KNOT_GROWTH = 0.25, 0.5
_KNOTS_PER_DAY = 8  # fewer would flatten the daily cycle
CYCLE_DAYS = 3  # beyond these days, the daily cycle of the last one is repeated between the knots


def default_window(recipe: Recipe, history: pd.DataFrame, reach: int) -> int:
    """Suit the window to the step, and leave most of a short series for training."""
    step = seconds_per_step(history.index) or HOUR
    if recipe.window is not None:
        wanted = recipe.window
    elif recipe.decomposes:
        wanted = _MONTHLY_DECOMPOSED_WINDOW if step > _MONTHLY else _DECOMPOSED_WINDOW
    else:
        wanted = _SUBHOURLY_WINDOW if step < HOUR else _WINDOW
    n_steps = count_steps(history)
    # At least as many rows are left as the window has lags.
    room = min(int(_LONGEST_WINDOW * n_steps), (n_steps - reach) // 2)
    shortest = 2 if recipe.decomposes else 1
    return min(wanted, max(room, shortest))


def threads_for(settings: Settings) -> int | None:
    """Return the `n_jobs` in force."""
    if settings.n_jobs is None and settings.recipe.is_named:
        return min(cpu_count(), _DEFAULT_THREADS)
    return settings.n_jobs


def plan(settings: Settings, rows: Rows, horizons: list[int], seed: int) -> Strategy:
    """Build the unfitted model of each task, and tell it about its rows."""
    recipe, n_jobs = settings.recipe, threads_for(settings)
    probe = recipe.build(rows.layout([1], [1]))
    name = settings.strategy
    if name == "auto":
        name = _natural_strategy(recipe, probe, rows, horizons)
    tasks = _tasks(name, probe, rows, horizons)
    models = []
    for task in tasks:
        layout = rows.layout(task.horizons, task.steps)
        model = seeded_clone(recipe.build(layout), seed)
        model = bind(model, _as_received(layout, capabilities_of(model)))
        if recipe.is_named and len(tasks) == 1:
            _share_threads(model, n_jobs)
        models.append(model)
    fitted = horizons if name == "recursive" else [h for task in tasks for h in task.horizons]
    takes_prior = capabilities_of(probe).takes_corrections
    return Strategy(
        name, fitted, tasks, models, settings.max_rows, n_jobs, settings.target, takes_prior
    )


def _as_received(layout: Layout, capabilities: Capabilities) -> Layout:
    """Describe the rows so that a model behind a transformer takes no column to be in y's unit.

    An anchor becomes a preview, whose coefficient is learned. The level is found by its name, so
    it gets another.
    """
    if not (capabilities.reads_anchors and capabilities.transforms_rows):
        return layout
    columns = [
        replace(
            column,
            name="transformed_level" if column.name == "level" else column.name,
            roles=tuple(PREVIEW if role == ANCHOR else role for role in column.roles),
        )
        for column in layout.columns or ()
    ]
    return replace(layout, columns=tuple(columns))


def _natural_strategy(recipe: Recipe, model: BaseEstimator, rows: Rows, horizons: list[int]) -> str:
    """Take the recipe's own, unless gaps leave too few rows with all their steps observed."""
    if recipe.strategy != "multioutput" or capabilities_of(model).takes_any_horizons:
        return recipe.strategy
    if rows.nwp:
        return "direct"  # each horizon then needs the inputs of its own time only
    steps = list(range(1, horizons[-1] + 1))
    whole, last = (
        len(training_origins(rows, Task(s, s), len(rows.observed), None))
        for s in (steps, steps[-1:])
    )
    return "multioutput" if len(horizons) > 1 and whole >= _LEAST_WHOLE_ROWS * last else "direct"


def _tasks(strategy: str, model: BaseEstimator, rows: Rows, horizons: list[int]) -> list[Task]:
    """Share the horizons among models."""
    capabilities, fits_many = capabilities_of(model), fits_many_outputs(model)
    # A model of any horizons finds each one's columns by its step. Behind a step that takes one
    # target it is copied for each, and only a task of its own tells the copy which step that is.
    is_copied = strategy == "multioutput" and capabilities.takes_any_horizons and not fits_many
    if strategy == "direct" or is_copied:
        return [Task([h], [h]) for h in horizons]
    if strategy == "recursive":
        return [Task([1], [1])]
    if capabilities.takes_any_horizons:
        knots = _knots(horizons, rows)
        return [Task(knots, knots, capabilities.takes_gaps)]
    return [Task(list(range(1, horizons[-1] + 1)) if fits_many else horizons, horizons)]


def cycle_steps(rows: Rows, horizons: list[int]) -> int:
    """Return the steps in a day, if the horizons run unbroken through more than `CYCLE_DAYS`."""
    per_day = rows.design.steps_per_day
    return per_day if len(horizons) == horizons[-1] > CYCLE_DAYS * per_day else 0


def _knots(horizons: list[int], rows: Rows) -> list[int]:
    """Return the horizons to fit. The others lie so close that a straight line can join them.

    The line is drawn through the forecast's departures from a weather model or a daily cycle.
    """
    if not (rows.nwp or rows.design.n_daily):
        return horizons  # a cycle of unknown length could fall between the knots
    # Up to a leading neighbour's lag, each step has a preview of its own.
    leaders = rows.network_design.leaders.values() if rows.network_design else ()
    previewed = max((leader.lag for leader in leaders), default=0)
    # Up to this horizon there is no guide, and the knots themselves must trace the daily cycle.
    unguided = 0 if rows.nwp else CYCLE_DAYS * cycle_steps(rows, horizons) or np.inf
    cycle_gap = DAY / _KNOTS_PER_DAY / (seconds_per_step(rows.times) or DAY)
    knots = horizons[:1]
    for horizon, following in zip(horizons[1:], [*horizons[2:], np.inf], strict=False):
        if horizon > unguided:
            widest_gap = _GUIDED_KNOT_GROWTH * knots[-1]
        else:
            widest_gap = min(_KNOT_GROWTH * knots[-1], cycle_gap)
        if horizon <= previewed or horizon == unguided or following - knots[-1] > widest_gap:
            knots.append(horizon)
    return knots


def _share_threads(model: BaseEstimator, n_jobs: int | None) -> None:
    if "n_jobs" in model.get_params(deep=False) and not is_searcher(model):
        model.set_params(n_jobs=n_jobs)
