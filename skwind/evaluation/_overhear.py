"""Keep the warnings of some work for its report, and still give them to the user."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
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
        for each in caught:
            if each.category is not UserWarning:
                warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
            elif repeat:
                warn(str(each.message))
    said += dict.fromkeys(one_line(w.message) for w in caught if w.category is UserWarning)


def by_model(said: Mapping[str, Sequence[str]]) -> list[str]:
    """Merge the warnings of several models. One that not all gave starts with their names."""
    merged = []
    for text in dict.fromkeys(text for own in said.values() for text in own):
        names = [str(name) for name, own in said.items() if text in own]
        merged.append(text if len(names) == len(said) else f"{', '.join(names)}: {text}")
    return merged
