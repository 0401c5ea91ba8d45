"""Hand fitted forecasters to the store, with the means to test their stored state."""

import os
import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from skwind._series import SiteData
from skwind._store import Entry, write
from skwind._utils.warning import collected
from skwind.forecasting._engine import Engine
from skwind.forecasting._model import SiteModel

_N_SUMS = 24  # enough to show a change, and few enough to keep a fleet's manifest small


def save(
    path: str | os.PathLike[str],
    sites: Mapping[Any, tuple[dict[str, Any], SiteModel]],
    fleet: dict[str, Any] | None = None,
) -> None:
    """Write each site's arguments and model by its name. `fleet` holds a fleet's attributes."""
    entries = {
        name: Entry(params, model.training, model.engine, partial(probe, model.training))
        for name, (params, model) in sites.items()
    }
    write(path, entries, fleet)


def probe(training: SiteData, engine: Engine) -> list[float]:
    """Return sums over the forecasts from the last observation, and from an earlier one.

    The weather-model runs may well cover only the earlier one.
    """
    training = training.unrestricted
    known = np.flatnonzero(training.history.iloc[:, 0].notna())
    origins = np.unique(known[[max(len(known) - 1 - engine.horizons[-1], len(known) // 2), -1]])
    with collected(), warnings.catch_warnings(action="ignore"):
        outputs = SiteModel(engine, training).outputs()
        columns = engine.forecast(training, origins, outputs, engine.horizons).columns
    values = np.nan_to_num(np.ravel(list(columns.values())))
    return [float(part.sum()) for part in np.array_split(values, min(_N_SUMS, len(values)))]
