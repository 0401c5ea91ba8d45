"""A site's weather-model runs: a `RunTable` for each source, by its name."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

import pandas as pd

from skwind._series.naming.sources import UNNAMED, source_label, source_prefix
from skwind._series.run_pieces import RunPiece, split_table, tables_in
from skwind._series.runs import LABEL, RunTable
from skwind._utils.codes import Code
from skwind._utils.messages import listing
from skwind._utils.warning import prefixed, warn

Runs = Mapping[str, RunTable]


def check_runs(future: Any, clock: pd.Index, delay: Any = None) -> Runs:
    """Check a user's table, or a list or dict of them, and put each source on a site's `clock`."""
    sources = _pieces_by_source(list(tables_in(future)))
    if not sources:
        raise ValueError(f"{LABEL} has no rows; pass the inputs known in advance.")
    runs = {}
    for name, pieces in sources.items():
        with about_source(name, len(sources) > 1):
            runs[name] = RunTable.check(pieces, clock)
    return with_delay(runs, delay)


def with_delay(runs: Runs, delay: Any) -> Runs:
    """Return the runs with the delay that the user states: one for all, or a dict by source."""
    stated = delay if isinstance(delay, Mapping) else dict.fromkeys(runs, delay)
    return {
        name: table
        if table.stated_delay == stated.get(name)
        else replace(table, stated_delay=stated.get(name))
        for name, table in runs.items()
    }


def updated_runs(runs: Runs, future: Any, clock: pd.Index) -> Runs:
    """Add newer runs to their sources, at the origin where the `clock` ends.

    Among several sources, one whose table cannot be used costs only a warning.
    """
    given = list(tables_in(future))
    tables = [(name, table) for name, table in given if getattr(table, "shape", ())[:1] != (0,)]
    if len(tables) < len(given):
        warn(Code.UNREADABLE_INPUT, f"{LABEL} has no rows; the forecast goes on without it.")
    newer, updated = _pieces_by_source(tables), dict(runs)
    if len(runs) == 1 and UNNAMED in {*runs, *newer} and len(newer.keys() - {UNNAMED}) <= 1:
        (only,) = runs  # with one source, only one side need name it
        if only == UNNAMED or newer.keys() <= {only, UNNAMED}:
            newer = {only: [piece for pieces in newer.values() for piece in pieces]}
    if unknown := [source_label(name) for name in newer if name not in runs]:
        warn(
            Code.UNUSED_INPUT,
            f"Not used: the weather-model runs of {listing(unknown)} (the forecaster was fitted "
            f"with {listing(map(source_label, runs))}; name a table as in --future NAME=FILE).",
        )
    for name in filter(newer.get, runs):
        try:
            with about_source(name, len(runs) > 1):
                updated[name] = runs[name].updated(newer[name], clock)
        except ValueError as error:
            if len(runs) == 1:
                raise
            warn(Code.UNREADABLE_INPUT, f"{error} The forecast goes on without its newer runs.")
    return updated


def about_source(name: str, is_one_of_several: bool) -> AbstractContextManager[None]:
    """Name the source in the block's warnings and refusals."""
    return prefixed(source_prefix(name, is_one_of_several))


def _pieces_by_source(tables: list[tuple[str | None, Any]]) -> dict[str, list[RunPiece]]:
    sources: dict[str, list[RunPiece]] = {}
    for given, table in tables:
        for name, piece in split_table(table, given):
            sources.setdefault(name, []).append(piece)
    return sources
