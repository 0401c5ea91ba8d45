"""Saved forecasters. docs/reference/formats.md describes the format.

The store knows a forecaster as its arguments, its `SiteData` and a fitted state of any kind.
"""

from skwind._store.loading import SavedFile, StaleStateError, opened
from skwind._store.saving import Entry, write

__all__ = ["Entry", "SavedFile", "StaleStateError", "opened", "write"]
