"""xarray data as a long table. NetCDF files and data in memory both come this way."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from skwind._series.naming.names import interpret
from skwind._series.naming.sources import MEMBER, MEMBER_ALIASES
from skwind._series.naming.times import lead_name
from skwind._series.naming.units import parse_unit

Attributes = dict[str, Any]


def flatten_dataset(
    dataset: Any, check_cells: Callable[[int], None] = lambda n_cells: None
) -> tuple[pd.DataFrame, dict[str, Attributes]]:
    """Return a row for each combination of time, run and place, and each column's attributes.

    There is a column for each variable and height that runs along the wind's dimensions.
    Its "valid_range" is in the unit of its values, or None. `check_cells` may refuse the table's
    size before it is built.
    """
    variables = _by_height(dataset)
    if not variables:
        raise ValueError("The data have no variables outside groups; save one group alone.")

    def merit(name: str) -> tuple[bool, int]:
        kinds = {interpret(text).quantity for text in (name, description(variables[name].attrs))}
        return bool(kinds & {"wind_speed", "u"}), variables[name].size

    sizes = variables[max(variables, key=merit)].sizes
    variables = {
        name: variable
        for name, variable in variables.items()
        if all(dim in sizes or size == 1 for dim, size in variable.sizes.items())
    }
    check_cells(math.prod(sizes.values()) * (len(variables) + len(sizes)))
    if not sizes:
        raise ValueError("The data are single values; pass some with a time dimension.")
    chosen = type(dataset)(variables)
    chosen = chosen.squeeze(
        [d for d in chosen.dims if chosen.sizes[d] == 1 and _is_label(chosen[d])]
    )
    sizes = {dim: size for dim, size in sizes.items() if dim in chosen.dims}
    chosen = chosen.drop_vars([name for name in chosen.coords if _is_label(chosen[name])])
    frame = chosen.to_dataframe([*sizes, *(dim for dim in chosen.dims if dim not in sizes)])
    largest = max(variable.size for variable in variables.values())
    measured = [name for name, variable in variables.items() if variable.size == largest]
    if "expver" in sizes:  # Two versions of ERA5, each empty where the other has values.
        frame = frame.dropna(how="all", subset=measured).droplevel("expver")
    return frame.reset_index(), {
        str(name): {**variable.attrs, "valid_range": _valid_range(variable)}
        for name, variable in chosen.variables.items()
    }


def description(attributes: Attributes) -> str:
    """Return what a variable is, by the CF conventions."""
    return str(attributes.get("standard_name", attributes.get("long_name", "")))


def is_xarray(data: Any) -> bool:
    return type(data).__module__.startswith("xarray")


def point_table(data: Any, name: str, with_members: bool) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return the data of one place with their times as columns, and the units that they state.

    An ensemble's members may be a column too. A DataArray becomes the column `name`.
    Data without times are indexed by their dimension.
    """
    dataset = data if hasattr(data, "data_vars") else data.to_dataset(name=name)
    times = [key for key, values in dataset.coords.items() if _is_temporal(values)]
    dataset = dataset.drop_vars([k for k in dataset.coords if k not in (*times, *dataset.dims)])
    of_time = {dim for key in times for dim in dataset[key].dims}
    others = [dim for dim in dataset.dims if dim not in of_time]
    dataset = dataset.squeeze([dim for dim in others if dataset.sizes[dim] == 1], drop=True)
    others = [dim for dim in others if dim in dataset.dims and not _level_names(dataset[dim])]
    members = [
        dim for dim in others if with_members and of_time and dim in (MEMBER, *MEMBER_ALIASES)
    ]
    others = [dim for dim in others if dim not in members]
    if len(others) + bool(of_time) != 1:
        raise ValueError(
            f"The data have the dimensions {dict(data.sizes)}; select one place, so that only "
            "time is left."
        )
    frame, attributes = flatten_dataset(dataset)
    frame = frame.drop(columns=[dim for dim in of_time if dim not in times])
    instants, leads = ([key for key in times if frame[key].dtype.kind == k] for k in "Mm")
    if instants == ["time"] and len(leads) == 1:  # GRIB's "time" is that of the run
        frame["valid_time"] = frame["time"] + frame[leads[0]]
    units = {key: str(own["units"]).strip() for key, own in attributes.items() if "units" in own}
    return frame.set_index(others) if others else frame, units


