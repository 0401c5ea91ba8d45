"""The default on six-week slices of 10-minute data, beside the better of its two references."""

import warnings

import numpy as np
import pandas as pd
from scipy.stats import gmean

from benchmarks._common import DATA, load_grid, load_sites, print_table
from skwind import WindForecaster, backtest

SIX_WEEKS = 6 * 7 * 144


def main() -> None:
    """Cut a mast's and a turbine's record into slices that do not overlap, and score each."""
    turbine = load_sites(DATA / "power" / "la_haute_borne.csv.gz", "10min")["R80711"]
    records = [load_grid("brightwind_mast_10min"), turbine.drop(columns=["power", "pitch"])]
    cells = []
    for record in records:
        starts = range(0, len(record) - SIX_WEEKS + 1, SIX_WEEKS)
        for number, start in enumerate(starts):
            data = record.iloc[start : start + SIX_WEEKS]
            if data["wind_speed"].notna().mean() > 0.8:
                scores = backtest(WindForecaster(horizon=[6, 24, 144]), data).scores
                cells.append(scores.assign(is_later=number >= (len(starts) + 1) // 2))
    table = pd.concat(cells)
    table["ratio"] = table["rmse"] / np.minimum(table["rmse_persistence"], table["rmse_nielsen"])
    groups = [(f"{steps} steps", own) for steps, own in table.groupby("horizon")]
    groups += [("All", table), ("Later halves, unseen in design", table[table["is_later"]])]
    print_table(
        "Six-week slices",
        ["Cases", "Count", "RMSE / better reference", "Over 5% behind", "Worst", "Coverage"],
        [
            [
                name,
                len(own),
                f"{gmean(own['ratio']):.3f}",
                f"{(own['ratio'] > 1.05).mean():.1%}",
                f"{own['ratio'].max():.2f}",
                f"{own['coverage'].mean():.1%}",
            ]
            for name, own in groups
        ],
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    main()
