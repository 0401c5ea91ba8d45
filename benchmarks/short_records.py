"""The default on short records: ten days of hours, and slices beside its two references."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.stats import gmean

from benchmarks._common import DATA, load_grid, load_sites, print_table
from skwind import WindForecaster, backtest
from skwind.datasets import load_seattle

SIX_WEEKS = 6 * 7 * 144
HOURLY = ["jfk_hourly", "mace_head_hourly", "ndbc_tplm2_hourly", "nrel_wtk_offshore_hourly"]


def slices(record: pd.DataFrame, length: int, stride: int = 0) -> Iterator[pd.DataFrame]:
    """Yield slices that do not overlap, except those with a fifth of their speeds missing."""
    for start in range(0, len(record) - length + 1, stride or length):
        data = record.iloc[start : start + length]
        if data["wind_speed"].notna().mean() > 0.8:
            yield data


def ten_days() -> None:
    """Train on 240 hours of speeds and score the next 100, all through each series' first year."""
    cells = []
    for name in HOURLY:
        for data in slices(load_grid(name)[["wind_speed"]].iloc[:8760], 340):
            result = backtest(WindForecaster(horizon=[1, 6, 24]), data, data.index[239])
            rows = result.forecasts
            outside = ~rows["forecast"].between(rows["q0.1"], rows["q0.9"])
            cells.append(result.scores.assign(outside=outside.groupby(rows["horizon"]).sum().array))
    print_table(
        f"Ten days, {len(cells)} slices",
        ["Hours", "Pinball loss", "RMSE / Nielsen's", "Coverage", "Forecasts outside the interval"],
        [
            [
                hours,
                f"{own['pinball'].mean():.3f}",
                f"{gmean(own['rmse'] / own['rmse_nielsen']):.3f}",
                f"{own['coverage'].mean():.1%}",
                own["outside"].sum(),
            ]
            for hours, own in pd.concat(cells).groupby("horizon")
        ],
    )


def beside_references() -> None:
    """Backtest slices of a mast's and a turbine's 10-minute data, and Seattle's days."""
    turbine = load_sites(DATA / "power" / "la_haute_borne.csv.gz", "10min")["R80711"]
    mast, turbine = load_grid("brightwind_mast_10min"), turbine.drop(columns=["power", "pitch"])
    cases = {  # of 172 steps, the backtest trains on 120
        "20 hours of the mast": (slices(mast, 172, 7 * 144), [6, 24]),
        "A week of the turbine": (slices(turbine, 10 * 144, 20 * 144), [6, 24, 144]),
        "A month of either": (
            [*slices(mast, SIX_WEEKS), *slices(turbine, SIX_WEEKS)],
            [6, 24, 144],
        ),
        "Three years of Seattle": ([load_seattle()], [1, 6, 24]),
    }
    lines = []
    for name, (records, horizons) in cases.items():
        table = pd.concat(backtest(WindForecaster(horizon=horizons), x).scores for x in records)
        for steps, own in table.groupby("horizon"):
            nielsen = own["rmse"] / own["rmse_nielsen"]
            better = np.maximum(nielsen, own["rmse"] / own["rmse_persistence"])
            figures = [f"{gmean(nielsen):.3f}", f"{gmean(better):.3f}", f"{better.max():.2f}"]
            lines.append([name, steps, len(own), *figures, f"{own['coverage'].mean():.0%}"])
    header = ["Training", "Steps", "Slices", "RMSE / Nielsen's", "/ better reference", "Worst"]
    print_table("Beside the references", [*header, "Coverage"], lines)


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    ten_days()
    beside_references()
