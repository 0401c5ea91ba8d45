"""Run a forecaster's fitted models on checked inputs. `_fitting` fits them.

With weather-model runs there are two sets of models. The NWP model serves wherever it has its
inputs, and the fallback model, of the history alone, serves elsewhere.
"""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

import numpy as np

from skwind._series import Scale, SiteData, Variable
from skwind._utils.parallel import one_blas_thread
from skwind.forecasting._degraded import from_history, from_nwp
from skwind.forecasting._design.columns import RowDesign
from skwind.forecasting._design.rows import Rows
from skwind.forecasting._forecast import Forecast
from skwind.forecasting._lacking import lacking_observations, last_observed, late_neighbors
from skwind.forecasting._neighbors.network import NetworkDesign
from skwind.forecasting._nwp.fitted import FittedNWP, FittedSource
from skwind.forecasting._outputs import Columns, Outputs
from skwind.forecasting._power_curve import PowerCurve
from skwind.forecasting._predictor import Predictor
from skwind.forecasting._run_use import RunUse


def blas_threads(is_recipe: bool) -> AbstractContextManager[None]:
    """Hold BLAS to one thread for a recipe, whose matrices are too small to gain from more."""
    return one_blas_thread() if is_recipe else nullcontext()


@dataclass(frozen=True, eq=False)
class Engine:
    """Everything that a fit learns, with the settings that a forecast needs."""

    target: Variable
    levels: list[float]
    curve: PowerCurve | None
    features: tuple[str, ...]
    is_recipe: bool
    horizons: list[int]
    design: RowDesign
    network: NetworkDesign | None
    fallback_model: Predictor
    nwp: FittedNWP | None
    nwp_model: Predictor | None

    @property
    def main(self) -> Predictor:
        """The models that serve when nothing is missing."""
        return self.nwp_model or self.fallback_model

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
        rows = Rows(self.design, site, self.horizons[-1], self.network)
        steps = origins[:, None] + horizons
        ages = origins - last_observed(rows.observed, origins)
        flags = [*lacking_observations(site, origins, self.design.window, bool(self.nwp_model))]
        flags += late_neighbors(rows.network, origins, rows.times) if rows.network else []

        # Both are (n_origins, n_horizons). `added` is what lacking inputs add to the variance.
        forecast, added = np.full(steps.shape, np.nan), np.zeros(steps.shape)
        by_nwp = np.zeros(steps.shape, dtype=bool)
        reference = runs_used = None
        models: list[tuple[Predictor, Rows, np.ndarray]] = []  # with where each serves
        if self.nwp_model and self.nwp and site.runs:
            guidance = self.nwp.guidance(site, rows.times, self.horizons[-1])
            nwp_rows = rows.with_nwp(guidance, self.nwp.errors, int(origins[0]))
            forecast, added, late = from_nwp(
                self.nwp_model, self.nwp, nwp_rows, origins, horizons, ages
            )
            by_nwp = ~np.isnan(forecast)
            models.append((self.nwp_model, nwp_rows, by_nwp))
            use = RunUse(site.runs, guidance, origins, steps, by_nwp, late, steps < end)
            reference = guidance.runs.reference(origins[:, None], steps)
            runs_used = use.summary()
            flags += use.flags()
        if (left := ~by_nwp.all(axis=1)).any():
            fallback, added_by_age = from_history(
                self.fallback_model, rows, origins[left], horizons, ages[left]
            )
            forecast[left] = np.where(by_nwp[left], forecast[left], fallback)
            added[left] = np.where(by_nwp[left], added[left], added_by_age)
            models.append((self.fallback_model, rows, ~by_nwp))

        columns = _with_quantiles(forecast, added, models, origins, horizons, ages, outputs)
        scale, observed = Scale.of(site.target, site.history.index), site.history.iloc[:, 0]
        return Forecast(
            scale, observed, rows.times, origins, horizons, columns, reference, runs_used, flags
        )


def _with_quantiles(
    forecast: np.ndarray,
    added: np.ndarray,
    models: list[tuple[Predictor, Rows, np.ndarray]],
    origins: np.ndarray,
    horizons: list[int],
    ages: np.ndarray,
    outputs: Outputs,
) -> Columns:
    """Return the output columns. Each forecast gets the quantiles of the model that made it."""
    columns = outputs.empty(forecast)
    for predictor, rows, is_served in models:
        some = is_served.any(axis=1)
        if not (len(outputs.levels) and some.any()):
            continue
        quantiles_at = predictor.quantiles_.along(rows, origins[some], outputs.levels, ages[some])
        added_by_neighbors = predictor.lost_variance(rows, origins[some])
        for i in np.flatnonzero(is_served.any(axis=0)):
            # Taken as independent errors, whose variances add: sqrt((variance + extra) / variance).
            extra = added_by_neighbors(horizons[i]) + added[some, i]
            widening = np.sqrt(1 + extra / predictor.variance(horizons[i] + ages[some]))
            widening *= predictor.spread_skill_.widening(rows, origins[some], horizons[i])
            quantiles = quantiles_at(horizons[i], forecast[some, i], widening)
            for name, values in outputs.summarise(quantiles).items():
                columns[name][is_served[:, i], i] = values[is_served[some, i]]
    return columns
