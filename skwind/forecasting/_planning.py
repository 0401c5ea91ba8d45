"""Settle a forecaster's window, strategy and models for one training history."""

import numpy as np
import pandas as pd
from joblib import cpu_count
from sklearn.base import BaseEstimator

from skwind._rows.binding import bind
from skwind._series.timeline import count_steps, seconds_per_step
from skwind._utils.estimators import fits_many_outputs, seeded_clone
from skwind.compose import BlendRegressor
from skwind.forecasting._design.columns import DAY
from skwind.forecasting._design.rows import Rows
from skwind.forecasting._recipes.recipe import Recipe
from skwind.forecasting._settings import Settings
from skwind.forecasting._strategies import Strategy, Task, training_origins

# More threads would mostly wait for the interpreter, and each holds a copy of the rows.
_DEFAULT_THREADS = 4
_ANCHORS_PER_DAY = 8  # fewer would flatten the daily cycle
CYCLE_DAYS = 3  # beyond these, the last of them lends its shape to the path between anchors


def default_window(recipe: Recipe, history: pd.DataFrame, reach: int) -> int:
    """Suit the window to the step, and leave most of a short series for training."""
    step = seconds_per_step(history.index) or 3600
    if recipe.window is not None:
        wanted = recipe.window
    elif recipe.decomposes:
        wanted = 60 if step > 20 * DAY else 128
    else:
        wanted = 36 if step < 3600 else 24
    n_steps = count_steps(history)
    room = min(n_steps // 4, (n_steps - reach) // 2)
    return min(wanted, max(room, 2 if recipe.decomposes else 1))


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
        layout = rows.layout(task.leads, task.steps)
        model = bind(seeded_clone(recipe.build(layout), seed), layout)
        if recipe.is_named and len(tasks) == 1:
            _share_threads(model, n_jobs)
        models.append(model)
    leads = horizons if name == "recursive" else [h for task in tasks for h in task.leads]
    return Strategy(name, leads, tasks, models, settings.max_rows, n_jobs, settings.target)


def _natural_strategy(recipe: Recipe, model: BaseEstimator, rows: Rows, horizons: list[int]) -> str:
    """Take the recipe's own, unless gaps leave too few rows with all their steps observed."""
    if recipe.strategy != "multioutput" or isinstance(model, BlendRegressor):
        return recipe.strategy
    if rows.nwp:
        return "direct"  # each horizon then needs the inputs of its own time only
    steps = list(range(1, horizons[-1] + 1))
    whole, last = (
        len(training_origins(rows, Task(s, s), len(rows.observed), None))
        for s in (steps, steps[-1:])
    )
    return "multioutput" if len(horizons) > 1 and whole >= last / 2 else "direct"


def _tasks(strategy: str, model: BaseEstimator, rows: Rows, horizons: list[int]) -> list[Task]:
    """Share the horizons among models."""
    if strategy == "direct":
        return [Task([h], [h]) for h in horizons]
    if strategy == "recursive":
        return [Task([1], [1])]
    if isinstance(model, BlendRegressor):
        steps = _anchors(horizons, rows)
        return [Task(steps, steps, takes_gaps=True)]
    every_step = list(range(1, horizons[-1] + 1))
    return [Task(every_step if fits_many_outputs(model) else horizons, horizons)]


def cycle_steps(rows: Rows, horizons: list[int]) -> int:
    """Return the steps in a day, if the horizons run unbroken through more than `CYCLE_DAYS`."""
    per_day = rows.design.steps_per_day
    return per_day if len(horizons) == horizons[-1] > CYCLE_DAYS * per_day else 0


def _anchors(horizons: list[int], rows: Rows) -> list[int]:
    """Thin out horizons that lie so close that a straight line can join them.

    The line is drawn through the forecast's departures from a weather model or a daily cycle.
    """
    # Up to a leading neighbour's lead, each step has a preview of its own.
    leaders = rows.design.network.leaders.values() if rows.design.network else ()
    previewed = max((leader.lead for leader in leaders), default=0)
    step = seconds_per_step(rows.times) or DAY
    if not (rows.nwp or rows.design.n_daily):
        return horizons  # a cycle of unknown length could fall between the anchors
    cycle_followed = 0 if rows.nwp else CYCLE_DAYS * cycle_steps(rows, horizons) or np.inf
    anchors = horizons[:1]
    for horizon, following in zip(horizons[1:], [*horizons[2:], np.inf], strict=False):
        allowed = (0.5 if rows.nwp or horizon > cycle_followed else 0.25) * anchors[-1]
        if horizon <= cycle_followed:
            allowed = min(allowed, DAY / _ANCHORS_PER_DAY / step)
        if horizon <= previewed or horizon == cycle_followed or following - anchors[-1] > allowed:
            anchors.append(horizon)
    return anchors


def _share_threads(model: BaseEstimator, n_jobs: int | None) -> None:
    if "n_jobs" in model.get_params(deep=False) and not hasattr(model, "refit"):
        model.set_params(n_jobs=n_jobs)
