"""Read neighbours. They may come from other producers, so they share few of the site's options."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from skwind._series import neighbors_by_name
from skwind._utils.messages import one_line
from skwind._utils.outcome import attempt
from skwind.io._read import read_wind_until
from skwind.io._sites.files import is_file, name_files, repeatable

_SHARED = ("timezone", "dayfirst", "missing")


def name_neighbors(neighbors: Any) -> dict[str, Any]:
    """Return each neighbour's data or file by name, from a dict, a file or a list of files."""
    if is_file(neighbors):
        return name_files(list(neighbors) if isinstance(neighbors, list | tuple) else [neighbors])
    return neighbors_by_name(neighbors)


def read_neighbor(
    name: str,
    file: Any,
    site_options: Mapping[str, Any],
    remembered: Mapping[str, Any] | None,
    origin: Any,
) -> pd.DataFrame:
    """Read a neighbour as it was read before, by itself, or else as a file like the site's."""

    def some(*names: str) -> dict[str, Any]:
        return {key: site_options[key] for key in (*_SHARED, *names) if key in site_options}

    alike = {key: value for key, value in site_options.items() if key != "step"}
    ways = [remembered, some("target", "resample"), some("resample"), some(), alike]
    file, errors = repeatable(file), []
    for options in (way for i, way in enumerate(ways) if way is not None and way not in ways[:i]):
        read = attempt(read_wind_until, file, origin, options)
        if read.error is None and "unit" in site_options and _is_assumed(read.value):
            read = attempt(read_wind_until, file, origin, {**options, **some("unit")})
        if read.error is None:
            return read.result(neighbor=name)
        errors.append(read.error)
    raise ValueError(f"Neighbour {name!r}: {one_line(errors[0])}")


def _is_assumed(data: pd.DataFrame) -> bool:
    return data.attrs["skwind"].get("unit_source") == "assumed"
