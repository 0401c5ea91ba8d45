"""Rebuild the comparison table of each of the five papers on data of the same kind.

python -m benchmarks.replication [papers | leak | two_stage | ends]...
"""

import sys
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks._common import load_grid, print_table
from benchmarks._metaheuristics import optimizers
from skwind import (
    ElmanRegressor,
    ELMRegressor,
    WindForecaster,
    audit_leakage,
    backtest,
    compare_models,
)
from skwind.forecasting import make_recipe
from skwind.forecasting._recipes.published import RECIPES

# MAE (m/s), RMSE (m/s) and MAPE (%) as the papers print them.
Printed = dict[str, tuple[float, float, float] | None]
VIDYA: Printed = {
    "emd-ts-grnn": (0.37, 0.0299, 6.489),
    "emd-foa-grnn": (0.56, 0.0409, 8.95),
    "emd-grnn": (0.85, 0.198, 10.99),
    "ts-grnn": (0.96, 0.107, 11.3),
    "foa-grnn": (1.06, 0.3929, 11.69),
    "persistence": None,
}
KONDALA: Printed = {
    "emd-ann-arima": (0.606, 1.020, 5.609),
    "emd-ann": (0.714, 1.275, 6.412),
    "awnn": (0.783, 1.357, 7.904),
    "bpnn": (1.577, 2.645, 15.27),
    "persistence": None,
}
HU: Printed = dict.fromkeys(["eemd-svr", "emd-svr", "svr", "arima", "persistence"])
SANTHOSH: Printed = {
    "eemd-awnn": (0.4176, 0.5249, 14.0188),
    "eemd-bpnn": (0.5726, 0.7695, 16.6304),
    "eemd-rbfnn": (0.8617, 1.2359, 25.1255),
    "eemd-elman": (0.5761, 0.7731, 16.8295),
    "eemd-grnn": (0.7244, 0.9811, 20.1528),
    "awnn": None,
    "bpnn": (0.8377, 1.1938, 23.6522),
    "rbfnn": (0.7521, 1.0507, 21.5713),
    "elman": (0.8067, 1.1455, 23.2732),
    "grnn": (1.1178, 1.4794, 29.2489),
    "wnn": (0.9130, 1.2602, 24.8214),
    "persistence": (0.8721, 1.2134, 23.9041),
}
# Mean MSE on the Elman paper's first data set.
MADHIARASAN = {
    "MGWO": 4.1379e-11,
    "GWO": 2.2192e-10,
    "GGSA": 7.0563e-09,
    "CS": 6.7807e-09,
    "ABC": 7.7032e-09,
    "PSO": 3.1518e-08,
    "ES": 2.7001e-07,
    "ACO": 5.8667e-07,
    "GA": 8.1107e-07,
}
N_SEEDS = 5
SCHEMES = ["Persistence", "No decomposition", "Causal", "Whole series (not a forecast)"]
RIDGES = ["emd-ridge", "vmd-ridge", "wavelet-ridge"]


def both_ways(model: str, speed: pd.Series, settings: dict[str, Any]) -> pd.DataFrame:
    """Return one recipe's scores by scheme; only a hybrid has a whole-series one."""
    forecaster = WindForecaster(model, quantiles=None, **settings)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if RECIPES[model].decomposes:
            return audit_leakage(forecaster, speed).scores
        return backtest(forecaster, speed).scores.assign(scheme="causal")


def pooled(scores: pd.DataFrame) -> str:
    """Pool the scores of several series and horizons."""
    if scores.empty:
        return "-"
    mae, mse, mape = (
        np.average(values, weights=scores["count"])
        for values in (scores["mae"], scores["rmse"] ** 2, scores["mape"])
    )
    return f"{mae:.3f} / {np.sqrt(mse):.3f} / {mape:.1f}"


