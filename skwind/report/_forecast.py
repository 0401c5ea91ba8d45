"""The page of a forecast."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from skwind._series import Scale, SiteInputs, scale_of
from skwind._utils.output import check_writable
from skwind._utils.warning import as_texts, reported
from skwind.evaluation._interface import decimals
from skwind.forecasting import WindForecaster
from skwind.forecasting._interface import Request, model_of
from skwind.plot._interface import quantile_columns
from skwind.report._bulletin import Bulletin, make_bulletin
from skwind.report._forecast_figure import panels
from skwind.report._page import draw, write_page
from skwind.report._words import amount, interval_name

_MOST_ROWS = 24  # in the table that is not folded away


def write_forecast_report(
    path: str | os.PathLike[str],
    forecaster: WindForecaster,
    data: Any = None,
    future: Any = None,
    *,
    neighbors: Mapping[str, Any] | None = None,
    exceed: float | Sequence[float] | None = None,
    origin: Any = None,
    site: str = "Site",
) -> pd.DataFrame:
    """Forecast, and write a page with the forecast, its inputs and its warnings.

    Parameters
    ----------
    path : path
        The HTML file. It needs no other file and no network.
    forecaster : fitted WindForecaster
    data, future, neighbors, exceed, origin
        As for :meth:`WindForecaster.predict`.
    site : str, default="Site"
        The heading.

    Returns
    -------
    DataFrame
        The forecast on the page, as :meth:`WindForecaster.predict` returns it.
    """
    if not isinstance(forecaster, WindForecaster):
        raise ValueError(
            "Expected a fitted WindForecaster; for a fleet, use forecast_sites(report=)."
        )
    check_writable(path)
    model = model_of(forecaster)
    with reported() as found:
        inputs = model.updated(SiteInputs(data, future, neighbors), origin)
        forecast = model.predict(inputs, model.outputs(exceed=exceed))
    bulletin = make_bulletin(site, forecaster, forecast, {}, Request.check(None, exceed))
    write_forecast_page(path, [bulletin._replace(warnings=as_texts(found))], {})
    return forecast.table()


def write_forecast_page(
    path: str | os.PathLike[str], bulletins: Sequence[Bulletin], errors: Mapping[str, str]
) -> None:
    """Write the forecasts of the sites that succeeded, and the errors of the others."""
    sites = [_section(bulletin) for bulletin in bulletins]
    overview = pd.DataFrame(map(_overview, bulletins)).fillna("-")
    noun = bulletins[0].scale.noun
    write_page(path, "forecast.html", sites=sites, overview=overview, errors=errors, noun=noun)


def _section(bulletin: Bulletin) -> dict[str, Any]:
    table, steps = _table(bulletin), bulletin.forecast["horizon"]
    stride = -(-len(table) // _MOST_ROWS)
    shown = table.iloc[sorted({0, *range(len(table) - 1, stride - 2, -stride)})]
    levels = _shown_levels(bulletin.forecast)
    return {
        "name": bulletin.name,
        "made": bulletin.made,
        "origin": bulletin.origin,
        "reach": bulletin.scale.horizon(steps.iloc[-1]),
        "sentences": list(_sentences(bulletin)),
        "warnings": bulletin.warnings,
        "images": [draw(caption, function, wide=True) for caption, function in panels(bulletin)],
        "table": shown,
        "whole": table if len(shown) < len(table) else None,
        "levels": [(name, f"{100 * (1 - level):.6g}") for level, name in levels.items()],
        "facts": bulletin.facts,
    }


def _places(table: pd.DataFrame) -> int:
    """Return the decimals of a forecast: one for a speed, and more for shares of capacity."""
    size = table[["forecast", *quantile_columns(table).values()]].abs().max(axis=None)
    return 2 if size < 2 else min(decimals(size, 2), 1)


def _sentences(bulletin: Bulletin) -> Iterator[str]:
    scale, table = bulletin.scale, bulletin.forecast
    yield _course(table, scale)
    if len(levels := quantile_columns(table)) > 1:
        low, high = (table[levels[level]].iloc[-1] for level in (min(levels), max(levels)))
        yield (
            f"At {scale.time(table.index[-1])}, {scale.horizon(table['horizon'].iloc[-1])} ahead, "
            f"the {interval_name(levels)} runs from {amount(low, scale, _places(table))} to "
            f"{amount(high, scale, _places(table))}."
        )
    if bulletin.power is not None:
        yield _course(bulletin.power, scale_of(bulletin.power) or scale)
    for limit, chance in bulletin.chances.items():
        if chance.max() < 0.01:
            yield f"The chance of exceeding {limit} is under 1% at each forecast time."
        else:
            yield (
                f"The chance of exceeding {limit} is highest at {scale.time(chance.idxmax())}: "
                f"{_percent(chance.max())}."
            )


def _course(table: pd.DataFrame, scale: Scale) -> str:
    values, places = table["forecast"], _places(table)
    low, mean, high = (amount(v, scale, places) for v in values.agg(["min", "mean", "max"]))
    if low == high:
        return f"The {scale.noun} is expected to be {mean}."
    share = f" ({values.mean() / scale.capacity:.0%} of capacity)" if scale.capacity else ""
    span = f"to range from {low} to a peak of {high} at {scale.time(values.idxmax())}"
    if _is_unbroken(table):
        return f"The {scale.noun} is expected to average {mean}{share}, and {span}."
    return f"At the {len(table)} times that are forecast, the {scale.noun} is expected {span}."


def _is_unbroken(table: pd.DataFrame) -> bool:
    """Say whether every step is forecast; the mean of a few horizons is not that of the period."""
    return bool(table["horizon"].iloc[-1] == len(table))


def _percent(chance: float) -> str:
    return "<1%" if chance < 0.01 else ">99%" if chance > 0.99 else f"{chance:.0%}"


def _shown_levels(table: pd.DataFrame) -> dict[float, str]:
    levels = quantile_columns(table)
    if len(levels) <= 5:
        return levels
    return {k: name for k, name in levels.items() if k in (min(levels), 0.1, 0.5, 0.9, max(levels))}


def _table(bulletin: Bulletin) -> pd.DataFrame:
    scale, times = bulletin.scale, bulletin.forecast.index
    zone = getattr(times, "tz", None)
    columns = {
        f"Time ({zone})" if zone else "Time": [scale.time(time, False) for time in times],
        "Ahead": bulletin.forecast["horizon"].map(scale.horizon).tolist(),
    }
    for table, prefix in ((bulletin.forecast, ""), (bulletin.power, "Power ")):
        if table is None:
            continue
        titles = {"forecast": (scale_of(table) or scale).label(prefix.strip() or "Forecast")}
        for level, name in _shown_levels(table).items():
            titles[name] = f"{prefix}{name} (P{100 * (1 - level):.6g})"
        places = _places(table)
        columns |= {title: [f"{v:,.{places}f}" for v in table[n]] for n, title in titles.items()}
    for limit, chance in bulletin.chances.items():
        columns[f"Chance over {limit}"] = chance.map(_percent).tolist()
    return pd.DataFrame(columns)


def _overview(bulletin: Bulletin) -> dict[str, str]:
    """Return a site's row in the table of a fleet."""
    scale, table = bulletin.scale, bulletin.forecast
    values, places = table["forecast"], _places(table)
    return {
        "Site": bulletin.name,
        "Lowest": amount(values.min(), scale, places),
        "Highest": amount(values.max(), scale, places),
        **{f"Top chance over {k}": _percent(v.max()) for k, v in bulletin.chances.items()},
        "Warnings": str(len(bulletin.warnings)),
        "From": bulletin.origin,
        "Up to": scale.horizon(table["horizon"].iloc[-1]),
    }
