"""Features by name, with the roles that models select them by."""

import pandas as pd

from skwind._rows.layout import SUMMARY


class Features(dict[str, pd.Series]):
    """Each feature is part of the summary of its site, unless it is added with other roles."""

    def __init__(self) -> None:
        super().__init__()
        self._roles: dict[str, tuple[str, ...]] = {}

    def add(self, name: str, values: pd.Series, *roles: str, in_summary: bool = True) -> None:
        """Add a feature that has these roles, and that of the summary unless it is declined."""
        self[name] = values
        self._roles[name] = (SUMMARY, *roles) if in_summary else roles

    def roles(self, name: str) -> tuple[str, ...]:
        """Return the roles of a feature."""
        return self._roles.get(name, (SUMMARY,))
