"""Accuracy, calibration and fitting time of the default forecast, beside its peers.

Each series keeps the last 12,000 steps of its grid. Models are trained once on the first 70% and
forecast from every later step. The peers' RMSE under this protocol is in ``peer_rmse.csv``.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from lightgbm import LGBMRegressor
from scipy.stats import gmean
from sklearn.linear_model import RidgeCV
from sklearn.metrics import mean_pinball_loss, root_mean_squared_error

from benchmarks._common import DATA, best_time, load_grid, print_table
from skwind import WindForecaster, backtest

LEVELS = (0.1, 0.5, 0.9)
PEERS = ["nielsen", "auto_arima", "auto_ets", "ridge", "lightgbm", "lightgbm_regularised"]
VARIANTS = {
    "auto": WindForecaster(),
    "auto without weather": WindForecaster(features=["means", "decomposition", "calendar"]),
    "auto without decomposition": WindForecaster(features=["means", "weather", "calendar"]),
    "emd-ridge": WindForecaster("emd-ridge"),
}


def lightgbm(**params: object) -> LGBMRegressor:
    """Return the regularised LightGBM peer."""
    settings = {"learning_rate": 0.025, "num_leaves": 12, "min_child_samples": 60}
    return LGBMRegressor(n_estimators=200, verbose=-1, **settings, **params)


def peer_rows(data: pd.DataFrame, horizon: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return origins, and their 24 lags, two harmonics and current weather, and their targets."""
    speed, later = data["wind_speed"], data.index.shift(horizon)
    sub_daily = data.index[1] - data.index[0] < pd.Timedelta(days=1)
    phase = (later.hour + later.minute / 60) / 24 if sub_daily else later.day_of_year / 365.25
    X = np.column_stack(
        [speed.ffill().shift(lag) for lag in range(24)]
        + [wave(2 * np.pi * k * phase) for k in (1, 2) for wave in (np.sin, np.cos)]
        + [data.drop(columns="wind_speed").ffill()]
    )
    y = speed.shift(-horizon).to_numpy()
    origins = np.flatnonzero(~np.isnan(y + speed.to_numpy() + X[:, 23]))
    return origins, X[origins], y[origins]


def peers_run_here(data: pd.DataFrame, horizon: int) -> dict[str, float]:
    """Score a ridge on the raw lags, and LightGBM's quantile regression."""
    origins, X, y = peer_rows(data, horizon)
    n_train = len(data) * 7 // 10
    train, test = origins + horizon < n_train, origins >= n_train - 1
    ridge = RidgeCV(np.logspace(-2, 4, 13)).fit(X[train, :24], y[train])
    fits = [lightgbm(objective="quantile", alpha=q).fit(X[train], y[train]) for q in LEVELS]
    quantiles = np.sort([fit.predict(X[test]) for fit in fits], axis=0).clip(0)
    losses = [
        mean_pinball_loss(y[test], p, alpha=q) for q, p in zip(LEVELS, quantiles, strict=True)
    ]
    return {
        "raw ridge": root_mean_squared_error(y[test], ridge.predict(X[test, :24]).clip(0)),
        "peer pinball": float(np.mean(losses)),
        "peer coverage": np.mean((quantiles[0] <= y[test]) & (y[test] <= quantiles[-1])),
    }


def measure(peers: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Yield each series' cells with our scores added."""
    for name, cells in peers.groupby("series", sort=False):
        data, cells = load_grid(name).iloc[-12_000:], cells.reset_index(drop=True)
        for variant, forecaster in VARIANTS.items():
            scores = backtest(forecaster.set_params(horizon=list(cells["horizon"])), data).scores
            if not scores["count"].equals(cells["origins"]):
                raise SystemExit(f"{name}: the origins differ from the peers'.")
            cells[variant] = scores["rmse"]
            if variant == "auto":
                cells[["coverage", "pinball"]] = scores[["coverage", "pinball"]]
        yield cells.join(pd.DataFrame([peers_run_here(data, h) for h in cells["horizon"]]))


def fitting_times() -> list[list[object]]:
    """Time 24 horizons on a year of hours; ours includes validation and calibration."""
    data = load_grid("mace_head_hourly")
    rows = [peer_rows(data, horizon)[1:] for horizon in range(1, 25)]
    table: list[list[object]] = []
    for n in (1, 2):
        ours = best_time(lambda n=n: WindForecaster(n_jobs=n).fit(data), 2)
        peer = best_time(lambda n=n: [lightgbm(n_jobs=n).fit(X, y) for X, y in rows], 2)
        table.append([n, f"{ours:.1f}", f"{peer:.1f}", f"{ours / peer:.2f}", "at most 3"])
    return table


def main() -> None:
    """Print the tables of docs/accuracy.md."""
    cells = pd.concat(measure(pd.read_csv(DATA / "peer_rmse.csv")), ignore_index=True)
    best = cells[PEERS].min(axis=1)
    print_table(
        "Summary",
        ["Forecaster", "RMSE / persistence", "RMSE / best peer", "Worst cell / best peer"],
        [
            [name]
            + [f"{gmean(cells[name] / other):.3f}" for other in (cells["persistence"], best)]
            + [f"{(cells[name] / best).max():.3f}"]
            for name in [*VARIANTS, *reversed(PEERS)]
        ],
    )
    shown = {
        "Series": cells["series"],
        "Horizon": cells["horizon"],
        "Persistence": cells["persistence"].map("{:.3f}".format),
        "Best peer": best.map("{:.3f} ".format) + cells[PEERS].idxmin(axis=1),
        "auto": cells["auto"].map("{:.3f}".format),
        "auto / best": (cells["auto"] / best).map("{:.3f}".format),
        "Coverage": cells["coverage"].map("{:.1%}".format),
        "Pinball / LightGBM": (cells["pinball"] / cells["peer pinball"]).map("{:.3f}".format),
    }
    print_table("Cells", list(shown), pd.DataFrame(shown).to_numpy().tolist())
    coverage, theirs = cells["coverage"], cells["peer coverage"]
    print_table(
        "Targets",
        ["Measure", "Measured", "Target"],
        [
            ["auto / best peer", f"{gmean(cells['auto'] / best):.4f}", "at most 0.985; aim 0.95"],
            ["Its worst cell", f"{(cells['auto'] / best).max():.3f}", "at most 1.03"],
            ["Mean coverage of 10 to 90%", f"{coverage.mean():.1%}", "77 to 83%"],
            ["Its range", f"{coverage.min():.1%} to {coverage.max():.1%}", "72 to 88%"],
            ["LightGBM's range", f"{theirs.min():.1%} to {theirs.max():.1%}", ""],
            ["Pinball / LightGBM", f"{gmean(cells['pinball'] / cells['peer pinball']):.3f}", ""],
            [
                "Cells where emd-ridge beats persistence",
                (cells["emd-ridge"] < cells["persistence"]).sum(),
                len(cells),
            ],
            [
                "emd-ridge / ridge on 24 lags",
                f"{gmean(cells['emd-ridge'] / cells['raw ridge']):.4f}",
                "at most 1.01",
            ],
        ],
    )
    print_table(
        "Fitting time", ["Threads", "auto (s)", "LightGBM (s)", "Ratio", "Target"], fitting_times()
    )


if __name__ == "__main__":
    main()
