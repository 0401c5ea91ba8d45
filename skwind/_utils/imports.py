"""Import a library at the time when it is first needed."""

import warnings
from functools import cache
from importlib import import_module
from threading import Lock
from typing import Any

_IMPORTING = Lock()


@cache
def import_quietly(name: str) -> Any:
    """Return a module, without the warning filters that it adds to the process as it loads."""
    with _IMPORTING, warnings.catch_warnings():
        return import_module(name)


def import_for_netcdf(name: str) -> Any:
    """Return netCDF4 or xarray, or say how to install them."""
    try:
        return import_module(name)
    except ImportError as error:
        raise ImportError(
            "The file is NetCDF, which needs further packages; run pip install xarray netCDF4."
        ) from error
