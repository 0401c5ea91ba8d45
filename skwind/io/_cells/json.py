"""The table in a JSON document: columns of values, records, or values keyed by their time."""

import json
import re
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from skwind._series.naming.names import interpret, plain, spaced
from skwind._series.naming.times import issue_part
from skwind._series.naming.words import UTC_OFFSET
from skwind._utils.codes import Code
from skwind.io._cells.table import Table
from skwind.io._cells.typed import typed_table
from skwind.io._messages import Findings, NoReadingsError, listing, option, quote
from skwind.io._spelling.dates import looks_like_date

Columns = dict[str, list[Any]]
Path = tuple[str, ...]

_WRAPPERS = {"properties", "data", "instant", "details", "values", "value", "main", "parameters"}
_PLACE = re.compile(r"(?i)lat|lon|stid|station|site|name")
_UNIT_KEYS = ("unit", "units", "unitCode", "uom")
_METADATA = re.compile(r"^meta(?:data)?\.")
_UPDATED = ("meta updated at", "update time")  # As MET Norway and the US weather service write it.


def json_table(text: str, sheet: str | int | None, findings: Findings) -> Table:
    """Read the table that `sheet` names, or else the longest one that holds wind."""
    document = _parse(text, findings)
    tables = dict(_tables(document, ()))
    names = {".".join(path): path for path in tables}
    if not tables:
        raise (NoReadingsError if re.search(r"\[\s*\]", text) else ValueError)(
            "The JSON holds no table; it needs a list of records, or lists of equal length."
        )
    if sheet is None:
        path = max(tables, key=lambda path: _merit(tables[path]))
        if sum(_merit(columns)[0] for columns in tables.values()) > 1:
            findings.warn(
                Code.ASSUMED_COLUMN,
                f"Of the tables {listing(names)}, the longest with wind was used; pass "
                f"{option('sheet')} for another.",
            )
    elif str(sheet) in names:
        path = names[str(sheet)]
    else:
        raise ValueError(
            f"There is no table {quote(sheet)}; pass {option('sheet')} as one of {listing(names)}."
        )
    # A list around the table holds one answer for each place or run.
    answers = (document if isinstance(document, list) else [document])[: None if path else 1]
    columns = tables[path]
    units = _shared_units(answers, path, list(columns))
    if path and isinstance(document, dict):
        n_rows = len(next(iter(columns.values()), []))
        columns = columns | {k: [v] * n_rows for k, v in _issue_time(document, columns).items()}
    cells = pa.table({name: list(map(_text, values)) for name, values in columns.items()})
    facts = {"format": "JSON", "sheet": ".".join(path) or None}
    preamble = _shared_remarks(answers) if path else []
    return typed_table(cells.schema, cells.to_batches(), facts, units, preamble=preamble)


def _parse(text: str, findings: Findings) -> Any:
    """Parse one document, or one on each line."""
    try:
        return json.loads(text)
    except (json.JSONDecodeError, RecursionError) as error:
        problem = str(error)
    lines, records = text.split("\n"), []
    for number, line in enumerate(lines, 1):
        try:
            records += [json.loads(line)] if line.strip() else []
        except (json.JSONDecodeError, RecursionError):
            if not records or number < len(lines):
                where = f"line {number}" if records else problem
                raise ValueError(
                    f"The JSON is damaged ({where}); fetch or write it again."
                ) from None
            findings.warn(
                Code.DROPPED_ROWS, f"Dropped 1 row that is cut short (row {number}, {quote(line)})."
            )
    return records


def _tables(node: Any, path: Path) -> Iterator[tuple[Path, Columns]]:
    """Yield each table under a node, with the keys that lead to it."""
    if isinstance(node, list) and node and all(isinstance(item, dict) for item in node):
        yield path, _from_records([dict(_flat(item)) for item in node])
        yield from _long_tables(node, path)
    elif isinstance(node, dict):
        if columns := _from_mapping(node):
            yield path, columns
            return
        for key, value in node.items():
            if isinstance(value, dict | list):
                yield from _tables(value, (*path, key))


def _long_tables(places: list[dict[str, Any]], path: Path) -> Iterator[tuple[Path, Columns]]:
    """Yield the tables that each item of a list holds, joined under what names the item."""
    found: dict[Path, list[dict[str, Any]]] = {}
    for item in places:
        place = {k: v for k, v in item.items() if _describes_place(k) and _is_value(v)}
        for inner, columns in _tables(item, path):
            if _has_times(columns) or "value" in columns:
                # An item that lists readings may be one time, rather than one place.
                shared = (
                    dict(_flat(item)) if "value" in columns else place | _issue_time(item, columns)
                )
                rows = zip(*columns.values(), strict=True)
                records = (shared | dict(zip(columns, row, strict=True)) for row in rows)
                found.setdefault(inner, []).extend(records)
        if not found:
            return
    yield from ((inner, _from_records(records)) for inner, records in found.items())


def _describes_place(key: str) -> bool:
    return bool(_PLACE.match(key) or UTC_OFFSET.fullmatch(plain(key)))


def _issue_time(answer: dict[str, Any], columns: Columns) -> dict[str, str]:
    """Return the issue time in an answer's metadata by its key, unless the table has its own."""
    if any(map(issue_part, columns)):
        return {}
    for key, value in _flat(answer):
        name = _METADATA.sub("", key)
        if "." not in name and looks_like_date(str(value)):
            is_named = spaced(key) in _UPDATED or issue_part(name) == "time"
            if is_named and name not in columns:
                return {name: value}
    return {}


