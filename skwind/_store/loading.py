"""Read a saved file."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyarrow as pa

from skwind._series import SiteData, Variable
from skwind._store.archive import Reader, RefusalError, damaged, reading
from skwind._store.names import Names, UntrustedError
from skwind._store.sites import SiteReader
from skwind._store.state import Probe, check_probe, load_state
from skwind._store.values import Decoder, names_in
from skwind._store.versions import what_changed
from skwind._utils.messages import listing, one_line

_MALFORMED = (LookupError, TypeError, AttributeError, RecursionError, OverflowError)
_SAVE_AGAIN = "save it again or run skwind fit"


class StaleStateError(Exception):
    """Why a fitted state cannot be used, and what would spare the next fit, if anything."""

    def __init__(self, cause: str, remedy: str | None) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy


class SavedFile:
    """An open file. `fleet` holds a fleet's own attributes, and is None for one forecaster."""

    def __init__(self, reader: Reader, names: Names) -> None:
        self._reader, self._names, manifest = reader, names, reader.manifest
        if lacking := names.lacking(names_in([site["settings"] for site in manifest["sites"]])):
            raise RefusalError(
                f"uses code that skwind does not vouch for: {listing(lacking)}. If you trust it, "
                f"load the file in Python with skwind.load(path, trusted={lacking})."
            )
        self.fleet = manifest["fleet"] and {k: manifest["fleet"][k] for k in ("network", "errors")}
        if not self.fleet and len(manifest["sites"]) != 1:
            raise damaged("it holds neither one forecaster nor a fleet")
        self._entries = {site["name"]: site for site in manifest["sites"]}
        self._sites, self._stale = SiteReader(reader), what_changed(manifest["versions"])
        if self._stale:  # a damaged file is refused under any version
            for member in manifest["members"].keys() - manifest["tables"].keys():
                reader.read(member)

    @property
    def names(self) -> list[Any]:
        return list(self._entries)

    def params(self, name: Any) -> dict[str, Any]:
        return Decoder(self._names).decode(self._entries[name]["settings"])

    def training(self, name: Any, target: Variable, delay: Any) -> SiteData:
        return self._sites.site(self._entries[name], target, delay)

    def state(self, name: Any, probe: Probe) -> Any:
        """Return a site's fitted state, or raise `StaleStateError`."""
        cache, names = self._entries[name]["cache"], self._names
        if cache is None:
            raise StaleStateError("its fitted state could not be stored", None)
        if self._stale:
            raise StaleStateError(self._stale, _SAVE_AGAIN)
        objects, compiled = (self._reader.read(cache[part]) for part in ("objects", "compiled"))
        try:
            state = load_state(objects, compiled, names)
            if names.used:  # no version says whether the user's code has changed
                check_probe(probe(state), cache["probe"])
        except UntrustedError as error:
            cause = f"its fitted state uses {str(error)!r}, which is not among those trusted"
            raise StaleStateError(cause, "add that name to trusted") from None
        except Exception as error:  # the state is only a cache, whatever is wrong with it
            cause = f"its fitted state cannot be used ({one_line(error).rstrip('.')})"
            raise StaleStateError(cause, _SAVE_AGAIN) from None
        return state


@contextmanager
def opened(path: str, trusted: Any) -> Iterator[SavedFile]:
    """Yield the file. Whatever is wrong with it becomes a ValueError that names it."""
    names = Names(trusted)
    try:
        with reading(path) as reader:
            yield SavedFile(reader, names)
    except RefusalError as error:
        raise ValueError(f"{path} {error}") from None
    except (*_MALFORMED, pa.ArrowException) as error:
        raise ValueError(f"{path} {damaged(one_line(error))}") from None
    except ValueError as error:
        raise ValueError(f"{path} cannot be loaded: {one_line(error)}") from None
