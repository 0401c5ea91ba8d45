"""Flag the observations that forecasts had to do without."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from skwind._series import SiteData
from skwind._series.quality.flags import Flag, flag_where
from skwind._utils.codes import Code
from skwind._utils.messages import count, listing
from skwind.forecasting._neighbors.network import Network

# A gap is long from a quarter of the window on, and from so many steps; shorter ones are common.
# Both are empirical.
_GAP_SHARE, _LONG_GAP = 0.25, 6


def last_observed(observed: np.ndarray, origins: np.ndarray) -> np.ndarray:
    """Return the position of the newest observation at each origin."""
    known = np.flatnonzero(~np.isnan(observed))
    return known[np.searchsorted(known, origins, side="right") - 1]


def lacking_observations(
    site: SiteData, origins: np.ndarray, window: int, has_nwp: bool
) -> Iterator[Flag]:
    """Flag a stale last observation, and a long gap just before it."""
    values, times = site.history.iloc[:, 0].to_numpy(), site.history.index
    last = last_observed(values, origins)
    basis = "rests on that stale value"
    if has_nwp:
        basis = "leans on the weather-model runs as that stale value loses its weight"
    yield from flag_where(
        last < origins,
        origins,
        Code.STALE_READING,
        lambda i: (
            f"The last observed {site.target.noun} is from {times[last[i]]}, "
            f"{count(int(origins[i] - last[i]), 'step')} before the origin; the forecast {basis}."
        ),
    )
    known = np.flatnonzero(~np.isnan(values))
    is_long = np.diff(known) - 1 >= max(int(_GAP_SHARE * window), _LONG_GAP)
    before, after = known[:-1][is_long], known[1:][is_long]
    gap = np.searchsorted(after, last, side="right") - 1  # the newest one, or -1
    yield from flag_where(
        np.r_[after, -np.inf][gap] > last - max(window, _LONG_GAP),
        origins,
        Code.RECENT_GAP,
        lambda i: (
            f"A gap of {count(int(after[gap[i]] - before[gap[i]] - 1), 'step')} lies just before "
            f"the origin, from {times[before[gap[i]]]} to {times[after[gap[i]]]}. It was filled "
            "with the value before it, so the forecast is less sure than its interval shows."
        ),
    )


def late_neighbors(network: Network, origins: np.ndarray, times: pd.Index) -> Iterator[Flag]:
    """Flag the origins at which a neighbour had no reading."""
    is_late = {name: late[origins] > 0 for name, late in network.late.items()}
    return flag_where(
        np.any([*is_late.values()], axis=0),
        origins,
        Code.LATE_NEIGHBOR,
        lambda i: (
            "Late or absent at the origin: the neighbours "
            f"{listing(name for name in is_late if is_late[name][i])}. The forecast rests on what "
            "is left, with a wider interval."
        ),
    )
