"""Fit and run a forecaster's models on checked inputs.

This is the interface that `WindForecaster`, the backtest and the audit share. With inputs known
in advance there are two sets of models: the informed ones serve wherever they have their inputs,
and those of the history alone serve elsewhere.
"""

from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import Self

import numpy as np
import pandas as pd

from skwind._series import ISSUED, SPEED, Scale, SiteData, Variable
from skwind._series.durations import horizon_steps
from skwind._series.quality.curtailment import CurtailmentDetector, find_stops
from skwind._series.quality.flatlines import stuck_mask
from skwind._series.timeline import count_steps
from skwind._utils.codes import Code
from skwind._utils.estimators import draw_seed
from skwind._utils.messages import count, listing
from skwind._utils.parallel import one_blas_thread
from skwind._utils.warning import warn
from skwind.compose import BlendRegressor
from skwind.forecasting._degraded import from_history, from_nwp
from skwind.forecasting._design.columns import RowDesign
from skwind.forecasting._design.rows import Rows
from skwind.forecasting._features.calendar import harmonics
from skwind.forecasting._forecast import Forecast
from skwind.forecasting._lacking import RunUse, lacking_observations, last_observed, late_neighbors
from skwind.forecasting._neighbors.network import NetworkDesign
from skwind.forecasting._nwp.design import NWPDesign
from skwind.forecasting._nwp.features import NWPFeatures
from skwind.forecasting._nwp.runs import GriddedRuns, shared_gridded_runs
from skwind.forecasting._outputs import Outputs
from skwind.forecasting._planning import default_window, plan, threads_for
from skwind.forecasting._predictor import Predictor
from skwind.forecasting._settings import MIN_ROWS, Settings

_ROWS_FOR_FUTURE = 30
_STANDBY_ROWS = 3000
_CORRECTED_ROWS = 7000  # hours; the correction has done most of the work


def plan_rows(settings: Settings, site: SiteData) -> tuple[Rows, list[int]]:
    """Return the training rows and the horizons, and report the inputs that will not be used."""
    history = site.history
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
        warn(Code.UNUSED_INPUT, f"Not used: {listing(names)} ({reason}).")
    if site.neighbors and (settings.is_recursive or not settings.uses_extras):
        why = "a recursion" if settings.uses_extras else "this model"
        warn(
            Code.UNUSED_INPUT,
            f"Not used: the neighbours ({why} cannot take them; choose another model or strategy).",
        )
    elif site.neighbors:
        clock = harmonics(history.index, design.n_daily, 0) if design.n_daily else {}
        network = NetworkDesign(history, site.neighbors, horizons, list(clock.values()))
        if apart := [name for name, n in network.shared_steps.items() if n < len(history) / 20]:
            warn(
                Code.UNUSED_INPUT,
                f"The neighbours {listing(apart)} have few or no times in common with the site.",
            )
        if not network.names:
            warn(
                Code.UNUSED_INPUT,
                "Not used: the neighbours (none tells more than the site's own history).",
            )
        design.network = network if network.names else None
    return Rows(design, site, reach), horizons


def mark_faults(
    target: Variable, history: pd.DataFrame, rows: Rows, outlook: NWPFeatures | None = None
) -> None:
    """Mark the training steps that do not show the wind: a stuck sensor, or a stopped plant."""
    steps = np.arange(len(history))
    measured = pd.Series(rows.measured, history.index)
    stuck = stuck_mask(measured)
    if target.name == SPEED and stuck.sum() < measured.count() / 2:
        rows.stuck[steps] = stuck
    if target.is_power:
        modelled = outlook.reference(steps, steps) if outlook else np.full(len(steps), np.nan)
        rows.stops[steps] = find_stops(rows.observed, measured.mask(stuck).to_numpy(), modelled)


def _gridded(
    site: SiteData, others: Iterable[str], times: pd.Index
) -> tuple[GriddedRuns, dict[str, GriddedRuns]]:
    """Return the site's runs on its grid, and those of some other sites."""
    assert site.runs is not None
    grid, last = shared_gridded_runs if site.neighbor_runs else GriddedRuns, len(site.history) - 1
    return grid(site.runs, times, last), {
        k: grid(site.neighbor_runs[k], times, last) for k in others
    }


