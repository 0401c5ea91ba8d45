"""Bring a newer table to the columns and units of an older one: observations and runs alike."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from skwind._series.naming.names import plain
from skwind._series.naming.units import fold, split_unit
from skwind._series.variable import Variable
from skwind._utils.codes import Code
from skwind._utils.messages import listing
from skwind._utils.warning import warn


def matched_to(
    variables: Mapping[str, Variable],
    older: pd.DataFrame,
    newer: pd.DataFrame,
    units: Mapping[str, str],
    label: str,
    hint: str = "",
) -> pd.DataFrame:
    """Return the `variables` from `newer`, whose stated `units` are converted to theirs.

    A column that it lacks is all gaps: the reader leaves out one that is blank throughout, as
    when a sensor has failed. A table with none of the columns is another table, and is refused.
    """
    sources = _sources(variables, [*newer])
    absent = [name for name in variables if name not in sources]
    if not sources:
        raise ValueError(
            f"{label} lacks {listing(absent)}, which came before; pass the same columns.{hint}"
        )
    if lost := [name for name in absent if older[name].notna().any()]:
        warn(
            Code.MISSING_COLUMN,
            f"{label} has no values of {listing(lost)}, which are taken as missing.",
        )
    if unused := [name for name in newer if name not in sources.values()]:
        warn(Code.UNUSED_INPUT, f"{label} adds {listing(unused)}, absent before: not used.")
    columns = {name: np.full(len(newer), np.nan) for name in variables}
    for name, source in sources.items():
        variable, unit = variables[name], units.get(source)
        if unit is None and (source != name or variable.unit):  # else the name says nothing new
            unit = Variable.named(source).unit
        columns[name] = variable.convert(newer[source].to_numpy(), unit)
    return pd.DataFrame(columns, newer.index)


def _sources(variables: Mapping[str, Variable], names: list[str]) -> dict[str, str]:
    """Return the newer column for each variable: its namesake, or that with another unit."""
    sources = {name: name for name in variables if name in names}
    spare = [name for name in names if name not in variables]
    for name in (name for name in variables if name not in sources):
        alike = [other for other in spare if _without_unit(other) == _without_unit(name)]
        if len(alike) == 1:
            sources[name] = alike[0]
            spare.remove(alike[0])
    return sources


def _without_unit(name: str) -> str:
    return plain(split_unit(fold(name))[0])
