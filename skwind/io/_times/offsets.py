"""The zone or the offset from UTC that a file gives each of its rows."""

import re
from dataclasses import replace
from datetime import UTC, timedelta, timezone, tzinfo
from itertools import takewhile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from skwind._series.grid import SECOND
from skwind._series.naming.names import plain
from skwind._series.naming.words import UTC_OFFSET, ZONE
from skwind.io._cells.table import Table
from skwind.io._spelling.dates import ZONE_LABEL, Stamps
from skwind.io._spelling.zones import LARGEST_OFFSET, zone_named

_PLACE = "location id"


def zone_of_rows(table: Table, columns: list[int], stamps: Stamps) -> tuple[tzinfo | None, Stamps]:
    """Return the one zone of all rows, or else the stamps with each row's offset.

    `columns` hold the time.
    """
    # Open-Meteo names a zone too, but applies one offset to all the times of a place.
    sources = (
        (_seconds_east(table), zone_of_seconds),
        (_column(table, ZONE), zone_named),
        (_labels(table, columns), zone_named),
    )
    for cells, as_zone in sources:
        if cells is None:
            continue
        distinct = cells.dictionary_encode()
        zones = [as_zone(text) for text in distinct.dictionary.to_pylist()]
        understood = set(filter(None, zones))
        if len(understood) == 1:
            return understood.pop(), stamps
        if understood:
            offsets = [zone.utcoffset(None) if zone else None for zone in zones]
            seconds = np.array([np.nan if o is None else o.total_seconds() for o in offsets])
            return None, replace(stamps, offset=seconds[distinct.indices.to_numpy()] * SECOND)
    return None, stamps


def zone_of_seconds(text: str) -> tzinfo | None:
    """Return the zone that lies so many seconds east of UTC."""
    if not re.fullmatch(r"[-+]?\d{1,5}(?:\.0*)?", text):
        return None
    offset = timedelta(seconds=float(text))
    return None if abs(offset) > LARGEST_OFFSET else timezone(offset) if offset else UTC


def _column(table: Table, name: re.Pattern[str]) -> pa.Array | None:
    found = (i for i, own in enumerate(table.names) if name.fullmatch(plain(own)))
    return next(map(table.text, found), None)


def _labels(table: Table, columns: list[int]) -> pa.Array | None:
    """Return the zone in brackets after each time, as in "01.01.2024 00:00 (CET/CEST)"."""
    if not columns or not any("(" in cell for cell in table.sample(columns[-1])):
        return None
    found = pc.extract_regex(table.text(columns[-1]), rf"\((?P<zone>{ZONE_LABEL})\)")
    return found.flatten()[0].fill_null("")


def _seconds_east(table: Table) -> pa.Array | None:
    """Return each row's offset, from a column or from the list of places above the table."""
    if (cells := _column(table, UTC_OFFSET)) is not None:
        return cells
    places = _listed_places(table)
    if len(offsets := {seconds for _, seconds in places}) < 2:
        return pa.repeat(offsets.pop(), len(table.rows)) if offsets else None
    ids, by_id = _column(table, re.compile(_PLACE)), dict(places)
    if ids is None or not by_id.keys() >= set(ids.unique().to_pylist()):
        raise ValueError(
            "The places above the table differ in their offset from UTC, and not every row "
            "names one of them by its location_id; save one file for each place."
        )
    return pa.array([by_id[place] for place in ids.to_pylist()])


def _listed_places(table: Table) -> list[tuple[str, str]]:
    """Return the id and the offset of each place in a small table above the data."""
    for number, row in enumerate(table.preamble):
        header = [plain(cell) for cell in row]
        if offset := next(filter(UTC_OFFSET.fullmatch, header), None):
            below = (dict(zip(header, r, strict=False)) for r in table.preamble[number + 1 :])
            places = ((place.get(_PLACE, ""), place.get(offset, "")) for place in below)
            return list(takewhile(lambda place: zone_of_seconds(place[1]), places))
    return []
