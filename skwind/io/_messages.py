"""What the reader tells its user: findings, and the wording that its errors share."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any


class NoReadingsError(ValueError):
    """A file is readable but holds no valid reading: it is empty, a header, or blanks and codes."""


@dataclass
class Findings:
    """Sentences about one reading. Those in `warnings` are also in `notes`.

    `settled` holds, as options, what the file decided and a shorter one might leave open.
    """

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    settled: dict[str, Any] = field(default_factory=dict)

    def note(self, sentence: str) -> None:
        """Record something worth knowing."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    def warn(self, sentence: str) -> None:
        """Record something that lost or changed data, or a guess that may be wrong."""
        if sentence not in self.warnings:
            self.warnings.append(sentence)
        self.note(sentence)


def option(name: str, value: str = "...") -> str:
    """Spell an option for Python and for the command line."""
    return f"{name}={value} (--{name.replace('_', '-')})"


def quote(text: object) -> str:
    """Quote text from a file so that it stays short, printable and on one line."""
    text = str(text)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(names: Iterable[object], most: int = 12) -> str:
    """Quote the first few of many names."""
    quoted = [quote(name) for name in names]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most} more" * (len(quoted) > most))
