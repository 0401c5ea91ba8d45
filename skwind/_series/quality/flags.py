"""A finding that holds at some of a forecast's origins."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from skwind._series.naming.sources import source_prefix
from skwind._utils.codes import Code
from skwind._utils.warning import WindWarning

LEAST_RECORD = 200
"""Fewer earlier readings than this do not show what is usual, so no check compares with them."""


@dataclass(frozen=True, eq=False)
class Flag:
    """What a check found, as it was worded at the first of the `origins` where it holds.

    The origins are positions on the site's grid. From those, the rows `set_aside` of the `column`
    count as gaps, in the site's own record or in that of the `neighbor`.
    """

    code: Code
    text: str
    origins: np.ndarray
    column: str | None = None
    set_aside: range | None = None
    neighbor: str | None = None
    source: str | None = None

    def of_source(self, name: str, is_one_of_several: bool) -> "Flag":
        return replace(self, text=source_prefix(name, is_one_of_several) + self.text, source=name)


def flag_where(
    holds: np.ndarray,
    origins: np.ndarray,
    code: Code,
    describe: Callable[[int], str],
    column: str | None = None,
    set_aside: range | None = None,
) -> Iterator[Flag]:
    """Yield a flag if it `holds` at any origin. `describe` gets the number of the first."""
    if holds.any():
        yield Flag(code, describe(int(holds.argmax())), origins[holds], column, set_aside)


def as_warnings(flags: Iterable[Flag], times: pd.Index, n_origins: int) -> list[WindWarning]:
    """Word flags for the user. Over many origins, those of one kind are counted together."""
    if n_origins == 1:
        return [WindWarning(flag.text, flag.code, neighbor=flag.neighbor) for flag in flags]
    kinds: dict[tuple[str | None, ...], list[Flag]] = {}
    for flag in sorted(flags, key=lambda flag: flag.origins[0]):
        kinds.setdefault((flag.code, flag.column, flag.neighbor, flag.source), []).append(flag)
    warnings = []
    for first, *later in kinds.values():
        origins = np.unique(np.concatenate([flag.origins for flag in (first, *later)]))
        where = f"At {len(origins):,} of {n_origins:,} origins, first at {times[origins[0]]}"
        text = f"{where}: {first.text}"
        warnings.append(WindWarning(text, first.code, neighbor=first.neighbor))
    return warnings
