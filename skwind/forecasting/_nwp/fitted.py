"""All that a fit keeps about the runs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from skwind._series import SiteData
from skwind._utils.sampling import spread_evenly
from skwind.forecasting._nwp.combination import Combination
from skwind.forecasting._nwp.design import NWPDesign
from skwind.forecasting._nwp.errors import TrainingErrors
from skwind.forecasting._nwp.guidance import Guidance
from skwind.forecasting._nwp.site import SiteRuns, gridded
from skwind.forecasting._nwp.site_mos import SiteMOS
from skwind.forecasting._nwp.source_guidance import SourceGuidance

# These are empirical.
_ORIGINS = 500  # enough to show what is usual
_ON_TIME = 0.9  # a quantile, not the maximum, since runs were missed in training too
_GRACE = 0.15  # of the interval between runs; it makes up for the tenth that the quantile cuts off


@dataclass(frozen=True, eq=False)
class FittedSource:
    """The design of one source's runs, their MOS if the model takes one, and what is normal."""

    design: NWPDesign
    mos: SiteMOS | None
    # Both are indexed by horizon.
    lead_time_limits: np.ndarray  # a longer lead time shows that a run was missed
    is_expected: np.ndarray  # it nearly always has a value there
    weight: float  # its mean weight in the combination, where any source has a value

    @property
    def neighbors(self) -> list[str]:
        """The neighbours whose runs are used."""
        return list(self.mos.neighbors_) if self.mos else []


@dataclass(frozen=True, eq=False)
class FittedNWP:
    """The sources that are used, their combination, and its errors."""

    sources: dict[str, FittedSource]
    combination: Combination
    errors: TrainingErrors

    def guidance(self, site: SiteData, times: pd.Index, reach: int) -> Guidance:
        """Return the guidance from a site's runs, on the grid `times`."""
        sources = {}
        for name, fitted in self.sources.items():
            own, neighbors = gridded(site, name, fitted.neighbors, times)
            runs = SiteRuns(fitted.design, own, neighbors, times, reach)
            sources[name] = SourceGuidance(runs, fitted.mos)
        return Guidance(sources, self.combination)


def fitted_sources(
    guidance: Guidance, origins: np.ndarray, horizons: list[int]
) -> dict[str, FittedSource]:
    """Note what is usual for each source, as seen from the training `origins`."""
    origins = spread_evenly(origins, _ORIGINS)[:, None]
    steps, sources = origins + horizons, {}
    weights = guidance.weights(origins, steps).sum(axis=(0, 1))
    for (name, source), weight in zip(guidance.sources.items(), weights, strict=True):
        runs = source.runs
        on_time = pd.DataFrame(runs.lead_times(origins, steps)).quantile(
            _ON_TIME, interpolation="lower"
        )
        limits, is_expected = np.full(runs.reach + 1, np.nan), np.zeros(runs.reach + 1, dtype=bool)
        limits[horizons] = on_time.to_numpy() + _GRACE * runs.own.interval()
        covered = runs.covers(origins, steps)
        if (in_archive := covered.any(axis=1)).any():
            is_expected[horizons] = covered[in_archive].mean(axis=0) >= _ON_TIME
        mos = source.mos.without_early_folds() if source.mos else None
        share = float(weight / (weights.sum() or 1))
        sources[name] = FittedSource(runs.design, mos, limits, is_expected, share)
    return sources
