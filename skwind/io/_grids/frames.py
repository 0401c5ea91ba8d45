"""From a grid's point to what the public readers need: a table of inputs, or one series."""

from typing import Any

import pandas as pd
import pyarrow as pa

from skwind._utils.codes import Code
from skwind.io._cells.table import Table
from skwind.io._cells.typed import typed_table
from skwind.io._grids.join import Point
from skwind.io._messages import listing, option, quote
from skwind.io._options import Options

_DIALECT = "weather-model grid"


def input_table(point: Point, options: Options) -> pd.DataFrame:
    """Return the frame of `read_table`, with its report."""
    if options.step or options.resample:
        raise ValueError(
            f"A grid's runs keep their own times; leave out {option('step')} and "
            f"{option('resample')}."
        )
    kept = _kept(point, options.keep or ("all",))
    frame = point.frame.drop(columns=[name for name in point.quantities if name not in kept])
    frame.attrs["skwind"] = {
        "dialect": _DIALECT,
        **point.facts,
        **dict.fromkeys(("sheet", "encoding", "separator", "step")),
        "time_columns": [],
        "zone": "UTC",
        "quantities": {name: point.quantities[name] for name in frame if name in kept},
        "counts": {"rows": len(frame), "duplicates": 0},
        "options": Options(at=options.at, keep=options.keep).as_plain_data(),
        "notes": list(point.findings.notes),
    }
    return frame


def series_table(point: Point, options: Options) -> tuple[Table, Options, dict[str, Any]]:
    """Return one level's wind and the weather as a table, its options, and facts to report."""
    frame = point.frame
    if frame.index.has_duplicates:
        is_ensemble = "member" in frame and frame["member"].nunique() > 1
        raise ValueError(
            f"The grid holds {'several members' if is_ensemble else 'runs that overlap'}, so it "
            "is not one series; pass one of them, or read all with read_table (--future)."
        )
    for name in ("unit", "temperature_unit"):
        if (unit := getattr(options, name)) and not unit.is_standard:
            point.findings.warn(
                Code.UNUSED_INPUT, f"{option(name)} was not used: a grid states its units."
            )
    speed = _speed_column(point, options.column)
    own = (speed, speed.replace("speed", "direction"), "temperature_2m", "surface_pressure")
    further = _kept(point, options.keep or ())
    names = [name for name in point.quantities if name in (*own, *further, options.target)]
    cells = pa.Table.from_pandas(frame[names].reset_index(), preserve_index=False)
    units = {name: point.quantities[name]["unit"] for name in names}
    table = typed_table(cells.schema, cells.to_batches(), dict(point.facts), units)
    own_options = Options(
        column=speed,
        timezone=options.timezone,
        step=options.step,
        resample=options.resample,
        keep=options.keep,
        target=options.target,
        target_kind=options.target_kind,
        stamps=options.stamps,
        at=options.at,
    )
    facts = {"dialect": _DIALECT, **point.facts}
    if options.column is None:
        facts["reason"] = "the highest above ground"
    return table, own_options, facts


def _speed_column(point: Point, named: str | None) -> str:
    """Return the speed that is `named`, or else the highest above ground that has values."""
    speeds = {
        name: facts["height"]
        for name, facts in point.quantities.items()
        if facts["quantity"] == "wind_speed" and point.frame[name].notna().any()
    }
    if named in speeds:
        return named
    heights = {name: height or 0 for name, height in speeds.items() if not name.endswith("hPa")}
    if named is None and heights:
        return max(heights, key=heights.__getitem__)
    problem = f"has no speed {quote(named)}" if named else "has wind on pressure levels only"
    raise ValueError(f"The grid {problem}; pass {option('column')} as one of {listing(speeds)}.")


def _kept(point: Point, keep: tuple[str, ...]) -> list[str]:
    """Return the columns that `keep` names, one by one or joined by commas."""
    if keep == ("all",):
        return list(point.quantities)
    names = [part.strip() for name in keep for part in name.split(",")]
    for name in names:
        if name not in point.quantities:
            raise ValueError(
                f"There is no column {quote(name)}; pass {option('keep')} as one of "
                f"{listing(point.quantities, 25)}."
            )
    return names
