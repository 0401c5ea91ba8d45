"""Options that several commands share."""

import inspect
import os
import re
from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from skwind._utils.output import check_writable

Command = Callable[..., Any]

STANDARD_STREAM = Path("-")
_DURATION = r"(\d+(\.\d+)? ?[A-Za-z]+ ?)+"

# What is written, and the suffixes that suit it. A suffix that says nothing, such as .tmp, may too.
_PACKED = (".gz", ".bz2", ".xz", ".zip")
_TABLE = "a table, which is written as CSV", (".csv", *_PACKED)
_PAGE = "an HTML page", (".html", ".htm")
_IMAGE = (
    "an image",
    (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".webp", ".tif", ".tiff", ".eps", ".ps", ".svgz"),
)
_SAVED = "a saved forecaster", (".skwind", ".zip")
_KNOWN_SUFFIXES = {*_TABLE[1], *_PAGE[1], *_IMAGE[1], *_SAVED[1]}
_KNOWN_SUFFIXES |= {".xlsx", ".xls", ".xlsm", ".ods", ".parquet", ".feather", ".json", ".nc", ".h5"}
_KNOWN_SUFFIXES |= {".pkl", ".pickle", ".joblib", ".gif", ".doc", ".docx", ".xml"}
_KNOWN_SUFFIXES |= {".pq", ".arrow", ".npy", ".npz", ".tar", ".zst", ".7z"}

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
Horizon = Annotated[
    str | None,
    Option(help="24 or 48h: every step up to that. 1,6,24 or 1h,6h (or 24,): only those."),
]
Output = Annotated[
    Path | None, Option("--output", "-o", help="Write the CSV here; - is the screen.")
]
Exceed = Annotated[
    list[float] | None, Option(metavar="LIMIT", help="Add the chance of passing it. Repeatable.")
]
Quantiles = Annotated[
    str | None, Option(help="Levels of the quantile columns, or none.", show_default="0.1,0.5,0.9")
]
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


