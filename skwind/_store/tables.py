"""Training inputs as Parquet.

pandas' own notes in a Parquet file drop the step and differ between its versions, so the file
holds bare columns, and the manifest says what they are.
"""

import json
from hashlib import sha256
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from skwind._store.archive import Reader, Writer, damaged
from skwind._store.names import Names
from skwind._store.times import utc_times, zone_name, zoned_times
from skwind._store.values import Decoder, Encoder
from skwind.forecasting._inputs import Inputs
from skwind.forecasting._neighbors.summary import Neighbor

_CELL_BYTES = 8
_FIXED_WIDTH = ("BOOLEAN", "INT32", "INT64", "FLOAT", "DOUBLE")


class TableWriter:
    """Write each distinct table once. `tables` describes them by member name."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._members: dict[bytes, str] = {}
        self.tables: dict[str, Any] = {}

    def add_inputs(self, inputs: Inputs) -> dict[str, Any]:
        """Return a site's entries in the manifest."""
        return {
            "history": self._add(inputs.history),
            "future": None if inputs.future is None else self._add(inputs.future),
            "neighbors": {k: self._add(other.history) for k, other in inputs.neighbors.items()},
            "other_futures": {k: self._add(table) for k, table in inputs.other_futures.items()},
            "about": Encoder().encode(inputs.about),
        }

    def _add(self, frame: pd.DataFrame) -> str:
        index = frame.index
        columns = [_bare(index), *(_bare(column) for _, column in frame.items())]
        arrays, notes = zip(*columns, strict=True)
        step = index.step if isinstance(index, pd.RangeIndex) else getattr(index, "freq", None)
        description = Encoder().encode({"index": notes[0], "step": step, "columns": [*notes[1:]]})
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


class TableReader:
    """Read each table once, so that the sites of a network share it again."""

    def __init__(self, reader: Reader) -> None:
        self._reader, self._decode = reader, Decoder(Names()).decode
        described = reader.manifest["tables"].items()
        self._tables = {member: self._read(member, self._decode(d)) for member, d in described}
        self._neighbors = {member: Neighbor(table) for member, table in self._tables.items()}

    def inputs(self, site: dict[str, Any]) -> Inputs:
        """Undo `TableWriter.add_inputs`."""
        return Inputs(
            self._tables[site["history"]],
            None if site["future"] is None else self._tables[site["future"]],
            {name: self._neighbors[member] for name, member in site["neighbors"].items()},
            {name: self._tables[member] for name, member in site["other_futures"].items()},
            self._decode(site["about"]),
        )

    def _read(self, member: str, description: dict[str, Any]) -> pd.DataFrame:
        file = pq.ParquetFile(pa.BufferReader(self._reader.read(member)))
        self._reader.spend(_expanded_size(file.metadata, member))
        first, *others = (column.to_numpy() for column in file.read(use_threads=False).columns)
        step, notes = description["step"], description["columns"]
        if isinstance(step, int):
            index = pd.RangeIndex(first[0], first[0] + len(first) * step, step)
        else:
            index = _dressed(first, description["index"], step)
        columns = {n["name"]: _dressed(v, n).array for v, n in zip(others, notes, strict=True)}
        return pd.DataFrame(columns, index.rename(description["index"]["name"]))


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
