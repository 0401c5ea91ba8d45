"""How often the doubts about the newest readings fire on real series, and what they catch."""

import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd

from benchmarks._common import DATA, load_grid, load_sites, print_table
from benchmarks.weather_models import FOLDER, load_runs
from skwind._series.target import WIND_SPEED
from skwind.forecasting._likeness import doubt_likeness, doubt_newest_run
from skwind.forecasting._newest import without_doubtful_end
from skwind.forecasting._settings import check_target

N_ORIGINS = 400  # of each series, evenly spread over its second half
N_PLANT_ORIGINS = 100
POWER = check_target("power", None)


def alarms(check: Callable[..., object], *arguments: object) -> bool:
    """Say whether a check warns."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        check(*arguments)
    return bool(caught)


def series() -> None:
    """Cut each series at many origins, as it is and with a fault written into its end."""
    lines = []
    for path in sorted((DATA / "series").glob("*.csv")):
        data = load_grid(path.stem).iloc[-12_000:]
        training = data.iloc[: len(data) // 2]
        known = np.flatnonzero(data["wind_speed"].notna())
        known = known[known >= len(training) + 72]
        ends = np.unique(known[np.linspace(0, len(known) - 1, N_ORIGINS).astype(int)]) + 1
        found = []
        for end in ends:
            history, newer = data.iloc[:end], data.iloc[end - 72 : end]
            iced = history.copy()
            iced.iloc[-24:, 0] = 0.0
            in_kmh = newer.assign(wind_speed=3.6 * newer["wind_speed"])
            found.append(
                [alarms(without_doubtful_end, h, WIND_SPEED, False) for h in (history, iced)]
                + [alarms(doubt_likeness, training, n, WIND_SPEED) for n in (newer, in_kmh)]
            )
        false_end, caught_ice, false_unlike, caught_unit = pd.DataFrame(found).sum()
        caught = (f"{n / len(ends):.0%}" for n in (caught_ice, caught_unit))
        lines.append([path.stem, len(ends), false_end, false_unlike, *caught])
    header = [
        "Series",
        "Origins",
        "Alarms: end",
        "Alarms: unlike",
        "24 zeros caught",
        "km/h caught",
    ]
    print_table("Doubts", header, lines)


def plants() -> None:
    """Do the same for the power and the weather-model runs of real wind farms."""
    lines = []
    for name, step in (("longyuan", "15min"), ("gefcom2012", "h"), ("gefcom2014", "h")):
        runs, found = load_runs(name), []
        for site, data in load_sites(FOLDER / f"{name}_observed.csv.gz", step).items():
            power, table = data[["power"]].clip(lower=0), runs[site]
            speeds = table.filter(regex="speed|^[uv]$").columns
            half = len(power) // 2
            for end in np.linspace(half, len(power) - 100, N_PLANT_ORIGINS).astype(int):
                times = power.index[[half, end - 1]]
                in_kmh = table.copy()
                in_kmh.loc[table["issued"] > times[1] - pd.Timedelta("1D"), speeds] *= 3.6
                found.append(
                    [alarms(without_doubtful_end, power.iloc[:end], POWER, False)]
                    + [alarms(doubt_newest_run, t, *times) for t in (table, in_kmh)]
                )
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