def compare(
    title: str,
    printed: Printed,
    series: Sequence[pd.Series],
    horizon: int = 1,
    windows: dict[str, int] | None = None,
) -> None:
    """Print a paper's table beside ours under both protocols."""
    rows = []
    for model, figures in printed.items():
        settings = {"horizon": horizon, "window": (windows or {}).get(model)}
        scores = pd.concat(Parallel(-1)(delayed(both_ways)(model, s, settings) for s in series))
        ours = [pooled(scores[scores["scheme"].str.startswith(s)]) for s in ("causal", "whole")]
        rows.append(
            [f"`{model}`", *ours, "{:.3f} / {:.3f} / {:.1f}".format(*figures) if figures else "-"]
        )
    print_table(
        title, ["MAE / RMSE / MAPE", "Causal", "Whole series (not a forecast)", "Paper"], rows
    )


def elman_rmse(data: pd.DataFrame, solver: str, seed: int) -> float:
    """Backtest the paper's network with one of the optimisers."""
    chosen = optimizers(100, seed).get(solver, solver.lower())
    generations = None if solver == "BPTT" else 300
    network = ElmanRegressor(32, n_channels=6, solver=chosen, max_iter=generations)
    forecaster = WindForecaster(network, 1, None, seed, window=3, features=["channels"])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return float(backtest(forecaster, data).scores["rmse"].iloc[0])


