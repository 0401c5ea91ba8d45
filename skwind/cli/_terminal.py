"""Messages and progress bars, on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, redirect_stdout
from functools import partial

from rich.console import Console
from rich.progress import Progress, TimeElapsedColumn

from skwind._utils.progress import Advance, shown_by

_QUIET_SECONDS = 0.5  # work shorter than this gets no bar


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
    """Show the library's progress, but only in a terminal: a log is for warnings and errors."""
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns()[:3], TimeElapsedColumn())
    bars = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    # rich takes FORCE_COLOR for a terminal, which a redirected stream is not.
    is_terminal = console.is_terminal and sys.stderr.isatty()
    with shown_by(partial(_bar, bars)) if is_terminal else nullcontext():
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
