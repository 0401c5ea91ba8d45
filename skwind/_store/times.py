"""Zones and steps in terms that mean the same in every version of pandas."""

import re
from contextlib import suppress
from datetime import tzinfo
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from skwind._series.grid import _CLOCK_CHANGES

_ZONE = re.compile(r"[+-]\d\d:\d\d|(?!dateutil/)[A-Za-z][\w+-]*(/[\w+-]+)*")


def zone_name(zone: tzinfo | None) -> str | None:
    """Return a name such as "Europe/Dublin" or "+01:00"."""
    if zone is None:
        return None
    try:
        name = pa.timestamp("us", zone).tz
    except (ValueError, TypeError, AttributeError, pa.ArrowException):
        name = ""
    name = name.rpartition("zoneinfo/")[2]  # dateutil names a zone by its file
    try:
        find_zone(name)
    except ValueError:
        raise ValueError(
            f"The time zone {zone!r} has no name to be saved by; convert the times to a zone such "
            "as 'Europe/Dublin' or 'UTC'."
        ) from None
    return name


def find_zone(name: str) -> tzinfo:
    """Return the zone of that name, of the kind that this version of pandas uses."""
    try:
        if _ZONE.fullmatch(name):
            return pd.Timestamp(0, tz=name).tz
    except KeyError:
        pass
    raise ValueError(f"The time zone {name!r} is not known here; install or update tzdata.")


def step_arguments(step: pd.offsets.BaseOffset) -> dict[str, Any]:
    """Return the arguments of a step's class. Its short name, such as "H", has changed before."""
    kept = {key: value for key, value in step.kwds.items() if key != "calendar"}
    return {"n": step.n, **({"normalize": True} if step.normalize else {}), **kept}


def make_step(kind: str, arguments: dict[str, Any]) -> pd.offsets.BaseOffset:
    """Return the step of a class in ``pandas.offsets``."""
    cls = getattr(pd.offsets, kind)
    if not issubclass(cls, pd.offsets.BaseOffset):
        raise TypeError(f"{kind!r} is not a step")
    return cls(**arguments)


def utc_times(times: Any) -> np.ndarray:
    """Return times without their zone: in UTC if they have one."""
    index = pd.DatetimeIndex(times)
    return (index if index.tz is None else index.tz_convert(None)).to_numpy()


def zoned_times(values: np.ndarray, zone: str | None, step: Any = None) -> pd.DatetimeIndex:
    """Undo `utc_times`, and set the step."""
    index = pd.DatetimeIndex(values)
    if zone is not None:
        index = index.tz_localize("UTC").tz_convert(find_zone(zone))
    return index if step is None else _with_step(index, step)


def _with_step(index: pd.DatetimeIndex, step: pd.offsets.BaseOffset) -> pd.DatetimeIndex:
    """Return the same times with their step, which only a range is sure to accept."""
    steps, starts = [step], [{"start": index[0]}]
    if isinstance(step, pd.offsets.Day):  # a calendar day since pandas 3, and 24 hours before
        steps += [pd.DateOffset(days=step.n), pd.offsets.Hour(24 * step.n)]
    if index.tz is not None:  # a change of the clocks may have skipped or repeated a time
        clock = index[:3].tz_localize(None)
        start = clock[0].normalize() + (clock - clock.normalize()).min()
        starts += [{"start": start, "tz": index.tz, **_CLOCK_CHANGES}]
    for freq, start in product(steps, starts):
        with suppress(Exception):  # pytz, under pandas 2, has errors of its own
            grid = pd.date_range(periods=len(index), freq=freq, unit=index.unit, **start)
            if grid.equals(index):
                return grid
    raise ValueError(
        f"The times do not follow their step {step!r} by the time zone rules installed here; "
        "convert them to UTC and fit again."
    )
