"""From replayed forecasts to a backtest's two tables."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from skwind._series import with_scale
from skwind._series.periods import whole_periods
from skwind._utils.codes import Code
from skwind._utils.warning import warn
from skwind.evaluation._replay import Replay
from skwind.evaluation._scorer import OBSERVED_WITHIN, REFERENCES, outcomes, score_rows
from skwind.forecasting._interface import (
    WITHIN,
    Request,
    Spans,
    chance_column,
    steps_within,
    summarise,
)

_POSITION, _LENGTH = "position", "length"  # of a row's origin on the grid, and of the row in steps


def rows_of(part: Replay, request: Request) -> pd.DataFrame:
    """Return a row for each origin and step or period, with the observations and references."""
    forecast = part.forecast
    spans, columns = summarise(forecast, request)
    record = np.r_[part.record, np.full(forecast.horizons[-1], np.nan)]
    observed = record[forecast.origins[:, None] + forecast.horizons]
    positions = forecast.origins[spans.origin]
    rows = {
        "origin": forecast.times[positions],
        "time": spans.times,
        "horizon": np.array(forecast.horizons)[spans.first],
        "observed": spans.mean(observed),
        **columns,
    }
    if request.within is not None:
        n_steps = steps_within(request.within, forecast.times)
        rows[OBSERVED_WITHIN] = _highest(observed, spans, forecast.horizons, n_steps)
    rows |= {name: spans.mean(values) for name, values in part.references.items()}
    return pd.DataFrame(rows | {_POSITION: positions, _LENGTH: spans.lengths}, copy=False)


def tabulate(
    parts: Sequence[pd.DataFrame], last: Replay, request: Request
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Join the `rows_of` a backtest's parts, of which `last` is one, as forecasts and scores."""
    table, forecast = pd.concat(parts, ignore_index=True), last.forecast
    positions, lengths = table.pop(_POSITION).to_numpy(), table.pop(_LENGTH).to_numpy()
    rows = {name: table[name].to_numpy() for name in table.columns.drop(["origin", "time"])}
    if request.has_periods:
        _warn_of_gaps(table, positions + rows["horizon"] + lengths <= len(last.record))
    climatology = _climatology(last, request)
    _warn_of_one_sided_limits(rows, climatology)
    scores = score_rows(
        rows,
        positions,
        forecast.levels,
        forecast.target.high,
        climatology,
        None if request.has_periods else forecast.horizons,
        int(np.median(lengths)),
    )
    table = table.drop(columns=list(REFERENCES), errors="ignore")
    for each in (table, scores):
        request.noted_on(with_scale(each, forecast.scale))
    return table, scores


def _highest(observed: np.ndarray, spans: Spans, horizons: list[int], n_steps: int) -> np.ndarray:
    """Return the highest observation of each row's window. One with a gap is not known."""
    windows, has_window = spans.windows(horizons, n_steps)
    highest = np.full(len(spans), np.nan)
    highest[has_window] = windows.reduce(np.maximum, observed)
    return highest


def _climatology(part: Replay, request: Request) -> dict[str, float]:
    """Return each event's frequency in training, which is what a forecaster could have known."""
    if not request.limits:
        return {}
    training = part.record.iloc[: part.n_train]
    samples = {"": training.to_numpy()}
    if request.period is not None:
        periods = whole_periods(training.index, part.forecast.stamps, request.period)
        pairs = zip(periods.first, periods.stop, strict=True)
        samples[""] = np.array([samples[""][first:stop].mean() for first, stop in pairs])
    if request.within is not None:
        n_steps = steps_within(request.within, training.index)
        samples[WITHIN] = training.rolling(n_steps).max().to_numpy()
    return {
        chance_column(limit) + kind: float((pd.Series(values).dropna() > limit).mean())
        for kind, values in samples.items()
        for limit in request.limits
    }


def _warn_of_gaps(table: pd.DataFrame, is_past: np.ndarray) -> None:
    """Count the periods inside the record that a gap leaves without a mean."""
    is_unknown = table[is_past].groupby("time")["observed"].first().isna()
    if is_unknown.all():
        raise ValueError(
            "No period after the training data was observed at every step, so none can be scored; "
            "choose a shorter period, resample the data, or end the training earlier."
        )
    if is_unknown.any():
        warn(
            Code.PARTIAL_PERIOD,
            f"{is_unknown.sum():,} of {len(is_unknown):,} periods have a gap, and were not scored "
            f"(first {is_unknown.idxmax()}).",
        )


def _warn_of_one_sided_limits(
    rows: Mapping[str, np.ndarray], climatology: Mapping[str, float]
) -> None:
    for name in climatology:
        passed, _ = outcomes(rows, name)
        if not len(passed):
            found = "no span was observed at every step"
        elif passed.all() or not passed.any():
            found = f"the limit was {'always' if passed.any() else 'never'} passed"
        else:
            continue
        warn(
            Code.UNSCORED_LIMIT,
            f"The backtest cannot show how good the chance {name} is: after the training, {found}.",
        )
