"""Columns that keep their own units: the target, and those carried along."""

from collections.abc import Iterator

import numpy as np

from skwind._series.naming.names import is_bookkeeping, is_time_name
from skwind._series.quality.ranges import is_stray_code
from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind.io._messages import Findings, option, quote
from skwind.io._quantities.columns import Column
from skwind.io._quantities.power import choose_power
from skwind.io._spelling.dates import Floats


def choose_target(columns: list[Column], used: list[int], name: str, findings: Findings) -> Column:
    """Return the column of that name or, for "power", the mean active power."""
    labels = [column.label for column in columns]
    if name != "power":
        return columns[columns[0].table.find(name, "target", labels)]
    return choose_power([column for column in columns if column.position not in used], findings)


def carried_columns(
    columns: list[Column], used: list[int], keep: tuple[str, ...] | None, findings: Findings
) -> Iterator[tuple[Column, Floats]]:
    """Yield the further columns to carry along. Each is converted only when it is asked for."""
    table = columns[0].table
    if keep is None:
        keep = ("all",) if table.dialect.carries else ()
    if keep == ("all",):
        chosen = [c for c in columns if c.position not in used and _is_measurement(c)]
    else:
        chosen = [columns[i] for i in table.find_all(keep, "keep", [c.label for c in columns])]
    for column in map(Column.once, chosen):
        if column.is_numeric:
            yield column, own_values(column, findings)
        elif keep != ("all",):
            raise ValueError(
                f"{quote(column.label)} holds no numbers; leave it out of {option('keep')}."
            )


def own_values(column: Column, findings: Findings) -> Floats:
    """Return a column's numbers in its own unit, with missing-value codes as gaps."""
    report_unreadable(column, findings)
    codes = is_stray_code(column.values)
    if codes.any():
        findings.warn(
            Code.IMPOSSIBLE_VALUE,
            f"{count(int(codes.sum()), 'missing-value code')} in {quote(column.label)} "
            f"became gaps ({column.where(codes)}).",
        )
    return np.where(codes, np.nan, column.values)


def report_unreadable(column: Column, findings: Findings) -> int:
    """Warn of cells that hold no valid number, and count those that are no numbers at all."""
    if (is_outside := column.is_outside_range).any():
        low, high = column.valid_range
        findings.warn(
            Code.IMPOSSIBLE_VALUE,
            f"{count(int(is_outside.sum()), 'value')} of {quote(column.label)} outside its stated "
            f"range, {low:g} to {high:g}, became gaps ({column.where(is_outside)}).",
        )
    unreadable = column.numbers.unreadable
    if unreadable.any():
        findings.warn(
            Code.UNREADABLE_VALUE,
            f"{count(int(unreadable.sum()), 'unreadable cell')} in {quote(column.label)} became "
            f"gaps ({column.where(unreadable)}).",
        )
    return int(unreadable.sum())


def _is_measurement(column: Column) -> bool:
    name = column.table.names[column.position]
    is_label = is_bookkeeping(name) or (is_time_name(name) and len(name) > 1)
    return not is_label or column.meaning.quantity not in (None, "other")
