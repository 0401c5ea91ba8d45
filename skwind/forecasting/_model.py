"""The one path from a site's inputs to its `Forecast`.

`predict`, a fleet, the command line, a backtest and sktime all go this way.
"""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from skwind._series import MAX_SPEED, SiteData, SiteInputs
from skwind._series.quality.screening import as_screened, screen
from skwind._series.timeline import count_steps
from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind._utils.validation import check_quantiles
from skwind._utils.warning import give, warn
from skwind.forecasting._engine import Engine
from skwind.forecasting._forecast import Forecast
from skwind.forecasting._outputs import Outputs, check_limits

_ROUGH_MEANS = 500  # steps: half the span of the slowest running mean


@dataclass(frozen=True, eq=False)
class SiteModel:
    """What a fit learned, and the data that it learned from."""

    engine: Engine
    training: SiteData

    def outputs(self, quantiles: Any = None, exceed: Any = None) -> Outputs:
        """Return the columns that are asked for, if the fit can give them."""
        engine = self.engine
        levels = engine.levels if quantiles is None else check_quantiles(quantiles)
        limits = check_limits(exceed)
        if engine.target.is_speed and limits and limits[-1] > MAX_SPEED:
            warn(
                Code.CHECK_ARGUMENT,
                f"exceed is a limit of the speed in m/s, which never reaches {limits[-1]:g}.",
            )
        outputs = Outputs(levels, limits, engine.curve)
        if len(outputs.levels) and not (engine.levels or engine.curve):
            raise ValueError("The forecaster was fitted with quantiles=None; set some and refit.")
        return outputs

    def updated(self, newer: SiteInputs, origin: Any = None) -> SiteData:
        """Return the inputs of a forecast, with a history that ends at its origin."""
        if isinstance(newer.data, Integral):
            raise ValueError(
                f"predict takes newer data, not a number of steps; set horizon={newer.data} on the "
                "forecaster and fit it."
            )
        site = self.training.update(newer, origin, self.engine.neighbors)
        history, window = site.history, self.engine.design.window
        if count_steps(history) < window:
            raise ValueError(
                f"data has {count(count_steps(history), 'step')}, but the window takes {window}; "
                "pass more history."
            )
        is_short = len(history) < min(len(self.training.history) / 2, _ROUGH_MEANS)
        if is_short and "means" in self.engine.features:
            warn(
                Code.SHORT_RECORD,
                f"data has only {count(len(history), 'step')} and does not carry on from the "
                "training data, so its running means are rough; pass more history.",
            )
        return site

    def predict(
        self, site: SiteData, outputs: Outputs, horizons: list[int] | None = None
    ) -> Forecast:
        """Forecast from the end of an `updated` site, and warn of all that was flagged."""
        forecast = self.forecast(site, np.array([len(site.history) - 1]), outputs, horizons)
        give(forecast.warnings())
        return forecast

    def replay(self, site: SiteData, origins: np.ndarray, outputs: Outputs) -> Forecast:
        """Return what `predict` would have given at each origin of a longer record."""
        neighbors = {name: site.neighbors[name] for name in self.engine.neighbors}
        known = replace(site, neighbors=neighbors)
        return self.forecast(known, origins, outputs, end=len(site.history))

    def forecast(
        self,
        site: SiteData,
        origins: np.ndarray,
        outputs: Outputs,
        horizons: list[int] | None = None,
        end: float = np.inf,
    ) -> Forecast:
        """Screen the inputs at each origin, and forecast from what is left.

        A replay passes the `end` of its record. Runs after an origin are then no surprise, and
        inputs that are lacking for targets beyond the record are not flagged.
        """
        engine, horizons = self.engine, horizons or self.engine.horizons
        site = replace(site, runs={name: site.runs[name] for name in engine.sources})
        flags = screen(self.training, site, origins, engine.horizons[-1])
        parts = []
        for seen, own in as_screened(site, origins, flags):
            seen = seen.as_of(own[-1] + 1) if np.isfinite(end) else seen
            parts.append(engine.forecast(seen, own, outputs, horizons, end))
        forecast = Forecast.joined(parts)
        return replace(forecast, flags=flags + forecast.flags)
