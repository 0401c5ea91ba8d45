"""Tell the container of a file from its content, and read it as a table or a grid."""

import re

from skwind.io._cells.encoding import find_encoding, text_blocks
from skwind.io._cells.json import json_table
from skwind.io._cells.netcdf import netcdf_table
from skwind.io._cells.reshape import reshaped
from skwind.io._cells.source import Source, is_zip, path_or_bytes, read_bytes
from skwind.io._cells.table import Table
from skwind.io._cells.text import text_table
from skwind.io._cells.typed import parquet_table
from skwind.io._cells.workbook import workbook_table
from skwind.io._grids.detect import HEAD_BYTES, may_be_grid, read_grid
from skwind.io._grids.nearest import Locator
from skwind.io._grids.records import NEEDS_POINT, Extract
from skwind.io._messages import Findings
from skwind.io._options import Options

_OTHER_FORMATS = {
    rb"%PDF": "a PDF",
    rb"(?i)\s*<(?:!doctype|html|\?xml)": "a web page or XML",
}


def load_table(source: Source, options: Options, findings: Findings) -> Table:
    """Read any supported file as a table with a column for each quantity."""
    return reshaped(_as_stored(read_bytes(source), options, findings))


def load_table_or_grid(
    source: Source, options: Options, findings: Findings, locator: Locator | None
) -> Table | Extract:
    """Do as `load_table`, but read a grid at the locator's place."""
    content = path_or_bytes(source, may_be_grid, HEAD_BYTES)
    if extract := read_grid(content, locator):
        return extract
    table = _as_stored(
        content if isinstance(content, bytes) else read_bytes(content), options, findings
    )
    del content  # Reshaping needs the memory.
    return reshaped(table)


def _as_stored(data: bytes, options: Options, findings: Findings) -> Table:
    if data.startswith(b"PAR1"):
        return parquet_table(data)
    if is_zip(data) or data.startswith(b"\xd0\xcf\x11\xe0"):
        return workbook_table(data, options.sheet, findings)
    if re.match(rb"\x89HDF|CDF[\x01\x02\x05]", data):
        return netcdf_table(data)
    if may_be_grid(data[:HEAD_BYTES]):
        raise ValueError(f"The file is GRIB, which names no sites; read one, and {NEEDS_POINT}")
    for magic, name in _OTHER_FORMATS.items():
        if re.match(magic, data[:200]):
            raise ValueError(f"The file is {name}; save the table as CSV, xlsx or Parquet.")
    encoding = find_encoding(data, options.encoding, findings)
    start = data[:2000].decode(encoding, "ignore")
    if re.match(r'\ufeff?\s*(?:(?://|```).*\s+)*(?:\[\s*)?\{\s*"', start):
        return json_table(
            data.decode(encoding, "replace").lstrip("\ufeff"), options.sheet, findings
        )
    facts = {"format": "text", "encoding": encoding}
    return text_table(text_blocks(data, encoding), options.separator, facts, findings)
