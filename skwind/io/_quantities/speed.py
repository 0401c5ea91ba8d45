"""Choose the speed column or the components, and check the values.

The speed is the highest mean speed that has data. A column called exactly ``wind_speed`` comes
first, unless it has a height. A forecast or an apparent wind gives way to a measured one. A
pressure level is no height, so its wind is used only if there is no other.
"""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from skwind._series import MAX_SPEED
from skwind._series.naming.names import (
    WEAK,
    WEATHER,
    is_bookkeeping,
    is_only_a_unit,
    is_time_name,
    plain,
    spaced,
)
from skwind._series.naming.units import Unit
from skwind._series.naming.words import SECOND_BEST
from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind.io._messages import Findings, NoReadingsError, listing, option, quote
from skwind.io._options import Options
from skwind.io._quantities.columns import Column
from skwind.io._quantities.components import aloft, from_components, pairs
from skwind.io._quantities.further import report_unreadable
from skwind.io._quantities.power import has_several_fuels, is_wind_output
from skwind.io._quantities.sizes import is_lone_top
from skwind.io._quantities.speed_unit import speed_unit
from skwind.io._spelling.dates import Floats

_STORM = 30  # m/s


@dataclass(frozen=True)
class Speed:
    """The wind in m/s, the columns that it came from, and what to report of it."""

    values: Floats
    direction: Floats | None
    columns: list[Column]
    unit: Unit
    facts: dict[str, Any]
    counts: dict[str, int]


def read_speed(
    columns: list[Column], used: list[int], options: Options, findings: Findings
) -> Speed | None:
    """Return the mean speed; None if there is none and another target makes it optional.

    `used` columns hold the time, the site or the target.
    """
    free = [column for column in columns if column.position not in used]
    speeds = sorted((c for c in free if c.meaning.quantity == "wind_speed"), key=_preference)
    if options.target and has_several_fuels(free):
        speeds = [column for column in speeds if not is_wind_output(column)]
    chosen, reason = _choose(columns, free, speeds, options, findings)
    if not chosen:
        return None
    if (level := chosen[0].meaning.level) and options.column is None:
        findings.warn(
            Code.ASSUMED_COLUMN,
            f"{quote(chosen[0].label)} is the wind at {level:g} hPa, not at a height above the "
            f"site; pass {option('column')} to confirm it.",
        )
    units = [
        speed_unit(column, columns, options.unit, findings if i == 0 else Findings())
        for i, column in enumerate(chosen)
    ]
    (unit, source), first, direction = units[0], chosen[0], None
    if len(chosen) == 1:
        values, is_invalid = checked_speeds(first, unit, MAX_SPEED)
    else:
        v_unit = unit if units[1][1] == "assumed" else units[1][0]
        values, direction, is_invalid = from_components(first, chosen[1], unit, v_unit)
    if source not in ("given", "assumed") and unit.convert(np.array(first.median)) > _STORM:
        findings.warn(
            Code.ASSUMED_UNIT,
            f"Half of the speeds in {quote(first.label)} are above {_STORM} m/s, so they may not "
            f"be in {unit.name}; pass {option('unit')} to confirm or change it.",
        )
    facts = {
        "column": first.label,
        "reason": reason,
        "candidates": [column.label for column in speeds if column.position != first.position],
        "height": first.meaning.height,
        "unit": unit.name,
        "unit_source": source,
        "decimal": first.decimal,
    }
    counts = {
        "invalid": report_impossible(first, is_invalid, findings),
        "unreadable": sum(report_unreadable(c, findings) for c in chosen),
    }
    return Speed(values, direction, chosen, unit, facts, counts)


