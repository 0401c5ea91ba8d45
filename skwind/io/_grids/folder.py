"""Read every grid in a folder, and name the files that are not."""

from pathlib import Path

from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind.io._cells.source import path_or_bytes
from skwind.io._grids.detect import HEAD_BYTES, may_be_grid, read_grid
from skwind.io._grids.nearest import Locator
from skwind.io._grids.records import NEEDS_POINT, Extract, UnreadableGridError
from skwind.io._messages import Findings, listing, quote


def read_folder(
    folder: Path, locator: Locator | None, findings: Findings
) -> list[tuple[str, Extract]]:
    """Return the grids in a folder and its subfolders, by name. A bad file costs a warning."""
    if locator is None:
        raise IsADirectoryError(f"{folder} is a folder; name a file, or for grids {NEEDS_POINT}")
    extracts = []
    failed: dict[str, list[str]] = {}
    for path in sorted(path for path in folder.rglob("*") if not path.is_dir()):
        name = str(path.relative_to(folder))
        try:
            extracts.append((name, _read(path, locator)))
        except UnreadableGridError as error:
            failed.setdefault(str(error), []).append(name)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from error
    reasons = [
        f"Left out {count(len(names), 'file')} of the folder, {listing(names)}. {reason}"
        for reason, names in failed.items()
    ]
    if not extracts:
        raise ValueError(" ".join([f"{folder} holds no grid that can be read.", *reasons[:1]]))
    for reason in reasons:
        findings.warn(Code.UNREADABLE_INPUT, reason)
    return extracts


def _read(path: Path, locator: Locator) -> Extract:
    if not path.is_file():
        raise UnreadableGridError("It is a broken link, or not a regular file.")
    try:
        content = path_or_bytes(path, may_be_grid, HEAD_BYTES)
    except OSError as error:
        raise UnreadableGridError(f"The file cannot be opened ({quote(error)}).") from error
    except ValueError as error:  # It is too large to hold, or cannot be unpacked.
        raise UnreadableGridError(str(error)) from error
    extract = read_grid(content, locator)
    if extract is None:
        raise UnreadableGridError("It is neither GRIB nor a NetCDF grid of wind or weather.")
    if extract.records.empty:
        raise UnreadableGridError("It holds none of the fields that are read.")
    return extract
