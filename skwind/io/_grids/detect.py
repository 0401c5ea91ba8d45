"""Tell a grid from its content, and read its point."""

from pathlib import Path

from skwind.io._grids import messages, netcdf
from skwind.io._grids.grib import read_grib
from skwind.io._grids.nearest import Locator
from skwind.io._grids.records import NEEDS_POINT, Extract

HEAD_BYTES = 256  # A bulletin's header may stand before the first GRIB message.


def may_be_grid(head: bytes) -> bool:
    """Say whether a file that starts with `head` is GRIB or NetCDF."""
    return bool(netcdf.START.match(head)) or bool(messages.START.search(head))


def read_grid(content: Path | bytes, locator: Locator | None) -> Extract | None:
    """Return a file's records at the locator's place, or None if it is not a grid."""
    if isinstance(content, Path):
        with content.open("rb") as file:
            head = file.read(HEAD_BYTES)
    else:
        head = content[:HEAD_BYTES]
    if netcdf.START.match(head):
        return netcdf.read_netcdf(content, locator)
    if not messages.START.search(head):
        return None
    if locator is None:
        raise ValueError(f"The file is GRIB, a grid of many points; {NEEDS_POINT}")
    return read_grib(content, locator)
