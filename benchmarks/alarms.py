"""How often quality control at a forecast's origin fires on real series, and what it catches."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from benchmarks._common import DATA, load_grid, load_sites, print_table
from benchmarks.weather_models import FOLDER, load_runs
from skwind import WindForecaster
from skwind._series import WIND_SPEED, SiteData, SiteInputs, Variable
from skwind._series.naming.sources import UNNAMED
from skwind._series.quality.screening import screen
from skwind._utils.warning import collected
from skwind.forecasting._interface import model_of, settings_of

N_ORIGINS = 400  # of each series, evenly spread over its second half
N_PLANT_ORIGINS = 100
N_STATIONS = 5  # of a network, at least
POWER = Variable.as_target("power")


def checked(data: pd.DataFrame, target: Variable, runs: pd.DataFrame | None = None) -> SiteData:
    with collected():  # findings about the whole table are not counted here
        return SiteData.check(SiteInputs(data, runs), target)


def alarms(training: SiteData, history: pd.DataFrame, runs: pd.DataFrame | None = None) -> set[str]:
    """Return the kinds of flag at the end of a history: "end", "drift" and "run"."""
    site = SiteData(replace(training.observations, frame=history))
    if runs is not None:
        site = replace(site, runs={UNNAMED: replace(training.runs[UNNAMED], frame=runs)})
    flags = screen(training, site, np.array([len(history) - 1]), reach=1)
    return {
        "end" if flag.code != "drift" else "drift" if flag.column in history else "run"
        for flag in flags
    }


def series() -> None:
    """Cut each series at many origins, as it is and with a fault written into its end."""
    lines = []
    for path in sorted((DATA / "series").glob("*.csv")):
        site = checked(load_grid(path.stem).iloc[-12_000:], WIND_SPEED)
        data, training = site.history, site.first(len(site.history) // 2)
        known = np.flatnonzero(data["wind_speed"].notna())
        known = known[known >= len(training.history) + 72]
        ends = np.unique(known[np.linspace(0, len(known) - 1, N_ORIGINS).astype(int)]) + 1
        found = []
        for end in ends:
            history, newer = data.iloc[:end], data.iloc[end - 72 : end]
            iced = history.copy()
            iced.iloc[-24:, 0] = 0.0
            in_kmh = newer.assign(wind_speed=3.6 * newer["wind_speed"])
            found.append(
                ["end" in alarms(training, h) for h in (history, iced)]
                + ["drift" in alarms(training, n) for n in (newer, in_kmh)]
            )
        false_end, caught_ice, false_unlike, caught_unit = pd.DataFrame(found).sum()
        caught = (f"{n / len(ends):.0%}" for n in (caught_ice, caught_unit))
        lines.append([path.stem, len(ends), false_end, false_unlike, *caught])
    header = [
        "Series",
        "Origins",
        "Alarms: end",
        "Alarms: drift",
        "24 zeros caught",
        "km/h caught",
    ]
    print_table("Series", header, lines)


def plants() -> None:
    """Do the same for the power and the weather-model runs of real wind farms."""
    lines = []
    for name, step in (("longyuan", "15min"), ("gefcom2012", "h"), ("gefcom2014", "h")):
        runs, found = load_runs(name), []
        for site, data in load_sites(FOLDER / f"{name}_observed.csv.gz", step).items():
            whole = checked(data[["power"]].clip(lower=0), POWER, runs[site])
            power, table = whole.history, whole.runs[UNNAMED].frame
            speeds = table.filter(regex="speed|^[uv]$").columns
            half = len(power) // 2
            for end in np.linspace(half, len(power) - 100, N_PLANT_ORIGINS).astype(int):
                training, origin = whole.first(half + 1), power.index[end - 1]
                in_kmh = table.copy()
                in_kmh.loc[table["issued"] > origin - pd.Timedelta("1D"), speeds] *= 3.6
                plain, changed = (alarms(training, power.iloc[:end], t) for t in (table, in_kmh))
                found.append(["end" in plain, "run" in plain, "run" in changed])
        frozen, unlike, caught = pd.DataFrame(found).sum()
        lines.append([name, len(found), frozen, unlike, f"{caught / len(found):.0%}"])
    print_table(
        "Wind farms", ["Set", "Origins", "Alarms: end", "Alarms: run", "km/h caught"], lines
    )


def change_alarms(
    data: pd.DataFrame, target: str = "wind_speed", runs: Any = None, neighbors: Any = None
) -> list[float]:
    """Return the share of the origins that see a change, for the default and for a ridge."""
    shares = []
    for name in ("auto", "ridge"):
        forecaster = WindForecaster(name, [1, 6, 12], quantiles=None, target=target)
        with collected():
            site = settings_of(forecaster).check(SiteInputs(data, runs, neighbors))
            n_train = len(site.history) // 2
            model = model_of(forecaster.fit(site.first(n_train)))
            origins = np.linspace(n_train, len(site.history) - 1, N_ORIGINS).astype(int)
            origins = np.unique(origins)
            flags = model.replay(site, origins, model.outputs()).flags
        shares.append(sum(len(f.origins) for f in flags if f.code == "site-changed") / len(origins))
    return shares


def changes() -> None:
    """Fit to the first half of each record, unchanged, and count the warnings in the second."""
    paths = sorted((DATA / "series").glob("*.csv"))
    found = {"Series": [change_alarms(load_grid(path.stem).iloc[-12_000:]) for path in paths]}
    for name in ("ireland2017", "south_florida"):
        sites = load_sites(DATA / "networks" / f"{name}.csv.gz", "h")
        found[name] = [
            change_alarms(
                sites[site].iloc[-12_000:], neighbors={k: v for k, v in sites.items() if k != site}
            )
            for site in list(sites)[:: len(sites) // N_STATIONS]
        ]
    for name, step in (("longyuan", "15min"), ("gefcom2012", "h"), ("gefcom2014", "h")):
        runs = load_runs(name)
        found[name] = [
            change_alarms(data[["power"]].clip(lower=0).iloc[-24_000:], "power", runs[site])
            for site, data in load_sites(FOLDER / f"{name}_observed.csv.gz", step).items()
        ]
    lines = [
        [name, len(own), *(f"{np.count_nonzero(x)}; {x.mean():.1%}" for x in np.transpose(own))]
        for name, own in found.items()
    ]
    header = ["Set", "Sites", "Default: sites warned; share of origins", "`ridge`: the same"]
    print_table("Warnings of a change", header, lines)


def main() -> None:
    series()
    plants()
    changes()


if __name__ == "__main__":
    main()
