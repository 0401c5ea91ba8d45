"""Training inputs as Parquet.

pandas' own notes in a Parquet file drop the step and differ between its versions, so the file
holds bare columns, and the manifest says what they are.
"""

import json
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from skwind._store.archive import Reader, Writer, damaged
from skwind._store.names import Names
from skwind._store.times import utc_times, zone_name, zoned_times
from skwind._store.values import Decoder, Encoder

_CELL_BYTES = 8
_FIXED_WIDTH = ("BOOLEAN", "INT32", "INT64", "FLOAT", "DOUBLE")


class Table(NamedTuple):
    """A frame with the units of its columns, and the last reading that was averaged into it."""

    frame: pd.DataFrame
    units: dict[str, Any]
    last_reading: str | None


class TableWriter:
    """Write each distinct table once. `tables` describes them by member name."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._members: dict[bytes, str] = {}
        self.tables: dict[str, Any] = {}

    def add(self, table: Table) -> str:
        """Return the name of the table's member."""
        frame = table.frame
        index = frame.index
        columns = [_bare(index), *(_bare(column) for _, column in frame.items())]
        arrays, notes = zip(*columns, strict=True)
        step = index.step if isinstance(index, pd.RangeIndex) else getattr(index, "freq", None)
        description = Encoder().encode(
            {
                "index": notes[0],
                "step": step,
                "columns": [own | {"unit": table.units.get(own["name"])} for own in notes[1:]],
                "last_reading": table.last_reading,
            }
        )
        digest = sha256(json.dumps(description).encode())  # workers return copies, so by content
        for array in arrays:
            digest.update(array.tobytes())
        if (key := digest.digest()) not in self._members:
            if not isinstance(step, int):
                _dressed(arrays[0], notes[0], step)  # refuse now what could not be read
            names = ["index", *(f"{i}:{name}" for i, name in enumerate(frame.columns, 1))]
            sink = pa.BufferOutputStream()
            pq.write_table(pa.table(list(arrays), names), sink, compression="zstd")
            self._writer.spend(len(frame) * len(arrays) * _CELL_BYTES)
            member = f"tables/{len(self.tables)}.parquet"
            self._members[key] = self._writer.add(member, sink.getvalue().to_pybytes())
            self.tables[member] = description
        return self._members[key]


def _bare(column: pd.Index | pd.Series) -> tuple[np.ndarray, dict[str, Any]]:
    is_time = column.dtype.kind == "M"
    values = utc_times(column) if is_time else column.to_numpy()
    zone = zone_name(getattr(column.dtype, "tz", None))
    return values, {"name": column.name, "dtype": values.dtype.name, "zone": zone}


def read_tables(reader: Reader) -> dict[str, Table]:
    """Return each table by the name of its member."""
    decode, described = Decoder(Names()).decode, reader.manifest["tables"].items()
    return {member: _read(reader, member, decode(description)) for member, description in described}


def _read(reader: Reader, member: str, description: dict[str, Any]) -> Table:
    file = pq.ParquetFile(pa.BufferReader(reader.read(member)))
    reader.spend(_expanded_size(file.metadata, member))
    first, *others = (column.to_numpy() for column in file.read(use_threads=False).columns)
    step, notes = description["step"], description["columns"]
    if isinstance(step, int):
        index = pd.RangeIndex(first[0], first[0] + len(first) * step, step)
    else:
        index = _dressed(first, description["index"], step)
    columns = {n["name"]: _dressed(v, n).array for v, n in zip(others, notes, strict=True)}
    frame = pd.DataFrame(columns, index.rename(description["index"]["name"]))
    last = description.get("last_reading")  # 0.2.0 stored neither this nor the units
    return Table(frame, {n["name"]: n.get("unit") for n in notes}, last)


def _dressed(values: np.ndarray, note: dict[str, Any], step: Any = None) -> pd.Index:
    if values.dtype.kind != "M":
        return pd.Index(values)
    unit = np.datetime_data(note["dtype"])[0]  # Parquet has no whole seconds
    return zoned_times(values.astype(f"datetime64[{unit}]"), note["zone"], step)


def _expanded_size(metadata: Any, member: str) -> int:
    """Return a table's size in memory, from its footer. A constant column packs to nothing."""
    groups = [metadata.row_group(i) for i in range(metadata.num_row_groups)]
    chunks = [group.column(i) for group in groups for i in range(group.num_columns)]
    if any(chunk.physical_type not in _FIXED_WIDTH for chunk in chunks):
        raise damaged(f"{member} holds something other than numbers and times")
    n_rows = max(metadata.num_rows, sum(group.num_rows for group in groups))
    n_cells = max(n_rows * metadata.num_columns, sum(chunk.num_values for chunk in chunks))
    unpacked = sum(chunk.total_uncompressed_size for chunk in chunks)
    return max(n_cells * _CELL_BYTES, unpacked // 2)  # pages also hold headers and a dictionary
