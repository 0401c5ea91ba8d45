"""The public function that fetches runs."""

from contextlib import closing
from datetime import date

import pandas as pd

from skwind._utils.codes import Code
from skwind._utils.warning import reported, warn
from skwind.io._fetch.arguments import as_period, as_point, minute
from skwind.io._fetch.client import Client
from skwind.io._fetch.download import Download, issues_in
from skwind.io._fetch.models import model_named
from skwind.io._fetch.service import newest_run


def fetch_runs(
    at: tuple[float, float],
    since: str | date,
    until: str | date | None = None,
    *,
    source: str = "ecmwf_ifs",
    url: str | None = None,
    api_key: str | None = None,
) -> pd.DataFrame:
    """Fetch a weather model's runs for one point from Open-Meteo.

    Whole runs are fetched where the service keeps them. Earlier ones are rebuilt from its
    previous-day series, with a warning. :doc:`/reference/fetching` gives the rules, and the
    command that keeps the runs in a file and resumes.

    Free use of Open-Meteo is non-commercial only. Its data are under CC BY 4.0.

    Parameters
    ----------
    at : (float, float)
        Latitude and longitude, in degrees north and east. The nearest cell is taken.
    since : str, date or datetime
        The first issue time, in UTC unless it has a zone. Text must be ISO 8601.
    until : str, date or datetime, optional
        The last issue time. A date includes its whole day. By default, the newest run.
    source : str, default="ecmwf_ifs"
        The model: "ecmwf_ifs", "ecmwf_ifs025", "ecmwf_aifs025_single", "gfs_global",
        "icon_global", "icon_eu" or "icon_d2".
    url : str, optional
        The address of a self-hosted instance, which then gets all requests.
    api_key : str, optional
        The key of a paid plan. By default, the environment's ``OPEN_METEO_API_KEY``.

    Returns
    -------
    DataFrame
        Indexed by the valid time in UTC, and ready to pass as ``future``. The columns are
        ``issued``, ``source``, ``delay``, ``provider``, ``basis``, ``latitude`` and ``longitude``,
        then the wind in m/s and degrees. If the service stops answering part of the way, the runs
        so far are returned, and a warning says where to go on.

    Raises
    ------
    ValueError
        If an argument is wrong, the service refuses it, or the period has no run.
    ConnectionError
        If the service cannot be reached, or its limit is used up, before any run has arrived.

    Examples
    --------
    >>> runs = fetch_runs((54.0, 6.6), "2026-01-01", "2026-03-31")  # doctest: +SKIP
    """
    model, point = model_named(source), as_point(at)
    start, end = as_period(since, until)
    download = Download(model, point)
    with reported(), closing(Client(url, api_key)) as client:
        newest = newest_run(client, model)
        try:
            download.fetch(client, issues_in(model, start, end, newest))
        except ConnectionError as error:
            if not download.pieces:
                raise
            rest = minute(download.issues()[-1] + model.interval)
            warn(Code.SKIPPED_RUN, f"{error} The table ends early; fetch the rest since {rest!r}.")
        if not download.pieces:
            raise download.nothing_found(newest)
        download.give_warnings()
    return download.table()
