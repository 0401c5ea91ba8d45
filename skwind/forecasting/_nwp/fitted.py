"""All that a fit keeps about the runs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from skwind._series import SiteData
from skwind._utils.sampling import spread_evenly
from skwind.forecasting._nwp.design import NWPDesign
from skwind.forecasting._nwp.errors import TrainingErrors
from skwind.forecasting._nwp.guidance import Guidance
from skwind.forecasting._nwp.site import SiteRuns, gridded
from skwind.forecasting._nwp.site_mos import SiteMOS

# These are empirical.
_ORIGINS_FOR_LEAD_TIMES = 500
_ON_TIME = 0.9  # a quantile, not the maximum, since runs were missed in training too
_GRACE = 0.15  # of the interval between runs; it makes up for the tenth that the quantile cuts off


@dataclass(frozen=True, eq=False)
class FittedNWP:
    """The design of the runs, their MOS if the model takes one, and what is normal for them."""

    design: NWPDesign
    mos: SiteMOS | None
    errors: TrainingErrors
    lead_time_limits: np.ndarray  # indexed by horizon; a longer one shows that a run was missed

    @property
    def neighbors(self) -> list[str]:
        """The neighbours whose runs are used."""
        return list(self.mos.neighbors_) if self.mos else []

    def guidance(self, site: SiteData, times: pd.Index, reach: int) -> Guidance:
        """Return the guidance from a site's runs, on the grid `times`."""
        present = [name for name in self.neighbors if name in site.neighbor_runs]
        own, neighbors = gridded(site, present, times)
        return Guidance(SiteRuns(self.design, own, neighbors, times, reach), self.mos)


def lead_time_limits(runs: SiteRuns, origins: np.ndarray, horizons: list[int]) -> np.ndarray:
    """Return the longest lead time that serves when no run is missed; NaN at other horizons."""
    origins = spread_evenly(origins, _ORIGINS_FOR_LEAD_TIMES)[:, None]
    lead_times = pd.DataFrame(runs.lead_times(origins, origins + horizons))
    on_time = lead_times.quantile(_ON_TIME, interpolation="lower").to_numpy()
    limits = np.full(runs.reach + 1, np.nan)
    limits[horizons] = on_time + _GRACE * runs.own.interval()
    return limits
