"""What a table's horizons and values are measured in. It travels in the table's ``attrs``."""

from collections.abc import Iterable, Mapping
from math import isfinite
from typing import Any, NamedTuple, Self

import pandas as pd

from skwind._series.durations import describe_horizon
from skwind._series.timeline import seconds_per_step
from skwind._series.variable import SPEED, Variable


class Scale(NamedTuple):
    """The target with its unit and capacity, and the seconds in a step. None is not known."""

    target: str = SPEED
    unit: str | None = "m/s"
    capacity: float | None = None
    step: float | None = None

    @classmethod
    def of(cls, target: Variable, index: pd.Index) -> Self:
        """Return the scale of a target's forecasts on a grid."""
        capacity = target.high if isfinite(target.high) else None
        return cls(target.name, target.unit, capacity, seconds_per_step(index))

    @property
    def noun(self) -> str:
        return self.target.replace("_", " ")

    @property
    def unit_words(self) -> str:
        """What follows "in", also when the data state no unit."""
        return self.unit or f"the unit of {self.noun}"

    def label(self, what: str | None = None) -> str:
        """Return a title with the unit, by default the target's own."""
        title = what or self.noun[:1].upper() + self.noun[1:]
        return f"{title} ({self.unit})" if self.unit else title

    def horizon(self, steps: int) -> str:
        return describe_horizon(int(steps), self.step)

    def horizons(self, steps: Iterable[int]) -> str:
        """Name horizons, with runs as ranges."""
        values = pd.Series(list(steps))
        runs = values.groupby((values.diff() != 1).cumsum()).agg(["min", "max"])
        return ", ".join(
            self.horizon(a) if a == b else f"{self.horizon(a)} to {self.horizon(b)}"
            for a, b in runs.itertuples(index=False)
        )

    def time(self, label: Any, with_zone: bool = True) -> str:
        """Return a time as finely as the step needs, or the number of a step."""
        if not isinstance(label, pd.Timestamp):
            return f"step {label}"
        step = self.step or 60
        is_date = step >= 86_400 and label.hour == label.minute == 0
        clock = "" if is_date else " %H:%M" if step % 60 == 0 else " %H:%M:%S"
        return label.strftime(f"%Y-%m-%d{clock}{' %Z' * with_zone}").strip()


def with_scale(table: pd.DataFrame, scale: Scale | Mapping[str, Scale]) -> pd.DataFrame:
    """Note a scale on a table, or one for each of its sites, as values that pandas can store."""
    if isinstance(scale, Scale):
        table.attrs["scale"] = scale._asdict()
    elif len(set(scale.values())) == 1:
        with_scale(table, next(iter(scale.values())))
    elif scale:
        table.attrs["scales"] = {site: own._asdict() for site, own in scale.items()}
    return table


def scale_of(table: pd.DataFrame, site: str | None = None) -> Scale | None:
    """Return the scale noted on a table for one of its sites, if there is one."""
    noted = table.attrs.get("scales", {}).get(site) or table.attrs.get("scale")
    return Scale(**noted) if noted else None
