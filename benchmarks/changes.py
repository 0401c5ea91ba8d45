"""How the default follows changes after its fit, on real data that were changed on purpose.

    python -m benchmarks.changes [changed] [years] [loading]

Each forecaster is fitted once, and replayed with and without its corrections. docs/changes.md has
the protocols.
"""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks._common import DATA, load_sites, print_table
from benchmarks.weather_models import FOLDER, load_runs
from skwind import WindForecaster
from skwind._series import SiteInputs
from skwind.forecasting._interface import SiteModel, model_of, settings_of

HORIZONS = [1, 6, 24]
SETTLING = 14 * 24  # hours after a change that are not scored
WINDS = "speed|^[uv]$"


class Replayed(NamedTuple):
    """Scores by horizon, and the warning."""

    rmse: np.ndarray
    coverage: np.ndarray
    warned: float  # share of the origins
    first_day: int | None


def uncorrected(model: SiteModel) -> SiteModel:
    engine = model.engine
    return replace(model, engine=replace(engine, monitor=replace(engine.monitor, adapts=False)))


def replayed(
    forecaster: WindForecaster, inputs: SiteInputs, corrects: bool = True, skip: int = SETTLING
) -> Replayed:
    """Forecast from every observed hour after the training data; score all but the first `skip`."""
    model, site = model_of(forecaster), settings_of(forecaster).check(inputs)
    observed, n_train = site.history.iloc[:, 0].to_numpy(), len(forecaster.history_)
    origins = np.flatnonzero(~np.isnan(observed))
    origins = origins[origins >= n_train - 1]
    made = (model if corrects else uncorrected(model)).replay(site, origins, model.outputs())
    outcomes = np.r_[observed, np.full(made.horizons[-1], np.nan)][origins[:, None] + made.horizons]
    outcomes[origins < n_train - 1 + skip] = np.nan
    is_inside = (made.columns["q0.1"] <= outcomes) & (outcomes <= made.columns["q0.9"])
    flagged = [at for flag in made.flags if flag.code == "site-changed" for at in flag.origins]
    return Replayed(
        np.sqrt(np.nanmean((outcomes - made.columns["forecast"]) ** 2, axis=0)),
        is_inside.sum(axis=0) / (~np.isnan(outcomes)).sum(axis=0),
        len(flagged) / len(origins),
        (min(flagged) - n_train + 1) // 24 if flagged else None,
    )


def after(table: pd.DataFrame, is_new: Any, columns: Any, change: Callable[[Any], Any]) -> Any:
    """Return a copy of the table with some columns changed in its new rows."""
    table = table.copy()
    table.loc[is_new, columns] = change(table[columns])[is_new].to_numpy()
    return table


Case = tuple[str, WindForecaster, SiteInputs, str, np.ndarray]


def plant_cases() -> Iterator[Case]:
    """Change the power of a farm, or its weather model. Yield each case with its yardstick."""
    site = load_sites(FOLDER / "gefcom2012_observed.csv.gz", "h")["wf4"]
    data, runs = site.loc["2009-12":"2010-12", ["power"]], load_runs("gefcom2012")["wf4"]
    end, runs = pd.Timestamp("2010-09-01"), runs[runs["issued"] <= data.index[-1]]
    forecaster = WindForecaster(horizon=HORIZONS, target="power", capacity=1)
    roomy = WindForecaster(horizon=HORIZONS, target="power", capacity=1.5)
    forecaster.fit(data[:end], runs), roomy.fit(data[:end], runs)
    usual = replayed(forecaster, SiteInputs(data, runs), corrects=False).rmse
    yield "None, at the farm", forecaster, SiteInputs(data, runs), "unchanged", usual
    for factor, own in ((0.6, forecaster), (1.5, roomy)):
        changed = after(data, data.index > end, "power", lambda x, k=factor: k * x)
        name = f"The plant runs at {factor:.0%}"
        yield name, own, SiteInputs(changed, runs), f"{factor} of unchanged", factor * usual
    is_new, winds = (runs["issued"] > end).to_numpy(), runs.filter(regex=WINDS).columns
    for factor in (1.25, 0.8):
        inputs = SiteInputs(data, after(runs, is_new, winds, lambda x, k=factor: k * x))
        yield f"The model's winds are {factor:.0%}", forecaster, inputs, "unchanged", usual
    alone = WindForecaster(horizon=HORIZONS, target="power", capacity=1).fit(data[:end])
    inputs = SiteInputs(data, after(runs, is_new, winds, lambda x: x.shift(10 * 2 * 48)))
    name = "The runs are those of ten days before"
    yield name, forecaster, inputs, "no runs", replayed(alone, SiteInputs(data), False).rmse


