"""Time and memory as the series and the fleet grow, start-up time, and the recipes' cost."""

import subprocess
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import skwind
from benchmarks._common import best_time, in_new_process, load_grid, peak_megabytes, print_table

HEADLINE = ["emd-ts-grnn", "emd-ann-arima", "eemd-svr", "eemd-awnn", "elman-mgwo"]
N_SITES = 40

STAGES: dict[str, Callable[[Path, pd.DataFrame], object]] = {
    "Reading": lambda path, data: skwind.read_wind(path),
    "Windowing": lambda path, data: skwind.make_windows(data["wind_speed"]),
    "EMD of every window": lambda path, data: skwind.EMD(n_lags=8).fit_transform(
        skwind.make_windows(data["wind_speed"])[0]
    ),
    "Default fit and forecast": lambda path, data: (
        skwind.WindForecaster(n_jobs=2).fit(data).predict()
    ),
    "Default backtest": lambda path, data: skwind.backtest(skwind.WindForecaster(n_jobs=2), data),
    "emd-ridge backtest": lambda path, data: skwind.backtest(
        skwind.WindForecaster("emd-ridge", n_jobs=2), data
    ),
}


def jittered(data: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Copy a series with 2% noise on its speed, so that no two windows are the same."""
    noise = np.random.default_rng(seed).lognormal(0, 0.02, len(data))
    return data.assign(wind_speed=(data["wind_speed"] * noise).round(3))


def write_years(path: Path, n_years: int) -> None:
    """Write a file of the mast's year, repeated."""
    year = load_grid("brightwind_mast_10min")
    data = pd.concat([jittered(year, seed) for seed in range(n_years)])
    data.index = pd.date_range(year.index[0], periods=len(data), freq="10min", name="time")
    data.rename(columns={"wind_speed": "wind_speed (m/s)"}).to_csv(path)


def run_stage(stage: str, path: Path) -> tuple[float, float]:
    """Return a stage's seconds, and the peak megabytes of the whole process."""
    warnings.simplefilter("ignore")
    data = skwind.read_wind(path)
    STAGES["EMD of every window"](path, data.iloc[:500])  # loads the kernel
    skwind.WindForecaster  # noqa: B018 (imports are not the work being timed)
    repeats = 5 if stage in ("Reading", "Windowing", "EMD of every window") else 1
    seconds = best_time(lambda: STAGES[stage](path, data), repeats)
    return seconds, peak_megabytes()


def series_length() -> None:
    """Print time and memory at one and ten years of 10-minute data."""
    rows = []
    with TemporaryDirectory() as folder:
        paths = {n: Path(folder, f"{n}.csv") for n in (1, 10)}
        for n_years, path in paths.items():
            in_new_process(write_years, path, n_years)
        for stage in STAGES:
            (t1, m1), (t10, m10) = (in_new_process(run_stage, stage, p) for p in paths.values())
            rows.append(
                [stage, f"{t1:.3g}", f"{t10:.3g}", f"{t10 / t1:.1f}", f"{m1:.0f}", f"{m10:.0f}"]
            )
    header = ["Work", "1 year (s)", "10 years (s)", "Ratio"]
    print_table("Length of the series", [*header, "1 year (MB)", "10 years (MB)"], rows)


def fleet_size() -> None:
    """Print the time of a fleet's backtest on one and two workers."""
    year = load_grid("mace_head_hourly")
    sites = {f"site{k}": jittered(year, k) for k in range(N_SITES)}
    forecaster = skwind.WindForecaster(horizon=[1, 6, 24])
    times = [
        best_time(lambda n=n: skwind.backtest_sites(forecaster, sites, n_jobs=n), 1) for n in (1, 2)
    ]
    rows = [[n, f"{t:.0f}", f"{times[0] / t:.2f}"] for n, t in enumerate(times, start=1)]
    print_table(f"{N_SITES} sites", ["Workers", "Seconds", "Speed-up"], rows)


def run_recipe(name: str) -> float:
    """Return the seconds of a year's one-step backtest, quantiles included."""
    warnings.simplefilter("ignore", UserWarning)
    data, forecaster = load_grid("mace_head_hourly"), skwind.WindForecaster(name, 1, n_jobs=2)
    return best_time(lambda: skwind.backtest(forecaster, data), 1)


def main() -> None:
    """Print the scale tables of docs/evidence/benchmarks.md."""
    rows = [[f"`{name}`", f"{in_new_process(run_recipe, name):.0f}"] for name in HEADLINE]
    print_table("Recipes", ["Recipe", "Seconds"], rows)
    series_length()
    fleet_size()
    commands = {
        "skwind --help": ["-m", "skwind", "--help"],
        "import sklearn": ["-c", "import sklearn"],
    }
    rows = [
        [name, f"{best_time(lambda a=a: subprocess.check_output([sys.executable, *a])):.2f}"]
        for name, a in commands.items()
    ]
    print_table("Start-up", ["Command", "Seconds"], rows)


if __name__ == "__main__":
    main()