def _from_mapping(node: dict[str, Any]) -> Columns:
    """Read lists by column, a header with rows, values keyed by time, or records keyed by time."""
    header, rows = node.get("columns"), node.get("data")
    if _is_values(header) and isinstance(rows, list) and rows and all(map(_is_values, rows)):
        columns = _from_records(
            [dict(zip(map(str, header or []), row, strict=False)) for row in rows]
        )
        index = node.get("index", [])
        return (
            {"time": index} | columns
            if len(index) == len(rows) and _is_time(str(index[0]))
            else columns
        )
    lists = {key: value for key, value in node.items() if _is_values(value)}
    length = max(map(len, lists.values()), default=0)
    if len(columns := {k: v for k, v in lists.items() if len(v) == length}) > 1:
        if (
            _has_times(columns)
            and len(columns) < len(lists)
            and any(interpret(k).quantity for k in lists.keys() - columns.keys())
        ):
            raise ValueError(
                f"The JSON lists {listing(lists)} differ in length; give each a value per time."
            )
        return columns
    if not node or not all(isinstance(value, dict) and value for value in node.values()):
        return {}
    if all(map(_is_time, node)):
        return _from_records([{"time": key} | dict(_flat(value)) for key, value in node.items()])
    keys = list(dict.fromkeys(key for value in node.values() for key in value))
    if not all(key.isdigit() or _is_time(key) for key in keys):
        return {}
    columns = {name: [value.get(key) for key in keys] for name, value in node.items()}
    return {"time": keys} | columns if _is_time(keys[0]) else columns


def _from_records(records: list[dict[str, Any]]) -> Columns:
    names = dict.fromkeys(name for record in records for name in record)
    return {name: [record.get(name) for record in records] for name in names}


def _flat(record: dict[str, Any], path: Path = ()) -> Iterator[tuple[str, Any]]:
    """Yield the values of a nested record. One that comes with its unit is written with it."""
    for key, value in record.items():
        is_wrapper = key in _WRAPPERS and isinstance(value, dict)
        name = path if is_wrapper else (*path, key)
        is_reading = isinstance(value, dict) and _is_value(value.get("value", []))
        if is_reading and key != "properties":
            unit = next((_unit_text(value[k]) for k in _UNIT_KEYS if k in value), "")
            yield ".".join(name) + f" ({unit})" * bool(unit), value["value"]
        elif isinstance(value, dict):
            yield from _flat(value, name)
        elif _is_value(value):
            yield ".".join(name), value


def _shared_units(answers: list[Any], path: Path, names: list[str]) -> dict[str, str]:
    """Return each column's unit. It must be the same in all the answers that state one."""
    units: dict[str, str] = {}
    for answer in answers:
        stated = dict(_units(answer, path))
        for name in names:
            unit = stated.get(name, stated.get(name.rpartition(".")[2], ""))
            if unit and unit != "undefined" and units.setdefault(name, unit) != unit:
                raise ValueError(
                    f"The JSON gives {quote(name)} in {quote(units[name])} and in {quote(unit)}; "
                    "fetch it all in one unit."
                )
    return {name: units.get(name, "") for name in names}


def _shared_remarks(answers: list[Any]) -> list[list[str]]:
    """Return the remarks that all answers make: the first one's zone may not be the next one's."""
    first, *rest = (list(_remarks(answer, 3)) for answer in answers)
    return [remark for remark in first if all(remark in other for other in rest)]


def _units(node: Any, path: Path) -> Iterator[tuple[str, str]]:
    """Yield the units that the document states by name, those of the table's own block last."""
    own = f"{path[-1]}_units" if path else ""
    for key, value in sorted(node.items(), key=lambda item: item[0] == own):
        if not isinstance(value, dict):
            continue
        if key.lower().endswith(_UNIT_KEYS):
            yield from ((k, _unit_text(v)) for k, v in value.items() if isinstance(v, str))
        elif unit := next((value[k] for k in _UNIT_KEYS if isinstance(value.get(k), str)), ""):
            yield key, _unit_text(unit)
        else:
            yield from _units(value, path)


def _remarks(node: dict[str, Any], depth: int) -> Iterator[list[str]]:
    """Yield the single values around the table, each after its key."""
    for key, value in list(node.items())[:50]:
        if _is_value(value):
            yield [key.replace("_", " "), _text(value)]
        elif isinstance(value, dict) and depth and not key.lower().endswith(_UNIT_KEYS):
            yield from _remarks(value, depth - 1)


def _merit(columns: Columns) -> tuple[bool, bool, int]:
    names = list(columns)
    if "value" in columns:  # Each row then names its quantity.
        names += {
            cell for cells in columns.values() for cell in cells[:50] if isinstance(cell, str)
        }
    has_wind = any(interpret(name).quantity in ("wind_speed", "u") for name in names)
    has_times = _has_times(columns)
    return has_wind and has_times, has_times, max(map(len, columns.values()), default=0)


def _has_times(columns: Columns) -> bool:
    return any(_is_time(str(values[0])) for values in columns.values())


def _is_time(text: str) -> bool:
    return looks_like_date(text) or re.fullmatch(r"[12]\d{5,12}", text) is not None


def _is_value(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _is_values(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(map(_is_value, value))


def _unit_text(unit: Any) -> str:
    return str(unit).rpartition(":")[2]  # "wmoUnit:km_h-1"


def _text(value: Any) -> str:
    return "" if value is None else str(value).encode(errors="replace").decode()
