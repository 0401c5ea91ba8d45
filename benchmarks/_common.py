"""Data, timing and tables shared by the benchmarks.

The data are in ``SKWIND_DATA``, by default ``../shared/data``; docs/evidence/benchmarks.md credits
them. A file in ``series/`` is ``NAME.csv``, with ``time`` and the columns of `read_wind`. Those in
``networks/``, ``power/`` and ``weather_models/`` are long tables, ``NAME.csv.gz``, with a column
``site`` too. A weather model has two: ``NAME_observed``, and ``NAME_model`` with ``issued``. The
peers' recorded scores lie beside them, as ``peer_rmse.csv`` and ``gefcom2014_published.csv``.
"""

import os
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import pandas as pd

DATA = Path(os.environ.get("SKWIND_DATA", Path(__file__).parents[2] / "shared" / "data"))


def load_series(name: str) -> pd.DataFrame:
    """Read one real series as it is stored: gaps are absent rows or blank cells."""
    path = DATA / "series" / f"{name}.csv"
    if not path.is_file():
        raise SystemExit(f"{path} not found: set SKWIND_DATA to the folder that holds series/")
    return pd.read_csv(path, index_col="time", parse_dates=True)


def load_grid(name: str) -> pd.DataFrame:
    """Read one real series onto its regular grid; its name ends in its step."""
    steps = {"10min": "10min", "hourly": "h", "daily": "D", "monthly": "MS"}
    return load_series(name).asfreq(steps[name.rpartition("_")[2]])


def load_sites(path: Path, step: str) -> dict[str, pd.DataFrame]:
    """Read a long table into each site's frame on its grid."""
    if not path.is_file():
        raise SystemExit(f"{path} not found: set SKWIND_DATA to the folder of real data")
    table = pd.read_csv(path, parse_dates=["time"]).drop_duplicates(["site", "time"])
    groups = table.set_index("time").groupby("site")
    return {str(site): rows.drop(columns="site").asfreq(step) for site, rows in groups}


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """Return the shortest wall time of `repeats` calls, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function where nothing is remembered and peak memory starts afresh."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_megabytes() -> float:
    """Return the most memory that this process has held."""
    if sys.platform == "linux":  # There, getrusage inherits the peak of the parent process.
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024e-6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1e-6


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a Markdown table, ready to paste into the docs."""
    print(f"\n### {title}\n")
    for cells in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, cells)) + " |")
    print(flush=True)
