"""What a recipe is, and what it is told about the rows that its model will get."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from sklearn.base import BaseEstimator


@dataclass(frozen=True)
class Layout:
    """The rows of one model."""

    columns: list[str]
    window: int
    n_channels: int = 1
    horizon: int = 1
    n_rows: int = 10_000

    @property
    def n_lag_columns(self) -> int:
        return self.window * self.n_channels

    def find(self, pattern: str) -> list[int]:
        """Return the positions, from the end, of the columns whose whole name matches."""
        named = enumerate(self.columns, start=-len(self.columns))
        return [i for i, name in named if re.fullmatch(pattern, name, re.DOTALL)]


@dataclass(frozen=True)
class Recipe:
    """A named model, with the rows that it expects."""

    build: Callable[[Layout], BaseEstimator]
    description: str
    window: int | None = None  # None: by the step, and longer if it decomposes
    decomposes: bool = False
    strategy: str = "multioutput"
    features: tuple[str, ...] = ()
    max_rows: int | None = 50_000
    is_named: bool = True  # False where it only holds a user's regressor