def _valid_range(variable: Any) -> tuple[float, float] | None:
    """Return the lowest and the highest valid value (CF conventions, sections 2.5.1 and 8.1)."""
    stated, packing = variable.attrs, variable.encoding
    ends = [stated.get("valid_min", -np.inf), stated.get("valid_max", np.inf)]
    ends = list(np.ravel(stated["valid_range"])) if "valid_range" in stated else ends
    try:
        low, high = (float(str(end)) for end in ends)  # As text, a single-precision 0.1 is 0.1.
    except ValueError:
        return None
    if low >= high or (low, high) == (-np.inf, np.inf):
        return None
    if not packing.keys() & {"scale_factor", "add_offset"}:
        return low, high
    factor, offset = float(packing.get("scale_factor", 1)), float(packing.get("add_offset", 0))
    is_whole = np.dtype(packing.get("dtype", float)).kind in "iu"
    # The range is that of the packed numbers, unless those are whole and its own type is not.
    if not (is_whole and any(np.isfinite(e) and np.asarray(e).dtype.kind == "f" for e in ends)):
        low, high = sorted((low * factor + offset, high * factor + offset))
    rounding = abs(factor) / 2 if is_whole else 0
    return low - rounding, high + rounding


def _by_height(dataset: Any) -> dict[str, Any]:
    """Return the variables by name, with one for each height or pressure level that they have."""
    levels = {dim: _level_names(dataset[dim]) for dim in dataset.dims if dim in dataset.coords}
    variables = {}
    for name, variable in dataset.data_vars.items():
        if dim := next((dim for dim in variable.dims if levels.get(dim)), None):
            for i, level in enumerate(levels[dim]):
                own = interpret(str(name)).vertical
                is_named = any(own) and own == interpret(f"u_{level}").vertical
                variables[str(name) if is_named else f"{name}_{level}"] = variable.isel(
                    {dim: i}, drop=True
                )
        elif not re.search("bnds|bounds", str(name)) and (variable.dims or not _is_label(variable)):
            variables[str(name)] = variable
    return variables


def _is_temporal(coordinate: Any) -> bool:
    is_time = coordinate.dtype.kind in "mM" or (coordinate.name == "time" and coordinate.size > 1)
    return is_time or lead_name(str(coordinate.name)) is not None


def _is_label(coordinate: Any) -> bool:
    """Say whether a coordinate is one number for the whole file, other than a lead time."""
    is_number = coordinate.dtype.kind in "fiu" and coordinate.size == 1
    return is_number and not lead_name(str(coordinate.name))


def _level_names(coordinate: Any) -> list[str]:
    """Return "80m" or "850hPa" for each value of a vertical coordinate; nothing for others."""
    if _is_height(coordinate):
        return [f"{height:g}m" for height in coordinate.values]
    unit = parse_unit(str(coordinate.attrs.get("units", "")))
    if unit and unit.quantity == "pressure" and coordinate.dtype.kind in "fiu":
        return [f"{level:g}hPa" for level in unit.convert(coordinate.values)]
    return []


def _is_height(coordinate: Any) -> bool:
    unit = str(coordinate.attrs.get("units", ""))
    if coordinate.dtype.kind not in "fiu" or not re.fullmatch(r"m|met(?:er|re)s?|", unit):
        return False
    return re.match(r"(?i)height|alt|z$" + "|lev" * bool(unit), str(coordinate.name)) is not None
