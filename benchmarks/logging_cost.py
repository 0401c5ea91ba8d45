"""What a log costs a scheduled forecast, when it is new and after a year of hourly jobs."""

import shutil
import time
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

import skwind
from benchmarks._common import print_table
from skwind._log import Entry, JobLog
from skwind._series import Scale

N_TRAINING, N_JOBS, N_TIMED = 2000, 8760, 7
RUN_EVERY, RUN_LENGTH = 6, 48  # hours


def main() -> None:
    """Print the figures of docs/concepts/scoring.md, in CPU seconds. The year is JFK's, repeated."""
    warnings.simplefilter("ignore", UserWarning)
    jfk, rng = skwind.datasets.load_jfk()["wind_speed"].interpolate(), np.random.default_rng(0)
    times = pd.date_range(jfk.index[0], periods=N_TRAINING + N_JOBS + 2 * RUN_LENGTH, freq="h")
    speed, end = pd.Series(np.resize(jfk, len(times)), times), N_TRAINING + N_JOBS
    runs = [
        (speed[i : i + RUN_LENGTH] + rng.normal(0, 1, RUN_LENGTH))
        .abs()
        .to_frame("ws")
        .assign(issued=times[i])
        for i in range(0, end + 1, RUN_EVERY)
    ]
    training, archive = {"jfk": speed[:N_TRAINING]}, pd.concat(runs[: N_TRAINING // RUN_EVERY])
    fleet = skwind.fit_sites(skwind.WindForecaster(), training, future=archive)

    def job(now: int, future: Any, log: Path | None) -> float:
        start = time.process_time()
        skwind.forecast_sites(fleet, {"jfk": speed[: now + 1]}, future=future, log=log)
        return time.process_time() - start

    with TemporaryDirectory() as folder:
        year = Path(folder, "year")
        year.mkdir()
        table = fleet["jfk"].predict()
        JobLog(year / "log.csv").add(
            Entry("jfk", times[i], Scale(step=3600.0), table.set_axis(times[i + 1 : i + 25]))
            for i in range(N_TRAINING, end - 1)
        )
        job(end - 1, pd.concat(runs[:-1]), year / "log.csv")
        seconds: dict[str, list[float]] = {}
        for k in range(N_TIMED):
            copy = Path(shutil.copytree(year, Path(folder, str(k))))
            for case, future, log in (
                ("Today's run, and no log", runs[-1], None),
                ("Today's run, and a new log", runs[-1], copy / "new.csv"),
                ("Today's run, and a year's log", runs[-1], copy / "log.csv"),
                ("The runs of 60 days, and no log", pd.concat(runs[-240:]), None),
            ):
                seconds.setdefault(case, []).append(job(end, future, log))
        megabytes = (year / "log.csv.db").stat().st_size / 1e6
        start = time.process_time()
        skwind.score_forecasts(year / "log.csv", speed)
        scoring = time.process_time() - start
    best = {case: min(own) for case, own in seconds.items()}
    rows = [
        [case, f"{own:.3f}", f"{own / next(iter(best.values())):.2f}"] for case, own in best.items()
    ]
    print_table("A forecast from a fitted fleet", ["Given", "Seconds", "Ratio"], rows)
    print(f"The year's database has {megabytes:.0f} MB, and scoring it takes {scoring:.1f} s.")


if __name__ == "__main__":
    main()
