"""Fit and run a forecaster's models on checked inputs.

This is the interface that `WindForecaster`, the backtest and the audit share. With inputs known
in advance there are two sets of models: the informed ones serve wherever they have their inputs,
and those of the history alone serve elsewhere.
"""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from skwind._series.doubts import surely_stuck
from skwind._series.durations import horizon_steps
from skwind._series.future import ISSUED
from skwind._series.power import StopSpotter, find_stops
from skwind._series.target import Target
from skwind._series.timeline import count_steps
from skwind._series.values import SPEED
from skwind._utils.estimators import draw_seed
from skwind._utils.messages import count, listing, warn
from skwind._utils.parallel import one_blas_thread
from skwind.compose import BlendRegressor
from skwind.forecasting._degraded import from_history, from_outlook
from skwind.forecasting._design.columns import RowDesign
from skwind.forecasting._design.rows import Rows
from skwind.forecasting._features.calendar import harmonics
from skwind.forecasting._inputs import Inputs
from skwind.forecasting._neighbors.network import NetworkDesign
from skwind.forecasting._nwp.design import NWPDesign
from skwind.forecasting._nwp.features import NWPFeatures
from skwind.forecasting._nwp.runs import GriddedRuns
from skwind.forecasting._outputs import Columns, Outputs
from skwind.forecasting._planning import default_window, plan, threads_for
from skwind.forecasting._predictor import Predictor
from skwind.forecasting._settings import MIN_ROWS, Settings

_ROWS_FOR_FUTURE = 30
_STANDBY_ROWS = 3000
_CORRECTED_ROWS = 7000  # hours; the correction has done most of the work


@dataclass(frozen=True)
class Forecast:
    """Forecasts from some origins, and what they rest on. Arrays are (n_origins, n_horizons)."""

    columns: Columns
    rows: Rows
    uses_nwp: np.ndarray  # where inputs known in advance were used
    overdue: np.ndarray  # where the run in use was older than is usual


def plan_rows(settings: Settings, inputs: Inputs) -> tuple[Rows, list[int]]:
    """Return the training rows and the horizons, and report the inputs that will not be used."""
    history = inputs.history
    horizons = horizon_steps(settings.horizon, history.index)
    reach = horizons[-1]
    window = settings.window or default_window(settings.recipe, history, reach)
    if count_steps(history) < window + reach + MIN_ROWS - 1:
        raise ValueError(
            f"Too little training data: {count(count_steps(history), 'step')} for a window of "
            f"{window} and a horizon of {reach}; add history, or shorten those."
        )
    design = RowDesign(history, window, settings.features)
    for reason, names in design.unused.items():
        warn(f"Not used: {listing(names)} ({reason}).")
    if inputs.neighbors and (settings.is_recursive or not settings.uses_extras):
        why = "a recursion" if settings.uses_extras else "this model"
        warn(
            f"Not used: the neighbours ({why} cannot take them; choose another model or strategy)."
        )
    elif inputs.neighbors:
        clock = harmonics(history.index, design.n_daily, 0) if design.n_daily else {}
        network = NetworkDesign(history, inputs.neighbors, horizons, list(clock.values()))
        if apart := [name for name, n in network.shared_steps.items() if n < len(history) / 20]:
            warn(f"The neighbours {listing(apart)} have few or no times in common with the site.")
        if not network.names:
            warn("Not used: the neighbours (none tells more than the site's own history).")
        design.network = network if network.names else None
    return Rows(design, inputs, reach), horizons


def mark_faults(
    target: Target, history: pd.DataFrame, rows: Rows, outlook: NWPFeatures | None = None
) -> None:
    """Mark the training steps that do not show the wind: a stuck sensor, or a stopped plant."""
    steps = np.arange(len(history))
    measured = pd.Series(rows.measured, history.index)
    stuck = surely_stuck(measured)
    if target.name == SPEED and stuck.sum() < measured.count() / 2:
        rows.stuck[steps] = stuck
    if target.is_power:
        modelled = outlook.reference(steps, steps) if outlook else np.full(len(steps), np.nan)
        rows.stops[steps] = find_stops(rows.observed, measured.mask(stuck).to_numpy(), modelled)


