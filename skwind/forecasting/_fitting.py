"""Fit a forecaster's models to a site's checked inputs, and return them as an `Engine`."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from skwind._series import SPEED, SiteData, about_source
from skwind._series.durations import horizon_steps
from skwind._series.quality.curtailment import find_stops
from skwind._series.quality.flatlines import stuck_mask
from skwind._series.timeline import count_steps
from skwind._utils.codes import Code
from skwind._utils.estimators import draw_seed
from skwind._utils.messages import count, listing
from skwind._utils.warning import warn
from skwind.forecasting._changes.fitting import fit_monitor
from skwind.forecasting._delays import check_delays
from skwind.forecasting._design.columns import RowDesign
from skwind.forecasting._design.rows import Rows
from skwind.forecasting._engine import Engine, blas_threads
from skwind.forecasting._features.calendar import harmonics
from skwind.forecasting._neighbors.network import NetworkDesign
from skwind.forecasting._nwp.combination import Combination
from skwind.forecasting._nwp.design import NWPDesign
from skwind.forecasting._nwp.errors import TrainingErrors
from skwind.forecasting._nwp.fitted import FittedNWP, fitted_sources
from skwind.forecasting._nwp.guidance import AllRuns, Guidance
from skwind.forecasting._nwp.sample import pooled, training_sample
from skwind.forecasting._nwp.site import SiteRuns, gridded
from skwind.forecasting._nwp.site_mos import SiteMOS
from skwind.forecasting._nwp.source_guidance import SourceGuidance
from skwind.forecasting._planning import default_window, plan, threads_for
from skwind.forecasting._predictor import Predictor
from skwind.forecasting._serving import Models
from skwind.forecasting._settings import MIN_ROWS, Settings

# These are empirical.
_ROWS_FOR_NWP = 30  # that the runs must cover at a horizon; of a short record, half the rows
_STANDBY_ROWS = 3000  # for a fallback model that serves only when the runs fail
_HOURS_AFTER_MOS = 7000  # of rows for the NWP model; the MOS has done most of the work
_LITTLE_OVERLAP = 0.05  # of the site's steps; a neighbour that shares fewer is reported
_MOSTLY_STUCK = 0.5  # of the readings; leaving out so many would leave too little to learn from

Result = TypeVar("Result")


def fit_engine(settings: Settings, site: SiteData) -> Engine:
    """Fit the models and calibrate them."""
    if settings.power_curve:
        settings.power_curve.warn_if_implausible()
    with blas_threads(settings.recipe.is_named):
        rows, horizons = plan_rows(settings, site)
        seed = draw_seed(settings.random_state)
        runs = _usable_runs(settings, site, rows, horizons[-1])
        rows = mark_faults(site, rows, runs)
        strategy = plan(settings, rows, horizons, seed)
        covered = _covered_horizons(rows, runs, horizons) if runs else []
        if covered == horizons and settings.takes_mos:
            max_rows = min(strategy.max_rows or _STANDBY_ROWS, _STANDBY_ROWS)
            strategy = replace(strategy, max_rows=max_rows)
        fallback_model = Predictor(strategy, horizons, settings.calibrates, seed).fit(rows)
        nwp, nwp_model, nwp_rows = None, None, None
        if runs and covered:
            nwp, nwp_model, nwp_rows = _fit_nwp_model(settings, rows, runs, covered, seed)
        models = Models(fallback_model, nwp, nwp_model)
        monitor = fit_monitor(settings, models, rows, nwp_rows, seed)
    return Engine(
        target=settings.target,
        levels=settings.levels,
        curve=settings.power_curve,
        features=settings.features,
        is_recipe=settings.recipe.is_named,
        horizons=horizons,
        design=rows.design,
        network=rows.network_design,
        fallback_model=fallback_model,
        nwp=nwp,
        nwp_model=nwp_model,
        monitor=monitor,
    )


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
    design = RowDesign(window, settings.features).fit(history)
    for reason, names in design.unused.items():
        warn(Code.UNUSED_INPUT, f"Not used: {listing(names)} ({reason}).")
    network = _usable_network(settings, site, design, horizons)
    return Rows(design, site, reach, network), horizons


def mark_faults(site: SiteData, rows: Rows, runs: AllRuns | None = None) -> Rows:
    """Return the rows with the steps marked that do not show the wind, which training skips."""
    measured = pd.Series(rows.measured, site.history.index)
    is_flat = stuck_mask(measured)
    stuck = stops = np.zeros(len(measured), dtype=bool)
    if site.target.name == SPEED and is_flat.sum() < _MOSTLY_STUCK * measured.count():
        stuck = is_flat
    if site.target.is_gust:
        gusts = site.history[site.target.name]
        if (is_flat_gust := stuck_mask(gusts)).sum() < _MOSTLY_STUCK * gusts.count():
            stuck = is_flat_gust
    if site.target.is_power:
        steps = np.arange(len(measured))
        modelled = runs.reference(steps, steps) if runs else np.full(len(steps), np.nan)
        stops = find_stops(rows.observed, measured.mask(is_flat).to_numpy(), modelled)
    return rows.with_faults(stuck, stops)


def _usable_network(
    settings: Settings, site: SiteData, design: RowDesign, horizons: list[int]
) -> NetworkDesign | None:
    """Choose among the neighbours' observations, or say why none is used."""
    if not site.neighbors:
        return None
    uses_extras = settings.capabilities.uses_extras
    if settings.is_recursive or not uses_extras:
        why = "a recursion" if uses_extras else "this model"
        warn(
            Code.UNUSED_INPUT,
            f"Not used: the neighbours ({why} cannot take them; choose another model or strategy).",
        )
        return None
    history = site.history
    clock = harmonics(history.index, design.n_daily, 0) if design.n_daily else {}
    network = NetworkDesign(horizons).fit(history, site.neighbors, list(clock.values()))
    if apart := [k for k, n in network.shared_steps.items() if n < _LITTLE_OVERLAP * len(history)]:
        warn(
            Code.UNUSED_INPUT,
            f"The neighbours {listing(apart)} have few or no times in common with the site.",
        )
    if not network.names:
        warn(
            Code.UNUSED_INPUT,
            "Not used: the neighbours (none tells more than the site's own history).",
        )
        return None
    return network