def _choose(
    columns: list[Column],
    free: list[Column],
    speeds: list[Column],
    options: Options,
    findings: Findings,
) -> tuple[list[Column], str]:
    """Return one column of speeds or two of components, and why they were chosen."""
    vectors = pairs(free)
    if options.column is not None:
        chosen = _named(columns, speeds, options.column, [column.label for column in columns])
        for u, v in vectors:
            if chosen.position in (u.position, v.position):
                return [u, v], f"as asked, with {v.label} as the other component"
        _check_named(chosen, findings)
        return [_as_speed(chosen)], "as asked"
    if vectors and not any(
        column.meaning.rank < WEAK and aloft(column) <= aloft(vectors[0][0]) and _n_usable(column)
        for column in speeds
    ):
        u, v = next((pair for pair in vectors if pair[0].is_numeric), vectors[0])
        findings.note(
            f"Speed and direction were derived from {quote(u.label)} and {quote(v.label)}."
        )
        return [u, v], f"with {v.label}, the highest components that have data"
    if options.target and not any(map(_n_usable, speeds)):
        return [], ""
    if speeds:
        chosen, reason = _best(speeds, findings)
        return [chosen], reason
    return [_as_speed(_only_number(free, findings))], "the only column of numbers"


def _as_speed(column: Column) -> Column:
    return replace(column, meaning=replace(column.meaning, quantity="wind_speed"))


def _check_named(column: Column, findings: Findings) -> None:
    """Question a column that was asked for as the speed but is known to be something else."""
    kind, name = column.meaning.quantity, quote(column.label)
    if kind in ("u", "v") and (column.values < 0).any():
        raise ValueError(
            f"{name} is one component of the wind, and the other was not found; name them alike, "
            "such as u10 and v10."
        )
    if kind in ("power", *WEATHER):
        findings.warn(
            Code.ASSUMED_COLUMN,
            f"{name} was read as the speed, as asked, but its name says that it is {kind}.",
        )
    elif kind == "gust":
        findings.note(f"{name} holds gusts, which are higher than the mean speed.")


def _preference(column: Column) -> tuple[float, bool, bool, float, int, str]:
    height = column.meaning.height
    is_ours = column.label.lower() == "wind_speed" and height is None
    # Twin sensors at one height go by name, so that the order of the columns does not matter.
    name = plain(column.label) if height else ""
    is_second = SECOND_BEST.search(spaced(column.label)) is not None
    return aloft(column), not is_ours, is_second, -(height or 0), column.meaning.rank, name


def _named(columns: list[Column], speeds: list[Column], name: str, labels: list[str]) -> Column:
    table = columns[0].table
    # One name at several heights, as in files with a row of heights, means the highest.
    same = [column for column in speeds if plain(table.names[column.position]) == plain(name)]
    if len({column.meaning.height for column in same}) == len(same) > 1:
        return max(same, key=lambda column: (_n_usable(column) > 0, column.meaning.height or 0))
    return columns[table.find(name, "column", labels)]


def _n_usable(column: Column) -> int:
    """Count the values that could be speeds; a channel that only ever reads 0 has none."""
    unit = column.meaning.unit
    values = unit.convert(column.values) if unit else column.values
    usable = values[(values >= 0) & (values <= MAX_SPEED)]
    return len(usable) if usable.any() else 0


def _best(speeds: list[Column], findings: Findings) -> tuple[Column, str]:
    chosen = next((column for column in speeds if _n_usable(column)), speeds[0])
    if len(speeds) == 1:
        if chosen.meaning.rank >= WEAK and chosen.meaning.unit and is_only_a_unit(chosen.label):
            findings.warn(
                Code.ASSUMED_COLUMN,
                f"Only its unit shows {quote(chosen.label)} to be a wind speed; pass "
                f"{option('column')} to confirm that it is the mean, and not a gust.",
            )
        return chosen, "the only mean speed"
    height = chosen.meaning.height
    n_alike = sum(_preference(column)[:-1] == _preference(chosen)[:-1] for column in speeds)
    if height:
        reason = f"the highest mean speed that has data, at {height:g} m"
    elif chosen.meaning.level:
        reason = "the lowest pressure level that has data"
    elif n_alike > 1:
        reason = "the first that has data, as no heights are stated"
    else:
        reason = "the main speed, by its name"
    is_guess = not height and (n_alike > 1 or chosen.meaning.rank >= 10)
    findings.note(
        f"Of {len(speeds)} mean speeds, {quote(chosen.label)} was used ({reason}); pass "
        f"{option('column')} for another.",
        Code.ASSUMED_COLUMN if is_guess else None,
    )
    n_usable = _n_usable(chosen)
    if 2 * n_usable < len(chosen.values) and 2 * n_usable < _n_usable(
        fullest := max(speeds, key=_n_usable)
    ):
        findings.warn(
            Code.ASSUMED_COLUMN,
            f"{quote(chosen.label)} has only {count(n_usable, 'value')} and {quote(fullest.label)} "
            f"has {_n_usable(fullest):,}; pass {option('column')} to use that instead.",
        )
    return chosen, reason


