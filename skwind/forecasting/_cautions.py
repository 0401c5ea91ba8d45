"""Tell the user what a forecast had to do without."""

import numpy as np
import pandas as pd

from skwind._utils.messages import count, listing, warn
from skwind.forecasting._engine import Engine, Forecast

_LONG_GAP = 6  # steps


def warn_of_gaps(values: pd.Series, engine: Engine) -> None:
    """Name a stale last observation, and a long gap just before it."""
    known, window = np.flatnonzero(values.notna()), engine.design.window
    if age := len(values) - 1 - known[-1]:
        basis = "rests on that stale value"
        if engine.nwp_model:
            basis = "leans on future as that stale value loses its weight"
        warn(
            f"The last observed {engine.target.noun} is from {values.index[known[-1]]}, "
            f"{count(age, 'step')} before the origin; the forecast {basis}."
        )
    recent = known[max(np.searchsorted(known, known[-1] - max(window, _LONG_GAP) + 1) - 1, 0) :]
    gaps = np.diff(recent) - 1
    if len(gaps) and gaps.max() >= max(window // 4, _LONG_GAP):
        last_before, first_after = values.index[recent[gaps.argmax() :][:2]]
        warn(
            f"A gap of {count(int(gaps.max()), 'step')} lies just before the origin, from "
            f"{last_before} to {first_after}. It was filled with the value before it, so the "
            "forecast is less sure than its interval shows."
        )


def warn_of_inputs(made: Forecast, origin: int, horizons: list[int]) -> None:
    """Name the neighbours and the inputs known in advance that one forecast lacked."""
    rows, steps = made.rows, origin + np.array(horizons)
    if rows.network and (late := [k for k, v in rows.network.late.items() if v[origin]]):
        warn(
            f"Late or absent at {rows.times[origin]}: the neighbours {listing(late)}. The forecast "
            "rests on what is left, with a wider interval."
        )
    if rows.nwp is None:
        return
    outlook, runs = rows.nwp, rows.nwp.runs
    if len(missing := rows.times[steps[~made.uses_nwp[0]]]):
        warn(
            f"future has no usable values for {_span(missing)}; the forecast there rests on the "
            "history alone, with a wider interval."
        )
    absent = outlook.absent_others(np.array(origin), steps)
    if sites := [site for site, where in absent.items() if where.any()]:
        warn(
            f"The future of {listing(sites)} lacks {_span(rows.times[steps[absent[sites[0]]]])}; "
            "the site's own stood in for it, with a wider interval."
        )
    cells = runs.find(np.array(origin), steps)
    if made.overdue.any():
        oldest = runs.issues[runs.runs[cells[made.overdue[0]]].min() - 1]
        warn(
            f"A run of future is missing or short: {_span(rows.times[steps[made.overdue[0]]])} "
            f"fell back on an older run (issued {oldest}), with a wider interval."
        )
    if (mended := runs.is_mended(cells) & made.uses_nwp[0]).any():
        warn(f"future has blank cells for {_span(rows.times[steps[mended]])}; older runs stood in.")
    design, values = outlook.design, outlook.raw(np.array(origin), steps[made.uses_nwp[0]])
    for faulty, what in (
        (np.isnan(values), "is blank, and took its usual value"),
        ((values < design.low) | (values > design.high), "is far outside its training range"),
    ):
        if faulty.any():
            first = rows.times[steps[made.uses_nwp[0]][faulty.any(axis=1)][0]]
            columns = np.array(design.names)[faulty.any(axis=0)].tolist()
            names = {n[:-4] if runs.kinds[n] in ("sin", "cos") else n: None for n in columns}
            warn(f"future's {listing(names)} {what} (first at {first}).")
    if n_later := int((runs.later_issues > origin + min(runs.interval(), max(horizons))).sum()):
        warn(
            f"{count(n_later, 'run')} of future came well after the origin, {rows.times[origin]}, "
            "and could not be used. If the site's feed is down, give a later origin."
        )


def warn_of_replay(made: Forecast, origins: np.ndarray, horizons: list[int], end: int) -> None:
    """Count the forecasts of a backtest, with targets before `end`, that lacked `future`."""
    wanted = origins[:, None] + np.array(horizons) < end
    if made.rows.nwp and (missing := wanted & ~made.uses_nwp).any():
        first = made.rows.times[(origins[:, None] + np.array(horizons))[missing].min()]
        warn(
            f"future had no usable values for {int(missing.sum()):,} of {int(wanted.sum()):,} "
            f"forecasts (first for {first}); those rest on the history alone."
        )


def _span(times: pd.Index) -> str:
    return (
        str(times[0]) if len(times) == 1 else f"{len(times)} times from {times[0]} to {times[-1]}"
    )
