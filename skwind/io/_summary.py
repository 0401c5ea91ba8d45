"""What was understood and found in a frame, as lines for people."""

from typing import Any

import pandas as pd

from skwind._series.grid import describe_step, to_grid


def describe(
    frame: pd.DataFrame | pd.Series, report: dict[str, Any] | None = None
) -> list[tuple[str, str]]:
    """Return (label, text) pairs that summarise a frame. The label "Note" may repeat.

    The period and the statistics come from the frame as it is now, the rest from the `report`,
    by default the one that `read_wind` attached. Texts quote the file and are not escaped.
    """
    report = report or frame.attrs.get("skwind", {})
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("wind_speed")
    notes = list(report.get("notes", []))
    pairs = _reading(report)
    index = frame.index
    if isinstance(index, pd.DatetimeIndex) and len(index):
        step = index.freq
        if step is None:
            try:
                frame, found = to_grid(frame.select_dtypes("number"))
                step, notes = found.step, notes or found.notes
            except ValueError as error:
                notes.append(str(error))
        pairs += [
            ("First", index.min().isoformat()),
            ("Last", index.max().isoformat()),
            ("Time zone", "not stated" if index.tz is None else str(index.tz)),
            ("Step", "unknown" if step is None else describe_step(step)),
        ]
    pairs.append(("Steps", f"{len(frame):,}"))
    if "wind_speed" in frame:
        pairs += _speeds(frame["wind_speed"])
    sources = report.get("weather", {})
    others = [
        f"{name} (from {sources[name]})" if sources.get(name, name) != name else str(name)
        for name in frame.columns
        if name != "wind_speed"
    ]
    pairs.append(("Other columns", ", ".join(others) or "none"))
    return pairs + [("Note", note) for note in notes]


def describe_runs(frame: pd.DataFrame) -> list[tuple[str, str]]:
    """Return (label, text) pairs that summarise a table of runs from `read_table`."""
    report, issued = frame.attrs["skwind"], frame["issued"]
    hours = (frame.index - pd.DatetimeIndex(issued)) / pd.Timedelta(hours=1)
    return [
        ("Content", "runs of a weather model, to give as --future"),
        *_reading(report),
        ("Runs", f"{issued.nunique():,}"),
        ("First issued", issued.min().isoformat()),
        ("Last issued", issued.max().isoformat()),
        ("Hours ahead", f"{hours.min():g} to {hours.max():g}"),
        ("Time zone", report["zone"] or "not stated"),
        ("Columns", ", ".join(report["quantities"])),
        *(("Note", note) for note in report["notes"]),
    ]


def _reading(report: dict[str, Any]) -> list[tuple[str, str]]:
    speed = f"{report['column']} ({report['reason']})" if "column" in report else None
    unit = f"{report['unit']} ({report['unit_source']})" if "unit" in report else None
    pairs = [
        ("Format", f"{report['dialect']} ({report['format']})" if "format" in report else None),
        ("Sheet", report.get("sheet")),
        ("Encoding", report.get("encoding")),
        ("Separator", report.get("separator")),
        ("Decimal mark", "comma" if report.get("decimal") == "," else None),
        ("Time columns", ", ".join(report.get("time_columns", []))),
        ("Speed column", speed),
        ("Other speeds", ", ".join(report.get("candidates", []))),
        ("Unit in file", unit),
        ("Target column", report.get("target", {}).get("column")),
    ]
    return [(label, text) for label, text in pairs if text]


def _speeds(speed: pd.Series) -> list[tuple[str, str]]:
    n_valid = int(speed.count())
    if not n_valid:
        return [("Valid speeds", "0")]
    is_gap = speed.isna()
    longest = int(is_gap.groupby((~is_gap).cumsum().to_numpy()).sum().max())
    n_gaps = len(speed) - n_valid
    return [
        ("Valid speeds", f"{n_valid:,} ({n_valid / len(speed):.1%})"),
        ("Missing steps", f"{n_gaps:,}, at most {longest:,} in a row" if n_gaps else "none"),
        ("Mean speed", f"{speed.mean():.2f} m/s"),
        ("Speed range", f"{speed.min():.2f} to {speed.max():.2f} m/s"),
    ]
