"""The models of one kind of rows, with their calibration."""

from collections.abc import Callable
from typing import Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind._utils.warning import warn
from skwind.forecasting._design.rows import Rows
from skwind.forecasting._planning import CYCLE_DAYS, cycle_steps
from skwind.forecasting._prior.length import warn_if_short
from skwind.forecasting._prior.pooling import Pool, fit_pool, usual_weights
from skwind.forecasting._settings import MIN_ROWS
from skwind.forecasting._strategies import Strategy, between
from skwind.forecasting._uncertainty.forest import ForestQuantiles
from skwind.forecasting._uncertainty.holdout import held_out_forecasts, with_training_errors
from skwind.forecasting._uncertainty.past_errors import PastErrors, sampled_origins, slots
from skwind.forecasting._uncertainty.scaled import MIN_ERRORS, Held, PriorErrors, ScaledQuantiles
from skwind.forecasting._uncertainty.spread_skill import SpreadSkill

_ERRORS_FOR_A_FOREST = 30  # at each horizon; empirical
_ORIGINS_FOR_LOSSES = 200  # enough to rank the neighbours; each costs a forecast from them all
_LEAST_VARIANCE = 1e-12  # to divide by, if a model makes no error
_LEAST_LOSS = 1e-300  # gives equal shares if no neighbour moves the forecast


