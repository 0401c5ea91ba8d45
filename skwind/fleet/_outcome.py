"""Run one site's work so that its errors and warnings stay with that site."""

import warnings
from collections.abc import Callable
from threading import RLock
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from skwind._utils.messages import one_line

# Warning filters and thread limits belong to the process, so it works on one site at a time.
_ONE_SITE = RLock()


class Outcome(NamedTuple):
    """A value or else an error, and the warnings on the way there."""

    value: Any = None
    error: str | None = None
    warnings: tuple[str, ...] = ()


def attempt(work: Callable[..., Any], *arguments: Any, reraise: bool = False) -> Outcome:
    """Call `work` on one BLAS thread, which makes the result the same on every kind of worker."""
    value = error = None
    with _ONE_SITE, threadpool_limits(1), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            value = work(*arguments)
        except Exception as failure:
            if reraise:
                raise
            error = one_line(failure)
    return Outcome(value, error, tuple(dict.fromkeys(one_line(w.message) for w in caught)))
