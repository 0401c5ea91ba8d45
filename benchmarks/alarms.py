"""How often the doubts about the newest readings fire on real series, and what they catch."""

import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd

from benchmarks._common import DATA, load_grid, print_table
from skwind._series.target import WIND_SPEED
from skwind.forecasting._newest import doubt_likeness, without_doubtful_end

N_ORIGINS = 400  # of each series, evenly spread over its second half


def alarms(check: Callable[..., object], *arguments: object) -> bool:
    """Say whether a check warns."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        check(*arguments)
    return bool(caught)


def main() -> None:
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


if __name__ == "__main__":
    main()
