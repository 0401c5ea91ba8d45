"""Choose the column of gusts, and convert it to m/s."""

import numpy as np

from skwind._series import GUST, MAX_GUST
from skwind._series.naming.names import spaced
from skwind._series.naming.units import Unit
from skwind._series.naming.words import SECOND_BEST
from skwind._utils.codes import Code
from skwind.io._messages import Findings, listing, option, quote
from skwind.io._quantities.columns import Column
from skwind.io._quantities.components import aloft
from skwind.io._quantities.further import report_unreadable
from skwind.io._quantities.speed import Speed, checked_speeds, report_impossible
from skwind.io._quantities.speed_unit import speed_unit
from skwind.io._spelling.dates import Floats

# A gust is never below its mean, but rounding or another sensor may put it a little below.
_BELOW_MEAN, _MOST_BELOW = 0.8, 0.1  # times the mean; the share of steps that may be lower still


def choose_gust(columns: list[Column], speed: Speed | None, findings: Findings) -> Column:
    """Return the gusts that have data and are nearest to the speed's height, or else highest."""
    height = speed.facts["height"] if speed else None

    def preference(column: Column) -> tuple[bool, bool, float, bool, float, int]:
        own = column.meaning.height or 0
        return (
            not column.is_numeric,
            column.label != GUST,
            aloft(column),
            SECOND_BEST.search(spaced(column.label)) is not None,
            abs(own - height) if height else -own,
            column.meaning.rank,
        )

    gusts = sorted((c for c in columns if c.meaning.quantity == "gust"), key=preference)
    if not gusts:
        raise ValueError(
            f"No column is recognised as a gust among {listing((c.label for c in columns), 25)}; "
            f"pass its name as {option('target')}, which keeps its unit."
        )
    if len(gusts) > 1:
        is_clear = preference(gusts[0])[:-1] < preference(gusts[1])[:-1]
        findings.note(
            f"Of {len(gusts)} columns of gusts, {quote(gusts[0].label)} was used; pass the name of "
            f"another, such as {quote(gusts[1].label)}, as {option('target')}.",
            None if is_clear else Code.ASSUMED_COLUMN,
        )
    return gusts[0]


def read_gust(
    column: Column, speed: Speed | None, given: Unit | None, findings: Findings
) -> Floats:
    """Return the gusts in m/s, with gaps for impossible ones."""
    unit = _gust_unit(column, speed, given, findings)
    values, is_invalid = checked_speeds(column, unit, MAX_GUST)
    report_impossible(column, is_invalid, findings)
    report_unreadable(column, findings)
    if not unit.is_standard:
        findings.note(f"{quote(column.label)} was converted from {unit.name} to m/s.")
    if speed:
        _compare_with_mean(quote(column.label), values, speed.values, findings)
    return values


def _gust_unit(column: Column, speed: Speed | None, given: Unit | None, findings: Findings) -> Unit:
    """Return the gusts' own unit, or else the mean speed's. One that is `given` is that of both."""
    own = column.meaning.own_unit
    if speed is None:
        return speed_unit(column, [], given, findings)[0]
    if given and own in (None, speed.columns[0].meaning.own_unit):
        return given
    if own or speed_unit(column, [], None, Findings())[1] != "assumed":
        return speed_unit(column, [], None, findings)[0]
    findings.warn(
        Code.ASSUMED_UNIT,
        f"No unit is stated for {quote(column.label)}, so {speed.unit.name} was assumed, as for "
        f"the mean speed; pass {option('unit')} to confirm or change it.",
    )
    return speed.unit


def _compare_with_mean(name: str, gusts: Floats, means: Floats, findings: Findings) -> None:
    """Question a record that holds only some of the gusts, as an airport's reports do."""
    n_gusts, n_means = int(np.isfinite(gusts).sum()), int(np.isfinite(means).sum())
    if 0 < 2 * n_gusts < n_means:
        findings.warn(
            Code.ASSUMED_COLUMN,
            f"{name} has only {n_gusts:,} values beside {n_means:,} mean speeds. If gusts are "
            "reported only when they are strong, their forecasts will be too high.",
        )
    if (n_below := int((gusts < _BELOW_MEAN * means).sum())) > _MOST_BELOW * n_gusts:
        findings.warn(
            Code.ASSUMED_COLUMN,
            f"{name} is below the mean speed in {n_below:,} of {n_gusts:,} rows; check its unit, "
            f"and if 0 stands for no report, pass {option('missing', '0')}.",
        )
