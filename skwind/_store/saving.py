"""Write a forecaster or a fleet."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from skwind._series import SiteData
from skwind._store.archive import RefusalError, Writer, writing
from skwind._store.names import Names
from skwind._store.sites import add_site, needs_format_2
from skwind._store.state import Probe, check_probe, dump_state, load_state
from skwind._store.tables import TableWriter
from skwind._store.values import Decoder, Encoder, names_in
from skwind._store.versions import current_versions, is_newer_model
from skwind._utils import limits
from skwind._utils.codes import Code
from skwind._utils.messages import listing, one_line
from skwind._utils.warning import warn

# Arguments that format 1 lacks, each with the value that does what its readers do.
_LATER_DEFAULTS = {"stamps": "start"}


class Entry(NamedTuple):
    """One site: its forecaster's arguments, its training data, and what was learned from them."""

    params: dict[str, Any]
    training: SiteData
    state: Any
    probe: Probe


class _OwnNames(Names):
    """Reads back what this process has just written, so every name is the user's own."""

    def find(self, name: str, fitted: bool = False) -> Any:
        return Names(name).find(name, fitted)


def write(
    path: str | os.PathLike[str],
    entries: Mapping[Any, Entry],
    fleet: dict[str, Any] | None = None,
) -> None:
    """Write forecasters by site name. `fleet` holds a fleet's own attributes."""
    sites = [{"name": name, "settings": _settings(each.params)} for name, each in entries.items()]
    uncached: dict[Any, str] = {}
    try:
        with writing(path) as writer:
            tables = TableWriter(writer)
            for site, entry in zip(sites, entries.values(), strict=True):
                site |= add_site(
                    tables, entry.training, entries if fleet and fleet["network"] else ()
                )
            for number, site in enumerate(sites):
                try:
                    site["cache"] = _add_cache(writer, f"cache/{number}", entries[site["name"]])
                except _UncachedError as error:
                    site["cache"], uncached[site["name"]] = None, str(error)
            manifest = {"versions": current_versions(), "fleet": fleet, "sites": sites}
            writer.finish(manifest | {"tables": tables.tables}, _format(entries.values()))
    except RefusalError as error:
        raise ValueError(f"{path} was not written, since it {error}") from None
    if uncached:
        which = f" of {listing(uncached)}" if fleet else ""
        warn(
            Code.REFIT,
            f"The fitted state{which} could not be stored ({next(iter(uncached.values()))}), so "
            f"loading {path} will fit again from the data in it.",
        )


def _format(entries: Iterable[Entry]) -> int:
    """Return the oldest format that holds these sites, so that older releases can read them."""
    is_newer = (
        needs_format_2(entry.training)
        or isinstance(entry.params["future_delay"], Mapping)
        or is_newer_model(Encoder().encode(entry.params["model"]))
        or _LATER_DEFAULTS.keys() & _without_later_defaults(entry.params)
        for entry in entries
    )
    return 2 if any(is_newer) else 1


def _without_later_defaults(params: dict[str, Any]) -> dict[str, Any]:
    return {k: v for k, v in params.items() if k not in _LATER_DEFAULTS or v != _LATER_DEFAULTS[k]}


def _settings(params: dict[str, Any]) -> dict[str, Any]:
    """Return the constructor's arguments, once it is known that they can be read again."""
    try:
        encoded = Encoder().encode(_without_later_defaults(params))
    except RecursionError:
        raise ValueError("The model contains itself, so it cannot be saved.") from None
    Decoder(Names(names_in(encoded))).decode(encoded)
    return encoded


class _UncachedError(Exception):
    """Why a fitted state is left out."""


def _add_cache(writer: Writer, stem: str, entry: Entry) -> dict[str, Any]:
    try:
        objects, compiled = dump_state(entry.state)
        expected = entry.probe(entry.state)
        check_probe(entry.probe(load_state(objects, compiled, _OwnNames())), expected)
    except Exception as error:  # a user's estimator may hold anything, and raise anything
        raise _UncachedError(one_line(error).rstrip(".")) from error
    if len(objects) + len(compiled) > writer.left - limits.MAX_MANIFEST_BYTES:
        raise _UncachedError("the file would pass the size limit; save fewer sites in one")
    return {
        "objects": writer.add(f"{stem}.json", objects),
        "compiled": writer.add(f"{stem}.skops", compiled),
        "probe": expected,
    }
