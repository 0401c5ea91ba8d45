"""Set up the watch over a fit."""

from dataclasses import replace

import numpy as np

from skwind._utils.estimators import default_ridge
from skwind.forecasting._changes.hypotheses import hypotheses_for
from skwind.forecasting._changes.monitor import Monitor, watched_horizons
from skwind.forecasting._changes.replay import steps_per_stride
from skwind.forecasting._design.rows import Rows
from skwind.forecasting._planning import plan
from skwind.forecasting._predictor import Predictor
from skwind.forecasting._recipes.recipe import Recipe
from skwind.forecasting._serving import Models
from skwind.forecasting._settings import MIN_ROWS, Settings
from skwind.forecasting._strategies import Task, training_origins

_STAND_IN = Recipe(lambda layout: default_ridge(), "", strategy="direct")
_STAND_IN_ROWS = 3000  # ample for a ridge; empirical


def fit_monitor(
    settings: Settings, models: Models, rows: Rows, nwp_rows: Rows | None, seed: int
) -> Monitor | None:
    """Watch the default's own errors, and those of a ridge on the same rows for any other model.

    A published recipe or a user's regressor is to forecast as it was defined, and may be far too
    slow to replay. There is no watch if gaps leave too few rows for that ridge.
    """
    stride = steps_per_stride(rows.times)
    horizons = watched_horizons(models.main.horizons, stride)
    adapts = settings.capabilities.takes_corrections and not settings.is_recursive
    if not adapts:
        horizons = [h for h in horizons if _count_rows(nwp_rows or rows, h) >= MIN_ROWS]
        if not horizons:
            return None
        linear = replace(
            settings, recipe=_STAND_IN, strategy="direct", max_rows=_STAND_IN_ROWS, n_jobs=1
        )

        def stand_in(own: Rows) -> Predictor:
            return Predictor(plan(linear, own, horizons, seed), horizons, False, seed).fit(own)

        models = Models(stand_in(rows), models.nwp, stand_in(nwp_rows) if nwp_rows else None)
    hypotheses = hypotheses_for(models, rows, settings.target)
    end = rows.times[: len(rows.observed)][-1:]
    spread = float(np.nanstd(rows.observed))
    return Monitor(models, adapts, hypotheses, horizons, stride, end, spread)


def _count_rows(rows: Rows, horizon: int) -> int:
    return len(training_origins(rows, Task([horizon], [horizon]), len(rows.observed), None))
