"""Features by name, with the roles that models select them by."""

import pandas as pd

from skwind._rows.layout import SUMMARY


class Features(dict[str, pd.Series]):
    """Each feature is part of the summary of its site, unless it is added with other roles."""

    def __init__(self) -> None:
        super().__init__()
        self._roles: dict[str, tuple[str, ...]] = {}

    def add(self, name: str, values: pd.Series, *roles: str, in_summary: bool = True) -> None:
        self[name] = values
        self._roles[name] = (SUMMARY,) * in_summary + roles

    def roles(self, name: str) -> tuple[str, ...]:
        return self._roles.get(name, (SUMMARY,))
