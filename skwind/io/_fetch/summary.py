"""What an archive of runs holds, in words."""

from skwind._utils.messages import count
from skwind.io._fetch.archive import Archive
from skwind.io._fetch.arguments import minute
from skwind.io._fetch.table import PREVIOUS_DAYS, delay_text

_TERMS = "Weather data by Open-Meteo.com (CC BY 4.0). Its free service is for non-commercial use."


def describe_archive(archive: Archive) -> list[str]:
    """Return a line for each source and basis, then the missing runs and the terms of use."""
    lines = []
    if archive.table is not None:
        for (source, basis), rows in archive.table.groupby(["source", "basis"], sort=False):
            issued = rows["issued"]
            kind = "rebuilt run" if basis == PREVIOUS_DAYS else "whole run"
            origin = " from the previous-day series" if basis == PREVIOUS_DAYS else ""
            lines.append(
                f"{source} (delay {delay_text(rows['delay'].max())}), {minute(issued.min())} to "
                f"{minute(issued.max())} UTC: {count(issued.nunique(), kind)}{origin}"
            )
    if archive.missing:
        lines.append(
            f"{archive.missing_path} lists {count(len(archive.missing), 'missing run')}; delete it "
            "to ask again."
        )
    return [*lines, _TERMS]
