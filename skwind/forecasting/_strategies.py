"""Reach several horizons: a model for each, one model fed its own forecasts, or one for all."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np
from sklearn.base import BaseEstimator, clone

from skwind._rows.targets import cut_targets
from skwind._series import Variable
from skwind._utils.estimators import fit_outputs, map_with_progress, predict_outputs
from skwind._utils.progress import progress
from skwind._utils.sampling import spread_evenly
from skwind.forecasting._design.rows import Rows

_BLOCK_ROWS = 8192  # forecast at a time, which bounds the memory


class Task(NamedTuple):
    """The work of one model."""

    steps: list[int]  # its targets
    horizons: list[int]  # those that it serves, whose known inputs it gets
    takes_gaps: bool = False  # it learns from rows that lack some of their targets


def _is_learnable(rows: Rows, origins: np.ndarray, step: int, end: int) -> np.ndarray:
    """Say which origins have both the target at a step and the inputs for it."""
    return rows.training_mask(origins, step, end) & rows.covers(origins, step)


def training_origins(rows: Rows, task: Task, end: int, limit: int | None) -> np.ndarray:
    """Return the observed origins with the targets that a task needs before position `end`."""
    origins = rows.origins[rows.origins < end]
    if task.takes_gaps:
        useful = (_is_learnable(rows, origins, step, end) for step in task.steps)
        origins = origins[reduce(np.logical_or, useful)]
    else:
        for step in task.steps:
            origins = origins[rows.training_mask(origins, step, end)]
        for horizon in task.horizons:
            origins = origins[rows.covers(origins, horizon)]
    return spread_evenly(origins, limit)


@dataclass(frozen=True)
class Strategy:
    """Unfitted models and their tasks."""

    name: str
    horizons: list[int]  # those that the models forecast; others lie between them
    tasks: list[Task]
    models: list[BaseEstimator]
    max_rows: int | None
    n_jobs: int | None
    target: Variable
    takes_prior: bool  # on a short record, its forecast is pooled with a general one

    def origins(self, rows: Rows, end: int) -> list[np.ndarray]:
        """Return the training origins of each task, for a fit that stops before `end`."""
        return [training_origins(rows, task, end, self.max_rows) for task in self.tasks]

    def only(self, chosen: list[int]) -> "Strategy":
        """Return the strategy of some of the tasks. Of several tasks, each has one horizon."""
        if len(chosen) == len(self.tasks):
            return self
        horizons, tasks = [self.horizons[i] for i in chosen], [self.tasks[i] for i in chosen]
        return replace(
            self, horizons=horizons, tasks=tasks, models=[self.models[i] for i in chosen]
        )

    def fit(self, rows: Rows, origins: list[np.ndarray], description: str) -> list[BaseEstimator]:
        """Fit a clone of each model."""
        used = np.unique(np.concatenate(origins))
        shared = rows.at_origin(used)
        series = np.r_[rows.observed, np.full(self.horizons[-1], np.nan)]

        def fit_task(i: int) -> BaseEstimator:
            own, task = origins[i], self.tasks[i]
            part = shared if len(own) == len(used) else shared[np.searchsorted(used, own)]
            X = rows.complete(part, own, task.horizons)
            if len(self.tasks) > 1 and X is shared:
                X = X.copy()  # a model may change its input in place
            y = cut_targets(series, own, task.steps)
            if task.takes_gaps:
                for k, step in enumerate(task.steps):
                    y[~_is_learnable(rows, own, step, len(rows.observed)), k] = np.nan
            return fit_outputs(clone(self.models[i]), X, y)

        return map_with_progress(fit_task, range(len(self.tasks)), self.n_jobs, description)

    def forecast(self, fitted: list[BaseEstimator], rows: Rows, origins: np.ndarray) -> np.ndarray:
        """Return shape (n_origins, n_horizons); NaN where an input known in advance is missing."""
        forecast = np.empty((len(origins), len(self.horizons)))
        run = self._recurse if self.name == "recursive" else self._apply
        n_passes = self.horizons[-1] if self.name == "recursive" else len(self.tasks)
        with progress("Forecasting", len(origins) * n_passes) as advance:
            for start in range(0, len(origins), _BLOCK_ROWS):
                block = slice(start, start + _BLOCK_ROWS)
                forecast[block] = run(fitted, rows, origins[block], advance)
        return forecast

    def _apply(
        self,
        fitted: list[BaseEstimator],
        rows: Rows,
        origins: np.ndarray,
        advance: Callable[[int], None],
    ) -> np.ndarray:
        shared = rows.at_origin(origins)
        columns = []
        for model, task in zip(fitted, self.tasks, strict=True):
            covered = np.column_stack([rows.covers(origins, horizon) for horizon in task.horizons])
            if not task.takes_gaps:
                covered &= covered.all(axis=1, keepdims=True)
            X = rows.complete(shared, origins, task.horizons)
            is_usable = np.asarray(covered.any(axis=1))
            steps = self._predict(model, X, is_usable, len(task.steps))
            columns.append(
                np.where(covered, steps[:, np.searchsorted(task.steps, task.horizons)], np.nan)
            )
            advance(len(origins))
        return np.hstack(columns)

    def _recurse(
        self,
        fitted: list[BaseEstimator],
        rows: Rows,
        origins: np.ndarray,
        advance: Callable[[int], None],
    ) -> np.ndarray:
        windows = rows.at_origin(origins)
        columns, covered = [], np.ones(len(origins), dtype=bool)
        for step in range(1, self.horizons[-1] + 1):
            covered &= rows.covers(origins, step)
            newest = self._predict(fitted[0], rows.complete(windows, origins, [step]), covered, 1)
            windows = np.hstack([windows[:, 1:], newest])
            if step in self.horizons:
                columns.append(newest)
            advance(len(origins))
        return np.hstack(columns)

    def _predict(
        self, model: BaseEstimator, X: np.ndarray, complete: np.ndarray, n_steps: int
    ) -> np.ndarray:
        """Predict the rows that are complete, within the target's bounds."""
        forecast = np.full((len(X), n_steps), np.nan)
        if complete.any():
            forecast[complete] = predict_outputs(model, X[complete])
        if not np.isfinite(forecast[complete]).all():
            raise ValueError(
                f"{type(model).__name__} forecast a value that is not finite; choose another "
                "model, or another strategy than 'recursive'."
            )
        return self.target.clip(forecast)


def between(steps: list[int], step: int, value_at: Callable[[int], np.ndarray]) -> np.ndarray:
    """Interpolate the values at positions in `steps`. Beyond the last, its value holds."""
    place = float(np.interp(step, steps, range(len(steps))))
    below, share = int(place), place % 1
    if not share:
        return value_at(below)
    return (1 - share) * value_at(below) + share * value_at(below + 1)