class Predictor:
    """A strategy's models. They serve `horizons`, between which they may interpolate.

    Attributes
    ----------
    estimators_ : list of regressors
        One for each of the strategy's tasks.
    input_names_ : list of str
    pool_ : Pool or None
        The general forecast that the default leans on while the record is short.
    quantiles_ : ScaledQuantiles or ForestQuantiles
    spread_skill_ : SpreadSkill
    past_errors_ : PastErrors
        These three only if it `calibrates`.
    shares_ : dict of str to float
        Each neighbour's share of their effect on the forecast.
    """

    def __init__(
        self, strategy: Strategy, horizons: list[int], calibrates: bool, seed: int
    ) -> None:
        self.strategy, self.horizons = strategy, horizons
        self.calibrates, self.seed = calibrates, seed

    def fit(self, rows: Rows) -> Self:
        """Fit the models, calibrate them, and measure what each neighbour is worth."""
        strategy = self.strategy
        self.input_names_ = rows.layout(strategy.tasks[0].horizons, []).names
        origins = strategy.origins(rows, len(rows.observed))
        self._require_rows(rows, origins)
        self.estimators_: list[BaseEstimator] = strategy.fit(rows, origins, "Fitting")
        self._variances = np.ones(len(strategy.horizons))
        self.pool_: Pool | None = None
        held, prior = {}, None
        weights = usual_weights(rows, strategy.target, strategy.horizons)
        if self.calibrates or (strategy.takes_prior and weights.any()):
            made = held_out_forecasts(strategy, self.estimators_, rows, origins)
            held = dict(zip(strategy.horizons, made, strict=True))
        if held and weights.any():
            self.pool_, held, prior = fit_pool(
                rows, strategy.target, held, weights, strategy.takes_prior
            )
        if not rows.nwp:  # every fit has one such predictor
            warn_if_short(rows, self.pool_ is not None)
        if self.calibrates:
            self._variances = _mean_squared_errors(rows, held)
            has_enough = min(len(own) for own, _ in held.values()) >= _ERRORS_FOR_A_FOREST
            if has_enough and rows.has_mos:
                held = with_training_errors(strategy, self.estimators_, rows, held)
            self.spread_skill_, self.quantiles_ = self._fit_quantiles(rows, held, has_enough, prior)
            self.past_errors_ = self._past_errors(rows, held)
        self.shares_: dict[str, float] = {}
        self._loss = np.zeros(len(strategy.horizons))
        if network := rows.network_design:
            self._loss, self.shares_ = self._weigh_neighbors(rows, origins[0], network.names)
            self._loss *= (1 - self.pool_.weights) ** 2 if self.pool_ else 1
        return self

    def forecast(self, rows: Rows, origins: np.ndarray, horizons: list[int]) -> np.ndarray:
        """Return shape (n_origins, n_horizons), with NaN where these models lack their inputs."""
        made = self.strategy.forecast(self.estimators_, rows, origins)
        own = self._between_knots(made, rows, origins, horizons)
        return self.pool_.forecast(own, rows, origins, horizons) if self.pool_ else own

    def _between_knots(
        self, made: np.ndarray, rows: Rows, origins: np.ndarray, horizons: list[int]
    ) -> np.ndarray:
        """Return the forecast at any horizons, from that `made` at the fitted ones.

        A forecast is a guide plus a departure from it, which is interpolated between the fitted
        horizons. The guide is the weather model's path, a repeated daily cycle, or zero.
        """
        knots = self.strategy.horizons
        forecast = np.full((len(origins), len(horizons)), np.nan)
        guide, departures = np.zeros(forecast.shape), made
        if rows.nwp and (rows.has_mos or knots != self.horizons):
            guide = rows.nwp.path(origins, horizons)
            # Where the models lack their inputs but the guide has them, it serves alone.
            departures = np.nan_to_num(made - rows.nwp.path(origins, knots))
            if rows.has_mos:
                departures *= rows.nwp.relevance(knots)
        elif per_day := cycle_steps(rows, self.horizons):
            guide = _last_cycle(made, knots, horizons, per_day)
            departures = made - _last_cycle(made, knots, knots, per_day)
        served = set(self.horizons)
        for i, horizon in enumerate(horizons):
            if horizon in served:
                forecast[:, i] = between(knots, horizon, lambda k: departures[:, k]) + guide[:, i]
        return self.strategy.target.clip(forecast)

    def variance(self, horizons: np.ndarray) -> np.ndarray:
        """Return the mean squared error on held-out data."""
        return np.interp(horizons, self.strategy.horizons, self._variances)

    def lost_variance(self, rows: Rows, origins: np.ndarray) -> Callable[[int], np.ndarray]:
        """Return what late neighbours add to the squared error, as a function of the horizon.

        That is the loss without any neighbour, times the shares of those that are absent.
        """
        absence = rows.network.absence(origins) if rows.network else {}
        share = sum((self.shares_[k] * gone for k, gone in absence.items()), np.zeros(len(origins)))
        return lambda horizon: share * np.interp(horizon, self.strategy.horizons, self._loss)

    def _require_rows(self, rows: Rows, origins: list[np.ndarray]) -> None:
        for own, task in zip(origins, self.strategy.tasks, strict=True):
            for step in task.steps:
                n_rows = int(rows.training_mask(own, step, len(rows.observed)).sum())
                if n_rows < MIN_ROWS:
                    raise ValueError(
                        f"Too little training data: gaps leave {count(n_rows, 'row')} with an "
                        f"observed origin and target at horizon {step}; add history, or "
                        "shorten the horizon."
                    )

    def _fit_quantiles(
        self, rows: Rows, held: dict[int, Held], has_enough: bool, prior: PriorErrors | None
    ) -> tuple[SpreadSkill, ScaledQuantiles | ForestQuantiles]:
        strategy = self.strategy
        if scarce := [step for step, (own, _) in held.items() if len(own) < MIN_ERRORS]:
            warn(
                Code.SHORT_RECORD,
                f"Too little data to test the model at horizon {scarce[0]}"
                f"{' and later ones' if len(scarce) > 1 else ''}; the quantiles there rest on "
                "the training errors of a reference forecast and may be too narrow.",
            )
        spread_skill = SpreadSkill().fit(rows, held)
        held = spread_skill.evened(rows, held)
        if has_enough and (rows.has_mos or strategy.target.is_power):
            return spread_skill, ForestQuantiles(strategy.target, self.seed).fit(rows, held)
        return spread_skill, ScaledQuantiles(strategy.target).fit(rows, held, prior)

    def _past_errors(self, rows: Rows, held: dict[int, Held]) -> PastErrors:
        """Return a sample of the held-out errors, at every horizon that is served."""
        index = rows.times[: len(rows.observed)]
        origins = sampled_origins(index)
        made = np.column_stack([pd.Series(f, own).reindex(origins) for own, f in held.values()])
        is_held = ~np.isnan(made).all(axis=1)
        origins, made = origins[is_held], made[is_held]
        observed = np.r_[rows.observed, np.full(self.horizons[-1], np.nan)]
        errors = observed[origins[:, None] + self.horizons]
        if len(origins):
            errors -= self._between_knots(made, rows, origins, self.horizons)
        return PastErrors.of(slots(index)[origins], self.horizons, errors)

    def _weigh_neighbors(
        self, rows: Rows, origins: np.ndarray, names: list[str]
    ) -> tuple[np.ndarray, dict[str, float]]:
        """Return the loss without any neighbour, by horizon, and each neighbour's share of it.

        A loss is the mean squared move of the forecasts from the newer half of the origins.
        """
        half = len(origins) // 2
        origins = origins[half :: max(half // _ORIGINS_FOR_LOSSES, 1)]
        full = self.strategy.forecast(self.estimators_, rows, origins)

        def loss(absent: list[str]) -> np.ndarray:
            moves = self.strategy.forecast(self.estimators_, rows.without(absent), origins) - full
            return np.nansum(moves**2, axis=0) / np.maximum((~np.isnan(moves)).sum(axis=0), 1)

        losses = np.array([loss([name]).mean() for name in names]) + _LEAST_LOSS
        return loss(names), dict(zip(names, (losses / losses.sum()).tolist(), strict=True))


def _mean_squared_errors(rows: Rows, held: dict[int, Held]) -> np.ndarray:
    """Return that of each horizon; the target's variance where nothing was held out."""
    errors = [rows.observed[own + step] - forecast for step, (own, forecast) in held.items()]
    variances = [np.mean(e**2) if len(e) else np.nanvar(rows.observed) for e in errors]
    return np.maximum(variances, _LEAST_VARIANCE)


def _last_cycle(
    made: np.ndarray, knots: list[int], horizons: list[int], per_day: int
) -> np.ndarray:
    """Return the forecast at each horizon, with the last day that was fitted in full repeated."""
    last = CYCLE_DAYS * per_day
    same_hour = [h if h <= last else last - (last - h) % per_day for h in horizons]
    return np.column_stack([between(knots, h, lambda k: made[:, k]) for h in same_hour])
