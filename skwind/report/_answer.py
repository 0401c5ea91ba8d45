"""A forecast in plain sentences: first the answer that was asked for, then its course."""

from collections.abc import Iterator

import pandas as pd

from skwind._series import Scale, scale_of
from skwind._series.durations import DAY, as_seconds
from skwind._utils.messages import series
from skwind.evaluation._interface import describe_length, places_for
from skwind.plot._interface import Chance, chance_columns, quantile_columns
from skwind.report._bulletin import Bulletin
from skwind.report._words import amount, between, interval_name, percent

_LOW_CHANCE = 0.1  # a window's risk that is worth naming; the industry plans by P90
_MOST_PERIODS = 3  # that get a sentence


def answers(bulletin: Bulletin) -> list[str]:
    """Return the sentences that lead. If only steps were asked for, that is their course."""
    sentences = [*_periods(bulletin), *_windows(bulletin)]
    return sentences or [_course(bulletin.forecast, bulletin.scale)]


def conditions(bulletin: Bulletin) -> list[str]:
    """Return what the answer must be read with: a total's sites, and planned stops."""
    sentences = []
    if bulletin.members:
        lacks = f" It lacks {series(bulletin.lacks)}." if bulletin.lacks else ""
        sentences.append(f"This total is the sum of {series(bulletin.members)}.{lacks}")
    if bulletin.stops:
        sentences.append(f"The forecast allows for what is planned: {bulletin.stops}.")
    return sentences


def details(bulletin: Bulletin) -> Iterator[str]:
    """Yield the sentences on single rows, which follow the answer."""
    scale, table, request = bulletin.scale, bulletin.forecast, bulletin.request
    if bulletin.day is None and request.has_periods and len(bulletin.rows) > _MOST_PERIODS:
        yield f"The figures and tables below have all {len(bulletin.rows):,} periods."
    if not request.has_periods:
        if (course := _course(table, scale)) not in answers(bulletin):
            yield course
        if len(levels := quantile_columns(table)) > 1:
            low, high = (table[levels[level]].iloc[-1] for level in (min(levels), max(levels)))
            yield (
                f"At {scale.time(table.index[-1])}, {scale.horizon(table['horizon'].iloc[-1])} "
                f"ahead, the {interval_name(levels)} runs from {amount(low, scale, places(table))} "
                f"to {amount(high, scale, places(table))}."
            )
        if bulletin.power is not None:
            yield _course(bulletin.power, scale_of(bulletin.power) or scale)
    for column in chance_columns(bulletin.rows):
        if column.is_within:
            continue
        chance = bulletin.rows[column.name]
        event, each, at = f"of exceeding {column.label(scale)}", "at each forecast time", "at"
        if request.has_periods:
            event = f"that a period's mean exceeds {column.label(scale)}"
            each, at = "in each period", "in the period from"
        if chance.max() < 0.01:
            yield f"The chance {event} is under 1% {each}."
        else:
            yield (
                f"The chance {event} is highest {at} {scale.time(chance.idxmax())}: "
                f"{percent(chance.max())}."
            )


def places(table: pd.DataFrame, mean: str = "forecast") -> int:
    """Return the decimals for a column of means and its quantiles."""
    return places_for(table[[mean, *quantiles_of(table, mean).values()]].abs().max(axis=None))


def quantiles_of(table: pd.DataFrame, mean: str) -> dict[float, str]:
    """Return the quantile columns that go with "forecast", "power" or "energy"."""
    return quantile_columns(table, "" if mean == "forecast" else f"{mean}_")


def main_quantity(bulletin: Bulletin) -> tuple[str, Scale]:
    """Return the column that periods are asked for, with its scale."""
    if "energy" in bulletin.rows:
        return "energy", bulletin.energy_scale
    return "forecast", bulletin.scale


def best_window(bulletin: Bulletin, column: Chance) -> pd.Series:
    """Return the row of the window with the lowest chance; of equal ones, the earliest."""
    return bulletin.rows.iloc[bulletin.rows[column.name].argmin()]


def period_name(bulletin: Bulletin, start: pd.Timestamp) -> str:
    """Name the day ahead or a period, as in "2024-05-02"."""
    period = bulletin.request.period
    if bulletin.request.day_ahead or as_seconds(period, "period") == DAY:
        return f"{start:%Y-%m-%d}"
    return f"the period of {describe_length(period, None)} from {bulletin.scale.time(start)}"


def _periods(bulletin: Bulletin) -> Iterator[str]:
    if not bulletin.request.has_periods:
        return
    table = bulletin.rows if bulletin.day is None else bulletin.day
    mean, scale = main_quantity(bulletin)
    levels, n_places = quantiles_of(table, mean), places(table, mean)
    noun = "energy" if mean == "energy" else f"mean {scale.noun}"
    for start, row in table.head(_MOST_PERIODS).iterrows():
        when = period_name(bulletin, start)
        when = f"the next day, {when}," if bulletin.request.day_ahead else when
        text = f"The {noun} of {when} is expected to be {amount(row[mean], scale, n_places)}"
        if len(levels) > 1:
            low, high = (row[levels[level]] for level in (min(levels), max(levels)))
            text += (
                f"; its {interval_name(levels)} runs from {amount(low, scale, n_places)} to "
                f"{amount(high, scale, n_places)}"
            )
        yield f"{text}."


def _windows(bulletin: Bulletin) -> Iterator[str]:
    scale, rows = bulletin.scale, bulletin.rows

    def when(row: pd.Series) -> str:
        return between(*bulletin.window(int(row["horizon"])), scale)

    for column in chance_columns(rows):
        if not column.is_within:
            continue
        # With periods, windows start only where a row does.
        among = ", of those that start with a period," if bulletin.request.has_periods else ""
        best, low = best_window(bulletin, column), rows[rows[column.name] <= _LOW_CHANCE]
        text = (
            f"The best window of {scale.horizon(bulletin.n_within or 1)} for a limit of "
            f"{column.label(scale)}{among} is from {when(best)}: the chance of exceeding the "
            f"limit in it is {percent(best[column.name])}."
        )
        if low.empty:
            yield f"{text} None has a chance of {_LOW_CHANCE:.0%} or less."
        elif low.index[0] == best.name:
            yield text
        else:
            yield (
                f"{text} The first with a chance of {_LOW_CHANCE:.0%} or less is from "
                f"{when(low.iloc[0])}: {percent(low[column.name].iloc[0])}."
            )


def _course(table: pd.DataFrame, scale: Scale) -> str:
    """Describe the expected values. The highest is no peak: the real values mostly pass it."""
    values, n_places = table["forecast"], places(table)
    low, mean, high = (amount(v, scale, n_places) for v in values.agg(["min", "mean", "max"]))
    if low == high:
        return f"The {scale.noun} is expected to be {mean}."
    share = f" ({values.mean() / scale.capacity:.0%} of capacity)" if scale.capacity else ""
    span = (
        f"from {low} to {high}, the latter at {scale.time(values.idxmax())}; the real "
        f"{scale.noun} may well go beyond both"
    )
    # The mean of a few horizons is not that of the period.
    if table["horizon"].iloc[-1] == len(table):
        return f"The {scale.noun} is expected to average {mean}{share}. Its forecasts run {span}."
    return f"The {len(table)} forecasts of the {scale.noun} run {span}."
