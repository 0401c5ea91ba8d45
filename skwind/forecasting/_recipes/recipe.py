"""What a recipe is."""

from collections.abc import Callable
from dataclasses import dataclass

from sklearn.base import BaseEstimator

from skwind._rows.layout import Layout

# From the description of the rows, to an unfitted regressor for them.
Builder = Callable[[Layout], BaseEstimator]


@dataclass(frozen=True)
class Recipe:
    """A named model, with the rows that it expects."""

    build: Builder
    description: str
    window: int | None = None  # None: by the step, and longer if it decomposes
    decomposes: bool = False
    strategy: str = "multioutput"
    features: tuple[str, ...] = ()  # the families of columns after the window
    max_rows: int | None = 50_000  # of one model, which bounds the time of a fit
    is_named: bool = True  # False where it only holds a user's regressor
