"""What is attached to a frame as ``attrs["skwind"]``."""

from typing import Any

import pandas as pd

from skwind._series.grid import describe_step
from skwind.io._assembly.reading import Reading
from skwind.io._messages import Findings


def with_report(
    frame: pd.DataFrame, reading: Reading, facts: dict[str, Any], findings: Findings
) -> pd.DataFrame:
    """Attach how the file was written, the `facts` and the findings, all as plain data."""
    index, table = frame.index, reading.piece.table
    frame = frame.copy(deep=False)  # pandas 2 would hand out cached columns without the report
    frame.attrs["skwind"] = {
        "dialect": table.dialect.name,
        **{key: table.facts.get(key) for key in ("format", "sheet", "encoding", "separator")},
        "time_columns": [table.names[column] for column in reading.piece.times.columns],
        "zone": None if index.tz is None else str(index.tz),
        "step": None if index.freq is None else describe_step(index.freq),
        **facts,
        "notes": list(findings.notes),
    }
    return frame
