"""Put a reading on its grid, a few columns at a time, so that no number is held twice."""

from itertools import islice

import numpy as np
import pandas as pd
from pandas.tseries.offsets import BaseOffset

from skwind._series.grid import to_grid
from skwind._utils.codes import Code
from skwind.io._assembly.reading import Reading
from skwind.io._messages import Findings, option

_BATCH_CELLS = 2_000_000  # 16 MB of numbers, which is little beside a wide frame


def gridded(
    reading: Reading, step: BaseOffset | None, findings: Findings
) -> tuple[pd.DataFrame, dict[str, int]]:
    """Return the frame, and the counts of rows that were absent, repeated or moved."""
    index = reading.index
    if step is None and index.min() == index.max():
        raise ValueError(
            f"The data have only one time, {index[0]}, which shows no step; add rows or "
            f"pass {option('step')}."
        )
    positions, report = to_grid(
        pd.DataFrame({"row": np.arange(len(index), dtype=float)}, index), step, reading.rows
    )
    source = positions["row"].to_numpy()
    gaps = np.flatnonzero(np.isnan(source))
    rows = np.nan_to_num(source).astype(np.intp)  # A gap takes the first row, and is then blanked.

    names: list[str] = []
    values = np.empty((reading.n_most, len(source)))  # Rows that stay unused take no memory.
    columns = iter(reading.columns)
    if len(source) - len(gaps) == len(index):  # Each row has a step of its own.
        for i, (name, column) in enumerate(columns):
            column.take(rows, out=values[i], mode="clip")  # The default mode copies twice.
            values[i, gaps] = np.nan
            names.append(name)
    else:  # Rows share a step, and each column takes its first value.
        while batch := dict(islice(columns, 1 + _BATCH_CELLS // len(source))):
            target = values[len(names) : len(names) + len(batch)]
            target[:] = to_grid(pd.DataFrame(batch, index), step)[0].to_numpy().T
            names += batch

    for sentence in report.notes:
        findings.note(sentence, Code.IRREGULAR_TIMES if sentence in report.losses else None)
    counts = {
        name: getattr(report, name) for name in ("absent", "duplicates", "off_grid", "out_of_order")
    }
    frame = pd.DataFrame(values[: len(names)].T, positions.index, names, copy=False)
    return frame, {"rows": len(index)} | counts
