"""What a record's target is, and that newer data are taken alike."""

from enum import StrEnum
from typing import Any

import pandas as pd

from skwind._series.meters import falls_like_output, is_meter
from skwind._series.variable import GUST, Variable

KIND = "target_kind"
"""The option of `read_wind` that holds a `TargetKind`."""

_OVER_TOP = 2  # times the highest energy of a step in training: no step gives more


class TargetKind(StrEnum):
    """How a target's values are read."""

    PLAIN = "plain"  # kept as they are, and averaged over a bin
    ENERGY = "energy"  # summed over a bin
    METER = "meter"  # differenced, and then summed
    GUST = "gust"  # converted to m/s; a bin takes the highest


def options_for(source: str, report: dict[str, Any]) -> dict[str, Any]:
    """Return the reader's options, with its kind only if that is of the column `source`."""
    options = dict(report.get("options", {}))
    if options.get("target") != source:
        options.pop(KIND, None)
    return options


def saved_options(values: pd.Series, target: Variable, options: dict[str, Any]) -> dict[str, Any]:
    """Return a saved record's options. Release 0.2.0 knew no kinds, and read every target plain."""
    if KIND in options:
        return options
    was_plain = (
        (target.name == GUST and options.get("target") == GUST)
        or (target.is_energy and "resample" in options)
        or (target.is_power and is_meter(values))
    )
    return options | {KIND: TargetKind.PLAIN.value} if was_plain else options


def are_readings(
    newer: pd.Series, energy: pd.Series, fitted: dict[str, Any], options: dict[str, Any]
) -> bool:
    """Say whether a `newer` target still holds a meter's totals.

    `energy` is the training target. `fitted` and `options` say how the two were read.
    """
    if fitted.get(KIND) == TargetKind.PLAIN or options.get(KIND) == TargetKind.PLAIN:
        return False
    if is_meter(newer):
        return True
    if fitted.get(KIND) != TargetKind.METER or options.get(KIND) == TargetKind.METER:
        return False
    if newer.median() > _OVER_TOP * energy.max():
        return True
    if falls_like_output(newer):
        return False
    # A few small values show nothing. They are in the form that the fit's had at the same stage:
    # totals in a file or in the user's own table, and energy in one derived from the reader's.
    return "step" in options or "step" not in fitted


def check_read_alike(
    name: str, fitted: dict[str, Any], options: dict[str, Any], has_readings: bool
) -> None:
    """Refuse a newer target whose values or stamps mean something else than the training one's."""
    old, new = (each.get(KIND, TargetKind.PLAIN) for each in (fitted, options))
    was_binned, is_binned = "resample" in fitted, "resample" in options
    is_metered = has_readings or new == TargetKind.METER
    if has_readings and is_binned:
        fault = "holds a meter's totals that were resampled"
    elif is_metered and old == TargetKind.METER and was_binned != is_binned:
        fault = "is stamped at the other end of its intervals"
    elif is_metered and fitted.get(KIND) == TargetKind.PLAIN:
        fault = "was differenced"
    elif was_binned and is_binned and (old == TargetKind.PLAIN) != (new == TargetKind.PLAIN):
        fault = "was resampled in another way"
    else:
        return
    raise ValueError(
        f"Unlike the training data, the newer {name!r} {fault}; read its file with "
        f"{KIND}={str(old)!r} and resample={fitted.get('resample')!r}, or fit again."
    )
