"""Messages and progress bars, on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, redirect_stdout
from functools import partial

from rich.console import Console
from rich.progress import Progress, TimeElapsedColumn

from skwind._utils.progress import Advance, shown_by

OUT_OF_MEMORY = "out of memory; use a shorter period, horizon or window, or --resample."

_QUIET_SECONDS = 0.5  # work shorter than this gets no bar
_LOG_SECONDS = 5.0  # between lines of progress where there is no terminal


def printable(text: str) -> str:
    """Keep control characters in a user's names from steering the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def tell(message: str) -> None:
    """Print one line to standard error."""
    print(f"skwind: {printable(message)}", file=sys.stderr, flush=True)


def summary_beside(is_stdout_taken: bool) -> AbstractContextManager[object]:
    """Send what is printed to standard error, if a table has gone to standard output."""
    return redirect_stdout(sys.stderr if is_stdout_taken else sys.stdout)


@contextmanager
def progress_bars() -> Iterator[None]:
    """Show the library's progress: live bars in a terminal, an occasional line in a log."""
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns()[:3], TimeElapsedColumn())
    bars = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    with shown_by(partial(_bar, bars) if console.is_terminal else _Log()):
        yield


@contextmanager
def _bar(bars: Progress, description: str, total: int) -> Iterator[Advance]:
    outermost = not bars.tasks
    if outermost:
        bars.start()
    task = bars.add_task(description, total=None if total == 1 else total, visible=outermost)
    start = time.monotonic()

    def advance(done: int) -> None:
        slow = time.monotonic() - start > _QUIET_SECONDS
        bars.update(task, advance=done, visible=outermost or slow)

    try:
        yield advance
    finally:
        bars.remove_task(task)
        if outermost:
            bars.stop()


class _Log:
    """A display that prints the state of whichever task moves, every few seconds."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    @contextmanager
    def __call__(self, description: str, total: int) -> Iterator[Advance]:
        finished = 0

        def advance(done: int) -> None:
            nonlocal finished
            finished += done
            if total > 1 and time.monotonic() - self._last > _LOG_SECONDS:
                self._last = time.monotonic()
                tell(f"{description} [{'#' * (20 * finished // total):<20}] {finished / total:.0%}")

        yield advance
