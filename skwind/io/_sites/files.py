"""Files as users give them: paths, open files and lists of pieces, and their names."""

import os
import re
from collections import Counter
from itertools import takewhile
from pathlib import Path
from typing import Any

from pandas.api.types import is_number

from skwind._series import is_by_name

_PACKED = (".gz", ".bz2", ".xz", ".zip")


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def is_file(source: Any) -> bool:
    """Say whether `source` is for the reader: a path, an open file, or a list of such pieces."""
    if isinstance(source, list | tuple):
        return bool(source) and all(map(is_file, source))
    return is_path(source) or hasattr(type(source), "read")


def repeatable(file: Any) -> Any:
    """Return a file, or a list of pieces, that can be read more than once."""
    if isinstance(file, list | tuple):
        return list(map(repeatable, file))
    return file if is_path(file) else _Replayed(file)


class _Replayed:
    """An open file, such as standard input, that starts again once it is read to its end."""

    def __init__(self, file: Any) -> None:
        self.name = getattr(file, "name", "file")
        self._file, self._next = file, 0
        self._blocks: list[Any] = []

    def read(self, size: int = -1) -> Any:
        if self._next == len(self._blocks):
            self._blocks.append(self._file.read(size))
        block = self._blocks[self._next]
        self._next = self._next + 1 if block else 0
        return block


def name_files(paths: list[Any]) -> dict[str, Any]:
    """Name files by their stems, or by their paths where stems repeat."""
    stems = list(map(_stem, paths))
    counts = Counter(stems)
    names = [
        stem if counts[stem] == 1 else str(path) if is_path(path) else f"{stem} {number}"
        for number, (stem, path) in enumerate(zip(stems, paths, strict=True), 1)
    ]
    return dict(zip(names, paths, strict=True))


def file_names(source: Any) -> list[str]:
    """Return the names of the files that `source` is or holds, without their folders."""
    if is_by_name(source):
        return file_names(list(source.values()))
    if isinstance(source, list | tuple) and not any(map(is_number, source[:1])):
        return [name for piece in source for name in file_names(piece)]
    if not is_file(source):
        return []
    return [Path(source if is_path(source) else str(getattr(source, "name", "file"))).name]


def _stem(file: Any) -> str:
    """Return a file's stem. Pieces are named by the start that theirs share, less any date."""
    if isinstance(file, list | tuple):
        stems = list(map(_stem, file))
        shared = "".join(
            same[0] for same in takewhile(lambda c: len(set(c)) == 1, zip(*stems, strict=False))
        )
        shared = re.sub(r"(?:[-_. ]?(?:19|20)\d{0,2}[-_. \d]*|[-_. ]+0?)$", "", shared)
        return shared if len(shared) > 1 and len(set(stems)) > 1 else stems[0]
    path = Path(file if is_path(file) else str(getattr(file, "name", "file")))
    return Path(path.stem if path.suffix.lower() in _PACKED else path).stem


def is_same(source: Any, other: Any) -> bool:
    """Say whether two sources are one object or one path."""
    if is_path(source) and is_path(other):
        return os.path.realpath(source) == os.path.realpath(other)
    return source is other
