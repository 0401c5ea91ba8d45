"""From the FILE arguments to what the reader takes: standard input, and pieces of one site."""

import io
import sys
from pathlib import Path
from typing import Any

from skwind.cli._options import STANDARD_STREAM


class _StandardInput(io.RawIOBase):
    """Standard input as a binary file, under the name that its site gets."""

    name = "stdin"

    def read(self, size: int | None = -1) -> Any:
        return getattr(sys.stdin, "buffer", sys.stdin).read(-1 if size is None else size)


def opened(files: list[Path], *others: Path) -> list[Any]:
    """Return the files with standard input for "-". `others` are the command's other inputs."""
    n_piped = [*files, *others].count(STANDARD_STREAM)
    if n_piped > 1:
        raise ValueError("Standard input can be read only once; give - for one file at most.")
    if n_piped and (sys.stdin is None or sys.stdin.isatty()):
        raise ValueError("A FILE of - is standard input, but nothing is piped in; name a file.")
    return [_StandardInput() if file == STANDARD_STREAM else file for file in files]


def sites_of(files: list[Path], join: bool, *others: Path) -> list[Any]:
    """Return what to read for each site: a file each, or with `join` one list of them all."""
    sources = opened(files, *others)
    return [sources] if join else sources


def one_site(files: list[Path], join: bool) -> list[Any]:
    """Return the pieces for a command that works on one site."""
    if len(files) > 1 and not join:
        raise ValueError("This command takes one site; give one FILE, or --join for its pieces.")
    return opened(files)
