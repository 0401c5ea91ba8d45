"""From a `Forecast` to the rows that were asked for: steps or periods, energy, and spans.

Expected values are means of the steps' own, so they add up exactly. Quantiles and chances that
join several steps are read off sample paths.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skwind._series import with_scale
from skwind._series.durations import describe_horizon
from skwind._series.timeline import seconds_per_step
from skwind.forecasting._forecast import Forecast
from skwind.forecasting._outputs import MEANS, WITHIN, Columns, chance_column, quantile_column
from skwind.forecasting._paths import N_PATHS
from skwind.forecasting._request import Request
from skwind.forecasting._spans import Spans, spans_of, steps_within

_BLOCK_VALUES = 2**22  # of paths at a time, which bounds the memory


def answer(forecast: Forecast, request: Request) -> pd.DataFrame:
    """Return the table of a forecast from one origin, as :meth:`WindForecaster.predict` does."""
    if request.is_plain:
        return forecast.table()
    spans, columns = summarise(forecast, request)
    if not len(spans):
        raise no_whole_period(request, forecast.horizons, forecast.times)
    table = {"horizon": np.array(forecast.horizons)[spans.first], **columns}
    rows = pd.DataFrame(table, spans.times.rename("time"))
    return request.noted_on(with_scale(rows, forecast.scale))


def no_whole_period(request: Request, horizons: list[int], times: pd.Index) -> ValueError:
    reach = describe_horizon(horizons[-1], seconds_per_step(times))
    what = "the whole next day" if request.day_ahead else f"a whole period of {request.period}"
    return ValueError(
        f"The horizons, up to {reach}, do not cover {what}; fit with every step up to its end, as "
        "in a horizon of 48h for tomorrow."
    )


def summarise(forecast: Forecast, request: Request) -> tuple[Spans, Columns]:
    """Return the rows of all origins, and their columns of shape (n_rows,)."""
    spans = spans_of(forecast.times, forecast.stamps, forecast.origins, forecast.horizons, request)
    columns = {name: values[spans.origin, spans.first] for name, values in forecast.columns.items()}
    if (spans.lengths > 1).any():
        columns |= {name: spans.mean(forecast.columns[name]) for name in MEANS if name in columns}
        columns |= distribution_of_means(forecast, spans, request.limits)
    if request.within is not None:
        columns |= _chances_within(forecast, spans, request.limits, request.within)
    if spans.hours is not None:
        columns |= _energy(forecast, columns, spans.lengths, spans.hours)
    return spans, columns


def distribution_of_means(forecast: Forecast, spans: Spans, limits: Sequence[float]) -> Columns:
    """Return the quantiles of each span's mean, and its chance of passing each limit."""

    def describe(paths: Columns, own: Spans) -> Columns:
        columns: Columns = {}
        means = {name: own.mean(values) for name, values in paths.items()}
        for name, values in means.items():
            # Hazen's plotting positions, (k - 0.5) / n, are those of the paths.
            quantiles = np.quantile(values, forecast.levels, axis=1, method="hazen")
            # The mean of values at a bound may pass it by rounding.
            quantiles = forecast.target.clip(quantiles) if name == "forecast" else quantiles
            prefix = "" if name == "forecast" else f"{name}_"
            names = [prefix + quantile_column(level) for level in forecast.levels]
            columns |= dict(zip(names, quantiles, strict=True))
        for limit in limits if "forecast" in means else ():
            passed = forecast.target.clip(means["forecast"]) > limit
            columns[chance_column(limit)] = passed.mean(axis=1)
        return columns

    return _from_paths(forecast, spans, describe)


def _chances_within(
    forecast: Forecast, spans: Spans, limits: Sequence[float], within: Any
) -> Columns:
    """Return the share of the paths that pass each limit at any step of each row's window."""
    n_steps = steps_within(within, forecast.times)
    windows, has_window = spans.windows(forecast.horizons, n_steps)
    if len(spans) and not len(windows):
        raise ValueError(
            f"within takes {n_steps} steps in a row, which the horizons do not hold; fit with "
            "every step up to a longer horizon."
        )

    def describe(paths: Columns, own: Spans) -> Columns:
        columns = {}
        for limit in limits if "forecast" in paths else ():
            so_far = np.cumsum(paths["forecast"] > limit, axis=1, dtype=np.int16)
            so_far = np.pad(so_far, [(0, 0), (1, 0), (0, 0)])
            passed = so_far[own.origin, own.stop] != so_far[own.origin, own.first]
            columns[chance_column(limit)] = passed.mean(axis=1)
        return columns

    columns = {chance_column(limit) + WITHIN: np.full(len(spans), np.nan) for limit in limits}
    for name, chances in _from_paths(forecast, windows, describe).items():
        columns[name + WITHIN][has_window] = chances
    return columns


def _energy(
    forecast: Forecast, columns: Columns, lengths: np.ndarray, hours: np.ndarray
) -> Columns:
    """Return mean power times hours. Energy per step is summed instead."""
    if "power" in columns:
        mean, prefix = "power", "power_"
    elif forecast.target.is_power:
        mean, prefix = "forecast", ""
    else:
        return {}
    factor = lengths if forecast.target.is_energy else hours
    names = [quantile_column(level) for level in forecast.levels]
    energy = {f"energy_{name}": columns[prefix + name] * factor for name in names}
    return {"energy": columns[mean] * factor} | energy


def _from_paths(
    forecast: Forecast, spans: Spans, describe: Callable[[Columns, Spans], Columns]
) -> Columns:
    """Draw the paths of some origins at a time, and join what `describe` makes of their spans."""
    if forecast.paths is None or not len(spans):
        return {}
    size = max(_BLOCK_VALUES // (len(forecast.horizons) * N_PATHS), 1)
    origins, parts = np.unique(spans.origin), []
    for block in np.split(origins, range(size, len(origins), size)):
        own = spans[slice(*np.searchsorted(spans.origin, [block[0], block[-1] + 1]))]
        own = replace(own, origin=np.searchsorted(block, own.origin))
        parts.append(describe(forecast.paths.draw(block, N_PATHS), own))
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def paths_table(
    forecast: Forecast, n_paths: int, seed: int | None = None, as_power: bool = True
) -> pd.DataFrame:
    """Return the paths from one origin, as times by paths. A power curve gives its power."""
    if forecast.paths is None:
        raise ValueError("Paths need a calibrated distribution; fit with some quantiles.")
    paths = forecast.paths.draw(np.array([0]), n_paths, seed)
    is_power = as_power and "power" in paths
    table = pd.DataFrame(
        paths["power" if is_power else "forecast"][0],
        forecast.table().index,
        pd.RangeIndex(n_paths, name="path"),
    )
    scale = forecast.scale._replace(target="power", unit=None) if is_power else forecast.scale
    return with_scale(table, scale)
