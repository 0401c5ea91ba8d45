"""The wording of errors and warnings."""

from collections.abc import Iterable


def listing(names: Iterable[object], most: int = 8) -> str:
    """Quote the first few names, and count the rest."""
    quoted = [repr(name) for name in names]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def series(items: Iterable[object]) -> str:
    """Join as in "a, b and c"."""
    *first, last = map(str, items)
    return f"{', '.join(first)} and {last}" if first else last


def count(number: int, noun: str) -> str:
    """Return a number with its noun, such as "1 row" or "1,200 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def one_line(problem: BaseException | str) -> str:
    """Return the message on one line, with its type if it is not one that users' input raises."""
    if isinstance(problem, MemoryError):
        return "out of memory; use a shorter period, horizon or window, or --resample."
    text = " ".join(str(problem).split())
    if isinstance(problem, OSError) and problem.strerror and problem.filename:
        return f"{problem.filename}: {problem.strerror}."
    if isinstance(problem, str | ValueError | OSError | ImportError | Warning):
        return text
    return f"{type(problem).__name__}: {text}"
