"""How often quality control at a forecast's origin fires on real series, and what it catches."""

from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks._common import DATA, load_grid, load_sites, print_table
from benchmarks.weather_models import FOLDER, load_runs
from skwind._series import WIND_SPEED, SiteData, SiteInputs, Variable
from skwind._series.naming.sources import UNNAMED
from skwind._series.quality.screening import screen
from skwind._utils.warning import collected

N_ORIGINS = 400  # of each series, evenly spread over its second half
N_PLANT_ORIGINS = 100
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


def main() -> None:
    series()
    plants()


if __name__ == "__main__":
    main()
