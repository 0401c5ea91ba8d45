"""From the pieces of one site to its frame of wind and weather."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import pandas as pd

from skwind._series import MeterEnds, TargetKind
from skwind._series.naming.names import WEATHER
from skwind._series.naming.units import STANDARD_UNITS, known_unit
from skwind._series.quality.flatlines import describe_stuck, stuck_spells
from skwind._series.timeline import as_origin
from skwind._utils.codes import Code
from skwind.io._assembly.energy import differenced, kind_of_output
from skwind.io._assembly.grid import gridded
from skwind.io._assembly.pieces import Piece, merge_findings, naming
from skwind.io._assembly.reading import Reading, join, start_reading
from skwind.io._assembly.report import with_report
from skwind.io._assembly.resample import resample
from skwind.io._assembly.sites import check_one_site
from skwind.io._messages import Findings, NoReadingsError, listing, option, quote
from skwind.io._options import Options
from skwind.io._quantities.columns import Column, describe_columns
from skwind.io._quantities.further import carried_columns, choose_target, own_values
from skwind.io._quantities.gust import choose_gust, read_gust
from skwind.io._quantities.speed import read_speed
from skwind.io._quantities.weather import rate_to_amount, read_weather
from skwind.io._spelling.dates import Floats


def wind_frame(
    pieces: list[Piece], options: Options, findings: Findings, origin: Any = None
) -> pd.DataFrame:
    """Return the speed, the weather and any other target of one site on their grid.

    If they are averaged, the readings after a forecast's `origin` are left out first.
    """
    readings, best = _read_alike(pieces, options, findings)
    own = Findings()
    reading = join(readings, best, own)
    frame, counts = gridded(reading, options.step, own)
    merge_findings([*((r.piece.name, r.findings) for r in readings), ("", own)], findings)

    facts, main = dict(reading.facts), options.target or "wind_speed"
    is_garbled = facts.pop("is_garbled")
    if frame[main].isna().all():
        source = facts["target"]["column"] if options.target else facts["column"]
        what, keyword = ("numbers", "target") if options.target else ("valid speeds", "column")
        kind = ValueError if is_garbled else NoReadingsError
        raise kind(f"{quote(source)} holds no {what}; pass another {option(keyword)}.")
    if rate := facts.pop("rate"):
        frame["precipitation"] = rate_to_amount(frame["precipitation"], rate, frame.index.freq)
    for name in ("invalid", "unreadable"):
        counts[name] = sum(r.facts["counts"].get(name, 0) for r in readings)
    counts["stuck"] = _report_stuck(frame["wind_speed"], findings) if "wind_speed" in frame else 0
    if options.target_kind == TargetKind.GUST:
        _report_stuck(frame[main], findings)
    if options.target and not options.target_kind:
        found = kind_of_output(frame[main], facts["target"], options, findings)
        options = replace(options, target_kind=found)
    again = replace(options, step=frame.index.freq, column=facts.get("column")).as_plain_data()
    frame = _by_interval(frame, options, origin, facts, findings)
    counts |= {"steps": len(frame), "valid": int(frame[main].count())}
    carried = list(dict.fromkeys(name for r in readings for name in r.facts["carried"]))
    facts |= {"carried": carried, "counts": counts, "options": findings.settled | again}
    return with_report(frame, reading, facts, findings)


def _by_interval(
    frame: pd.DataFrame, options: Options, origin: Any, facts: dict[str, Any], findings: Findings
) -> pd.DataFrame:
    """Difference a meter and resample, as the options ask, and add their last readings to facts."""
    main, kind = options.target or "wind_speed", options.target_kind
    origin = as_origin(origin, frame.index) if options.resample and origin is not None else None
    if origin is not None and frame[main].loc[:origin].notna().any():
        frame = frame.iloc[: frame.index.searchsorted(origin, side="right")]
    if options.resample:
        facts["last_reading"] = frame.last_valid_index().isoformat()
    if kind == TargetKind.METER:
        facts["meter"] = list(MeterEnds.of(frame[main]) or ())
        frame = differenced(frame, main, options.resample, findings)
    elif options.resample and options.stamps == "end":  # Bins go by the start of each step.
        frame = frame.shift(-1, freq=frame.index.freq)
    if origin is not None and (kind == TargetKind.METER or options.stamps == "end"):
        origin -= frame.index.freq  # The interval that starts there is not yet known.
    if options.resample:
        frame = resample(frame, options.resample, findings, main, origin, kind)
    return frame


def _read_alike(
    pieces: list[Piece], options: Options, findings: Findings
) -> tuple[list[Reading], Reading]:
    """Read the pieces from one speed column and in one unit of temperature, where they have it.

    The reading that decided is also returned: that of the highest speed, then the longest.
    """
    readings = [_read(piece, options) for piece in pieces]
    best = max(
        readings, key=lambda r: ("column" in r.facts, r.facts.get("height") or 0, len(r.index))
    )
    for i, reading in enumerate(readings):
        shared: dict[str, Any] = {}
        column = best.facts.get("column")
        if (
            reading.facts.get("column") != column
            and reading.piece.table.names == best.piece.table.names
        ):
            shared["column"] = column
        for other in readings:
            unit = other.findings.settled.get("temperature_unit")
            if (
                unit
                and "temperature_unit" not in reading.findings.settled
                and reading.piece.table.names == other.piece.table.names
            ):
                shared["temperature_unit"] = known_unit(unit)
        if shared:
            readings[i] = _read(reading.piece, replace(options, **shared))
            best = readings[i] if reading is best else best
    sources: dict[str, dict[str, None]] = {}
    for facts in (reading.facts for reading in readings):
        named = {"speed": facts.get("column"), "target": facts.get("target", {}).get("column")}
        for what, label in (named | facts["weather"]).items():
            sources.setdefault(what, {}).update({label: None} if label else {})
    for what, labels in sources.items():
        if len(labels) > 1:
            findings.warn(
                Code.ASSUMED_COLUMN,
                f"The files give the {what} in different columns, {listing(labels)}, which were "
                "joined; check that these measure the same.",
            )
    if len({(r.facts["target"]["unit"]) for r in readings if options.target} - {None}) > 1:
        raise ValueError("The files give the target in different units; convert them to one.")
    return readings, best


def _read(piece: Piece, options: Options) -> Reading:
    with naming(piece.name):
        table, reading = start_reading(piece, options, convert=True)
        findings, columns = reading.findings, describe_columns(table, options)
        used = [*piece.times.used, *piece.site_columns]
        data: dict[str, Floats] = {}
        facts: dict[str, Any] = {"counts": {}}
        is_weather, is_gust = options.target in WEATHER, options.target_kind == TargetKind.GUST
        target = (
            choose_target(columns, used, options.target, findings)
            if options.target and not (is_weather or is_gust)
            else None
        )

        if speed := read_speed(columns, used, options, findings):
            used += [column.position for column in speed.columns]
            data["wind_speed"], facts = speed.values, speed.facts | {"counts": speed.counts}
        if speed and speed.direction is not None:
            data["wind_direction"] = speed.direction
        if is_gust:
            target = choose_gust([c for c in columns if c.position not in used], speed, findings)
        used += [target.position] if target else []
        weather = read_weather(
            [c for c in columns if c.position not in used], speed, options, findings
        )
        used += [column.position for column, _, _ in weather.values()]
        data |= {name: values for name, (_, _, values) in weather.items()}
        facts["weather"] = {name: column.label for name, (column, _, _) in weather.items()}
        _question_implied_unit(facts, findings)
        rain = weather.get("precipitation", (None, None))[1]
        facts["rate"] = rain if rain and rain.per_seconds else None

        sources = [target] if target else speed.columns if speed else []
        facts["is_garbled"] = any(column.numbers.unreadable.mean() > 0.5 for column in sources)
        if (name := options.target) and is_gust and target:
            data[name] = read_gust(target, speed, options.unit, findings)
            facts["target"] = {"name": name, "column": target.label, "unit": "m/s"}
        elif name:
            facts["target"] = _read_target(name, target, data, facts, findings)
        check_one_site(
            table, reading.index, pd.DataFrame(data[name or "wind_speed"]), piece.site_columns
        )
    _settle_decimal(columns, table.facts["format"], findings)
    facts["carried"] = []
    taken = {key for key, label in facts["weather"].items() if key == label}
    taken |= {target.label} & {name} if target else set()
    further = carried_columns(columns, used, options.keep, findings)
    n_further = len(columns) if options.keep or table.dialect.carries else 0
    everything = chain(
        data.items(), _renamed(further, set(data), taken, facts["carried"], piece.name)
    )
    return replace(reading, columns=everything, n_most=len(data) + n_further, facts=facts)


def _renamed(
    further: Iterator[tuple[Column, Floats]],
    ours: set[str],
    taken: set[str],
    names: list[str],
    file: str,
) -> Iterator[tuple[str, Floats]]:
    """Yield carried columns under names that are not `ours`, and list these in `names`.

    Columns that are `taken` are in the frame already, under their own names.
    """
    with naming(file):
        for column, values in further:
            name = f"{column.label} (file)" if column.label in {*ours, "time"} else column.label
            if column.label not in taken and name not in names:
                names.append(name)
                yield name, values


def _read_target(
    name: str,
    column: Column | None,
    data: dict[str, Floats],
    facts: dict[str, Any],
    findings: Findings,
) -> dict[str, Any]:
    """Add the target to `data`, and describe it. Weather is there already, in skwind's units."""
    if column is None:
        if name not in data:
            raise ValueError(f"The file has no {name}; pass a column's name as {option('target')}.")
        return {
            "name": name,
            "column": facts["weather"].get(name, facts.get("column")),
            "unit": STANDARD_UNITS[name],
        }
    data[name] = own_values(column, findings)
    unit = column.meaning.own_unit or min(column.numbers.units, key=str, default=None)
    return {"name": name, "column": column.label, "unit": unit.name if unit else None}


def _question_implied_unit(facts: dict[str, Any], findings: Findings) -> None:
    """Some producers export US units under the header of their metric files."""
    is_metric = facts.get("unit_source") == "implied by the format" and facts["unit"] in (
        "m/s",
        "km/h",
    )
    if is_metric and findings.settled.get("temperature_unit") == "°F":
        findings.warn(
            Code.ASSUMED_UNIT,
            f"{quote(facts['column'])} was read in {facts['unit']}, as is usual for this format, "
            f"but the temperature is in °F; pass {option('unit')} to confirm or change it.",
        )


def _settle_decimal(columns: list[Column], container: str, findings: Findings) -> None:
    """Record a decimal comma that the whole file uses: "1,234" alone would not show it."""
    if container == "text" and all(column.decimal == "," for column in columns):
        findings.settled["decimal"] = ","


def _report_stuck(speed: pd.Series, findings: Findings) -> int:
    spells = stuck_spells(speed)
    if spells:
        findings.warn(Code.STUCK_SENSOR, describe_stuck(speed, spells))
    return sum(length for _, length in spells)
