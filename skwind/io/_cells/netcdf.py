"""The series in a NetCDF file as a table, with a column for each variable and height."""

import warnings

import pyarrow as pa

from skwind._series import description, flatten_dataset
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
    return typed_table(table.schema, batches, {"format": "NetCDF"}, units, legend=legend)


def _check_cells(n_cells: int) -> None:
    check_size(8 * n_cells, " once decompressed")