def _only_number(free: list[Column], findings: Findings) -> Column:
    unnamed = [
        c for c in free if re.fullmatch(r"column \d+", c.label) or not is_bookkeeping(c.label)
    ]
    numeric = [column for column in unnamed if column.once().is_numeric]
    if len(numeric) == 1:
        only = numeric[0]
        unit = only.meaning.unit
        if only.meaning.quantity is None and (unit is None or unit.quantity == "wind_speed"):
            findings.warn(
                Code.ASSUMED_COLUMN,
                f"No column is named as a wind speed, so {quote(only.label)}, the only column of "
                f"numbers, was taken as one; pass {option('column')} to confirm.",
            )
            return only
    has_power = any(column.meaning.quantity == "power" for column in numeric)
    or_power = "pass target='power' (--target power) to forecast the power, or " * has_power
    # Offer only what may be a speed, so that following the advice cannot give a gust or a power.
    unknown = [c.label for c in numeric if not (c.meaning.quantity or is_time_name(c.label))]
    if unknown:
        raise ValueError(
            f"No column is recognised as a mean wind speed among {listing(unknown, 25)}; "
            f"{or_power}if one of them is, pass it as {option('column')}."
        )
    is_blank = not any(column.table.sample(column.position) for column in free)
    raise (NoReadingsError if is_blank else ValueError)(
        f"The file has no mean wind speed, only {listing((c.label for c in numeric or free), 25)}; "
        f"{or_power}export it again with the mean speed, or with the components u and v."
    )


def report_impossible(column: Column, is_invalid: np.ndarray, findings: Findings) -> int:
    """Warn of the speeds that became gaps, and count them."""
    if n_invalid := int(is_invalid.sum()):
        findings.warn(
            Code.IMPOSSIBLE_VALUE,
            f"{count(n_invalid, 'negative or impossible speed')} in {quote(column.label)} became "
            f"gaps ({column.where(is_invalid)}).",
        )
    return n_invalid


def checked_speeds(column: Column, unit: Unit, limit: float) -> tuple[Floats, np.ndarray]:
    """Return the speeds in m/s, and which were negative or impossible and are now gaps."""
    name = quote(column.label)
    speeds = unit.convert(column.values).copy()
    is_invalid = (speeds < 0) | (speeds > limit)
    # In knots or km/h, 99 is a possible speed; far above all the others it is a code.
    is_nines = np.isin(column.values, (99, 99.9, 99.99, 999, 999.9))
    if is_nines.any():
        highest = np.max(column.values, where=~is_nines & (speeds <= limit), initial=0)
        is_invalid |= is_nines & (column.values > 1.5 * highest)
    is_invalid |= is_lone_top(np.where(is_invalid, np.nan, speeds), _STORM)
    speeds[is_invalid] = np.nan
    n_valid = int(np.isfinite(speeds).sum())
    n_too_high = int((is_invalid & ~is_nines & (column.values > 0) & (column.values < 6999)).sum())
    if n_too_high > max(n_valid, 2):
        raise ValueError(
            f"Most values of {name} are impossible as speeds in {unit.name} "
            f"({column.where(is_invalid)}); check {option('column')}, {option('unit')} and "
            f"{option('decimal')}."
        )
    return speeds, is_invalid
