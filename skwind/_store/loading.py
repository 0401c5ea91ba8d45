"""Read a forecaster or a fleet."""

import os
from typing import Any

import pyarrow as pa

from skwind._store.archive import Reader, RefusalError, damaged, reading
from skwind._store.names import Names, UntrustedError
from skwind._store.probe import check_probe
from skwind._store.state import load_state
from skwind._store.tables import TableReader
from skwind._store.values import Decoder, names_in
from skwind._store.versions import what_changed
from skwind._utils.messages import listing, one_line, warn
from skwind.fleet._fitted import FittedFleet
from skwind.forecasting._forecaster import WindForecaster, restore
from skwind.forecasting._inputs import Inputs

_MALFORMED = (LookupError, TypeError, AttributeError, RecursionError, OverflowError)


def load(path: str | os.PathLike[str], *, trusted: Any = None) -> WindForecaster | FittedFleet:
    """Open what :meth:`WindForecaster.save`, :meth:`FittedFleet.save` or ``skwind fit`` wrote.

    With the versions that saved it, the model is ready at once and gives the same forecasts.
    With others it is fitted again from the data in the file, with a warning. No code is run from
    the file.

    Parameters
    ----------
    path : path
    trusted : list of classes, functions or their full names, default=None
        What the model may use besides skwind's and scikit-learn's estimators and the usual
        splitters, distributions and functions. A name such as "mine.Model" is imported.

    Returns
    -------
    WindForecaster or FittedFleet
        Whichever was saved.

    Raises
    ------
    ValueError
        If the file is cut, altered, foreign, newer or too large, or needs more trust.
    """
    names, path = Names(trusted), os.fspath(path)
    try:
        with reading(path) as reader:
            fleet, sites, unfitted = _read(reader, names)
    except RefusalError as error:
        raise ValueError(f"{path} {error}") from None
    except (*_MALFORMED, pa.ArrowException) as error:
        raise ValueError(f"{path} {damaged(one_line(error))}") from None
    except ValueError as error:
        raise ValueError(f"{path} cannot be loaded: {one_line(error)}") from None
    if unfitted:
        which = f" for {listing(unfitted)}" if fleet else ""
        warn(
            f"{path} is being fitted again from the data in it{which}, since "
            f"{next(iter(unfitted.values()))[1]}. Forecasts may differ from before; to skip this "
            "next time, save it again or run skwind fit."
        )
    for name, (inputs, _) in unfitted.items():
        sites[name].fit(inputs)
    return FittedFleet(sites, **fleet) if fleet else next(iter(sites.values()))


def _read(
    reader: Reader, names: Names
) -> tuple[dict[str, Any] | None, dict[Any, WindForecaster], dict[Any, tuple[Inputs, str]]]:
    """Return the fleet's attributes, the forecasters, and those still to be fitted with why."""
    manifest = reader.manifest
    if lacking := names.lacking(names_in([site["settings"] for site in manifest["sites"]])):
        raise RefusalError(
            f"uses code that skwind does not vouch for: {listing(lacking)}. If you trust it, load "
            f"the file in Python with skwind.load(path, trusted={lacking})."
        )
    fleet = manifest["fleet"] and {key: manifest["fleet"][key] for key in ("network", "errors")}
    if not fleet and len(manifest["sites"]) != 1:
        raise damaged("it holds neither one forecaster nor a fleet")
    tables, stale = TableReader(reader), what_changed(manifest["versions"])
    sites, unfitted = {}, {}
    for site in manifest["sites"]:
        forecaster = WindForecaster(**Decoder(names).decode(site["settings"]))
        sites[site["name"]], inputs = forecaster, tables.inputs(site)
        if stale:
            unfitted[site["name"]] = inputs, stale
        elif why := _restore(forecaster, inputs, site["cache"], reader, names):
            unfitted[site["name"]] = inputs, why
    if stale:  # a damaged file is refused under any version
        for member in manifest["members"].keys() - manifest["tables"].keys():
            reader.read(member)
    return fleet, sites, unfitted


def _restore(
    forecaster: WindForecaster, inputs: Inputs, cache: Any, reader: Reader, names: Names
) -> str | None:
    """Install the fitted state, or say why that cannot be done."""
    if cache is None:
        return "its fitted state could not be stored"
    objects, compiled = reader.read(cache["objects"]), reader.read(cache["compiled"])
    try:
        engine = load_state(objects, compiled, names)
        if names.used:  # no version says whether the user's code has changed
            check_probe(engine, inputs, cache["probe"])
        restore(forecaster, engine, inputs)
    except UntrustedError as error:
        return f"its fitted state uses {str(error)!r}, which is not among those trusted"
    except Exception as error:  # the state is only a cache, whatever is wrong with it
        return f"its fitted state cannot be used ({one_line(error).rstrip('.')})"
    return None
