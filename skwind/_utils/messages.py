"""The wording of errors and warnings."""

import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_listeners: ContextVar[tuple[tuple[list[str], bool], ...]] = ContextVar("listeners", default=())


@contextmanager
def overheard(*, repeat: bool = True) -> Iterator[list[str]]:
    """Yield a list that collects what the block warns of, for a report.

    Unless told to `repeat` them, the warnings go no further. The process's filters are not touched.
    """
    said: list[str] = []
    token = _listeners.set((*_listeners.get(), (said, repeat)))
    try:
        yield said
    finally:
        _listeners.reset(token)


def warn(message: str) -> None:
    """Tell the user of something in their data, at the line of theirs that led to it."""
    for said, repeat in reversed(_listeners.get()):
        if (line := one_line(message)) not in said:
            said.append(line)
        if not repeat:
            return
    frame: Any = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("skwind."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


def listing(names: Iterable[object], most: int = 8) -> str:
    """Quote the first few names, and count the rest."""
    quoted = [repr(name) for name in names]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def count(number: int, noun: str) -> str:
    """Return a number with its noun, such as "1 row" or "1,200 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def one_line(problem: BaseException | str) -> str:
    """Return the message on one line, with its type if it is not one that users' input raises."""
    text = " ".join(str(problem).split())
    if isinstance(problem, OSError) and problem.strerror and problem.filename:
        return f"{problem.filename}: {problem.strerror}."
    if isinstance(problem, str | ValueError | OSError | ImportError | Warning):
        return text
    return f"{type(problem).__name__}: {text}"


def by_model(said: Mapping[str, Sequence[str]]) -> list[str]:
    """Merge the warnings of several models. One that not all gave starts with their names."""
    merged = []
    for text in dict.fromkeys(text for own in said.values() for text in own):
        names = [str(name) for name, own in said.items() if text in own]
        merged.append(text if len(names) == len(said) else f"{', '.join(names)}: {text}")
    return merged
