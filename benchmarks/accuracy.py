"""Accuracy and calibration of the default forecast, beside peers that are scored in the same run.

    python -m benchmarks.accuracy [FOLDER]

FOLDER holds any files that ``skwind.read_wind`` reads. Without it, the eight series of
docs/evidence/accuracy.md are used if they are present, and otherwise the bundled ones. Each keeps the last
12,000 steps of its grid. Models train once on the first 70% and forecast from every later step.
"""

import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from scipy.stats import gmean

import skwind
from benchmarks._common import DATA, load_grid, print_table
from benchmarks._peers import PEERS, score_peers
from skwind import WindForecaster, backtest

RECORDED = DATA / "peer_rmse.csv"  # the eight series, with statsforecast's scores among others
VARIANTS = {
    "auto": WindForecaster(),
    "auto without weather": WindForecaster(quantiles=None, features=["means", "calendar"]),
    "auto with decomposition": WindForecaster(
        quantiles=None, features=["means", "decomposition", "weather", "calendar"]
    ),
    "emd-ridge": WindForecaster("emd-ridge", quantiles=None),
}


def find_series(folder: str | None) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each series with its name."""
    if folder is not None:
        for path in sorted(filter(Path.is_file, Path(folder).iterdir())):
            try:
                with warnings.catch_warnings(action="default"):
                    data = skwind.read_wind(path)
            except ValueError as error:
                print(f"Left out {path.name}: {error}", file=sys.stderr)
            else:
                yield path.name, data
    elif RECORDED.is_file():
        yield from ((name, load_grid(name)) for name in pd.read_csv(RECORDED)["series"].unique())
    else:
        yield from skwind.datasets.load_new_york().items()
        yield "seattle", skwind.datasets.load_seattle()


def measure(name: str, data: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each horizon, with everyone's scores."""
    is_monthly = data.index[1] - data.index[0] > pd.Timedelta(days=27)
    horizons = [1, 6, 12 if is_monthly else 24]
    cells = pd.DataFrame([score_peers(data, h) for h in horizons]).assign(
        series=name, horizon=horizons
    )
    for variant, forecaster in VARIANTS.items():
        scores = backtest(forecaster.set_params(horizon=horizons), data).scores
        if not scores["count"].equals(cells["origins"]):
            raise ValueError("The origins differ from the peers'.")
        cells[variant] = scores["rmse"]
        if variant == "auto":
            cells[["coverage", "pinball"]] = scores[["coverage", "pinball"]]
    return cells


def main(folder: str | None = None) -> None:
    """Print the tables of docs/evidence/accuracy.md."""
    parts = []
    for name, data in find_series(folder):
        try:
            parts.append(measure(name, data.iloc[-12_000:]))
        except ValueError as error:
            print(f"Left out {name}: {error}", file=sys.stderr)
    if not parts:
        raise SystemExit("No series could be scored.")
    cells = pd.concat(parts, ignore_index=True)
    best = cells[PEERS].min(axis=1)
    print_table(
        "Summary",
        ["Forecaster", "RMSE / persistence", "RMSE / best peer", "Worst cell / best peer"],
        [
            [name]
            + [f"{gmean(cells[name] / other):.3f}" for other in (cells["persistence"], best)]
            + [f"{(cells[name] / best).max():.2f}"]
            for name in [*VARIANTS, *reversed(PEERS[1:])]
        ],
    )
    shown = {
        "Series": cells["series"],
        "Steps": cells["horizon"],
        "Persistence": cells["persistence"].map("{:.2f}".format),
        "Best peer": best.map("{:.2f} ".format) + cells[PEERS].idxmin(axis=1),
        "auto": cells["auto"].map("{:.2f}".format),
        "auto / best": (cells["auto"] / best).map("{:.2f}".format),
        "Coverage": cells["coverage"].map("{:.0%}".format),
    }
    print_table("Cells", list(shown), pd.DataFrame(shown).to_numpy().tolist())
    ours, theirs = cells["coverage"], cells["peer coverage"]
    print(f"Coverage: mean {ours.mean():.1%}, from {ours.min():.0%} to {ours.max():.0%}")
    print(f"LightGBM's coverage: from {theirs.min():.0%} to {theirs.max():.0%}")
    print(f"Pinball loss / LightGBM's: {gmean(cells['pinball'] / cells['peer pinball']):.3f}")
    print(f"emd-ridge / ridge on raw lags: {gmean(cells['emd-ridge'] / cells['raw ridge']):.3f}")
    if folder is None and RECORDED.is_file():
        recorded = pd.read_csv(RECORDED, index_col=["series", "horizon"]).drop(columns="origins")
        ratio = cells.set_index(["series", "horizon"])["auto"] / recorded.min(axis=1)
        print(f"auto / best recorded peer: {gmean(ratio):.4f}; worst cell {ratio.max():.3f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    main(*sys.argv[1:2])
