"""Several weather models and an ensemble, made from real runs by adding independent errors.

No real archive of several models is at hand. docs/concepts/weather-models.md has the protocol.
"""

import warnings

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.stats import gmean

from benchmarks._common import load_sites, print_table
from benchmarks.weather_models import FOLDER, load_runs
from skwind import WindForecaster, backtest

FARMS = ["wf1", "wf4", "wf6"]
START, TRAIN_END, END = "2010-01-01", "2010-09-01", "2010-12-31"
HORIZONS = [6, 24]
MEMORY = 0.9  # of an added error, from one hour of a run to the next
N_MEMBERS = 10


def with_errors(runs: pd.DataFrame, size: float | np.ndarray, seed: int) -> pd.DataFrame:
    """Add an autoregression with this deviation in m/s to each run's wind components."""
    rng, noisy = np.random.default_rng(seed), runs[["issued"]].copy()
    for name in ("u", "v"):
        shocks = rng.normal(0, np.sqrt(1 - MEMORY**2), len(runs))
        noisy[name] = runs[name].to_numpy() + size * lfilter([1], [1, -MEMORY], shocks)
    return noisy


def cases(runs: pd.DataFrame) -> dict[str, object]:
    a, b = with_errors(runs, 1.0, 1), with_errors(runs, 1.0, 2)
    b = b[b.index.hour % 3 == 0]
    issues = pd.factorize(runs["issued"])[0]
    size = np.random.default_rng(3).choice([0.3, 1.5], issues.max() + 1)[issues]
    centre = with_errors(runs, size, 4)
    members = [with_errors(centre, size, 5 + k).assign(member=k) for k in range(N_MEMBERS)]
    is_missed = (a["issued"] > TRAIN_END) & (a["issued"].dt.hour == 12)
    return {
        "A alone": a,
        "B alone, three-hourly": b,
        "A and B": {"a": a, "b": b},
        "A misses every other run": {"a": a[~is_missed], "b": b},
        "A is gone": {"a": a[a["issued"] < pd.Timestamp(TRAIN_END) - pd.Timedelta("1D")], "b": b},
        "An ensemble's mean": pd.concat(members).groupby(["time", "issued"])[["u", "v"]].mean(),
        "Its members": members,
    }


def main() -> None:
    warnings.simplefilter("ignore")
    sites, runs = load_sites(FOLDER / "gefcom2012_observed.csv.gz", "h"), load_runs("gefcom2012")
    forecaster, scores = WindForecaster(horizon=HORIZONS, target="power", capacity=1), {}
    for farm in FARMS:
        power, own = sites[farm].loc[START:END, ["power"]], runs[farm]
        for case, future in cases(own[own["issued"].between(START, END)]).items():
            scores[case, farm] = backtest(forecaster, power, TRAIN_END, future=future).scores
    table = pd.concat(scores).droplevel(-1)
    base, lines = table.loc["A alone"], []
    for case, own in table.groupby(level=0, sort=False):
        ratios = (
            gmean(own[name].to_numpy() / base[name].to_numpy()) for name in ("rmse", "pinball")
        )
        lines.append([case, *(f"{ratio:.3f}" for ratio in ratios), f"{own['coverage'].mean():.0%}"])
    print_table(
        "Sources", ["Runs", "RMSE / A alone", "Pinball / A alone", "80% interval covers"], lines
    )


if __name__ == "__main__":
    main()
