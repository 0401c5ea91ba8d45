"""Options that several commands share."""

import inspect
import os
from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from skwind._utils.output import check_writable

Command = Callable[..., Any]

STANDARD_STREAM = Path("-")

Files = Annotated[
    list[Path],
    Argument(
        metavar="FILE...", help="A file for each site; - is standard input.", show_default=False
    ),
]
Pieces = Annotated[
    list[Path],
    Argument(
        metavar="FILE...",
        help="One file, or pieces with --join; - is standard input.",
        show_default=False,
    ),
]
Join = Annotated[bool, Option("--join", help="The FILEs are pieces of one site.")]
Horizon = Annotated[str, Option(help="Steps ahead: 24 means 1 to 24; 1,6,24 (or 24,) only those.")]
Quantiles = Annotated[str, Option(help="Levels of the quantile columns, or none.")]
Seed = Annotated[int, Option(min=0, max=2**32 - 1, help="Seed of every random choice.")]
Jobs = Annotated[int, Option(help="Cores to use; -1 is all.")]
TrainEnd = Annotated[
    str | None,
    Option(metavar="TIME", help="Last training step, in ISO 8601.", show_default="the first 70%"),
]


def _text(panel: str, text: str, metavar: str = "TEXT") -> Any:
    return Annotated[str | None, Option(help=text, metavar=metavar, rich_help_panel=panel)]


def _texts(panel: str, text: str, metavar: str = "NAME") -> Any:
    option = Option(help=f"{text} Repeatable.", metavar=metavar, rich_help_panel=panel)
    return Annotated[list[str] | None, option]


_READ = "Reading (each overrides a guess)"
_ORDER = Option("--dayfirst/--monthfirst", help="Order in 01/02/2024.", rich_help_panel=_READ)
READING = {
    "column": _text(_READ, "The speed column.", "NAME"),
    "unit": _text(_READ, "Its unit: m/s, knots, km/h, mph, ft/s or 0.1 m/s."),
    "temperature_unit": _text(_READ, "The temperature's unit: C, F or K."),
    "time_column": _texts(_READ, "The time column, or one of its parts."),
    "time_format": _text(_READ, "Its strptime format."),
    "dayfirst": Annotated[bool | None, _ORDER],
    "timezone": _text(_READ, "Such as Europe/Dublin or UTC+05:30.", "ZONE"),
    "encoding": _text(_READ, "Such as cp1252."),
    "separator": _text(_READ, "A character, or comma, semicolon, tab or space."),
    "decimal": _text(_READ, "The decimal mark."),
    "missing": _texts(_READ, "A further code for a missing value.", "CODE"),
    "sheet": _text(_READ, "A workbook's sheet, or the key of a JSON table.", "NAME"),
    "step": _text(_READ, "The time step, such as 10min.", "STEP"),
    "resample": _text(_READ, "Average to a coarser step, such as 1h.", "STEP"),
    "keep": _texts(_READ, "A further column to use, such as another mast, or all."),
}
MODELLING = {
    "strategy": _text("Model", "direct, recursive or multioutput; by default the recipe's own."),
    "window": Annotated[int | None, Option(help="Lags in a row.", rich_help_panel="Model")],
    "max_rows": Annotated[int | None, Option(help="Most training rows.", rich_help_panel="Model")],
}
FLEET = {
    "site_column": _text("Fleet", "The column that names the site in a long table.", "NAME"),
    "scheduler": _text("Fleet", "Run on the Dask cluster at this address.", "ADDRESS"),
}


def with_groups(**groups: dict[str, Any]) -> Callable[[Command], Command]:
    """Add groups of options to a command, which gets those that were given as one dict each."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**given: Any) -> Any:
            for group, options in groups.items():
                values = {name: given.pop(name) for name in options}
                given[group] = {k: v for k, v in values.items() if v not in (None, [])}
            return command(**given)

        own = inspect.signature(command).parameters.values()
        parameters = [p for p in own if p.name not in groups] + [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for options in groups.values()
            for name, kind in options.items()
        ]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {p.name: p.annotation for p in parameters}
        return run

    return decorate


def parse_horizon(text: str) -> int | list[int]:
    """Read 24 as all steps up to it, and a list with commas as those steps."""
    try:
        return [int(step) for step in text.rstrip(",").split(",")] if "," in text else int(text)
    except ValueError:
        raise ValueError(f"--horizon must be like 24 or 1,6,24, not {text!r}.") from None


def parse_quantiles(text: str) -> list[float] | None:
    try:
        return None if text.lower() in ("", "none") else [float(q) for q in text.split(",")]
    except ValueError:
        raise ValueError(f"--quantiles must be like 0.1,0.5,0.9 or none, not {text!r}.") from None


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path]) -> None:
    """Refuse outputs that cannot be written, or that would replace an input or each other."""
    taken = {os.path.realpath(path) for path in inputs}
    outputs = list(outputs)
    if outputs.count(STANDARD_STREAM) > 1:
        raise ValueError("Only one output can be -, standard output; name a file for the other.")
    for output in filter(None, outputs):
        if output == STANDARD_STREAM:
            continue
        check_writable(output)
        if output.suffix.lower() in (".xlsx", ".xls", ".parquet", ".json"):
            raise ValueError(f"{output}: tables are written as CSV; end the name in .csv.")
        if os.path.realpath(output) in taken:
            raise ValueError(f"{output} is already an input or another output; choose a new name.")
        taken.add(os.path.realpath(output))
