"""Average or sum a gridded frame to a coarser step."""

from functools import partial

import numpy as np
import pandas as pd
from pandas.tseries.offsets import BaseOffset

from skwind._series import TargetKind
from skwind._series.grid import describe_step, step_seconds, to_grid
from skwind._series.naming.names import interpret, is_energy
from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind.io._messages import Findings, listing, option, quote

_SUMMED = (TargetKind.ENERGY, TargetKind.METER)
_UNEVEN = 0.1  # of a step: clock changes and the lengths of months leave a bin less uneven


def resample(
    frame: pd.DataFrame,
    step: BaseOffset,
    findings: Findings,
    main: str,
    origin: pd.Timestamp | None = None,
    kind: TargetKind | None = None,
) -> pd.DataFrame:
    """Average over bins that are labelled by their start and include it.

    A bin with under half its values is a gap. Directions are averaged as vectors, and
    precipitation is summed. Lost bins are counted in the `main` column. Of the bin that is open
    at a forecast's `origin`, only the values up to then are expected. The `kind` of the `main`
    column may ask for its sum or its highest value instead.
    """
    old_step = frame.index.freq
    if step_seconds(step) < step_seconds(old_step):
        raise ValueError(
            f"The data have a step of {describe_step(old_step)}, so {option('resample')} cannot "
            f"give {describe_step(step)}; choose a coarser step."
        )
    if step_seconds(step) == step_seconds(old_step):
        return frame
    step = _from_start(step)
    bins = partial(bins_of, step=step)

    means = bins(frame).mean()
    for name in frame.columns:
        if name == "precipitation":
            means[name] = bins(frame[name]).sum()
        elif interpret(name).quantity == "wind_direction":
            angle = np.radians(frame[name])
            units = pd.DataFrame({"east": np.sin(angle), "north": np.cos(angle)})
            mean = bins(units).mean()
            if name == "wind_direction" and "wind_speed" in frame:
                weighted = bins(units.mul(frame["wind_speed"], axis=0)).mean()
                mean = weighted.where(weighted.abs().sum(axis=1) > 0, mean, axis=0)
            degrees = np.degrees(np.arctan2(mean["east"], mean["north"])).round(9) % 360
            means[name] = degrees.where(np.hypot(mean["east"], mean["north"]) > 1e-9)

    edges = pd.date_range(means.index[0], periods=len(means) + 1, freq=step)
    lengths = ((edges[1:] - edges[:-1]).total_seconds() / step_seconds(old_step)).to_numpy()
    expected = lengths.round()
    if kind in _SUMMED:
        if np.abs(lengths - expected).max() > _UNEVEN:
            raise ValueError(
                f"Steps of {describe_step(old_step)} do not add up to {describe_step(step)}, so "
                f"{quote(main)} cannot be summed; choose another {option('resample')}."
            )
        # With all its values this is a bin's sum. Those that it lacks count as the others' mean.
        means[main] = bins(frame[main]).sum() * (expected / bins(frame[main]).count())
    elif kind == TargetKind.GUST:
        means[main] = bins(frame[main]).max()
    if origin is not None and edges[-2] <= origin < edges[-1]:
        so_far = (origin - edges[-2]).total_seconds() // step_seconds(old_step) + 1
        if "precipitation" in means:  # a sum, which is taken to go on at its rate
            means.loc[edges[-2], "precipitation"] *= expected[-1] / so_far
        expected[-1] = so_far
    counts = bins(frame).count()
    is_thin = counts.mul(2).lt(expected, axis=0) | (counts == 0)
    n_lost = int((is_thin & (counts > 0))[main].sum())
    findings.note(f"Averaged from steps of {describe_step(old_step)} to {describe_step(step)}.")
    is_partial = ~is_thin[main] & (counts[main] < expected)
    _report_kinds(frame.columns, main, kind, means.index[is_partial], findings)
    if n_lost:
        findings.warn(
            Code.DROPPED_ROWS, f"Left out {count(n_lost, 'bin')} with under half of the values."
        )
    filled = np.flatnonzero(~is_thin.all(axis=1))
    if is_thin[main].all():
        raise ValueError(
            f"No bin of {describe_step(step)} has half of its values; choose a finer "
            f"{option('resample')}."
        )
    return to_grid(means.mask(is_thin).iloc[filled[0] : filled[-1] + 1], step)[0]


def bins_of(data: pd.DataFrame | pd.Series, step: BaseOffset) -> "pd.api.typing.Resampler":
    return data.resample(_from_start(step), closed="left", label="left")


def _from_start(step: BaseOffset) -> BaseOffset:
    """Return the step whose labels start the months, quarters or years that `step`'s end."""
    name = type(step).__name__
    if name == "QuarterEnd":
        return pd.offsets.QuarterBegin(step.n, startingMonth=1)
    if name in ("MonthEnd", "YearEnd"):
        return getattr(pd.offsets, name.replace("End", "Begin"))(step.n)
    return step


def _report_kinds(
    names: pd.Index, main: str, kind: TargetKind | None, lacking: pd.Index, findings: Findings
) -> None:
    """Say what was not averaged, which of its bins are `lacking` values, and what energy was."""
    if kind in (*_SUMMED, TargetKind.GUST):
        done, amends = "summed", "each was scaled up to its full length"
        if kind == TargetKind.GUST:
            done, amends = "taken at its highest", "a higher gust may have been missed"
        findings.note(f"{quote(main)} was not averaged, but {done} in each bin.")
        if len(lacking):
            findings.warn(
                Code.ABSENT_ROWS,
                f"{quote(main)} lacks values in {count(len(lacking), 'bin')} (first at "
                f"{lacking[0]}); {amends}.",
            )
    if averaged := [name for name in names if is_energy(name) and not (kind and name == main)]:
        findings.warn(
            Code.ASSUMED_COLUMN,
            f"The energy in {listing(averaged)} was averaged over each bin; only a "
            f"{option('target')} is summed.",
        )
