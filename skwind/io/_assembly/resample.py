"""Average a gridded frame to a coarser step."""

import numpy as np
import pandas as pd
from pandas.tseries.offsets import BaseOffset

from skwind._series.grid import describe_step, step_seconds, to_grid
from skwind._series.naming.names import interpret
from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind.io._messages import Findings, option


def resample(
    frame: pd.DataFrame,
    step: BaseOffset,
    findings: Findings,
    main: str,
    origin: pd.Timestamp | None = None,
) -> pd.DataFrame:
    """Average over bins that are labelled by their start and include it.

    A bin with under half its values is a gap. Directions are averaged as vectors, and
    precipitation is summed. Lost bins are counted in the `main` column. Of the bin that is open
    at a forecast's `origin`, only the values up to then are expected.
    """
    old_step = frame.index.freq
    if step_seconds(step) < step_seconds(old_step):
        raise ValueError(
            f"The data have a step of {describe_step(old_step)}, so {option('resample')} cannot "
            f"give {describe_step(step)}; choose a coarser step."
        )
    if step_seconds(step) == step_seconds(old_step):
        return frame
    if (kind := type(step).__name__) in ("MonthEnd", "QuarterEnd", "YearEnd"):
        step = getattr(pd.offsets, kind.replace("End", "Begin"))(step.n)
        step = pd.offsets.QuarterBegin(step.n, startingMonth=1) if "Quarter" in kind else step

    def bins(data: pd.DataFrame | pd.Series) -> "pd.api.typing.Resampler":
        return data.resample(step, closed="left", label="left")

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
    expected = np.round((edges[1:] - edges[:-1]).total_seconds() / step_seconds(old_step)).to_numpy(
        copy=True
    )
    if origin is not None and edges[-2] <= origin < edges[-1]:
        so_far = (origin - edges[-2]).total_seconds() // step_seconds(old_step) + 1
        if "precipitation" in means:  # a sum, which is taken to go on at its rate
            means.loc[edges[-2], "precipitation"] *= expected[-1] / so_far
        expected[-1] = so_far
    counts = bins(frame).count()
    is_thin = counts.mul(2).lt(expected, axis=0) | (counts == 0)
    n_lost = int((is_thin & (counts > 0))[main].sum())
    findings.note(f"Averaged from steps of {describe_step(old_step)} to {describe_step(step)}.")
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
