"""What a recipe is."""

from collections.abc import Callable
from dataclasses import dataclass

from sklearn.base import BaseEstimator

from skwind._rows.layout import Layout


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
