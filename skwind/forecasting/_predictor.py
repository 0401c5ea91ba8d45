"""The models of one kind of rows, with their calibration."""

from collections.abc import Callable

import numpy as np
from sklearn.base import BaseEstimator

from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind._utils.warning import warn
from skwind.forecasting._design.rows import Rows
from skwind.forecasting._planning import CYCLE_DAYS, cycle_steps
from skwind.forecasting._settings import MIN_ROWS
from skwind.forecasting._strategies import Strategy, between
from skwind.forecasting._uncertainty.forest import ForestQuantiles
from skwind.forecasting._uncertainty.holdout import held_out_forecasts, with_training_errors
from skwind.forecasting._uncertainty.scaled import MIN_ERRORS, ScaledQuantiles

_ERRORS_FOR_A_FOREST = 30
_ORIGINS_FOR_LOSSES = 200


class Predictor:
    """A strategy's fitted models. They serve `horizons`, between which they may interpolate."""

    def __init__(
        self, strategy: Strategy, rows: Rows, horizons: list[int], calibrates: bool, seed: int
    ) -> None:
        self.strategy, self.horizons = strategy, horizons
        self.input_names = rows.layout(strategy.tasks[0].leads, []).names
        origins = strategy.origins(rows, len(rows.observed))
        self._require_rows(rows, origins)
        self.estimators: list[BaseEstimator] = strategy.fit(rows, origins, "Fitting")
        self.variances = np.ones(len(strategy.horizons))
        if calibrates:
            self._calibrate(rows, origins, seed)
        self.shares: dict[str, float] = {}
        self._loss = np.zeros(len(strategy.horizons))
        if rows.design.network:
            self._weigh_neighbors(rows, origins[0], rows.design.network.names)

    def forecast(self, rows: Rows, origins: np.ndarray, horizons: list[int]) -> np.ndarray:
        """Return shape (n_origins, n_horizons), with NaN where these models lack their inputs."""
        steps = self.strategy.horizons
        made = self.strategy.forecast(self.estimators, rows, origins)
        forecast = np.full((len(origins), len(horizons)), np.nan)
        guide, departures = np.zeros(forecast.shape), made
        if rows.nwp and (rows.has_mos or steps != self.horizons):
            guide = rows.nwp.path(origins, horizons)
            departures = np.nan_to_num(made - rows.nwp.path(origins, steps))
            departures *= rows.nwp.relevance(steps) if rows.has_mos else 1
        elif per_day := cycle_steps(rows, self.horizons):
            guide = _last_cycle(made, steps, horizons, per_day)
            departures = made - _last_cycle(made, steps, steps, per_day)
        served = set(self.horizons)
        for i, horizon in enumerate(horizons):
            if horizon in served:
                forecast[:, i] = between(steps, horizon, lambda k: departures[:, k]) + guide[:, i]
        return self.strategy.target.clip(forecast)

    def variance(self, horizons: np.ndarray) -> np.ndarray:
        """Return the mean squared error on held-out data."""
        return np.interp(horizons, self.strategy.horizons, self.variances)

    def lost_variance(self, rows: Rows, origins: np.ndarray) -> Callable[[int], np.ndarray]:
        """Return what late neighbours add to the squared error, as a function of the horizon."""
        absence = rows.network.absence(origins) if rows.network else {}
        share = sum((self.shares[k] * gone for k, gone in absence.items()), np.zeros(len(origins)))
        return lambda horizon: share * np.interp(horizon, self.strategy.horizons, self._loss)

    def _require_rows(self, rows: Rows, origins: list[np.ndarray]) -> None:
        for own, task in zip(origins, self.strategy.tasks, strict=True):
            for step in task.steps:
                if (
                    n_rows := int(rows.training_mask(own, step, len(rows.observed)).sum())
                ) < MIN_ROWS:
                    raise ValueError(
                        f"Too little training data: gaps leave {count(n_rows, 'row')} with an "
                        f"observed origin and target at horizon {step}; add history, or "
                        "shorten the horizon."
                    )

    def _calibrate(self, rows: Rows, origins: list[np.ndarray], seed: int) -> None:
        strategy = self.strategy
        made = held_out_forecasts(strategy, self.estimators, rows, origins)
        held = dict(zip(strategy.horizons, made, strict=True))
        for i, (step, (own, forecast)) in enumerate(held.items()):
            errors = rows.observed[own + step] - forecast
            self.variances[i] = np.mean(errors**2) if len(own) else np.nanvar(rows.observed)
        self.variances = np.maximum(self.variances, 1e-12)
        if scarce := [step for step, (own, _) in held.items() if len(own) < MIN_ERRORS]:
            warn(
                Code.SHORT_RECORD,
                f"Too little data to test the model at horizon {scarce[0]}"
                f"{' and later ones' if len(scarce) > 1 else ''}; the quantiles there rest on "
                "the training errors of a reference forecast and may be too narrow.",
            )
        self.quantiles: ScaledQuantiles | ForestQuantiles
        has_enough = min(len(own) for own, _ in made) >= _ERRORS_FOR_A_FOREST
        if has_enough and rows.has_mos:
            held = with_training_errors(strategy, self.estimators, rows, held)
        if has_enough and (rows.has_mos or strategy.target.is_power):
            self.quantiles = ForestQuantiles(rows, strategy.target, held, seed)
        else:
            self.quantiles = ScaledQuantiles(rows, strategy.target, held)

    def _weigh_neighbors(self, rows: Rows, origins: np.ndarray, names: list[str]) -> None:
        """Measure how far the forecasts move without each neighbour, and without them all."""
        origins = origins[len(origins) // 2 :: max(len(origins) // 2 // _ORIGINS_FOR_LOSSES, 1)]
        full = self.strategy.forecast(self.estimators, rows, origins)

        def loss(absent: list[str]) -> np.ndarray:
            moves = self.strategy.forecast(self.estimators, rows.without(absent), origins) - full
            return np.nansum(moves**2, axis=0) / np.maximum((~np.isnan(moves)).sum(axis=0), 1)

        self._loss = loss(names)
        losses = np.array([loss([name]).mean() for name in names]) + 1e-300
        self.shares = dict(zip(names, (losses / losses.sum()).tolist(), strict=True))


def _last_cycle(made: np.ndarray, steps: list[int], leads: list[int], per_day: int) -> np.ndarray:
    """Return the forecast at each lead, with the last day that was fitted in full repeated."""
    last = CYCLE_DAYS * per_day
    alike = [lead if lead <= last else last - (last - lead) % per_day for lead in leads]
    return np.column_stack([between(steps, lead, lambda k: made[:, k]) for lead in alike])
