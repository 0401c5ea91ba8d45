"""Where the runs were older or fewer than in training, and what that adds to the error."""

from typing import NamedTuple

import numpy as np

from skwind.forecasting._nwp.fitted import FittedNWP
from skwind.forecasting._nwp.guidance import Guidance

# The least share that an old run or a missing table adds to the variance; empirical.
_LEAST_LOSS = 0.1


class Lateness(NamedTuple):
    """Arrays are (n_origins, n_horizons), and the first two have a last axis of sources."""

    is_overdue: np.ndarray  # the source's run is older than is usual
    is_missing: np.ndarray  # it usually has a value, but now only others have
    added: np.ndarray  # to the squared error


def lateness(
    nwp: FittedNWP,
    guidance: Guidance,
    origins: np.ndarray,
    horizons: list[int],
    variances: np.ndarray,
    is_used: np.ndarray,
) -> Lateness:
    """Compare the runs at hand with the usual ones, for forecasts with these error `variances`."""
    origins, combination, sources = origins[:, None], nwp.combination, nwp.sources.values()
    steps = origins + horizons
    is_present = guidance.coverage(origins, steps) & is_used[..., None]
    is_expected = np.transpose([source.is_expected[horizons] for source in sources])
    is_missing = is_expected & ~is_present & is_used[..., None]
    limits = np.transpose([source.lead_time_limits[horizons] for source in sources])
    excess = guidance.lead_times(origins, steps) - limits
    is_overdue = (excess > 0) & is_present

    is_lacking = (is_overdue | is_missing).any(axis=-1)
    # The squared error grows linearly with the lead time. The limit is the longest lead time that
    # is on time, and the average one is about half an interval between runs shorter.
    intervals = np.array([runs.own.interval() for runs in guidance.runs.sources.values()])
    beyond_average = np.where(is_overdue, excess + intervals / 2, 0)[is_lacking]
    of_age = combination.mse_growth_ * np.nan_to_num(beyond_average, posinf=0)  # a lone run: inf

    def mse(is_there: np.ndarray, extra: np.ndarray | float = 0.0) -> np.ndarray:
        return combination.weigh(
            np.where(is_there[is_lacking], combination.mse_ + extra, np.nan)
        ).mse

    # A missing source raises the error by a share: at short horizons, the runs count for little.
    on_time, added = mse(is_present), np.zeros(steps.shape)
    of_absence = variances[is_lacking] * (on_time / mse(is_present | is_missing) - 1)
    added[is_lacking] = mse(is_present, of_age) - on_time + of_absence
    for source in guidance.sources.values():
        for is_absent in source.absent_neighbors(origins, steps).values():
            is_lacking |= is_absent
    added = np.maximum(added, np.where(is_lacking, _LEAST_LOSS * variances, 0))
    return Lateness(is_overdue, is_missing, added)