def compare_optimizers() -> None:
    """Print the Elman paper's table. Its MSE is of speeds scaled to [0, 1], and so is ours."""
    data = load_grid("jfk_hourly")
    spread = np.ptp(data["wind_speed"].iloc[: len(data) * 7 // 10].dropna())
    rows = []
    for solver in [*MADHIARASAN, "BPTT"]:
        rmse = np.array(Parallel(-1)(delayed(elman_rmse)(data, solver, s) for s in range(N_SEEDS)))
        paper = f"{MADHIARASAN[solver]:.1e}" if solver in MADHIARASAN else "-"
        mse = np.mean((rmse / spread) ** 2)
        rows.append([solver, f"{rmse.mean():.3f} ± {rmse.std(ddof=1):.3f}", f"{mse:.2e}", paper])
    rmse = backtest(WindForecaster("persistence", 1, None), data).scores["rmse"].iloc[0]
    rows.append(["Persistence", f"{rmse:.3f}", f"{(rmse / spread) ** 2:.2e}", "-"])
    print_table("elman-mgwo", ["Training", "RMSE (m/s)", "Scaled MSE", "Paper's MSE"], rows)


def monthly_means() -> list[pd.Series]:
    return [load_grid("dublin_airport_monthly")["wind_speed"]] + [
        load_grid(name)["wind_speed"].resample("MS").mean()
        for name in ("bengaluru_nasa_power_daily", "malin_head_daily")
    ]


def mast_periods(n_periods: int, n_hours: int) -> list[pd.Series]:
    mast = load_grid("brightwind_mast_10min")["wind_speed"].resample("h").mean()
    return [mast.iloc[n_hours * k : n_hours * (k + 1)] for k in range(n_periods)]


def seasons() -> list[pd.Series]:
    return mast_periods(3, 2372)  # the first 70% are the 1,660 hours of Kondala's longer case


def pooled_rmse(scores: pd.DataFrame) -> float:
    return float(np.sqrt(np.average(scores["rmse"] ** 2, weights=scores["count"])))


def papers() -> None:
    """Print the table of each paper."""
    compare("emd-ts-grnn", VIDYA, monthly_means())
    compare("emd-ann-arima", KONDALA, seasons(), horizon=30)
    compare("eemd-svr", HU, monthly_means())
    compare("eemd-awnn", SANTHOSH, mast_periods(12, 720), windows={"bpnn": 4})
    compare_optimizers()


def years() -> dict[str, pd.Series]:
    return {"Mast": mast_periods(1, 8760)[0], "JFK": load_grid("jfk_hourly")["wind_speed"]}


def leak() -> None:
    """Print the audit of one hybrid on each kind of decomposition, one hour ahead."""
    rows = []
    for site, speed in years().items():
        for model in RIDGES:
            rmse = both_ways(model, speed, {"horizon": 1})["rmse"]
            rows.append([site, f"`{model}`", *(f"{value:.2f}" for value in rmse)])
    print_table("The leak of each method: RMSE (m/s)", ["Series", "Recipe", *SCHEMES], rows)


def two_stage() -> None:
    """Print the audit of the two-stage recipe, and test it against its ELM on the raw lags."""
    recipe, horizons, rows = "ceemdan-vmd-elm", [1, 6], []
    hybrid = make_recipe(recipe)
    forecasters = {
        "causal": WindForecaster(recipe, horizons, None),
        "plain": WindForecaster(ELMRegressor(), horizons, None, window=hybrid.decomposer.n_lags),
    }
    for site, speed in years().items():
        scores = both_ways(recipe, speed, {"horizon": horizons})
        with warnings.catch_warnings(action="ignore"):
            pairs = compare_models({k: backtest(f, speed) for k, f in forecasters.items()}).pairs
        for horizon, ratio, p in pairs[["horizon", "ratio", "p"]].itertuples(index=False):
            rmse = scores.loc[scores["horizon"] == horizon, "rmse"]
            test = f"{ratio:.3f} (p = {p:.1g})"
            rows.append([site, f"{horizon} h", *(f"{value:.2f}" for value in rmse), test])
    print_table(f"{recipe}: RMSE (m/s)", ["Series", "Horizon", *SCHEMES, "Causal / ELM"], rows)


def with_extension(
    model: str, extension: str | None, speed: pd.Series, horizon: int
) -> pd.DataFrame:
    """Return the causal scores of a recipe whose decomposer has this `extension`."""
    recipe, hybrid = RECIPES[model], make_recipe(model)
    hybrid.set_params(decomposer__extension=extension)
    forecaster = WindForecaster(
        hybrid, horizon, None, strategy=recipe.strategy, max_rows=recipe.max_rows
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return backtest(forecaster, speed).scores


def compare_ends(model: str, series: Sequence[pd.Series], horizon: int = 1) -> list[str]:
    """Return a row that compares mirrored with predicted ends."""
    mirrored, predicted = (
        Parallel(-1)(delayed(with_extension)(model, extension, s, horizon) for s in series)
        for extension in (None, "linear_prediction")
    )
    persistence = [both_ways("persistence", s, {"horizon": horizon}) for s in series]
    rmse = [pooled_rmse(pd.concat(scores)) for scores in (persistence, mirrored, predicted)]
    wins = sum(pooled_rmse(p) < pooled_rmse(m) for p, m in zip(predicted, mirrored, strict=True))
    change = f"{round(100 * (rmse[2] / rmse[1] - 1)):+}%".replace("+0%", "0%")
    return [f"`{model}`", *(f"{value:.2f}" for value in rmse), change, f"{wins} of {len(series)}"]


def ends() -> None:
    """Print what linear prediction at the windows' ends does for the causal hybrids."""
    months = mast_periods(12, 720)
    rows = [
        compare_ends("emd-ts-grnn", monthly_means()),
        compare_ends("emd-ann-arima", seasons(), horizon=30),
        compare_ends("eemd-svr", monthly_means()),
        *(compare_ends(model, months) for model in ["eemd-awnn", *RIDGES]),
    ]
    header = ["Recipe", "Persistence", "Mirrored", "Predicted", "Change", "Series improved"]
    print_table("The ends of a window: RMSE (m/s)", header, rows)


def main(names: list[str]) -> None:
    """Print the tables of docs/evidence/replication.md."""
    parts = {part.__name__: part for part in (papers, leak, two_stage, ends)}
    if unknown := set(names) - set(parts):
        raise SystemExit(f"Unknown part {min(unknown)!r}; choose from {', '.join(parts)}.")
    for name in names or parts:
        parts[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
