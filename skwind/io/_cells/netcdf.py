"""The series in a NetCDF file as a table, with a column for each variable and height.

A variable's CF attributes outrank its name. ``standard_name`` gives the quantity, so a ``TEMP``
that is ``sea_water_temperature`` is not the air's. By ``cell_methods``, a maximum, minimum or
deviation over time is not a mean. Values outside ``valid_range``, ``valid_min`` or ``valid_max``
become gaps. With unknown ``units``, a speed is refused and other weather is not used.
"""

import re
import warnings
from dataclasses import replace
from typing import Any

import pyarrow as pa

from skwind._series import description, flatten_dataset
from skwind._series.naming.cf import stated_quantity
from skwind._series.naming.units import fold
from skwind._utils.imports import import_for_netcdf
from skwind.io._cells.source import check_size
from skwind.io._cells.table import Table
from skwind.io._cells.typed import typed_table
from skwind.io._messages import quote
from skwind.io._producers.dialect import Dialect, Field

_BATCH_ROWS = 100_000


def netcdf_table(data: bytes) -> Table:
    """Read every variable that runs along the wind's dimensions. Times are in UTC, as CF says."""
    netCDF4, xarray = import_for_netcdf("netCDF4"), import_for_netcdf("xarray")
    try:
        with warnings.catch_warnings(), netCDF4.Dataset("memory", memory=data) as file:
            warnings.simplefilter("ignore", xarray.SerializationWarning)
            dataset = xarray.open_dataset(
                xarray.backends.NetCDF4DataStore(file), decode_timedelta=False
            )
            frame, described = flatten_dataset(dataset, _check_cells)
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
    legend = {name: description(facts) for name, facts in described.items()}
    batches = table.to_batches(_BATCH_ROWS)
    cells = typed_table(table.schema, batches, {"format": "NetCDF"}, units, legend=legend)
    return replace(cells, dialect=_as_described(cells.dialect, described))


def _as_described(dialect: Dialect, described: dict[str, dict[str, Any]]) -> Dialect:
    """Add the quantities and the valid ranges that the variables' attributes state."""
    names: dict[str, list[str]] = {}
    for name, attributes in described.items():
        if quantity := stated_quantity(name, attributes):
            names.setdefault(quantity, []).append(re.escape(fold(name)))
    # The variables of one quantity share a field, so that none is preferred for coming first.
    fields = {"|".join(patterns): Field(quantity) for quantity, patterns in names.items()}
    ranges = {name: own["valid_range"] for name, own in described.items() if own["valid_range"]}
    return replace(dialect, fields=fields | dict(dialect.fields), ranges=ranges)


def _check_cells(n_cells: int) -> None:
    check_size(8 * n_cells, " once decompressed")
