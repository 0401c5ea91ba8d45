"""Forecasts from neighbouring sites in two networks, beside the peers in ``peer_rmse.csv``."""

import warnings

import pandas as pd
from scipy.stats import gmean

from benchmarks._common import DATA, load_sites, print_table
from skwind import WindForecaster, backtest

HORIZONS = [1, 6, 24]


def measure(network: str, peers: pd.DataFrame) -> pd.DataFrame:
    """Score the listed sites with all the others as neighbours, and alone."""
    sites = load_sites(DATA / "networks" / f"{network}.csv.gz", "h")
    hours = (
        pd.concat([data["wind_speed"] for data in sites.values()], axis=1, sort=True)
        .asfreq("h")
        .index
    )
    sites = {name: data.reindex(hours[-12_000:]) for name, data in sites.items()}
    cells = []
    for site, own in peers.groupby("site"):
        others = {name: data for name, data in sites.items() if name != site}
        scores = backtest(WindForecaster(horizon=HORIZONS), sites[site], neighbors=others).scores
        alone = backtest(WindForecaster(horizon=HORIZONS, quantiles=None), sites[site]).scores
        cells.append(own.merge(scores.assign(alone=alone["rmse"]), on="horizon"))
    return pd.concat(cells)


def main() -> None:
    """Print the table of docs/concepts/neighbors.md."""
    peers = pd.read_csv(DATA / "networks" / "peer_rmse.csv")
    cells = pd.concat(measure(str(name), own) for name, own in peers.groupby("network"))
    cells["ratio"] = cells["rmse"] / cells[["persistence", "ridge", "lightgbm"]].min(axis=1)
    groups = [*cells.groupby(["network", "horizon"]), (("Both", "All"), cells)]
    print_table(
        "Neighbours",
        ["Network", "Hours", "RMSE / site alone", "/ best peer", "Worst site", "Coverage"],
        [
            [
                *key,
                f"{gmean(own['rmse'] / own['alone']):.3f}",
                f"{gmean(own['ratio']):.3f}",
                f"{own['ratio'].max():.3f}",
                f"{own['coverage'].mean():.1%}",
            ]
            for key, own in groups
        ],
    )
    if not (cells["count"] == cells["origins"]).all():
        print("The origins differ from the peers'.")


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    main()
