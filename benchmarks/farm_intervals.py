"""Whether a farm's 80% interval a day ahead is too wide, or only holds the pile at zero.

If a third of the outcomes are expected to be zero, q0.1 is zero too and nothing can fall below it,
so a perfect interval covers 90%. Here an outcome that equals a range of quantiles is shared evenly
among their levels: the mean of the randomised probability integral transform.
"""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks._common import load_sites, print_table
from benchmarks.weather_models import FOLDER, load_runs
from skwind import WindForecaster, backtest

LEVELS = (np.arange(100) + 0.5) / 100
PERIODS = {"Six months": (182, 90), "Six weeks": (42, 60)}  # days of training and of scoring


def farms() -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """Yield each competition's farms with their runs. Only periods before the tasks are used."""
    for name in ("gefcom2012", "gefcom2014"):
        sites, runs = load_sites(FOLDER / f"{name}_observed.csv.gz", "h"), load_runs(name)
        for site in list(sites)[::2]:
            yield sites[site][["power"]], runs[site]


def shares_below(observed: np.ndarray, quantiles: np.ndarray, level: float) -> np.ndarray:
    """Return the chance that each outcome's level lies below `level`."""
    lowest = (quantiles < observed[:, None]).mean(axis=1)
    highest = (quantiles <= observed[:, None]).mean(axis=1)
    # An outcome between two of the quantiles has a level within one slice of them.
    half = np.maximum(highest - lowest, 1 / len(LEVELS)) / 2
    return np.clip((level - (lowest + highest) / 2 + half) / (2 * half), 0, 1)


def coverages(power: pd.DataFrame, runs: pd.DataFrame | None, days: tuple[int, int]) -> list[float]:
    """Return the plain coverage, and that with ties shared out."""
    forecaster = WindForecaster(
        horizon=[24], quantiles=[0.1, 0.9, *LEVELS], target="power", capacity=1
    )
    power = power.iloc[: 24 * sum(days)]
    result = backtest(forecaster, power, power.index[24 * days[0]], future=runs)
    rows = result.forecasts.dropna(subset="observed")
    observed = rows["observed"].to_numpy()
    quantiles = rows.filter(regex="^q").drop(columns=["q0.1", "q0.9"]).to_numpy()
    shared = shares_below(observed, quantiles, 0.9) - shares_below(observed, quantiles, 0.1)
    return [rows["observed"].between(rows["q0.1"], rows["q0.9"]).mean(), shared.mean()]


def main() -> None:
    """Print the mean and the range over the farms."""
    records, lines = list(farms()), []
    for has_runs in (True, False):
        for name, days in PERIODS.items():
            found = [coverages(power, runs if has_runs else None, days) for power, runs in records]
            cells = [f"{x.mean():.0%} ({x.min():.0%} to {x.max():.0%})" for x in np.array(found).T]
            lines.append(["Weather model" if has_runs else "History alone", name, *cells])
    header = ["Inputs", "Training", "Coverage", "With ties shared out"]
    print_table(f"{len(records)} farms, a day ahead", header, lines)


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    main()
