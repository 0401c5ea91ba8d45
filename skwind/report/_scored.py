"""What the page of a backtest needs of a result, and what kind of rows it holds."""

from typing import NamedTuple

import pandas as pd


class Scored(NamedTuple):
    """The two tables of a site's backtest, or of a total, which has no forecaster."""

    forecasts: pd.DataFrame
    scores: pd.DataFrame


def has_periods(rows: pd.DataFrame) -> bool:
    """Say whether the rows are periods, which for a day ahead may be single steps."""
    return "period" in rows.attrs or "day_ahead" in rows.attrs


def has_fixed_origins(rows: pd.DataFrame, steps: pd.Index) -> bool:
    """Say whether most origins are not followed by another at the next of the record's `steps`."""
    gaps = pd.Series(steps.get_indexer(rows["origin"].unique())).diff().dropna()
    return gaps.empty or bool(gaps.median() > 1)
