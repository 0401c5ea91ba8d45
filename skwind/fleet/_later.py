"""Bring the inputs of a later forecast into line with those that a fleet was fitted to."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skwind._series.future import value_columns
from skwind._utils.messages import listing, warn
from skwind.forecasting._inputs import Inputs


def with_blanks(table: Any, like: pd.DataFrame | None, label: str) -> Any:
    """Add the columns of `like` that a table, or each of a list, lacks.

    The reader leaves out a column that is blank throughout, as when a sensor has failed. A table
    that has none of the columns is another table, and is left to be refused.
    """
    if isinstance(table, list):
        return [with_blanks(piece, like, label) for piece in table]
    if like is None or not isinstance(table, pd.DataFrame):
        return table
    absent = [name for name in value_columns(like) if name not in table]
    if len(absent) in (0, len(value_columns(like))):
        return table
    warn(f"{label} has no values of {listing(absent)}, which are taken as missing.")
    return table.assign(**dict.fromkeys(absent, np.nan))


def newer_inputs(training: Inputs, data: Any, future: Any) -> dict[str, Any]:
    """Return `data` and `future` for `predict`. In a network, `data` holds the futures too."""
    if not isinstance(data, Inputs):
        return {
            "data": with_blanks(data, training.history, "The newer table"),
            "future": with_blanks(future, training.future, "future"),
        }
    own = newer_inputs(training, data.history, data.future)
    others = {
        site: with_blanks(table, training.other_futures.get(site), f"The future of {site!r}")
        for site, table in data.other_futures.items()
    }
    return {"data": replace(data, history=own["data"], future=own["future"], other_futures=others)}


def refuse_one_future(fitted: Iterable[Inputs]) -> None:
    """Refuse one table of `future` for sites that each learned from their own."""
    tables = [own.future[value_columns(own.future)] for own in fitted if own.future is not None]
    if not all(np.array_equal(tables[0], table, equal_nan=True) for table in tables[1:]):
        raise ValueError(
            "One future was given for all sites, but each was fitted with its own; give one for "
            "each site, or a long table that names them."
        )
