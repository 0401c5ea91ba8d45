"""Which column is a run's issue time, lead time or valid time, in a file and in memory alike."""

import re
from collections.abc import Iterable

import numpy as np

from skwind._series.grid import DAY, HOUR, MINUTE, SECOND
from skwind._series.naming.names import is_time_name, spaced, time_part
from skwind._series.naming.words import ISSUE, LEAD

_VALID = re.compile(r"(valid|target) ?(at|time|date|date ?time)? ?(utc)?")
_LEAD_UNITS = {  # in microseconds
    "h|hrs?|hours?": HOUR,
    "mins?|minutes?": MINUTE,
    "s|secs?|seconds?": SECOND,
    "d|days?": DAY,
    "nanoseconds": 1e-3,
}


def issue_part(name: str) -> str | None:
    """Return "date" for "run_date" and "time" for "issued"; None for other columns' names."""
    words = spaced(name)
    if not ISSUE.search(words):
        return None
    rest = " ".join(ISSUE.sub(" ", words).split())
    return rest if is_time_name(rest) or time_part(rest) else None if rest else "time"


def is_valid_name(name: str) -> bool:
    """Say whether a name is that of the valid time. A plain "time" beside it is the run's."""
    return _VALID.fullmatch(spaced(name)) is not None


def lead_name(name: str) -> re.Match[str] | None:
    return LEAD.fullmatch(spaced(name))


def lead_unit(name: str, stated: Iterable[str] = ()) -> float | None:
    """Return the microseconds in one unit of a column of lead times; None for other columns.

    The unit is an hour, unless the name or one of the texts `stated` with it gives another.
    """
    if not (match := lead_name(name)):
        return None
    units = [
        size
        for text in (match["unit"] or "", *map(spaced, stated))
        for words, size in _LEAD_UNITS.items()
        if re.fullmatch(words, text)
    ]
    return units[0] if units else None if match["unit"] else HOUR


def are_issue_times(name: str, times: np.ndarray, leads: np.ndarray) -> bool | None:
    """Say whether the only times beside a column of lead times are those of issue.

    An issue time is the one that many leads share. With a single lead that cannot be told, and
    the answer is None. Times and leads are numbers in one unit.
    """
    if "valid" in spaced(name):
        return False
    distinct = np.unique(leads[~np.isnan(leads)])
    if len(distinct) == 1 and distinct[0]:
        return None
    n_same, n_earlier = (len(np.unique(t[~np.isnan(t)])) for t in (times, times - leads))
    return n_same < n_earlier


def one_lead_message(time: str, lead: str) -> str:
    """Return the warning for times that `are_issue_times` could not place."""
    return (
        f"{lead!r} holds one lead time, which does not show whether {time!r} is the issue time or "
        "the valid time. It was taken as the valid time; name it 'valid_time' or 'issued'."
    )
