"""Reach several horizons: a model for each, one model fed its own forecasts, or one for all."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from sklearn.base import BaseEstimator, clone

from skwind._utils.estimators import fit_outputs, map_with_progress, predict_outputs
from skwind._utils.progress import progress
from skwind.forecasting._rows import Rows

STRATEGIES = ("direct", "recursive", "multioutput")
MIN_ROWS = 2

_BLOCK_ROWS = 8192


class Task(NamedTuple):
    """The work of one model."""

    steps: list[int]  # its targets
    leads: list[int]  # the horizons that it serves, whose known inputs it gets


def plan_tasks(strategy: str, horizons: list[int], every_step: bool) -> list[Task]:
    """Share the horizons among models. Row estimators take a 2-D ``y`` as `every_step` in turn."""
    if strategy == "direct":
        return [Task([h], [h]) for h in horizons]
    if strategy == "recursive":
        return [Task([1], [1])]
    return [Task(list(range(1, horizons[-1] + 1)) if every_step else horizons, horizons)]


def training_origins(rows: Rows, steps: list[int], end: int, limit: int | None) -> np.ndarray:
    """Return the observed origins whose targets were all observed before position `end`."""
    origins = rows.origins[rows.origins + steps[-1] < end]
    for step in steps:
        origins = origins[~np.isnan(rows.speed[origins + step])]
    if limit is None or len(origins) <= limit:
        return origins
    # Steps of the golden ratio spread the rows evenly, yet favour no time of day. Taken from
    # the origins themselves, they also make all horizons share nearly the same rows.
    spread = origins * (np.sqrt(5) - 1) / 2 % 1
    return origins[np.sort(np.argpartition(spread, limit)[:limit])]


@dataclass
class Strategy:
    """Unfitted models and their tasks."""

    name: str
    horizons: list[int]
    tasks: list[Task]
    models: list[BaseEstimator]
    max_rows: int | None
    n_jobs: int | None

    def origins(self, rows: Rows, end: int) -> list[np.ndarray]:
        """Return the training origins of each task, for a fit that stops before `end`."""
        return [training_origins(rows, task.steps, end, self.max_rows) for task in self.tasks]

    def only(self, chosen: list[int]) -> "Strategy":
        """Return the strategy of some of the tasks. Only the direct one has several."""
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

        def fit_task(i: int) -> BaseEstimator:
            own, task = origins[i], self.tasks[i]
            part = shared if len(own) == len(used) else shared[np.searchsorted(used, own)]
            X = rows.complete(part, own, task.leads)
            if len(self.tasks) > 1 and X is shared:
                X = X.copy()  # a model may change its input in place
            return fit_outputs(clone(self.models[i]), X, rows.speed[own[:, None] + task.steps])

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
            steps = _predict(model, rows.complete(shared, origins, task.leads), len(task.steps))
            columns.append(steps[:, np.searchsorted(task.steps, task.leads)])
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
        columns = []
        for step in range(1, self.horizons[-1] + 1):
            newest = _predict(fitted[0], rows.complete(windows, origins, [step]), 1)
            windows = np.hstack([windows[:, 1:], newest])
            if step in self.horizons:
                columns.append(newest)
            advance(len(origins))
        return np.hstack(columns)


def _predict(model: BaseEstimator, X: np.ndarray, n_steps: int) -> np.ndarray:
    """Predict the rows that are complete, and clip at zero."""
    complete = ~np.isnan(X).any(axis=1)
    forecast = np.full((len(X), n_steps), np.nan)
    if complete.any():
        forecast[complete] = predict_outputs(model, X[complete])
    if not np.isfinite(forecast[complete]).all():
        raise ValueError(
            f"{type(model).__name__} forecast a speed that is not finite; choose another model, "
            "or another strategy than 'recursive'."
        )
    return np.maximum(forecast, 0.0)
