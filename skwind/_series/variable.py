"""What a column is, and the one place where values move from one stated unit to another."""

from dataclasses import dataclass, replace
from math import inf
from numbers import Real
from typing import Any, Literal, Self

import numpy as np

from skwind._series.naming.names import interpret, is_energy
from skwind._series.naming.units import Unit, parse_unit
from skwind._utils.codes import Code
from skwind._utils.warning import warn

SPEED = "wind_speed"
MAX_SPEED = 75.0
"""The highest mean speed taken as real, in m/s."""
GUST = "wind_gust"
MAX_GUST = 115.0
"""The highest gust taken as real, in m/s. The record is 113, on Barrow Island in 1996."""

_SIGNED = ("temperature", "u", "v")
_OF_THE_WIND = (SPEED, "u", "v", "gust")


@dataclass(frozen=True)
class Variable:
    """A column's quantity, unit and height in metres. None stands for not stated.

    `low` and `high` bound its forecasts. `stamps` says which end of its interval a time marks,
    where the values are known to be means or sums over intervals. `is_sum` says which of the two
    they are, where the record shows more than the name and the unit do.
    """

    name: str
    quantity: str | None = None
    unit: str | None = None
    height: float | None = None
    low: float = -inf
    high: float = inf
    stamps: Literal["start", "end"] | None = None
    is_sum: bool | None = None

    @classmethod
    def named(cls, name: str, unit: str | None = None) -> Self:
        """Describe a column by its name. A `unit` that its table states outranks the name's."""
        meaning = interpret(name).as_dict()
        return cls(name, meaning["quantity"], unit or meaning["unit"], meaning["height"])

    @classmethod
    def as_target(cls, name: Any, capacity: Any = None) -> Self:
        """Describe the column to forecast. One that is not known as weather is taken as power."""
        if not isinstance(name, str):
            raise ValueError(f"target must be the name of a column, not {name!r}.")
        if capacity is not None and not (isinstance(capacity, Real) and 0 < float(capacity) < inf):
            raise ValueError(
                f"capacity must be a positive number in the target's unit, not {capacity!r}."
            )
        named = cls.named(name)
        if named.quantity == "wind_direction":
            raise ValueError(f"{name!r} is an angle, which has no mean; forecast its components.")
        return replace(
            named,
            quantity=named.quantity or "power",
            unit="m/s" if name == SPEED else None,
            low=-inf if named.quantity in _SIGNED else 0.0,
            high=inf if capacity is None else float(capacity),
        )

    @property
    def is_speed(self) -> bool:
        """Whether it is the site's mean speed in m/s, to which the limits of a speed apply."""
        return self.name == self.quantity == SPEED

    @property
    def is_gust(self) -> bool:
        """Whether it is the site's gust in m/s, to which the limits of a gust apply."""
        return (self.name, self.unit) == (GUST, "m/s")

    @property
    def is_wind(self) -> bool:
        """Whether it is a speed, a gust or a component, in any unit."""
        return self.quantity in _OF_THE_WIND

    @property
    def is_power(self) -> bool:
        """Whether it stops, is curtailed, and piles up at its bounds."""
        return self.quantity == "power"

    @property
    def may_be_output(self) -> bool:
        """Whether it would be taken as power if it were the target."""
        return self.quantity in (None, "power")

    @property
    def is_in_watts(self) -> bool:
        """Whether its unit, or its name's, is one of power. It is then no energy, and no meter."""
        unit = self._stated_unit
        return unit is not None and unit.quantity == "power"

    @property
    def _stated_unit(self) -> Unit | None:
        return parse_unit(self.unit) if self.unit else interpret(self.name).own_unit

    @property
    def is_energy(self) -> bool:
        """Whether it is the energy of each step, which adds up over time. It `is_power` too."""
        if self.is_sum is not None:
            return self.is_sum
        return self.is_power and is_energy(self.name, self.unit)

    @property
    def energy_unit(self) -> str | None:
        """The unit of its energy: its own if it `is_energy`, or else its own times hours."""
        unit = self._stated_unit
        if unit is None or unit.quantity != ("energy" if self.is_energy else "power"):
            return None
        return unit.name if self.is_energy else f"{unit.name}h"

    @property
    def noun(self) -> str:
        return self.name.replace("_", " ")

    def clip(self, values: np.ndarray) -> np.ndarray:
        return np.clip(values, self.low, self.high)

    def convert(self, values: np.ndarray, unit: str | None) -> np.ndarray:
        """Return values that are stated to be in `unit` in this variable's, and say what was done.

        If only one of the two units is known, they are taken to be the same.
        """
        if unit == self.unit:
            return values
        theirs, ours = (parse_unit(text) if text else None for text in (unit, self.unit))
        if theirs and ours:
            if (theirs.quantity, theirs.per_seconds) != (ours.quantity, ours.per_seconds):
                raise ValueError(
                    f"{self.name!r} is stated in {unit}, but was in {self.unit} before; give it "
                    "in one unit."
                )
            warn(
                Code.CONVERTED_UNIT,
                f"{self.name!r} is stated in {unit}; it was converted to {self.unit}.",
            )
            # Both units lead to skwind's by (value + offset) * factor.
            return theirs.convert(values) / ours.factor - ours.offset
        known = theirs or ours
        if (unit and self.unit) or not (known and known.is_standard):
            now, before = (f"in {text}" if text else "without a unit" for text in (unit, self.unit))
            warn(
                Code.ASSUMED_UNIT,
                f"{self.name!r} comes {now}, but came {before} before. The two were taken to be "
                "the same; state the unit in both.",
            )
        return values


WIND_SPEED = Variable.as_target(SPEED)
ANY_SERIES = Variable(SPEED)
"""Values that may be speeds, or their logarithms, differences or components."""
