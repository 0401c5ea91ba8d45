"""Forecasts from real weather-model runs: three Longyuan farms, and two competitions.

Name ``longyuan``, ``gefcom2012`` or ``gefcom2014`` to run one alone. docs/concepts/weather-models.md has
the protocols.
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from scipy.stats import gmean

from benchmarks._common import DATA, load_sites, print_table
from skwind import WindForecaster, backtest, backtest_sites, forecast_sites

FOLDER = DATA / "weather_models"
WINNER_2012 = [0.145, 0.138, 0.168, 0.144, 0.158, 0.133, 0.140, 0.147]  # by farm, then pooled


def load_runs(name: str) -> dict[str, pd.DataFrame]:
    """Read each site's runs, indexed by the time they are valid for."""
    table = pd.read_csv(FOLDER / f"{name}_model.csv.gz", parse_dates=["issued", "time"])
    return {
        site: rows.drop(columns="site").set_index("time") for site, rows in table.groupby("site")
    }


def longyuan() -> None:
    """Score speed and power at 1, 6 and 18 hours beside the best peer of each cell."""
    sites, runs = load_sites(FOLDER / "longyuan_observed.csv.gz", "15min"), load_runs("longyuan")
    cells = []
    for (site, target), peers in pd.read_csv(FOLDER / "peer_rmse.csv").groupby(["site", "target"]):
        data = sites[site].iloc[-24_000:].clip(lower=0)
        data = data if target == "power" else data[["wind_speed"]]
        forecaster = WindForecaster(horizon=list(peers["horizon"]), target=target)
        scores = backtest(forecaster, data, future=runs[site]).scores
        cells.append(peers.merge(scores, on="horizon"))
    table = pd.concat(cells)
    ratio = table["rmse"] / table[["persistence", "ridge", "lightgbm"]].min(axis=1)
    shown = table[["site", "target", "horizon"]].assign(
        ratio=ratio.map("{:.3f}".format),
        model=(table["rmse"] / table["rmse_weather_model"]).map("{:.2f}".format),
        coverage=table["coverage"].map("{:.0%}".format),
        same=(table["count"] - table["origins"]),
    )
    header = ["Farm", "Target", "Steps", "RMSE / best peer", "/ corrected model", "Coverage"]
    print_table("Longyuan", [*header, "Origins beyond the peers'"], shown.to_numpy().tolist())
    print(f"RMSE / best peer: {gmean(ratio):.3f}; worst cell {ratio.max():.3f}")


def gefcom2012() -> None:
    """Forecast 48 hidden hours from each of 156 origins."""
    sites = load_sites(FOLDER / "gefcom2012_observed.csv.gz", "h")
    seen = {k: v[["power"]].mask(v["split"] == "test", axis=0) for k, v in sites.items()}
    origins = pd.date_range("2011-01-01", periods=156, freq="84h")
    forecaster = WindForecaster(horizon=48, quantiles=None, target="power", capacity=1)
    result = backtest_sites(
        forecaster,
        seen,
        origins[0],
        future=load_runs("gefcom2012"),
        network=True,
        refit_every=4380,
        n_jobs=2,
    )
    rows = result.forecasts[result.forecasts["origin"].isin(origins)]
    truth = pd.concat({site: data["power"] for site, data in sites.items()})
    squares = (
        rows["forecast"] - truth.reindex(zip(rows["site"], rows["time"], strict=True)).to_numpy()
    ) ** 2
    if result.errors or squares.count() != 7 * 156 * 48:
        print(f"Scored {squares.count():,} of {7 * 156 * 48:,} hours. {result.errors or ''}")
    rmse = [*squares.groupby(rows["site"]).mean() ** 0.5, squares.mean() ** 0.5]
    lines = [["skwind", *(f"{x:.4f}" for x in rmse)], ["The winner", *WINNER_2012]]
    print_table("GEFCom2012, RMSE", ["", *sites, "Pooled"], lines)


def gefcom2014() -> None:
    """Forecast 99 quantiles of each hour of a month, for tasks 4 to 14."""
    sites = load_sites(FOLDER / "gefcom2014_observed.csv.gz", "h")
    runs = {site: table.drop(columns="issued") for site, table in load_runs("gefcom2014").items()}
    truth = pd.concat({site: data["power"] for site, data in sites.items()})
    published = pd.read_csv(FOLDER / "gefcom2014_published.csv", index_col=0)
    levels, losses = np.arange(1, 100) / 100, {}
    for task in published:
        start = pd.Timestamp("2012-10-01") + pd.DateOffset(months=int(task[4:]) - 1)
        forecaster = WindForecaster(
            horizon=24 * start.days_in_month, quantiles=levels, target="power", capacity=1
        )
        past = {site: data.loc[:start] for site, data in sites.items()}
        result = forecast_sites(forecaster, past, future=runs, network=True, n_jobs=2)
        if result.errors:
            raise SystemExit(result.errors)
        rows = result.forecasts
        observed = truth.reindex(zip(rows["site"], rows["time"], strict=True)).to_numpy()
        above = observed[:, None] - rows.filter(regex="^q").to_numpy()
        losses[task] = np.nanmean(np.maximum(levels * above, (levels - 1) * above))
        print(f"{task}: {losses[task]:.5f}", file=sys.stderr, flush=True)
    published.loc["skwind"] = losses
    mean = published.mean(axis=1).sort_values()
    lines = [[name, f"{loss:.4f}", f"{loss / mean['rank1']:.3f}"] for name, loss in mean.items()]
    print_table("GEFCom2014, tasks 4 to 14", ["Entry", "Pinball loss", "/ the winner's"], lines)


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    for part in (longyuan, gefcom2012, gefcom2014):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            began = time.perf_counter()
            part()
            print(f"{part.__name__} took {(time.perf_counter() - began) / 60:.1f} minutes.")
