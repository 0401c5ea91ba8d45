"""The argument `future_delay`: how long after its issue each source's run is available."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from skwind._series import ISSUED, SiteData
from skwind._series.durations import as_seconds, describe_horizon
from skwind._series.naming.sources import source_label
from skwind._utils.codes import Code
from skwind._utils.messages import listing
from skwind._utils.warning import warn

Delay: TypeAlias = pd.Timedelta | int  # steps, for data without times


def as_delays(delay: Any) -> Delay | dict[str, Delay] | None:
    """Return one delay for all sources, or one for each by name."""
    if isinstance(delay, Mapping):
        return {str(name): _as_delay(own) for name, own in delay.items()}
    return None if delay is None else _as_delay(delay)


def check_delays(stated: Delay | dict[str, Delay] | None, site: SiteData) -> None:
    """Refuse a delay that does not suit the data, and name one that is unused or may leak."""
    with_issues = {name: runs for name, runs in site.runs.items() if runs.has_issue_times}
    if isinstance(stated, dict):
        if unused := [name for name in stated if name not in with_issues]:
            warn(
                Code.UNUSED_INPUT,
                f"Not used: future_delay for {listing(unused)} (no source of that name has a "
                f"column {ISSUED!r}).",
            )
    elif stated is not None and not with_issues:
        warn(
            Code.UNUSED_INPUT,
            f"Not used: future_delay (no weather-model runs have a column {ISSUED!r}).",
        )
    has_times = isinstance(site.history.index, pd.DatetimeIndex)
    is_any_known = isinstance(stated, dict) or any(
        r.delay is not None for r in with_issues.values()
    )
    for name, runs in with_issues.items():
        if runs.delay and has_times and not isinstance(runs.delay, pd.Timedelta):
            raise ValueError("future_delay must be a duration such as '6h'.")
        if runs.delay and not has_times and isinstance(runs.delay, pd.Timedelta):
            raise ValueError("future_delay must be a number of steps, as the data have no times.")
        if runs.delay is None and is_any_known:
            warn(
                Code.CHECK_ARGUMENT,
                f"No delay is stated for the source {source_label(name)!r}, so its runs count as "
                "available when they are issued; add it to future_delay.",
            )
        elif runs.recorded_delay and (runs.delay or pd.Timedelta(0)) < runs.recorded_delay:
            recorded = describe_horizon(1, runs.recorded_delay.total_seconds())
            warn(
                Code.CHECK_ARGUMENT,
                f"future_delay is shorter than the {recorded} recorded for {source_label(name)!r}, "
                "so runs may be used before they were published; leave it out.",
            )


def _as_delay(delay: Any) -> Delay:
    is_count = isinstance(delay, Integral) and not isinstance(delay, np.timedelta64)
    if is_count and int(delay) >= 0:
        return delay
    return pd.Timedelta(seconds=as_seconds(delay, "future_delay"))
