"""A site's training data as its entries in the manifest: its tables, and how they were read."""

from collections.abc import Collection
from typing import Any

import pandas as pd

from skwind._series import (
    ISSUED,
    Observations,
    RunTable,
    SiteData,
    Variable,
    describe_columns,
    neighbor_target,
)
from skwind._store.archive import Reader
from skwind._store.names import Names
from skwind._store.tables import Table, TableWriter, read_tables
from skwind._store.values import Decoder, Encoder


def add_site(tables: TableWriter, site: SiteData, in_file: Collection[str]) -> dict[str, Any]:
    """Store a site's tables. Neighbours that are sites `in_file` have their options there."""

    def add(source: Observations | RunTable) -> str:
        units = {name: variable.unit for name, variable in source.variables.items()}
        last = source.report.get("last_reading") if isinstance(source, Observations) else None
        return tables.add(Table(source.frame, units, last))

    about = {
        "unit": site.target.unit,
        "options": site.observations.options,
        "site": site.name,
        "site_column": site.site_column,
        "future_options": site.runs.options if site.runs else {},
        "neighbor_options": {k: v.options for k, v in site.neighbors.items() if k not in in_file},
    }
    return {
        "history": add(site.observations),
        "future": site.runs and add(site.runs),
        "neighbors": {name: add(neighbor) for name, neighbor in site.neighbors.items()},
        "other_futures": {name: add(runs) for name, runs in site.neighbor_runs.items()},
        "about": Encoder().encode(about),
    }


class SiteReader:
    """Undo `add_site`. The sites of a network share their tables again."""

    def __init__(self, reader: Reader) -> None:
        self._tables = read_tables(reader)
        self._shared: dict[tuple[Any, ...], Any] = {}

    def site(self, entry: dict[str, Any], target: Variable, delay: Any) -> SiteData:
        about = Decoder(Names()).decode(entry["about"])
        own, options = self._tables[entry["history"]], about.get("neighbor_options", {})
        units = own.units | {target.name: about.get("unit")}
        neighbors = {}
        for name, member in entry["neighbors"].items():
            key = member, repr(options.get(name))
            if key not in self._shared:
                table = self._tables[member]
                lent = neighbor_target(target, table.frame.columns[:1])
                self._shared[key] = _observations(table, lent, table.units, options.get(name, {}))
            neighbors[name] = self._shared[key]
        return SiteData(
            _observations(own, target, units, about.get("options", {})),
            entry["future"] and self._runs(entry["future"], delay, about.get("future_options", {})),
            neighbors,
            {
                name: self._runs(member, delay, {})
                for name, member in entry["other_futures"].items()
            },
            about.get("site"),
            about.get("site_column"),
        )

    def _runs(self, member: str, delay: Any, options: dict[str, Any]) -> RunTable:
        if (key := (member, delay, repr(options))) not in self._shared:
            frame, units, _ = self._tables[member]
            names: pd.Index = frame.columns.drop(ISSUED, errors="ignore")
            variables = {name: Variable.named(name, units.get(name)) for name in names}
            self._shared[key] = RunTable(frame, variables, delay, options)
        return self._shared[key]


def _observations(
    table: Table, target: Variable, units: dict[str, Any], options: dict[str, Any]
) -> Observations:
    variables = describe_columns(table.frame, target, units, options)
    report = {"options": options, "last_reading": table.last_reading}
    return Observations(table.frame, variables, report)
