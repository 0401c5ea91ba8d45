"""Keep the warnings of some work for its report, and still give them to the user."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock

from skwind._utils.messages import one_line, warn

_FILTERS = RLock()  # warning filters belong to the process


@contextmanager
def overheard(*, repeat: bool = True) -> Iterator[list[str]]:
    """Yield a list that holds the block's warnings about the data once the block has ended."""
    said: list[str] = []
    caught: list[warnings.WarningMessage] = []
    try:
        with _FILTERS, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            yield said
    finally:
        for each in caught if repeat else []:
            if each.category is UserWarning:
                warn(str(each.message))
            else:
                warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    said += dict.fromkeys(one_line(w.message) for w in caught if w.category is UserWarning)
