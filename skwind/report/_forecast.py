"""The page of a forecast."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from skwind._series import SiteInputs
from skwind._utils.output import check_writable
from skwind._utils.warning import as_texts, reported
from skwind.forecasting import WindForecaster
from skwind.forecasting._interface import Request, model_of
from skwind.report._answer import answers, conditions, details
from skwind.report._bulletin import Bulletin, make_bulletin, totals_first
from skwind.report._forecast_figure import panels
from skwind.report._forecast_tables import notes, numbers, overview
from skwind.report._page import draw, write_page

_MOST_ROWS = 25  # in the table that is not folded away: the hours of the longest day


def write_forecast_report(
    path: str | os.PathLike[str],
    forecaster: WindForecaster,
    data: Any = None,
    future: Any = None,
    *,
    neighbors: Mapping[str, Any] | None = None,
    exceed: float | Sequence[float] | None = None,
    origin: Any = None,
    availability: Any = None,
    period: Any = None,
    day_ahead: bool = False,
    within: Any = None,
    site: str = "Site",
) -> pd.DataFrame:
    """Forecast, and write a page with the forecast, its inputs and its warnings.

    Parameters
    ----------
    path : path
        The HTML file. It needs no other file and no network.
    forecaster : fitted WindForecaster
    data, future, neighbors, exceed, origin, availability, period, day_ahead, within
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
    request = Request.check(None, exceed, within, period, day_ahead)
    with reported() as found:
        newer = SiteInputs(data, future, neighbors, availability=availability)
        inputs = model.updated(newer, origin)
        forecast = model.predict_for(inputs, request)
        bulletin = make_bulletin(site, forecaster, forecast, {}, request, inputs.availability)
    write_forecast_page(path, [bulletin._replace(warnings=as_texts(found))], {})
    return bulletin.rows


def write_forecast_page(
    path: str | os.PathLike[str], bulletins: Sequence[Bulletin], errors: Mapping[str, str]
) -> None:
    """Write the forecasts of the sites that succeeded, and the errors of the others."""
    bulletins = totals_first(bulletins)
    write_page(
        path,
        "forecast.html",
        sites=[_section(bulletin) for bulletin in bulletins],
        n_totals=sum(bool(bulletin.members) for bulletin in bulletins),
        overview=overview(bulletins),
        errors=errors,
        noun=bulletins[0].scale.noun,
    )


def _section(bulletin: Bulletin) -> dict[str, Any]:
    n_rows = len(bulletin.rows)
    stride = -(-n_rows // _MOST_ROWS)
    shown = sorted({0, *range(n_rows - 1, stride - 2, -stride)})
    return {
        "name": bulletin.name,
        "made": bulletin.made,
        "origin": bulletin.origin,
        "reach": bulletin.scale.horizon(bulletin.forecast["horizon"].iloc[-1]),
        "answers": answers(bulletin),
        "conditions": conditions(bulletin),
        "lacks": bulletin.lacks,
        "details": list(details(bulletin)),
        "warnings": bulletin.warnings,
        "images": [draw(caption, function, wide=True) for caption, function in panels(bulletin)],
        "table": numbers(bulletin, shown),
        "whole": numbers(bulletin, range(n_rows)) if len(shown) < n_rows else None,
        "zone": getattr(bulletin.rows.index, "tz", None),
        "n_rows": n_rows,
        "rows_are": "periods" if bulletin.request.has_periods else "times",
        "notes": list(notes(bulletin)),
        "facts": bulletin.facts,
    }
