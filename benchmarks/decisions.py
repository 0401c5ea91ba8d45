"""Totals, periods and windows: their scores on real data, and what they cost in time.

Name ``totals``, ``windows`` or ``cost`` to run one alone. docs/evidence/accuracy.md has the protocols.
"""

import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd

from benchmarks._common import best_time, load_grid, load_sites, print_table
from benchmarks.weather_models import FOLDER, load_runs
from skwind import WindForecaster, backtest, backtest_sites, fit_sites, forecast_sites

LEVELS = np.array([0.1, 0.5, 0.9])
QUANTILES = ["q0.1", "q0.5", "q0.9"]
LIMITS = {"mace_head_hourly": 12, "ndbc_tplm2_hourly": 8, "jfk_hourly": 8}


def farms(end: str) -> dict[str, pd.DataFrame]:
    sites = load_sites(FOLDER / "gefcom2012_observed.csv.gz", "h")
    return {name: data.loc[:end, ["power"]] for name, data in sites.items()}


def scored(rows: pd.DataFrame) -> list[str]:
    """Return the pinball loss, and the coverage of the 80% interval."""
    rows = rows.dropna(subset="observed")
    above = rows[["observed"]].to_numpy() - rows[QUANTILES].to_numpy()
    inside = rows["observed"].between(rows["q0.1"], rows["q0.9"])
    return [
        f"{np.maximum(LEVELS * above, (LEVELS - 1) * above).mean():.4f}",
        f"{inside.mean():.0%}",
    ]


def totals() -> None:
    """Score the next day from noon, for seven farms, beside adding up their hourly quantiles."""
    run = partial(
        backtest_sites,
        WindForecaster(horizon=36, target="power", capacity=1),
        farms("2010-12-31"),
        "2010-04-01",
        future=load_runs("gefcom2012"),
        network=True,
        origins="12:00",
        day_ahead=True,
        total=True,
        n_jobs=2,
    )
    hours, days = run().forecasts, run(period="1D").forecasts
    of_farms, columns = hours[hours["site"] != "total"], ["observed", *QUANTILES]
    hours_added = of_farms.groupby(["origin", "time"])[columns].sum(min_count=7)
    cases = {
        "The total by hour": (hours[hours["site"] == "total"], hours_added),
        "A farm's day": (
            days[days["site"] != "total"],
            of_farms.groupby(["site", "origin"])[columns].mean(),
        ),
        "The total's day": (days[days["site"] == "total"], hours_added.groupby("origin").mean()),
    }
    lines = [[name, *scored(rows), *scored(added)] for name, (rows, added) in cases.items()]
    header = ["", "Pinball", "Coverage", "Quantiles added up: pinball", "Coverage"]
    print_table("Seven farms, a day ahead", header, lines)


def windows() -> None:
    """Score the chance of passing a limit in any of the hours 7 to 12 ahead."""
    lines = []
    for name, limit in LIMITS.items():
        data = load_grid(name).iloc[-12_000:]
        rows = backtest(WindForecaster(horizon=12), data, exceed=limit, within="6h").forecasts
        highest = rows[rows["horizon"] >= 7].groupby("origin")[f"p>{limit}"].max()
        rows = rows[rows["horizon"] == 7].set_index("origin").dropna(subset="observed_within")
        passed, chance = rows["observed_within"] > limit, rows[f"p>{limit}_within"]
        brier, other = (((p - passed) ** 2).mean() for p in (chance, highest[rows.index]))
        figures = (brier, brier / other, chance.mean(), passed.mean())
        lines.append([name, limit, *(f"{x:.3f}" for x in figures)])
    header = ["Series", "Limit", "Brier", "/ highest hourly chance's", "Mean chance", "Frequency"]
    print_table("A six-hour window", header, lines)


def cost() -> None:
    """Time forecasts from fitted models with periods, totals and windows, and without."""
    forecaster = WindForecaster(horizon=48, target="power", capacity=1, n_jobs=1)
    sites, runs = farms("2010-04-01 12:00"), load_runs("gefcom2012")
    fleet = fit_sites(forecaster, sites, future=runs, network=True, n_jobs=2)
    of_fleet = partial(forecast_sites, fleet, sites)
    mast = WindForecaster(n_jobs=1).fit(load_grid("mace_head_hourly"))
    cases = {
        "A farm's day": (fleet["wf1"].predict, {"period": "1D"}),
        "Seven farms, their total and its day": (of_fleet, {"period": "1D", "total": True}),
        "A six-hour window": (partial(mast.predict, exceed=12), {"within": "6h"}),
    }
    lines = [
        [name, f"{best_time(partial(work, **more), 7) / best_time(work, 7):.2f}"]
        for name, (work, more) in cases.items()
    ]
    print_table("Time of a forecast", ["", "With / without"], lines)


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    for part in (totals, windows, cost):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
