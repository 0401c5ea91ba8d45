"""What a forecast job takes from its log, and what it adds to it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from skwind._log import Entry, JobLog
from skwind._series import SiteData, SiteInputs
from skwind._series.naming.sources import source_label
from skwind._utils.warning import collected
from skwind.forecasting._interface import Forecast, SiteModel


def updated_with_log(
    log: JobLog | None, model: SiteModel, newer: SiteInputs, origin: Any
) -> SiteData:
    """Do as `SiteModel.updated`, with the runs that earlier jobs saw before the newer ones."""
    training = model.training
    if log is not None and (training.runs or training.neighbor_runs):
        with collected():  # only the origin is wanted; the update below says it all again
            clock = training.update(SiteInputs(newer.data), origin, used=()).history.index
        model = replace(model, training=log.after_fit(str(newer.name), training, clock))
    return model.updated(newer, origin)


def checked_with_log(log: JobLog | None, site: SiteData, origin: Any) -> SiteData:
    """Return the data of a job that fits anew, with the runs that earlier jobs saw."""
    if log is None or not site.runs:
        return site
    with collected():
        clock = site.update(SiteInputs(), origin, used=()).history.index
    return log.before_fit(str(site.name), site, clock)


def log_entry(site: SiteData, forecast: Forecast) -> Entry:
    """Return a site's forecast as the log takes it, but for the codes of its warnings."""
    table, runs = forecast.table(), {}
    if forecast.nwp_reference is not None:
        table["weather_model"] = forecast.nwp_reference[-1]
    if forecast.runs_used is not None:
        used = forecast.runs_used[forecast.runs_used["weight"] > 0]["issued"]
        runs = {source_label(source): issued for (source, _), issued in used.items()}
    column = {} if site.site_column is None else {"site_column": site.site_column}
    origin = forecast.times[forecast.origins[-1]]
    reading = site.observations.options | column
    return Entry(str(site.name), origin, forecast.scale, table, runs, reading=reading)


def add_to_log(log: JobLog, entries: Mapping[str, Entry], codes: Mapping[str, list[str]]) -> None:
    log.add(entry._replace(codes=codes.get(site, ())) for site, entry in entries.items())
