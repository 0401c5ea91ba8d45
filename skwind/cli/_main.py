"""Run a command, and turn what goes wrong into one line and an exit status."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from skwind import __version__
from skwind._utils.messages import one_line
from skwind.cli import _explore, _fetch, _predict, _score
from skwind.cli._terminal import progress_bars, tell

USAGE_ERROR = 2
INTERRUPTED = 130

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    _explore.demo,
    _predict.forecast,
    _predict.fit,
    _predict.backtest,
    _score.score,
    _predict.audit,
    _fetch.fetch,
    _explore.decompose,
    _explore.inspect,
    _explore.models,
):
    app.command()(_command)


@app.callback(invoke_without_command=True)
def _skwind(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Forecast wind speed and power. Start with: skwind demo"""
    if version or context.invoked_subcommand is None:
        typer.echo(f"skwind {__version__}" if version else context.get_help())
        raise typer.Exit


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line on `arguments`, by default the process's, and return its status."""
    if arguments is None:  # the process is ours, and short: collecting garbage is wasted time
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    seen: set[str] = set()

    def show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
        if (line := one_line(message)) not in seen:
            seen.add(line)
            tell(f"warning: {line}")

    if hasattr(sys.stdout, "reconfigure"):  # a name that the terminal cannot show is no error
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings(), progress_bars():
            warnings.showwarning = show_warning
            status = app(arguments, prog_name="skwind", standalone_mode=False)
            sys.stdout.flush()
            return int(status or 0)
    except (KeyboardInterrupt, typer.Abort):
        return INTERRUPTED
    except (BrokenPipeError, SystemExit) as error:
        # The reader, such as `head`, has had enough. typer turns that into an exit of its own.
        if not isinstance(error, OSError) and not isinstance(error.__context__, BrokenPipeError):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (ValueError, OSError, ImportError, MemoryError) as error:
        tell(f"error: {one_line(error)}")
    except Exception as error:
        if not hasattr(error, "format_message"):  # typer does not export its usage errors' base
            raise
        message = one_line(error.format_message())
        tell(f"error: {message}{'.' * message[-1:].isalnum()} See skwind --help.")
    return USAGE_ERROR
