"""Run a forecaster's fitted models on checked inputs. `_fitting` fits them."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

import numpy as np

from skwind._series import Scale, SiteData, Variable
from skwind._utils.parallel import one_blas_thread
from skwind.forecasting._changes.monitor import Monitor
from skwind.forecasting._design.columns import RowDesign
from skwind.forecasting._design.rows import Rows
from skwind.forecasting._forecast import Forecast
from skwind.forecasting._lacking import lacking_observations, late_neighbors
from skwind.forecasting._neighbors.network import NetworkDesign
from skwind.forecasting._nwp.fitted import FittedSource
from skwind.forecasting._outputs import Outputs
from skwind.forecasting._power_curve import PowerCurve
from skwind.forecasting._run_use import RunUse
from skwind.forecasting._serving import Inputs, Models


def blas_threads(is_recipe: bool) -> AbstractContextManager[None]:
    """Hold BLAS to one thread for a recipe, whose matrices are too small to gain from more."""
    return one_blas_thread() if is_recipe else nullcontext()


@dataclass(frozen=True, eq=False)
class Engine(Models):
    """Everything that a fit learns, with the settings that a forecast needs."""

    target: Variable
    levels: list[float]
    curve: PowerCurve | None
    features: tuple[str, ...]
    is_recipe: bool
    horizons: list[int]
    design: RowDesign
    network: NetworkDesign | None
    monitor: Monitor | None

    @property
    def neighbors(self) -> list[str]:
        """The neighbours that the models take."""
        return self.network.names if self.network else []

    @property
    def unused_columns(self) -> list[str]:
        """The observed columns that they do not take."""
        return [name for names in self.design.unused.values() for name in names]

    @property
    def sources(self) -> dict[str, FittedSource]:
        """The sources of weather-model runs that they take."""
        return self.nwp.sources if self.nwp else {}

    def forecast(
        self,
        site: SiteData,
        origins: np.ndarray,
        outputs: Outputs,
        horizons: list[int],
        end: float = np.inf,
    ) -> Forecast:
        """Forecast from each origin, and flag what is lacking for the targets before `end`."""
        with blas_threads(self.is_recipe):
            return self._forecast(site, origins, outputs, horizons, end)

    def _forecast(
        self, site: SiteData, origins: np.ndarray, outputs: Outputs, horizons: list[int], end: float
    ) -> Forecast:
        rows, guidance = Rows(self.design, site, self.horizons[-1], self.network), None
        if self.nwp and site.runs:
            guidance = self.nwp.guidance(site, rows.times, self.horizons[-1])
        inputs = Inputs(site, rows, guidance)
        served = self.serve(inputs, origins, horizons)

        flags = [*lacking_observations(site, origins, self.design.window, bool(self.nwp_model))]
        flags += late_neighbors(rows.network, origins, rows.times) if rows.network else []
        reference = runs_used = None
        if guidance and served.late:
            steps = origins[:, None] + horizons
            use = RunUse(
                site.runs, guidance, origins, steps, served.by_nwp, served.late, steps < end
            )
            reference = guidance.runs.reference(origins[:, None], steps)
            runs_used = use.summary()
            flags += use.flags()

        review = self.monitor.review(inputs, origins) if self.monitor else None
        flags += review.flags() if review else []
        if review and review.monitor.adapts:
            columns = review.corrected(served, outputs)
        else:
            columns = served.columns(outputs, served.forecast, np.ones(served.forecast.shape))
        scale, observed = Scale.of(site.target, site.history.index), site.history.iloc[:, 0]
        return Forecast(
            scale, observed, rows.times, origins, horizons, columns, reference, runs_used, flags
        )
