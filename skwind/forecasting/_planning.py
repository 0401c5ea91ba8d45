"""Settle a forecaster's window, inputs, strategy and models for one training history."""

from dataclasses import replace
from typing import Any

import pandas as pd
from joblib import cpu_count
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.compose import ColumnTransformer
from sklearn.pipeline import make_pipeline

from skwind._utils.estimators import fits_many_outputs, params_named, parts_of, seeded_clone
from skwind.compose import DecompositionRegressor, ResidualRegressor
from skwind.compose._decomposition import default_ridge
from skwind.decomposition import CEEMDAN, EEMD, EMD
from skwind.features import SelectColumns
from skwind.forecasting._history import count_steps, seconds_per_step
from skwind.forecasting._layout import Layout, Recipe
from skwind.forecasting._recipes import find_recipe
from skwind.forecasting._rows import DAY, FEATURES, Rows
from skwind.forecasting._strategies import STRATEGIES, Strategy, plan_tasks, training_origins
from skwind.regressors import ARIMARegressor, ElmanRegressor

_DECOMPOSERS = (EMD, EEMD, CEEMDAN)
# More threads would mostly wait for the interpreter, and each holds a copy of the rows.
_DEFAULT_THREADS = 4


def as_recipe(model: Any) -> Recipe:
    """Return the named recipe, or one that holds a user's regressor."""
    if isinstance(model, str):
        return find_recipe(model)
    if isinstance(model, type) or not (
        isinstance(model, RegressorMixin) or hasattr(model, "predict")
    ):
        raise ValueError(
            f"model must be a recipe's name or a scikit-learn regressor instance, not {model!r}."
        )
    decomposes = any(
        isinstance(p, (DecompositionRegressor, *_DECOMPOSERS)) for p in parts_of(model)
    )
    return Recipe(
        lambda layout: model, "", None, decomposes, "direct", max_rows=None, is_named=False
    )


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


def check_strategy(strategy: Any) -> str:
    """Return the strategy's name, which may be "auto"."""
    name = str(strategy).replace("multi-output", "multioutput")
    if name not in ("auto", *STRATEGIES):
        raise ValueError(
            f"strategy must be auto or one of {', '.join(STRATEGIES)}, not {strategy!r}."
        )
    return name


def choose_features(features: Any, recipe: Recipe, strategy: str) -> tuple[str, ...]:
    """Return the families of extra inputs. A recursion can only use those known in advance."""
    recursive = (recipe.strategy if strategy == "auto" else strategy) == "recursive"
    if features is None:
        return tuple(name for name in recipe.features if name == "calendar" or not recursive)
    chosen = (features,) if isinstance(features, str) else tuple(features)
    for name in chosen:
        if name not in FEATURES:
            raise ValueError(f"features may hold {', '.join(FEATURES)}, but not {name!r}.")
        if recursive and name != "calendar":
            raise ValueError(
                f"The recursive strategy cannot use the {name!r} features, which are unknown "
                "after the origin; pass strategy='direct'."
            )
    return chosen


def plan(
    recipe: Recipe,
    rows: Rows,
    strategy: str,
    horizons: list[int],
    max_rows: int | None,
    seed: int,
    n_jobs: int | None,
) -> Strategy:
    """Build the unfitted model of each task."""
    end = len(rows.speed)
    limit = max_rows or recipe.max_rows
    if n_jobs is None and recipe.is_named:
        n_jobs = min(cpu_count(), _DEFAULT_THREADS)
    design = rows.design
    layout = Layout(rows.names([1]), design.window, 1 + len(design.channels))
    if strategy == "auto":
        strategy = _natural_strategy(recipe, rows, horizons)
    every_step = strategy == "multioutput" and fits_many_outputs(recipe.build(layout))
    tasks = plan_tasks(strategy, horizons, every_step)
    models = []
    for task in tasks:
        own = replace(
            layout,
            columns=rows.names(task.leads),
            horizon=task.leads[len(task.leads) // 2],
            n_rows=len(training_origins(rows, task.steps, end, limit)),
        )
        model = _fit_to_layout(seeded_clone(recipe.build(own), seed), own)
        if recipe.is_named and len(tasks) == 1:
            _share_threads(model, n_jobs)
        models.append(model)
    return Strategy(strategy, horizons, tasks, models, limit, n_jobs)


def _natural_strategy(recipe: Recipe, rows: Rows, horizons: list[int]) -> str:
    """Take the recipe's own, unless gaps leave too few rows with all their steps observed."""
    if recipe.strategy != "multioutput":
        return recipe.strategy
    if any(name.startswith("future_") for name in rows.names([1])):
        return "direct"  # each horizon then needs the inputs of its own time only
    steps = list(range(1, horizons[-1] + 1))
    whole, last = (
        len(training_origins(rows, s, len(rows.speed), None)) for s in (steps, steps[-1:])
    )
    return "multioutput" if len(horizons) > 1 and whole >= last / 2 else "direct"


def _share_threads(model: BaseEstimator, n_jobs: int | None) -> None:
    if "n_jobs" in model.get_params(deep=False) and not hasattr(model, "refit"):
        model.set_params(n_jobs=n_jobs)


def _fit_to_layout(model: BaseEstimator, layout: Layout) -> BaseEstimator:
    """Keep a model from taking the extra columns for lags."""
    n_extra = len(layout.columns) - layout.n_lag_columns
    parts = parts_of(model)
    if not n_extra or any(isinstance(part, ColumnTransformer | SelectColumns) for part in parts):
        return model
    own = [part.decomposer for part in parts if isinstance(part, DecompositionRegressor)]
    lags_only = (ARIMARegressor, ElmanRegressor, *_DECOMPOSERS)
    if any(isinstance(part, lags_only) and part not in own for part in parts):
        on_lags = make_pipeline(SelectColumns(list(range(layout.n_lag_columns))), model)
        return ResidualRegressor(on_lags, default_ridge())
    return model.set_params(**dict.fromkeys(params_named(model, "n_exog"), n_extra))


def model_name(model: Any) -> str:
    """Return what to call a recipe or a regressor in a table."""
    return model if isinstance(model, str) else type(model).__name__
