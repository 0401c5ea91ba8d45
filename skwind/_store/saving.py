"""Write a forecaster or a fleet."""

import os
from collections.abc import Mapping
from typing import Any

from sklearn.utils.validation import check_is_fitted

from skwind._store.archive import RefusalError, Writer, writing
from skwind._store.names import Names
from skwind._store.probe import check_probe, probe
from skwind._store.state import dump_state, load_state
from skwind._store.tables import TableWriter
from skwind._store.values import Decoder, Encoder, names_in
from skwind._store.versions import current_versions
from skwind._utils import limits
from skwind._utils.messages import listing, one_line, warn
from skwind.forecasting._forecaster import WindForecaster, engine_of, inputs_of, params_of_fit


class _OwnNames(Names):
    """Reads back what this process has just written, so every name is the user's own."""

    def find(self, name: str, fitted: bool = False) -> Any:
        return Names(name).find(name, fitted)


def save(
    path: str | os.PathLike[str],
    forecasters: Mapping[Any, WindForecaster],
    fleet: dict[str, Any] | None = None,
) -> None:
    """Write forecasters by site name. `fleet` holds a fleet's own attributes."""
    sites = [{"name": name, "settings": _settings(each)} for name, each in forecasters.items()]
    uncached: dict[Any, str] = {}
    try:
        with writing(path) as writer:
            tables = TableWriter(writer)
            for site, forecaster in zip(sites, forecasters.values(), strict=True):
                site |= tables.add_inputs(inputs_of(forecaster))
            for number, site in enumerate(sites):
                try:
                    site["cache"] = _add_cache(writer, f"cache/{number}", forecasters[site["name"]])
                except _UncachedError as error:
                    site["cache"], uncached[site["name"]] = None, str(error)
            manifest = {"versions": current_versions(), "fleet": fleet, "sites": sites}
            writer.finish(manifest | {"tables": tables.tables})
    except RefusalError as error:
        raise ValueError(f"{path} was not written, since it {error}") from None
    if uncached:
        which = f" of {listing(uncached)}" if fleet else ""
        warn(
            f"The fitted state{which} could not be stored ({next(iter(uncached.values()))}), so "
            f"loading {path} will fit again from the data in it."
        )


def _settings(forecaster: WindForecaster) -> dict[str, Any]:
    """Return the constructor's arguments, once it is known that they can be read again."""
    check_is_fitted(forecaster, "estimators_")
    if type(forecaster) is not WindForecaster:
        raise ValueError(
            f"A {type(forecaster).__name__} would be loaded as a plain WindForecaster; save one "
            "of those, with your own regressor as its model."
        )
    try:
        encoded = Encoder().encode(params_of_fit(forecaster))
    except RecursionError:
        raise ValueError("The model contains itself, so it cannot be saved.") from None
    Decoder(Names(names_in(encoded))).decode(encoded)
    return encoded


class _UncachedError(Exception):
    """Why a fitted state is left out."""


def _add_cache(writer: Writer, stem: str, forecaster: WindForecaster) -> dict[str, Any]:
    engine, inputs = engine_of(forecaster), inputs_of(forecaster)
    try:
        objects, compiled = dump_state(engine)
        expected = probe(engine, inputs)
        check_probe(load_state(objects, compiled, _OwnNames()), inputs, expected)
    except Exception as error:  # a user's estimator may hold anything, and raise anything
        raise _UncachedError(one_line(error).rstrip(".")) from error
    if len(objects) + len(compiled) > writer.left - limits.MAX_MANIFEST_BYTES:
        raise _UncachedError("the file would pass the size limit; save fewer sites in one")
    return {
        "objects": writer.add(f"{stem}.json", objects),
        "compiled": writer.add(f"{stem}.skops", compiled),
        "probe": expected,
    }