def _flag(panel: str, name: str, text: str) -> Any:
    return Annotated[bool | None, Option(name, help=text, rich_help_panel=panel)]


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
    "at": _text(_READ, "The point to take from a GRIB or gridded NetCDF file.", "LAT,LON"),
    "sheet": _text(_READ, "A workbook's sheet, or the key of a JSON table.", "NAME"),
    "step": _text(_READ, "The time step, such as 10min.", "STEP"),
    "resample": _text(_READ, "Average to a coarser step, such as 1h.", "STEP"),
    "target_kind": _text(_READ, "What the target holds: energy, meter or plain.", "KIND"),
    "keep": _texts(_READ, "A further column to use, such as another mast, or all."),
}
MODELLING = {
    "strategy": _text("Model", "direct, recursive or multioutput; by default the recipe's own."),
    "window": Annotated[int | None, Option(help="Lags in a row.", rich_help_panel="Model")],
    "max_rows": Annotated[int | None, Option(help="Most training rows.", rich_help_panel="Model")],
}
TUNING = {
    "wavelet": Annotated[
        str | None,
        Option(metavar="NAME", help="A discrete wavelet, such as sym8.", show_default="db4"),
    ],
    "alpha": Annotated[
        float | None, Option(help="VMD's penalty on a mode's bandwidth.", show_default="2000")
    ],
}
_AIM, _BESIDE = "What to forecast", "Neighbours and weather models"
TARGET = {
    "target": _text(_AIM, "The column to forecast, such as power; by default the speed.", "COLUMN"),
    "capacity": _texts(
        _AIM, "The upper bound, in the power's unit: 48, or NAME=48 for each site.", "NUMBER"
    ),
    "stamps": _text(_AIM, "Whether a time marks the start or the end of its step.", "start|end"),
    "power_curve": Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Speeds and their power, or a .wtg file.", rich_help_panel=_AIM
        ),
    ],
    "future_delay": _texts(
        _BESIDE, "How long after its issue a run is available: 6h, or NAME=6h.", "DURATION"
    ),
}
BESIDE = {
    "neighbor": _texts(_BESIDE, "Another site's observations, as FILE or NAME=FILE.", "FILE"),
    "network": _flag(_BESIDE, "--network", "Each site has the others as neighbours."),
    "future": _texts(
        _BESIDE, "Weather-model runs, as FILE or NAME=FILE: pieces, or one for each site.", "FILE"
    ),
    "future_timezone": _text(_BESIDE, "Their zone, if they state none.", "ZONE"),
    "availability": _texts(
        _AIM, "The share that can run, past and planned, as FILE or NAME=FILE.", "FILE"
    ),
}
_DECIDE = "Periods, totals and windows"
DECISION = {
    "period": _text(_DECIDE, "A row for each whole period, such as 1h or 1D.", "DURATION"),
    "day_ahead": _flag(_DECIDE, "--day-ahead", "Only the periods of the next day, with energy."),
    "within": _text(_DECIDE, "Add the chance of passing --exceed during this span.", "DURATION"),
    "total": _flag(_DECIDE, "--total", "Add the site total, the sum of the others."),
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
                given[group] = {k: v for k, v in values.items() if v not in (None, [], ())}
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


def parse_horizon(text: str) -> int | str | list[int | str]:
    """Read 24 or 48h as all steps up to it, and a list with commas as those alone."""
    parts = [part.strip() for part in text.rstrip(",").split(",")]
    if not all(re.fullmatch(rf"-?\d+|{_DURATION}", part) for part in parts):
        raise ValueError(f"--horizon must be like 24, 48h, 1,6,24 or 1h,6h, not {text!r}.")
    horizons = [part if part[-1].isalpha() else int(part) for part in parts]
    return horizons if "," in text else horizons[0]


def parse_interval(text: str | None, option: str = "--refit-every") -> int | str | None:
    """Read an option as a number of steps or a duration."""
    if text is not None and not re.fullmatch(rf"0*[1-9]\d*|{_DURATION}", text.strip()):
        raise ValueError(f"{option} must be like 720, 6h or 30D, not {text!r}.")
    return int(text) if text and text.strip().isdigit() else text


def parse_quantiles(text: str | None) -> list[float] | None:
    if text is None:
        return [0.1, 0.5, 0.9]
    try:
        return None if text.lower() in ("", "none") else [float(q) for q in text.split(",")]
    except ValueError:
        raise ValueError(f"--quantiles must be like 0.1,0.5,0.9 or none, not {text!r}.") from None


def check_outputs(
    inputs: Iterable[Path | str | None],
    *,
    tables: Iterable[Path | None] = (),
    page: Path | None = None,
    image: Path | None = None,
    saved: Path | None = None,
    log: Path | None = None,
) -> None:
    """Refuse outputs that cannot be written, are misnamed, or would replace another file."""
    taken = {os.path.realpath(path) for path in inputs if path}
    if log is not None:  # the log checks its own file
        if log == STANDARD_STREAM or os.path.realpath(log) in taken:
            raise ValueError(f"{log} cannot be the log; give that a file of its own.")
        taken |= {os.path.realpath(log), os.path.realpath(f"{log}.db")}
    outputs = [(path, _TABLE) for path in tables]
    if [path for path, _ in outputs].count(STANDARD_STREAM) > 1:
        raise ValueError("Only one output can be -, standard output; name a file for the other.")
    for path, (what, suffixes) in [*outputs, (page, _PAGE), (image, _IMAGE), (saved, _SAVED)]:
        if path is None or (path == STANDARD_STREAM and what == _TABLE[0]):
            continue
        if path == STANDARD_STREAM:
            raise ValueError(f"Only a table can go to standard output; name a file for {what}.")
        check_writable(path)
        if os.path.realpath(path) in taken:
            raise ValueError(f"{path} is already an input or another output; choose a new name.")
        taken.add(os.path.realpath(path))
        last = path.suffix.lower()
        inner = Path(path.stem).suffix.lower() if last in _PACKED else last
        if {last, inner} & (_KNOWN_SUFFIXES - set(suffixes)) or (
            what == _IMAGE[0] and last not in suffixes
        ):
            raise ValueError(f"{path} is not a name for {what}; end it in {suffixes[0]}.")