class Engine:
    """Everything that a fit learns."""

    def __init__(self, settings: Settings) -> None:
        self.levels, self.target, self.curve = (
            settings.levels,
            settings.target,
            settings.power_curve,
        )
        self.delay, self._is_recipe = settings.future_delay, settings.recipe.is_named
        self.features = settings.features
        self.nwp: NWPDesign | None = None
        self.nwp_model: Predictor | None = None

    def fit(self, settings: Settings, inputs: Inputs) -> Self:
        """Fit the models and calibrate them."""
        if self.curve:
            self.curve.warn_if_cut_short()
        with self._threads():
            rows, self.horizons = plan_rows(settings, inputs)
            self.design, seed = rows.design, draw_seed(settings.random_state)
            outlook = self._plan_outlook(settings, inputs, rows)
            mark_faults(self.target, inputs.history, rows, outlook)
            calibrates = bool(self.levels or self.curve)
            strategy = plan(settings, rows, self.horizons, seed)
            covered = self._covered(rows, outlook) if outlook else []
            corrects = isinstance(strategy.models[0], BlendRegressor) and not settings.is_recursive
            if corrects and covered == self.horizons:  # these models then only stand by
                strategy.max_rows = min(strategy.max_rows or _STANDBY_ROWS, _STANDBY_ROWS)
            self.fallback_model = Predictor(strategy, rows, self.horizons, calibrates, seed)
            if outlook and covered:
                self._inform(settings, rows, outlook, covered, corrects, seed)
        return self

    @property
    def main(self) -> Predictor:
        """The models that serve when nothing is missing."""
        return self.nwp_model or self.fallback_model

    def forecast(
        self,
        inputs: Inputs,
        origins: np.ndarray,
        outputs: Outputs,
        horizons: list[int] | None = None,
        age: int = 0,
    ) -> Forecast:
        """Forecast from each origin, whose newest observation is `age` steps old."""
        with self._threads():
            return self._forecast(inputs, origins, outputs, horizons or self.horizons, age)

    def _forecast(
        self, inputs: Inputs, origins: np.ndarray, outputs: Outputs, horizons: list[int], age: int
    ) -> Forecast:
        rows = plain = Rows(self.design, inputs, self.horizons[-1])
        forecast = np.full((len(origins), len(horizons)), np.nan)
        added, overdue = np.zeros(forecast.shape), np.zeros(forecast.shape, dtype=bool)
        if self.nwp_model and self.nwp:
            rows = rows.with_nwp(self._outlook(self.nwp, inputs, rows.times), int(origins[0]))
            forecast, added, overdue = from_outlook(self.nwp_model, rows, origins, horizons, age)
        informed = ~np.isnan(forecast)
        if (left := ~informed.all(axis=1)).any():
            fallback, stale = from_history(self.fallback_model, plain, origins[left], horizons, age)
            forecast[left] = np.where(informed[left], forecast[left], fallback)
            added[left] = np.where(informed[left], added[left], stale)
        columns = outputs.empty(forecast)
        for predictor, own, served in (
            (self.nwp_model, rows, informed),
            (self.fallback_model, plain, ~informed),
        ):
            if predictor is None or not (
                len(outputs.levels) and (some := served.any(axis=1)).any()
            ):
                continue
            spread = predictor.quantiles.along(own, origins[some], outputs.levels, age)
            lost = predictor.lost_variance(own, origins[some])
            for i in np.flatnonzero(served.any(axis=0)):
                extra = lost(horizons[i]) + added[some, i]
                widening = np.sqrt(1 + extra / predictor.variance(horizons[i] + age))
                quantiles = spread(horizons[i], forecast[some, i], widening)
                for name, values in outputs.summarise(quantiles).items():
                    columns[name][served[:, i], i] = values[served[some, i]]
        return Forecast(columns, rows, informed, overdue)

    def _inform(
        self,
        settings: Settings,
        rows: Rows,
        outlook: NWPFeatures,
        horizons: list[int],
        corrects: bool,
        seed: int,
    ) -> None:
        """Fit the models that take the inputs known in advance."""
        design = self.nwp = outlook.design
        observed = np.where((rows.stops | rows.stuck)[: len(rows.observed)], np.nan, rows.observed)
        design.stops = StopSpotter(observed, rows.measured) if self.target.is_power else None
        design.learn(outlook, observed, horizons, corrects, seed, threads_for(settings))
        rows = rows.with_nwp(outlook)
        strategy = plan(settings, rows, horizons, seed)
        if corrects and settings.max_rows == settings.recipe.max_rows:
            strategy.max_rows = _CORRECTED_ROWS * design.stride
        self.nwp_model = Predictor(strategy, rows, horizons, bool(self.levels or self.curve), seed)
        design.usual_leads = np.full(self.horizons[-1] + 1, np.nan)
        design.usual_leads[horizons] = outlook.runs.usual_leads(rows.origins, horizons)
        if design.mos:
            design.mos.forget_early_folds()

    def _threads(self) -> AbstractContextManager[None]:
        # A recipe's matrices are small: BLAS threads would cost more than they save.
        return one_blas_thread() if self._is_recipe else nullcontext()

    def _plan_outlook(self, settings: Settings, inputs: Inputs, rows: Rows) -> NWPFeatures | None:
        if self.delay is not None and ISSUED not in getattr(inputs.future, "columns", ()):
            warn(f"Not used: future_delay (there is no future with a column {ISSUED!r}).")
        if inputs.future is None:
            return None
        if not settings.uses_extras:
            warn("Not used: future (this model takes no inputs but the lags).")
            return None
        has_times = isinstance(rows.times, pd.DatetimeIndex)
        if self.delay and isinstance(self.delay, pd.Timedelta) != has_times:
            wanted = (
                "a duration such as '6h'"
                if has_times
                else "a number of steps, as the data have no times"
            )
            raise ValueError(f"future_delay must be {wanted}.")
        runs = GriddedRuns(inputs.future, rows.times, len(inputs.history) - 1, self.delay)
        design = NWPDesign(runs, rows.times, rows.observed, self.target)
        return self._outlook(design, inputs, rows.times, runs)

    def _outlook(
        self, design: NWPDesign, inputs: Inputs, times: pd.Index, runs: GriddedRuns | None = None
    ) -> NWPFeatures:
        wanted = inputs.other_futures if runs else design.others.keys() & inputs.other_futures
        last = len(inputs.history) - 1
        others = {
            site: GriddedRuns(inputs.other_futures[site], times, last, self.delay)
            for site in wanted
        }
        runs = runs or GriddedRuns(inputs.future, times, last, self.delay)
        return NWPFeatures(design, runs, others, times, self.horizons[-1])

    def _covered(self, rows: Rows, outlook: NWPFeatures) -> list[int]:
        """Return the horizons at which the table covers enough training rows."""
        covered = []
        for horizon in self.horizons:
            origins = rows.origins[rows.training_mask(rows.origins, horizon, len(rows.observed))]
            enough = max(min(_ROWS_FOR_FUTURE, len(origins) / 2), MIN_ROWS)
            if outlook.covers(origins, origins + horizon).sum() >= enough:
                covered.append(horizon)
        if len(covered) < len(self.horizons):
            left = sorted(set(self.horizons) - set(covered))
            warn(
                f"future has too few values that were known in time for horizon {left[0]}"
                f"{f' and {len(left) - 1} more' * (len(left) > 1)}; the forecast there rests on "
                "the history alone."
            )
        return covered
