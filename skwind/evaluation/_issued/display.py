"""One site's part of a scorecard as text, for the terminal and the page alike."""

from collections.abc import Iterable, Iterator

import pandas as pd

from skwind._series import Scale
from skwind._utils.messages import count
from skwind.evaluation._display import format_scores


def format_pooled(
    scores: pd.DataFrame, scale: Scale, columns: Iterable[str], with_units: bool = False
) -> pd.DataFrame:
    """Do as `format_scores` for scores of all horizons together, which may name their model."""
    table = format_scores(scores.assign(horizon=0), scale, columns, with_units=with_units)
    table = table.drop(columns="Horizon")
    if "model" in scores and scores["model"].nunique() > 1:
        table.insert(0, "Forecast", scores["model"])
    return table


def format_horizons(
    scores: pd.DataFrame, scale: Scale, columns: Iterable[str], with_units: bool = False
) -> pd.DataFrame:
    """Return the scores of each horizon with the models side by side."""
    scores = scores.sort_values("horizon", kind="stable")
    table = format_pooled(scores, scale, columns, with_units)
    table.insert(0, "Horizon", scores["horizon"].map(scale.horizon))
    return table


def format_weeks(
    weeks: pd.DataFrame,
    summary: pd.DataFrame,
    scale: Scale,
    columns: Iterable[str],
    with_units: bool = False,
) -> pd.DataFrame:
    """Return the scores of each week with the models side by side, and then those of all weeks."""
    weeks = weeks.sort_values("week", kind="stable")
    table = format_pooled(
        pd.concat([weeks, summary], ignore_index=True), scale, columns, with_units
    )
    starts = [
        f"{w:%Y-%m-%d}" if isinstance(w, pd.Timestamp) else f"step {w}" for w in weeks["week"]
    ]
    table.insert(0, "Week of", [*starts, *["All"] * len(summary)])
    return table


def describe_origins(summary: pd.DataFrame, scale: Scale) -> Iterator[str]:
    """Say which origins were scored, and what a log knows of them."""
    first, last = summary["first"].min(), summary["last"].max()
    yield (
        f"Scored {count(int(summary['origins'].max()), 'origin')}, "
        f"{scale.time(first, with_zone=False)} to {scale.time(last)}."
    )
    logs = summary.dropna(subset="replayed") if "replayed" in summary else summary.iloc[:0]
    for row in logs.itertuples():
        whose = f"{row.model}: " if len(summary) > 1 else ""
        if row.replayed:
            yield f"{whose}Logged after the event, as in a replay: {row.replayed:,.0f}."
        if row.warned:
            yield f"{whose}Origins with each warning: {row.warned}."
