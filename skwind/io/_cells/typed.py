"""Tables from formats that store names and types: Parquet, and what JSON and NetCDF give."""

import io
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from skwind.io._cells.columns import gather
from skwind.io._cells.source import check_size
from skwind.io._cells.table import EMPTY, Table
from skwind.io._messages import NoReadingsError, quote
from skwind.io._producers.recognise import recognise

_BATCH_CELLS = 1_000_000


def parquet_table(data: bytes) -> Table:
    """Read a Parquet file."""
    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        meta = file.metadata
        stored = sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups))
        check_size(max(stored, 8 * meta.num_rows * meta.num_columns), " once decompressed")
        batches = file.iter_batches(_BATCH_CELLS // (meta.num_columns + 1) + 1, use_threads=False)
        return typed_table(file.schema_arrow, batches, {"format": "Parquet"})
    except (pa.ArrowException, OSError) as error:
        raise ValueError(
            f"The Parquet file is damaged ({quote(error)}); write it again."
        ) from error


def typed_table(
    schema: pa.Schema,
    batches: Iterable[pa.RecordBatch],
    facts: dict[str, Any],
    units: dict[str, str] | None = None,
    **more: Any,
) -> Table:
    """Return typed columns as a table of text. `more` are further attributes of the table."""
    kept = [i for i, field in enumerate(schema) if _has_text(field.type)]
    columns = gather([_as_text(batch[i]) for i in kept] for batch in batches if kept)
    if not len(columns) or not len(columns[0]):
        raise NoReadingsError(EMPTY)
    names = [schema.names[i] for i in kept]
    zones = {field.name: field.type.tz for field in schema if getattr(field.type, "tz", None)}
    subheader = [[units.get(name, "") for name in names]] if units else []
    rows = np.arange(len(columns[0])) + 1
    dialect = recognise([",".join(names)])
    return Table(
        names, columns, rows, 0 * rows, dialect, facts, subheader=subheader, zones=zones, **more
    )


def _has_text(kind: pa.DataType) -> bool:
    """Lists, images and the like hold no measurements."""
    return not (
        pa.types.is_nested(kind) or "binary" in str(kind) or isinstance(kind, pa.BaseExtensionType)
    )


def _as_text(values: pa.Array) -> pa.Array:
    if pa.types.is_timestamp(values.type):
        values = values.cast(pa.timestamp(values.type.unit)).cast(pa.timestamp("us"), safe=False)
    elif pa.types.is_duration(values.type):
        seconds = values.cast(pa.duration("s"), safe=False).cast(pa.int64()).cast(pa.string())
        values = pc.binary_join_element_wise(seconds, "s", " ")
    return values.cast(pa.string()).fill_null("")
