"""The series in a NetCDF file as a table, with a column for each variable and height."""

import math
import re
import warnings
from typing import Any

import pandas as pd
import pyarrow as pa

from skwind._series.naming.names import interpret, spaced
from skwind._series.naming.words import LEAD
from skwind.io._cells.source import check_size
from skwind.io._cells.table import Table
from skwind.io._cells.typed import typed_table
from skwind.io._messages import quote

_BATCH_ROWS = 100_000


def netcdf_table(data: bytes) -> Table:
    """Read every variable that runs along the wind's dimensions. Times are in UTC, as CF says."""
    try:
        import netCDF4
        import xarray
    except ImportError as error:
        raise ImportError(
            "The file is NetCDF, which needs further packages; run pip install xarray netCDF4."
        ) from error
    try:
        with warnings.catch_warnings(), netCDF4.Dataset("memory", memory=data) as file:
            warnings.simplefilter("ignore", xarray.SerializationWarning)
            dataset = xarray.open_dataset(
                xarray.backends.NetCDF4DataStore(file), decode_timedelta=False
            )
            frame, described = _as_frame(dataset)
    except (OSError, RuntimeError, OverflowError) as error:
        raise ValueError(
            f"The NetCDF file is damaged ({quote(error)}); fetch or write it again."
        ) from error
    for name, values in frame.items():
        if values.dtype.kind == "M":
            frame[name] = values.dt.round("ms").dt.tz_localize("UTC")
        elif values.dtype == object:  # Names as bytes, and the dates of other calendars.
            frame[name] = [
                v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in values
            ]
    table = pa.Table.from_pandas(frame, preserve_index=False)
    units = {name: str(facts.get("units", "")) for name, facts in described.items()}
    legend = {name: _description(facts) for name, facts in described.items()}
    batches = table.to_batches(_BATCH_ROWS)
    return typed_table(table.schema, batches, {"format": "NetCDF"}, units, legend=legend)


def _description(attributes: dict[str, Any]) -> str:
    return str(attributes.get("standard_name", attributes.get("long_name", "")))


def _as_frame(dataset: Any) -> tuple[pd.DataFrame, dict[str, dict[str, Any]]]:
    """Return a row for each combination of time, run and place, and each column's attributes."""
    heights = [
        name for name in dataset.dims if name in dataset.coords and _is_height(dataset[name])
    ]
    variables = {}
    for name, variable in dataset.data_vars.items():
        if height := next((dim for dim in variable.dims if dim in heights), None):
            for i, level in enumerate(dataset[height].values):
                is_named = interpret(str(name)).height == level
                variables[str(name) if is_named else f"{name}_{level:g}m"] = variable.isel(
                    {height: i}, drop=True
                )
        elif not re.search("bnds|bounds", str(name)) and (variable.dims or not _is_label(variable)):
            variables[str(name)] = variable
    if not variables:
        raise ValueError("The NetCDF file has no variables outside groups; save one group alone.")

    def merit(name: str) -> tuple[bool, int]:
        kinds = {interpret(text).quantity for text in (name, _description(variables[name].attrs))}
        return bool(kinds & {"wind_speed", "u"}), variables[name].size

    sizes = variables[max(variables, key=merit)].sizes
    variables = {
        name: variable
        for name, variable in variables.items()
        if all(dim in sizes or size == 1 for dim, size in variable.sizes.items())
    }
    n_cells = math.prod(sizes.values()) * (len(variables) + len(sizes))
    check_size(8 * n_cells, " once decompressed")
    if not sizes:
        raise ValueError("The NetCDF file holds single values; pass one with a time dimension.")
    chosen = type(dataset)(variables)
    chosen = chosen.squeeze(
        [d for d in chosen.dims if chosen.sizes[d] == 1 and _is_label(chosen[d])]
    )
    sizes = {dim: size for dim, size in sizes.items() if dim in chosen.dims}
    chosen = chosen.drop_vars([name for name in chosen.coords if _is_label(chosen[name])])
    frame = chosen.to_dataframe([*sizes, *(dim for dim in chosen.dims if dim not in sizes)])
    measured = [
        name
        for name, variable in variables.items()
        if variable.size == max(v.size for v in variables.values())
    ]
    if "expver" in sizes:  # Two versions of ERA5, each empty where the other has values.
        frame = frame.dropna(how="all", subset=measured).droplevel("expver")
    return frame.reset_index(), {str(n): dict(v.attrs) for n, v in chosen.variables.items()}


def _is_label(coordinate: Any) -> bool:
    """Say whether a coordinate is one number for the whole file, other than a lead time."""
    is_number = coordinate.dtype.kind in "fiu" and coordinate.size == 1
    return is_number and not LEAD.fullmatch(spaced(str(coordinate.name)))


def _is_height(coordinate: Any) -> bool:
    unit = str(coordinate.attrs.get("units", ""))
    if coordinate.dtype.kind not in "fiu" or not re.fullmatch(r"m|met(?:er|re)s?|", unit):
        return False
    return re.match(r"(?i)height|alt|z$" + "|lev" * bool(unit), str(coordinate.name)) is not None
