"""Run one set of fitted models on a site's inputs.

With weather-model runs there are two models. The NWP model serves wherever it has its inputs, and
the fallback model, of the history alone, serves elsewhere.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skwind._series import SiteData
from skwind.forecasting._degraded import from_history, from_nwp
from skwind.forecasting._design.rows import Rows
from skwind.forecasting._lacking import last_observed
from skwind.forecasting._nwp.fitted import FittedNWP
from skwind.forecasting._nwp.guidance import Guidance
from skwind.forecasting._nwp.lateness import Lateness
from skwind.forecasting._outputs import Columns, Outputs
from skwind.forecasting._predictor import Predictor


@dataclass(frozen=True, eq=False)
class Inputs:
    """A site's data, its rows without the NWP features, and the guidance if there are runs."""

    site: SiteData
    rows: Rows
    guidance: Guidance | None


class Part(NamedTuple):
    """A model, its rows, and the forecasts that it made, as a mask."""

    predictor: Predictor
    rows: Rows
    is_served: np.ndarray


@dataclass(frozen=True, eq=False)
class Served:
    """Forecasts, and what their quantiles need. Tables are (n_origins, n_horizons)."""

    origins: np.ndarray
    horizons: list[int]
    ages: np.ndarray  # steps from the last observation to each origin
    forecast: np.ndarray
    added: np.ndarray  # to the variance, by the inputs that were lacking
    by_nwp: np.ndarray
    late: Lateness | None
    parts: list[Part]

    def columns(
        self,
        outputs: Outputs,
        forecast: np.ndarray,
        stretch: np.ndarray,
        line: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> Columns:
        """Return the output columns around `forecast`, as for `quantiles`.

        By a `line`, the site's target is ``gain * the models' target + offset`` at each origin.
        """
        columns, target = outputs.empty(forecast), self.parts[0].predictor.strategy.target
        if not len(outputs.levels):
            return columns
        gain, offset = line or (np.ones(len(forecast)), np.zeros(len(forecast)))
        centre = (forecast - offset[:, None]) / gain[:, None]
        beyond = centre - target.clip(centre)  # the models know no errors outside the bounds
        for own, i, values in self.quantiles(outputs.levels, target.clip(centre), stretch):
            quantiles = target.clip(gain[own] * (values + beyond[own, i]) + offset[own])
            for name, column in outputs.summarise(quantiles).items():
                columns[name][own, i] = column
        return columns

    def quantiles(
        self, levels: np.ndarray, forecast: np.ndarray, stretch: np.ndarray
    ) -> Iterator[tuple[np.ndarray, int, np.ndarray]]:
        """Yield a mask of origins, a horizon's number, and quantiles as (n_levels, n_origins).

        They lie around `forecast`, with the errors multiplied by `stretch`, which has its shape.
        Each forecast gets the quantiles of the model that made it.
        """
        for predictor, rows, is_served in self.parts:
            some = is_served.any(axis=1)
            if not some.any():
                continue
            origins, ages = self.origins[some], self.ages[some]
            quantiles_at = predictor.quantiles_.along(rows, origins, levels, ages)
            added_by_neighbors = predictor.lost_variance(rows, origins)
            for i in np.flatnonzero(is_served.any(axis=0)).tolist():
                horizon = self.horizons[i]
                # Taken as independent errors, whose variances add.
                extra = added_by_neighbors(horizon) + self.added[some, i]
                widening = np.sqrt(1 + extra / predictor.variance(horizon + ages))
                widening *= predictor.spread_skill_.widening(rows, origins, horizon)
                values = quantiles_at(horizon, forecast[some, i], widening * stretch[some, i])
                yield is_served[:, i], i, values[:, is_served[some, i]]


@dataclass(frozen=True, eq=False)
class Models:
    """The fallback model, and the NWP model with what it knows of the runs."""

    fallback_model: Predictor
    nwp: FittedNWP | None
    nwp_model: Predictor | None

    @property
    def main(self) -> Predictor:
        """The model that serves when nothing is missing."""
        return self.nwp_model or self.fallback_model

    def serve(self, inputs: Inputs, origins: np.ndarray, horizons: list[int]) -> Served:
        """Forecast from each origin, with whichever model has its inputs."""
        rows, shape = inputs.rows, (len(origins), len(horizons))
        ages = origins - last_observed(rows.observed, origins)
        forecast, added = np.full(shape, np.nan), np.zeros(shape)
        late, parts = None, []
        if self.nwp_model and self.nwp and inputs.guidance:
            nwp_rows = rows.with_nwp(inputs.guidance, self.nwp.errors, int(origins[0]))
            forecast, added, late = from_nwp(
                self.nwp_model, self.nwp, nwp_rows, origins, horizons, ages
            )
            parts.append(Part(self.nwp_model, nwp_rows, ~np.isnan(forecast)))
        by_nwp = ~np.isnan(forecast)
        if (left := ~by_nwp.all(axis=1)).any():
            fallback, added_by_age = from_history(
                self.fallback_model, rows, origins[left], horizons, ages[left]
            )
            forecast[left] = np.where(by_nwp[left], forecast[left], fallback)
            added[left] = np.where(by_nwp[left], added[left], added_by_age)
            parts.append(Part(self.fallback_model, rows, ~by_nwp))
        return Served(origins, horizons, ages, forecast, added, by_nwp, late, parts)