def station_cases() -> Iterator[Case]:
    """Change a station's anemometer or vane, or its chief neighbour's clock."""
    sites = load_sites(DATA / "networks" / "ireland2017.csv.gz", "h")
    data = sites.pop("mullingar")
    neighbors, end = dict(list(sites.items())[::3]), data.index[5999]
    forecaster = WindForecaster(horizon=HORIZONS).fit(data[:end], neighbors=neighbors)
    alone = replayed(WindForecaster(horizon=HORIZONS).fit(data[:end]), SiteInputs(data), False).rmse
    inputs = SiteInputs(data, None, neighbors)
    usual = replayed(forecaster, inputs, corrects=False).rmse
    yield "None, at the station", forecaster, inputs, "unchanged", usual
    chief = forecaster.neighbors_.index[0]
    table = neighbors[chief]
    late = neighbors | {
        chief: after(table, table.index > end, table.columns, lambda x: x.shift(12))
    }
    name = "The chief neighbour is 12 hours late"
    yield name, forecaster, replace(inputs, neighbors=late), "site alone", alone
    for name, column, change, factor in (
        ("The anemometer reads 80%", "wind_speed", lambda x: 0.8 * x, 0.8),
        ("The anemometer reads 1 m/s more", "wind_speed", lambda x: x + 1, 1),
        ("The vane is turned by 90°", "wind_direction", lambda x: (x + 90) % 360, 1),
    ):
        changed = replace(inputs, data=after(data, data.index > end, column, change))
        yardstick = "unchanged" if factor == 1 else f"{factor} of unchanged"
        yield name, forecaster, changed, yardstick, factor * usual


def span(coverage: np.ndarray) -> str:
    return f"{100 * coverage.min():.0f} to {coverage.max():.0%}"


def changed() -> None:
    """Print the worst horizon's RMSE against a yardstick, from two weeks after each change."""
    lines = []
    for name, forecaster, inputs, yardstick, rmse in (*plant_cases(), *station_cases()):
        plain, ours = (replayed(forecaster, inputs, corrects) for corrects in (False, True))
        ratios = (f"{(each.rmse / rmse).max():.3f}" for each in (plain, ours))
        day = "never" if ours.first_day is None else ours.first_day
        lines.append([name, yardstick, *ratios, span(plain.coverage), span(ours.coverage), day])
    header = ["Change", "Yardstick", "RMSE, uncorrected", "RMSE", "Coverage, uncorrected"]
    print_table("Changed on purpose", [*header, "Coverage", "Warned from day"], lines)


def years() -> None:
    """Train on a farm's first year, and forecast all its later ones without a refit."""
    lines = []
    for name, horizons in (("hornsrev", [1, 6, 12]), ("gefcom2012", HORIZONS)):
        runs = load_runs(name)
        for site, data in load_sites(FOLDER / f"{name}_observed.csv.gz", "h").items():
            forecaster = WindForecaster(horizon=horizons, target="power", capacity=1)
            forecaster.fit(data[["power"]].iloc[:8760], runs[site])
            inputs = SiteInputs(data[["power"]], runs[site])
            plain, ours = (replayed(forecaster, inputs, corrects, 0) for corrects in (False, True))
            ratios = ", ".join(f"{ratio:.3f}" for ratio in ours.rmse / plain.rmse)
            coverages = span(plain.coverage), span(ours.coverage)
            lines.append([site, ratios, *coverages, f"{ours.warned:.0%}"])
    header = ["Farm", "RMSE / uncorrected, by horizon", "Coverage, uncorrected", "Coverage"]
    print_table("Years without a refit", [*header, "Origins warned"], lines)


def loading() -> None:
    """Time one forecast by how long ago the fit was. The replay's cost must level off."""
    data = load_sites(FOLDER / "gefcom2012_observed.csv.gz", "h")["wf1"][["power"]]
    runs, n_train, lines = load_runs("gefcom2012")["wf1"], 4000, []
    forecaster = WindForecaster(target="power", capacity=1).fit(data.iloc[:n_train], runs)
    for days in (0, 14, 60, 365):
        newer, times = data.iloc[: n_train + 24 * days], []
        for _ in range(5):
            start = time.process_time()
            forecaster.predict(newer, origin=newer.index[-1])
            times.append(time.process_time() - start)
        lines.append([days, f"{min(times):.2f}"])
    print_table("One forecast", ["Days since the fit", "CPU seconds"], lines)


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    for part in (changed, years, loading):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