def _usable_runs(settings: Settings, site: SiteData, rows: Rows, reach: int) -> AllRuns | None:
    """Put the runs on the rows' grid and choose their columns, or say why they are not used."""
    check_delays(settings.future_delay, site)
    if not site.runs:
        return None
    if not settings.capabilities.uses_extras:
        warn(
            Code.UNUSED_INPUT,
            "Not used: the weather-model runs (this model takes no inputs but the lags).",
        )
        return None

    def on_grid(source: str) -> SiteRuns:
        own, neighbors = gridded(site, source, site.neighbor_runs, rows.times)
        design = NWPDesign(settings.target).fit(own, rows.times, rows.observed)
        return SiteRuns(design, own, neighbors, rows.times, reach)

    return AllRuns(_for_each_source(on_grid, list(site.runs)))


def _for_each_source(work: Callable[[str], Result], sources: list[str]) -> dict[str, Result]:
    """Do some work for each source. One that is refused costs a warning, unless all are."""
    done, errors = {}, []
    for name in sources:
        try:
            with about_source(name, len(sources) > 1):
                done[name] = work(name)
        except ValueError as error:
            errors.append(error)
    if not done:
        raise errors[0]
    for refusal in errors:
        warn(Code.UNUSED_INPUT, f"{refusal} Until then it is not used.")
    return done


def _covered_horizons(rows: Rows, runs: AllRuns, horizons: list[int]) -> list[int]:
    """Return the horizons at which the runs cover enough training rows."""
    covered = []
    for horizon in horizons:
        origins = rows.origins[rows.training_mask(rows.origins, horizon, len(rows.observed))]
        enough = max(min(_ROWS_FOR_NWP, len(origins) / 2), MIN_ROWS)
        if runs.covers(origins, origins + horizon).sum() >= enough:
            covered.append(horizon)
    if left := sorted(set(horizons) - set(covered)):
        more = f" and {len(left) - 1} more" if len(left) > 1 else ""
        warn(
            Code.UNUSED_INPUT,
            f"The weather-model runs have too few values that were known in time for horizon "
            f"{left[0]}{more}; the forecast there rests on the history alone.",
        )
    return covered


def _fit_nwp_model(
    settings: Settings, rows: Rows, runs: AllRuns, horizons: list[int], seed: int
) -> tuple[FittedNWP, Predictor, Rows]:
    """Fit the MOS if the model takes one, and then the model to rows with the NWP features."""
    is_faulty = (rows.stops | rows.stuck)[: len(rows.observed)]
    observed = np.where(is_faulty, np.nan, rows.observed)
    samples = _for_each_source(
        lambda name: training_sample(runs.sources[name], observed, horizons, seed),
        list(runs.sources),
    )
    sources = {}
    for name, sample in samples.items():
        own = runs.sources[name]
        mos = SiteMOS(seed, threads_for(settings)).fit(own, sample) if settings.takes_mos else None
        sources[name] = SourceGuidance(own, mos)
    guidance = Guidance(sources, Combination().fit(sources, samples))
    errors = TrainingErrors().fit(guidance, pooled(samples.values()), observed, rows.measured)

    rows = rows.with_nwp(guidance, errors)
    strategy = plan(settings, rows, horizons, seed)
    if (
        guidance.has_mos and settings.max_rows == settings.recipe.max_rows
    ):  # the user has set no limit
        strategy = replace(strategy, max_rows=_HOURS_AFTER_MOS * runs.stride)
    model = Predictor(strategy, horizons, settings.calibrates, seed).fit(rows)
    fitted = fitted_sources(guidance, rows.origins, horizons)
    return FittedNWP(fitted, guidance.combination, errors), model, rows