class Engine:
    """Everything that a fit learns."""

    def __init__(self, settings: Settings) -> None:
        self.levels, self.target, self.curve = (
            settings.levels,
            settings.target,
            settings.power_curve,
        )
        self._is_recipe = settings.recipe.is_named
        self.features = settings.features
        self.nwp: NWPDesign | None = None
        self.nwp_model: Predictor | None = None

    def fit(self, settings: Settings, site: SiteData) -> Self:
        """Fit the models and calibrate them."""
        if self.curve:
            self.curve.warn_if_implausible()
        with self._threads():
            rows, self.horizons = plan_rows(settings, site)
            self.design, seed = rows.design, draw_seed(settings.random_state)
            outlook = self._plan_outlook(settings, site, rows)
            mark_faults(self.target, site.history, rows, outlook)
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

    @property
    def neighbors(self) -> list[str]:
        """The neighbours that the models take."""
        return self.design.network.names if self.design.network else []

    @property
    def unused_columns(self) -> list[str]:
        """The observed columns that they do not take."""
        return [name for names in self.design.unused.values() for name in names]

    @property
    def run_columns(self) -> list[str]:
        """The columns of the weather-model runs that they take."""
        return self.nwp.sources if self.nwp else []

    @property
    def neighbors_with_runs(self) -> list[str]:
        """The other sites of a network whose runs they take."""
        return list(self.nwp.others) if self.nwp else []

    def forecast(
        self,
        site: SiteData,
        origins: np.ndarray,
        outputs: Outputs,
        horizons: list[int],
        end: float = np.inf,
    ) -> Forecast:
        """Forecast from each origin, and flag what is lacking for the targets before `end`."""
        with self._threads():
            return self._forecast(site, origins, outputs, horizons, end)

    def _forecast(
        self, site: SiteData, origins: np.ndarray, outputs: Outputs, horizons: list[int], end: float
    ) -> Forecast:
        rows = plain = Rows(self.design, site, self.horizons[-1])
        steps, ages = origins[:, None] + horizons, origins - last_observed(rows.observed, origins)
        flags = [*lacking_observations(site, origins, self.design.window, bool(self.nwp_model))]
        flags += late_neighbors(rows.network, origins, rows.times) if rows.network else []
        forecast, added = np.full(steps.shape, np.nan), np.zeros(steps.shape)
        reference = issued = None
        if self.nwp_model and self.nwp and site.runs:
            nwp = self._outlook(self.nwp, site, rows.times)
            rows = rows.with_nwp(nwp, int(origins[0]))
            forecast, added, overdue = from_nwp(self.nwp_model, rows, origins, horizons, ages)
            is_used = ~np.isnan(forecast)
            use = RunUse(site.runs, nwp, rows.times, origins, steps, is_used, overdue, steps < end)
            reference, issued = nwp.reference(origins[:, None], steps), use.newest_issues()
            flags += use.flags()
        informed = ~np.isnan(forecast)
        if (left := ~informed.all(axis=1)).any():
            fallback, stale = from_history(
                self.fallback_model, plain, origins[left], horizons, ages[left]
            )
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
            spread = predictor.quantiles.along(own, origins[some], outputs.levels, ages[some])
            lost = predictor.lost_variance(own, origins[some])
            for i in np.flatnonzero(served.any(axis=0)):
                extra = lost(horizons[i]) + added[some, i]
                widening = np.sqrt(1 + extra / predictor.variance(horizons[i] + ages[some]))
                quantiles = spread(horizons[i], forecast[some, i], widening)
                for name, values in outputs.summarise(quantiles).items():
                    columns[name][served[:, i], i] = values[served[some, i]]
        scale, observed = Scale.of(site.target, site.history.index), site.history.iloc[:, 0]
        return Forecast(
            scale, observed, rows.times, origins, horizons, columns, reference, issued, flags
        )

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
        design.stops = (
            CurtailmentDetector().fit(observed, rows.measured) if self.target.is_power else None
        )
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

    def _plan_outlook(self, settings: Settings, site: SiteData, rows: Rows) -> NWPFeatures | None:
        delay = settings.future_delay
        if delay is not None and not (site.runs and site.runs.has_issue_times):
            warn(
                Code.UNUSED_INPUT,
                f"Not used: future_delay (no weather-model runs have a column {ISSUED!r}).",
            )
        if site.runs is None:
            return None
        if not settings.uses_extras:
            warn(
                Code.UNUSED_INPUT,
                "Not used: the weather-model runs (this model takes no inputs but the lags).",
            )
            return None
        has_times = isinstance(rows.times, pd.DatetimeIndex)
        if delay and isinstance(delay, pd.Timedelta) != has_times:
            wanted = (
                "a duration such as '6h'"
                if has_times
                else "a number of steps, as the data have no times"
            )
            raise ValueError(f"future_delay must be {wanted}.")
        runs, others = _gridded(site, site.neighbor_runs, rows.times)
        design = NWPDesign(runs, rows.times, rows.observed, self.target)
        return NWPFeatures(design, runs, others, rows.times, self.horizons[-1])

    def _outlook(self, design: NWPDesign, site: SiteData, times: pd.Index) -> NWPFeatures:
        runs, others = _gridded(site, design.others.keys() & site.neighbor_runs, times)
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
            more = f" and {len(left) - 1} more" if len(left) > 1 else ""
            warn(
                Code.UNUSED_INPUT,
                f"The weather-model runs have too few values that were known in time for horizon "
                f"{left[0]}{more}; the forecast there rests on the history alone.",
            )
        return covered
