"""Bring a file of runs up to date."""

import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from skwind._utils.messages import listing
from skwind._utils.warning import reported
from skwind.io._fetch.archive import Archive
from skwind.io._fetch.arguments import as_period, as_point
from skwind.io._fetch.client import Client
from skwind.io._fetch.download import Download, issues_in
from skwind.io._fetch.models import model_named
from skwind.io._fetch.service import newest_run

# Each save rewrites the file. Fetching goes on for this many times as long as the last save took,
# so saving takes a tenth of the time, and a kill costs only the last seconds of requests.
_FETCHING_PER_SAVING = 9


def update_archive(
    path: Path, at: str, since: str | None, until: str | None, source: str, url: str | None
) -> tuple[Archive, int]:
    """Add the runs of a period that a file lacks. Return it, and how many runs it gained.

    The arguments are those of `fetch_runs`. Without `since`, the period starts with the file's
    first run of the source.
    """
    model, point = model_named(source), as_point(at)
    archive, download = Archive(path, point), Download(model, point)
    held = archive.issues(source)
    if since is None and held.empty:
        remedy = "give --since, the first day to fetch"
        if archive.table is not None:
            remedy += f", or a --source that it holds: {listing(archive.table['source'].unique())}"
        raise ValueError(f"{path} holds no runs of {source} yet; {remedy}.")
    start, end = as_period(held.min() if since is None else since, until)

    with reported(), closing(Client(url, None)) as client:
        newest = newest_run(client, model)
        issues = archive.lacking(source, issues_in(model, start, end, newest))
        try:
            download.fetch(client, issues, _now_and_then(lambda: archive.add(download, newest)))
        except ConnectionError as error:
            if not download.pieces:
                raise
            raise ConnectionError(
                f"{error} {path} keeps what has arrived, and the same command resumes."
            ) from None
        finally:  # after Ctrl-C too
            archive.add(download, newest)
            if len(archive.issues(source)):
                download.give_warnings()
    if archive.issues(source).empty:
        raise download.nothing_found(newest)
    return archive, len(download.issues())


def _now_and_then(save: Callable[[], None]) -> Callable[[], None]:
    """Return a function that calls `save`, unless that was done too short a time ago."""
    due = time.monotonic()

    def save_if_due() -> None:
        nonlocal due
        if (start := time.monotonic()) >= due:
            save()
            end = time.monotonic()
            due = end + _FETCHING_PER_SAVING * (end - start)

    return save_if_due
