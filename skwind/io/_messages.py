"""What the reader tells its user: findings, and the wording that its errors share."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from skwind._utils.codes import Code
from skwind._utils.warning import WindWarning


class NoReadingsError(ValueError):
    """A file is readable but holds no valid reading: it is empty, a header, or blanks and codes."""


@dataclass
class Findings:
    """Sentences about one reading. Those in `warnings`, each with its code, are also in `notes`.

    `settled` holds, as options, what the file decided and a shorter one might leave open.
    """

    notes: list[str] = field(default_factory=list)
    warnings: dict[str, Code] = field(default_factory=dict)
    settled: dict[str, Any] = field(default_factory=dict)

    def note(self, sentence: str, code: Code | None = None) -> None:
        """Record something worth knowing. With a code, the user is warned of it too."""
        if sentence not in self.notes:
            self.notes.append(sentence)
        if code:
            self.warnings[sentence] = code

    def warn(self, code: Code, sentence: str) -> None:
        """Record something that lost or changed data, or a guess that may be wrong."""
        self.note(sentence, code)

    def as_warnings(self) -> list[WindWarning]:
        return [WindWarning(sentence, code) for sentence, code in self.warnings.items()]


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
