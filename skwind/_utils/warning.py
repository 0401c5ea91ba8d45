"""Warnings: their class, and the one way in which they are collected, grouped and given.

Code at any depth calls `warn`. A public function wraps its work in `reported`, and so gives each
warning once, at its end. Estimators sit inside other people's pipelines and cannot be handed a
list, so the open collector is kept in a context variable.
"""

import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, TypeVar

from skwind._utils.codes import Code
from skwind._utils.messages import count, listing, one_line

# One finding at more sites or neighbours than this would bury the other warnings.
_MOST_APART = 3

Finding = TypeVar("Finding")


@dataclass(unsafe_hash=True)
class WindWarning(UserWarning):
    """Something about the data or a forecast that the user should know.

    As text it ends in its code, such as ``[late-neighbor]``. See :doc:`/reference/warnings`.

    Attributes
    ----------
    text : str
        What was found, and what was done about it.
    code : str
    site : str or None
        The site of a fleet or of a long table that it concerns.
    neighbor : str or None
        The neighbour that it concerns.
    grouped : tuple of WindWarning
        If it stands for one finding at many sites or neighbours, the warning of each.
    """

    text: str
    code: str = Code.ESTIMATOR
    site: str | None = None
    neighbor: str | None = None
    grouped: tuple["WindWarning", ...] = ()

    def __post_init__(self) -> None:
        self.text, self.code = one_line(self.text), str(self.code)
        self.args = (str(self),)

    def __str__(self) -> str:
        site = "" if self.site is None else f"{self.site}: "
        neighbor = "" if self.neighbor is None else f"Neighbour {self.neighbor!r}: "
        return f"{site}{neighbor}{self.text} [{self.code}]"

    def at(self, site: str | None) -> Self:
        """Return the same warning about another site, or about none."""
        return replace(self, site=site)

    def __reduce__(self) -> tuple[type[Self], tuple[Any, ...]]:
        return type(self), (self.text, self.code, self.site, self.neighbor, self.grouped)


_collector: ContextVar[list[WindWarning] | None] = ContextVar("collector", default=None)


def warn(code: Code, text: str) -> None:
    """Tell the user of something in their data or settings."""
    give([WindWarning(text, code)])


def give(found: Iterable[WindWarning], **subject: str | None) -> None:
    """Hand warnings to the open collector, or else to the user.

    `subject` names the ``site`` or ``neighbor`` that they concern.
    """
    found = [replace(warning, **subject) for warning in found]  # type: ignore[arg-type]
    collector = _collector.get()
    if collector is None:
        for warning in grouped(found):
            warnings.warn(warning, stacklevel=_level_of_caller())
    else:
        collector += found


@contextmanager
def collected() -> Iterator[list[WindWarning]]:
    """Yield a list that receives the block's warnings. They go no further."""
    found: list[WindWarning] = []
    token = _collector.set(found)
    try:
        yield found
    finally:
        _collector.reset(token)


@contextmanager
def reported(**subject: str | None) -> Iterator[list[WindWarning]]:
    """Collect the block's warnings, and `give` them when it ends, even if it fails."""
    try:
        with collected() as found:
            yield found
    finally:
        give(found, **subject)


@contextmanager
def prefixed(prefix: str) -> Iterator[None]:
    """Start the block's warnings and refusals with a `prefix`, such as the name of an input."""
    try:
        with collected() as found:
            yield
    except ValueError as error:
        raise ValueError(f"{prefix}{error}") from None
    finally:
        give(replace(warning, text=prefix + warning.text) for warning in found)


def grouped(found: Iterable[WindWarning]) -> list[WindWarning]:
    """Drop repeats, and merge the warnings of one code at many neighbours, then at many sites."""
    return _merged(_merged(list(dict.fromkeys(found)), "neighbor"), "site")


def as_texts(found: Iterable[WindWarning]) -> list[str]:
    """Return warnings as a result or a page lists them."""
    return [str(warning) for warning in grouped(found)]


def by_model(found: Mapping[str, Sequence[Finding]]) -> Iterator[tuple[str, Finding]]:
    """Yield each warning of several models once. If not all gave it, their names lead."""
    for warning in dict.fromkeys(warning for own in found.values() for warning in own):
        names = [str(name) for name, own in found.items() if warning in own]
        yield "" if len(names) == len(found) else f"{', '.join(names)}: ", warning


def _merged(found: list[WindWarning], by: Literal["neighbor", "site"]) -> list[WindWarning]:
    groups: dict[Any, list[WindWarning]] = {}
    for warning in found:
        if getattr(warning, by) is None:
            groups[warning] = [warning]
        else:
            key = (warning.code, warning.site if by == "neighbor" else warning.neighbor is None)
            groups.setdefault(key, []).append(warning)
    merged = []
    for alike in groups.values():
        names = list(dict.fromkeys(getattr(warning, by) for warning in alike))
        if len(names) <= _MOST_APART:
            merged += alike
            continue
        others = count(len(names) - 1, "other neighbour" if by == "neighbor" else "other site")
        text = f"{alike[0].text} Likewise at {others}: {listing(names[1:])}."
        members = tuple(member for warning in alike for member in warning.grouped or [warning])
        merged.append(replace(alike[0], text=text, grouped=members))
    return merged


def _level_of_caller() -> int:
    """Return the stack level, as seen from `give`, of the user's line that led here."""
    frame: Any = sys._getframe(1)
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(
        ("skwind.", "contextlib")
    ):
        frame, level = frame.f_back, level + 1
    return level
