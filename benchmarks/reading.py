"""Time and peak memory of `read_wind` on wide files, as ratios to `pandas.read_csv`."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks._common import in_new_process, peak_megabytes, print_table
from skwind import read_wind

N_ROWS = 52_560  # a year of 10-minute data
N_COLUMNS = 300
N_REPEATS = 3
BLANK_SHARE = 0.02
TEXT_EVERY = 30  # so ten columns hold a status

# For each file: whether it has blanks and text, and what pandas is told about it.
FILES: dict[str, tuple[bool, dict[str, Any]]] = {
    "Numbers": (False, {}),
    "Blanks and text": (True, {}),
    "The same, with `;` and decimal commas": (True, {"sep": ";", "decimal": ","}),
}
KEPT: dict[str, list[str] | None] = {"all": None, "2": []}


def write_file(path: Path, is_mixed: bool, style: dict[str, Any]) -> None:
    """Write a speed, a direction and channels of sizes from 1 to 1,000, with two decimals."""
    rng = np.random.default_rng(0)
    sizes = rng.choice([1, 10, 100, 1000], N_COLUMNS)
    values = rng.normal(1, 0.5, (N_ROWS, N_COLUMNS)) * sizes
    values[:, 0], values[:, 1] = 8 * rng.weibull(2, N_ROWS), rng.uniform(0, 360, N_ROWS)
    names = ["Wind speed (m/s)", "Wind direction", *(f"Channel {i}" for i in range(2, N_COLUMNS))]
    index = pd.date_range("2023-01-01", periods=N_ROWS, freq="10min", name="time")
    frame = pd.DataFrame(values.round(2), index, names)
    if is_mixed:
        frame = frame.mask(rng.random(frame.shape) < BLANK_SHARE)
        for name in names[TEXT_EVERY - 1 :: TEXT_EVERY]:
            frame[name] = rng.choice(["Running", "Stopped", "Service"], N_ROWS)
    table = pa.Table.from_pandas(frame.reset_index().astype({"time": str}))
    pyarrow.csv.write_csv(table, path)  # `to_csv` would take longer than the benchmark.
    marks = bytes.maketrans(b",.", (style.get("sep", ",") + style.get("decimal", ".")).encode())
    path.write_bytes(path.read_bytes().translate(marks, delete=b'"'))


def measure(read: Callable[[], object]) -> np.ndarray:
    """Return the least processor time and elapsed time, and the megabytes that one call adds."""
    before, calls = peak_megabytes(), []
    for _ in range(N_REPEATS):
        processor, elapsed = time.process_time(), time.perf_counter()
        read()
        seconds = [time.process_time() - processor, time.perf_counter() - elapsed]
        calls.append([*seconds, peak_megabytes() - before])
    return np.min(calls, axis=0)


def main() -> None:
    """Print the reading table of docs/evidence/benchmarks.md."""
    rows = []
    with TemporaryDirectory() as folder:
        path = Path(folder, "wide.csv")
        for name, (is_mixed, style) in FILES.items():
            in_new_process(write_file, path, is_mixed, style)
            peer = in_new_process(measure, partial(pd.read_csv, path, **style))
            for kept, keep in KEPT.items():
                own = in_new_process(measure, partial(read_wind, path, keep=keep))
                ratios = [f"{ratio:.1f}" for ratio in own / peer]
                rows.append([name, kept, f"{own[1]:.1f}", f"{own[2]:.0f}", *ratios])
    header = ["File", "Columns kept", "Seconds", "MB", "Processor time", "Elapsed time", "Memory"]
    print_table(f"Reading, beside pandas {pd.__version__}", header, rows)


if __name__ == "__main__":
    main()
