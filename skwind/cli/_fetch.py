"""The command that fetches weather-model runs."""

from pathlib import Path
from typing import Annotated

from typer import Option

from skwind._utils.messages import count
from skwind.cli._terminal import printable


def fetch(
    *,
    at: Annotated[str, Option(metavar="LAT,LON", help="The site, in degrees north and east.")],
    since: Annotated[
        str | None,
        Option(metavar="DATE", help="The first day of runs, in UTC. Default: the archive's."),
    ] = None,
    until: Annotated[
        str | None, Option(metavar="DATE", help="The last day. Default: up to the newest run.")
    ] = None,
    source: Annotated[
        str, Option(metavar="MODEL", help="Or ecmwf_ifs025, gfs_global, icon_eu and others.")
    ] = "ecmwf_ifs",
    url: Annotated[
        str | None, Option("--url", metavar="URL", help="A self-hosted Open-Meteo to ask instead.")
    ] = None,
    output: Annotated[Path, Option("--output", "-o", help="The CSV archive to make or add to.")],
) -> None:
    """Fetch a weather model's runs from Open-Meteo, or add the new ones.

    Free use is non-commercial only. Put a paid plan's key in OPEN_METEO_API_KEY.
    """
    from skwind.io._interface import describe_archive, update_archive

    archive, n_added = update_archive(output, at, since, until, source, url)
    added = (
        f"Added {count(n_added, 'run')} to {output}." if n_added else f"No new run for {output}."
    )
    for line in (added, *describe_archive(archive)):
        print(printable(line))
