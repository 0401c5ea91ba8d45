"""The cells of the runs that the MOS and the statistics of its errors learn from."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from skwind._utils.sampling import spread_evenly
from skwind.forecasting._nwp.design import MIN_CELLS
from skwind.forecasting._nwp.site import SiteRuns

# More rows of the same hour add time and little else. The limits are empirical.
_ROWS_PER_HOUR = 2
_NEVER_THINNED, _MOST_ROWS = 3000, 24_000


class Sample(NamedTuple):
    """Origins, target steps in increasing order, and the observations at those."""

    origins: np.ndarray
    steps: np.ndarray
    observed: np.ndarray
    rows_per_hour: float  # how many rows share one hour's weather, or one stride's


def pooled(samples: Iterable[Sample]) -> Sample:
    """Join the samples of several sources."""
    *arrays, rows_per_hour = zip(*samples, strict=True)
    origins, steps, observed = map(np.concatenate, arrays)
    order = np.argsort(steps, kind="stable")
    return Sample(origins[order], steps[order], observed[order], sum(rows_per_hour))


def training_sample(runs: SiteRuns, observed: np.ndarray, horizons: list[int], seed: int) -> Sample:
    """Pair each cell with an origin from which a forecast would have used it."""
    table = runs.own
    steps = table.steps
    if table.has_issues:  # the first origin that has the run, and the step within its reach
        origins = np.maximum(table.available[table.runs], steps - horizons[-1]).astype(int)
    else:
        origins = steps - np.random.default_rng(seed).choice(horizons, len(steps))
    is_served = (origins <= steps) & (table.find(origins, steps) == np.arange(len(steps)))
    cells = np.flatnonzero(is_served & (steps < len(observed)) & runs.covers(origins, steps))
    cells = cells[~np.isnan(observed[steps[cells]])]
    if len(cells) < MIN_CELLS:
        raise ValueError(
            "No weather-model run was issued before the times that it is valid for; check the "
            "issue times and future_delay."
        )
    n_hours = len(np.unique(steps[cells] // runs.design.stride_))
    cells = spread_evenly(cells, min(max(_ROWS_PER_HOUR * n_hours, _NEVER_THINNED), _MOST_ROWS))
    rows_per_hour = max(len(cells) / n_hours, 1)
    return Sample(origins[cells], steps[cells], observed[steps[cells]], rows_per_hour)
