"""Join the data that a forecast is asked for to those that the models were fitted to."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from skwind._series.future import ISSUED, check_future, with_newer_runs
from skwind._series.gate import check_series, report
from skwind._series.target import Target
from skwind._series.timeline import as_label, continued, count_steps, extend, positions_on
from skwind._series.values import SPEED
from skwind._utils.limits import MAX_HORIZON
from skwind._utils.messages import count, listing, overheard, warn
from skwind.forecasting._engine import Engine
from skwind.forecasting._inputs import Inputs, by_name, check_neighbor, in_unit_of
from skwind.forecasting._likeness import doubt_likeness, doubt_newest_run
from skwind.forecasting._neighbors.summary import Neighbor
from skwind.forecasting._newest import without_doubtful_end

_ROUGH_MEANS = 500  # steps


def with_newer(
    engine: Engine, training: Inputs, data: Any, future: Any, neighbors: Any, origin: Any = None
) -> Inputs:
    """Return the inputs of a forecast, with a history that ends at its origin."""
    if isinstance(data, Integral):
        raise ValueError(
            f"predict takes newer data, not a number of steps; set horizon={data} on the "
            "forecaster and fit it."
        )
    others = training.other_futures
    if isinstance(data, Inputs):  # from a network, whose sites are checked once for all
        index = data.history.index
        others = {
            site: _merged_future(table, data.other_futures.get(site), index, engine)
            for site, table in others.items()
        }
        data, future, neighbors = data.history, data.future, data.neighbors
    history, window = training.history, engine.design.window
    if data is not None:
        newer = check_series(in_unit_of(training, data, engine.target), engine.target, like=history)
        doubt_likeness(history, newer, engine.target)
        history = continued(history, newer)
        if history is newer and isinstance(history.index, pd.RangeIndex):
            _refuse_renumbered(training, newer)
    if origin is not None:
        history = ending_at(history, origin)
    _warn_of_hindsight(training.history, history)
    history = without_doubtful_end(history, engine.target, keeps_end=origin is not None)
    if count_steps(history) < window:
        raise ValueError(
            f"data has {count(count_steps(history), 'step')}, but the window takes {window}; "
            "pass more history."
        )
    is_short = len(history) < min(len(training.history) / 2, _ROUGH_MEANS)
    if is_short and "means" in engine.design.features:
        warn(
            f"data has only {count(len(history), 'step')} and does not carry on from the "
            "training data, so its running means are rough; pass more history."
        )
    if future is not None and training.future is None:
        raise ValueError("The forecaster was fitted without future; pass it to fit as well.")
    future = _merged_future(training.future, future, history.index, engine)
    if origin is not None and ISSUED in getattr(future, "columns", ()):
        future = future[future[ISSUED] <= history.index[-1]]  # later runs are then no surprise
    if future is not None and engine.nwp:
        doubt_newest_run(future, training.history.index[-1], history.index[-1])
    return Inputs(
        history,
        future,
        _merged_neighbors(training, by_name(neighbors), history.index, engine),
        others,
        training.about,
    )


def ending_at(history: pd.DataFrame, origin: Any) -> pd.DataFrame:
    """Cut the history at `origin`, or add gaps up to it."""
    if isinstance(origin, str) and origin == "now":
        if getattr(history.index, "tz", None) is None:
            raise ValueError("origin='now' needs times with a zone; state theirs, or give a time.")
        origin = pd.Timestamp.now("UTC")
    label = as_label(origin, history.index, "origin")
    n_steps = int(np.floor(positions_on(history.index, pd.Index([label]))[0] + 1e-6)) + 1
    if not 0 < n_steps <= len(history) + MAX_HORIZON:
        raise ValueError(
            f"origin {label} is too far from the data, which run from {history.index[0]} to "
            f"{history.index[-1]}."
        )
    return history.reindex(extend(history.index, max(n_steps - len(history), 0))[:n_steps])


def _warn_of_hindsight(training: pd.DataFrame, history: pd.DataFrame) -> None:
    last = training.iloc[:, 0].last_valid_index()
    if isinstance(history.index, pd.DatetimeIndex) and history.index[-1] < last:
        warn(
            f"The forecast's origin is {history.index[-1]}, but the model was fitted to data up to "
            f"{last}, so it may look better than a real one; give newer data, or use a backtest."
        )


def _refuse_renumbered(training: Inputs, newer: pd.DataFrame) -> None:
    """Arrays are numbered from 0 again, so the training rows of other inputs are not theirs."""
    shared = (training.history.iloc[:, 0] - newer.iloc[:, 0]).dropna()
    if (training.future is not None or training.neighbors) and not np.allclose(
        shared, 0, atol=0.06
    ):
        raise ValueError(
            "data has no times and does not repeat the training data, so the rows of future and "
            "neighbors cannot be matched to it; index them all by time, or by step number."
        )


def _merged_future(older: Any, future: Any, index: pd.Index, engine: Engine) -> Any:
    if future is None:
        return older
    if getattr(future, "shape", ())[:1] == (0,):
        warn("future has no rows; the forecast goes on without it.")
        return older
    newer = check_future(future, index, like=older)
    if ISSUED in older and ISSUED not in newer:
        warn(f"future has no column {ISSUED!r}, so it was taken as a run that is available now.")
        newer[ISSUED] = index[-1] - engine.delay if engine.delay else index[-1]
    return with_newer_runs(older, newer)


def _merged_neighbors(
    training: Inputs, given: dict[str, Any], index: pd.Index, engine: Engine
) -> dict[str, Neighbor]:
    if unknown := [name for name in given if name not in training.neighbors]:
        warn(
            f"Not used: the neighbours {listing(unknown)} (the forecaster was fitted without them)."
        )
    used = engine.design.network.names if engine.design.network else []
    neighbors = {name: training.neighbors[name] for name in used}
    for name in filter(given.__contains__, used):
        older = neighbors[name].history
        try:
            newer = check_neighbor(name, given[name], engine.target, index, like=older).history
        except ValueError as error:
            warn(f"{error} The forecast goes on without its newer data.")
        else:
            with overheard(repeat=False) as doubts:
                own = Target(older.columns[0], is_speed=older.columns[0] == SPEED)
                doubt_likeness(older, newer, own)
                joined = continued(older, newer)
                joined = without_doubtful_end(joined, own, keeps_end=True)
            report(doubts, f"Neighbour {name!r}")
            is_shared = joined is newer and isinstance(given[name], Neighbor)
            neighbors[name] = given[name] if is_shared else Neighbor(joined)
    return neighbors
