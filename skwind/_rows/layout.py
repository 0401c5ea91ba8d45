"""The description of a table of rows."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

WINDOW = "window"
CHANNELS = "channels"
UNKNOWN = "unknown"
FEATURES = ("means", "decomposition", "weather", CHANNELS, "calendar")
FAMILIES = (WINDOW, *FEATURES, "neighbors", "future")

SUMMARY = "summary"  # describes the site at the origin
MAIN = "main"  # the few of those that matter most
STATE = "state"  # how far the target is from its level
CYCLE = "cycle"  # the daily and yearly cycles
PREVIEW = "preview"  # foretells the target at one step
ANCHOR = "anchor"  # a forecast of one step in its own right
NEIGHBOR = "nearby"  # describes a neighbour at the origin
ROLES = (SUMMARY, MAIN, NEIGHBOR, STATE, CYCLE, PREVIEW, ANCHOR)

# As other libraries name lags: lag3, lag_3, speed_lag_3, lag_3__speed, and lag_1__lag_2__speed
# for a lag of a lag.
_LAG_NAME = re.compile(r"(?:(.*?)_+)??((?:lag_?\d+__)*lag_?\d+)(?:__(.*))?", re.IGNORECASE)
_USUAL_TARGETS = ("", "wind_speed", "y")


@dataclass(frozen=True)
class Column:
    """One input of a row."""

    name: str
    family: str = UNKNOWN
    source: str = ""  # the channel or neighbour that it comes from
    lag: int = 0  # its place in a window; 1 is the newest
    step: int = 0  # the one horizon that it belongs to, if it is taken at a target time
    roles: tuple[str, ...] = ()  # further sets that models may select it by

    def is_called(self, name: str) -> bool:
        return name in (self.name, self.family, *self.roles)


def window_columns(length: int, channel: str = "") -> list[Column]:
    """Describe a window, oldest lag first, of the target or of another `channel`."""
    prefix, family = (f"channel_{channel}_", CHANNELS) if channel else ("", WINDOW)
    return [Column(f"{prefix}lag{lag}", family, channel, lag) for lag in range(length, 0, -1)]


@dataclass(frozen=True)
class Layout:
    """What the rows and targets of one model are. None stands for not stated."""

    columns: tuple[Column, ...] | None = None
    steps: tuple[int, ...] | None = None  # from the newest lag to each target
    filled: bool = False  # lags may stand in for missing values
    derived: bool = False  # the targets are components or errors, not the series itself
    lost: str = ""  # the step after which extra columns could no longer be told from lags
    by_name: bool = False  # the columns are known only by a user's names for them
    assumed: str = ""  # the series taken for the target, where those names left it open

    @classmethod
    def from_names(cls, names: Iterable[str], target: object = None) -> Self:
        """Describe a user's named columns. Without a name such as lag1, nothing is stated.

        Among the lags of several series, the window is that of the `target`, or of a usual name
        for it. Failing those, the first series is assumed.
        """
        names = list(names)
        lags: dict[str, dict[int, int]] = {}
        for i, name in enumerate(names):
            if found := _LAG_NAME.fullmatch(name):
                lag = sum(map(int, re.findall(r"\d+", found[2])))
                lags.setdefault(found[1] or found[3] or "", {}).setdefault(lag, i)
        if not lags:
            return cls()
        stated = [source for source in (str(target), *_USUAL_TARGETS) if source in lags]
        own = next(iter(stated or lags))
        columns = [Column(name, "extra") for name in names]
        for source, positions in lags.items():
            if source == own or positions.keys() == lags[own].keys():
                for lag, i in positions.items():
                    family = WINDOW if source == own else CHANNELS
                    columns[i] = Column(names[i], family, source, lag + (0 in positions))
        return cls(tuple(columns), by_name=True, assumed=own * (len(lags) > 1 and not stated))

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns or ()]

    @property
    def has_extras(self) -> bool:
        return any(column.family not in (WINDOW, UNKNOWN) for column in self.columns or ())

    def find(self, *names: str) -> list[int]:
        """Return the positions of the columns with one of these names, families or roles."""
        numbered = enumerate(self.columns or ())
        return [i for i, column in numbered if any(map(column.is_called, names))]

    def window(self) -> list[int]:
        """Return the positions of the target's newest unbroken run of lags, oldest first."""
        return next(iter(self._windows(WINDOW)), [])

    def channels(self) -> list[list[int]]:
        """Return the window of the target, then those of the other channels."""
        return self._windows(WINDOW) + self._windows(CHANNELS)

    def take(self, positions: Sequence[int]) -> Self:
        """Describe some of the columns."""
        if self.columns is None:
            return self
        return replace(self, columns=tuple(self.columns[i] for i in positions))

    def renamed(self, names: Iterable[str], inputs: Iterable[str]) -> Self:
        """Describe a transformer's output. A column named as one of its `inputs` is that one."""
        known = dict(zip(inputs, self.columns or (), strict=True))
        found = (known.get(n) or known.get(n.rpartition("__")[2]) or Column(n) for n in names)
        return replace(self, columns=tuple(found))

    def _windows(self, family: str) -> list[list[int]]:
        sources: dict[str, dict[int, int]] = {}
        for i, column in enumerate(self.columns or ()):
            if column.family == family:
                sources.setdefault(column.source, {}).setdefault(column.lag, i)
        windows = []
        for positions in sources.values():
            newest = oldest = min(positions)
            while oldest + 1 in positions:
                oldest += 1
            windows.append([positions[lag] for lag in range(oldest, newest - 1, -1)])
        return windows
