"""Fit, and forecast from past origins with what was known at each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from skwind._series import SiteData, Variable
from skwind._series.durations import describe_horizon, horizon_steps, is_duration, steps_in
from skwind._series.quality.flags import as_warnings
from skwind._series.timeline import extend, seconds_per_step
from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind._utils.progress import progress
from skwind._utils.validation import check_count
from skwind._utils.warning import give, warn
from skwind.evaluation._origins import scored_origins
from skwind.evaluation._split import count_training_steps
from skwind.forecasting import WindForecaster
from skwind.forecasting._interface import (
    Columns,
    Distribution,
    Forecast,
    Nielsen,
    Request,
    model_of,
    no_whole_period,
    settings_of,
    spans_of,
)

# Forecasts that are replayed at a time, if each keeps its whole distribution: 160 MB.
_BLOCK_FORECASTS = 100_000


@dataclass(frozen=True)
class Schedule:
    """When a backtest fits and forecasts. The first fields are arguments of `backtest`."""

    train_end: Any = None
    refit_every: int | str | None = None
    origins: Any = None
    most_forecasts: int | None = None  # that there is memory for, where all are kept whole


@dataclass(frozen=True, eq=False)
class Replay:
    """Forecasts from some origins, with all that they are scored against.

    `references` are shaped like the forecast's columns. `record` is the whole observed target, of
    which the first `n_train` steps were known before any forecast.
    """

    forecast: Forecast
    references: Columns
    record: pd.Series
    n_train: int

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Join one site's parts, which follow each other in time."""
        forecasts = [part.forecast for part in parts]
        paths = [each.paths for each in forecasts if isinstance(each.paths, Distribution)]
        forecast = replace(
            Forecast.joined(forecasts), paths=Distribution.joined(paths) if paths else None
        )
        references = {k: np.vstack([p.references[k] for p in parts]) for k in parts[0].references}
        return replace(parts[0], forecast=forecast, references=references)


def replay(
    forecaster: WindForecaster, site: SiteData, schedule: Schedule, request: Request
) -> Iterator[tuple[Replay, WindForecaster]]:
    """Yield the origins in blocks, each with the forecaster that was fitted for it."""
    history, refit_every = site.history, schedule.refit_every
    n_train = count_training_steps(history.index, schedule.train_end)
    if is_duration(refit_every):
        refit_every = steps_in(refit_every, history.index, "refit_every")
    stride = len(history) if refit_every is None else check_count(refit_every, "refit_every")
    origins = scored_origins(history, n_train, schedule.origins)
    horizons = horizon_steps(settings_of(forecaster).horizon, history.index)
    _require_targets(site, origins, horizons, request)
    if len(origins) * len(horizons) > (schedule.most_forecasts or np.inf):
        raise ValueError(
            f"A total from {len(origins):,} origins and {len(horizons):,} horizons would take too "
            "much memory; give fewer origins, such as 10:00 for one a day."
        )
    rounds = np.split(origins, np.flatnonzero(np.diff((origins - n_train + 1) // stride)) + 1)
    flags = []
    with progress("Backtesting", len(rounds)) as advance:
        for own in rounds:
            end = n_train + (own[0] - n_train + 1) // stride * stride
            fitted = clone(forecaster).fit(site.first(end))
            model = model_of(fitted)
            outputs = model.outputs_for(request)
            is_large = outputs.keeps_even or (site.availability and outputs.limits)
            size = max(_BLOCK_FORECASTS // len(horizons), 1) if is_large else len(own)
            for block in np.split(own, range(size, len(own), size)):
                forecast = model.replay(site, block, outputs)
                flags += forecast.flags
                references = _references(site, end, forecast)
                yield Replay(forecast, references, history.iloc[:, 0], n_train), fitted
            advance(1)
    give(as_warnings(flags, history.index, len(origins)))
    if site.availability and (site.availability.on(history.index, site.stamps)[n_train:] < 1).any():
        warn(
            Code.HINDSIGHT,
            "The availability was taken as known at each origin, for the references too. If it "
            "holds stops that were not planned, the errors look smaller than real ones.",
        )


def _require_targets(
    site: SiteData, origins: np.ndarray, horizons: list[int], request: Request
) -> None:
    """Refuse a backtest that would score nothing, and name the horizons that it cannot score."""
    history = site.history
    if request.has_periods:
        times = extend(history.index, horizons[-1])
        if not len(spans_of(times, site.stamps, origins, horizons, request)):
            raise no_whole_period(request, horizons, times)
    later = np.r_[history.iloc[:, 0], np.full(horizons[-1], np.nan)]
    empty = [horizon for horizon in horizons if np.isnan(later[origins + horizon]).all()]
    if not empty:
        return
    step = seconds_per_step(history.index)
    first = f"{empty[0]} ({describe_horizon(empty[0], step)})" if step else empty[0]
    message = (
        f"No forecast can be scored at horizon {first}{' or more' * (len(empty) > 1)}: the "
        f"{count(len(history) - origins[0] - 1, 'step')} after the training data hold no observed "
        "target that far from an origin. Shorten the horizon, or end the training earlier."
    )
    if len(empty) == len(horizons):
        raise ValueError(message)
    warn(Code.UNSCORED_HORIZON, message)


def _references(site: SiteData, n_train: int, made: Forecast) -> Columns:
    """Return the reference forecasts. They know the availability, as the forecaster does."""
    whole_plant = site.unrestricted.history.iloc[:, 0].to_numpy()
    columns = reference_forecasts(whole_plant, n_train, made.origins, made.horizons, site.target)
    if site.availability and site.target.is_power:
        shares = site.availability.on(made.times, site.stamps)[
            made.origins[:, None] + made.horizons
        ]
        columns = {name: values * shares for name, values in columns.items()}
    if site.runs:  # the linearly corrected runs, or Nielsen's reference where they have no values
        runs = made.nwp_reference
        columns["weather_model"] = (
            np.full_like(columns["nielsen"], np.nan)
            if runs is None
            else np.where(np.isnan(runs), columns["nielsen"], runs)
        )
    return columns


def reference_forecasts(
    values: np.ndarray, n_train: int, origins: np.ndarray, horizons: list[int], target: Variable
) -> Columns:
    """Return persistence and Nielsen's reference, from the newest value at each origin."""
    newest = pd.Series(values).ffill().to_numpy()[origins]
    return {
        "persistence": np.tile(newest[:, None], len(horizons)),
        "nielsen": np.column_stack(
            [Nielsen(h, target).fit(values[:n_train]).forecast(newest) for h in horizons]
        ),
    }
