"""The ask/tell protocol, and the bookkeeping that our optimisers share."""

from abc import ABC, abstractmethod
from numbers import Integral
from typing import Any, ClassVar, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator
from sklearn.utils import check_scalar

from skwind._utils.estimators import draw_seed

Array = NDArray[np.float64]


@runtime_checkable
class Optimizer(Protocol):
    """Anything that minimises a loss on a box by proposing batches of points.

    Call :meth:`start` once, then :meth:`ask` and :meth:`tell` in turn until the budget is spent.
    """

    def start(self, lower: ArrayLike, upper: ArrayLike, n_evaluations: int) -> None:
        """Begin a run on the box from `lower` to `upper`, each of shape (n_dimensions,)."""

    def ask(self) -> Array:
        """Return the next points, of shape (n_points, n_dimensions), inside the box."""

    def tell(self, values: ArrayLike) -> None:
        """Take the losses of the points last asked for, of shape (n_points,). NaN is worst."""


class BoxOptimizer(BaseEstimator, ABC):
    """Validate, count the budget and keep the best point; subclasses propose and learn.

    Subclasses see only the box [-1, 1] in every dimension. Their steps are therefore free of the
    caller's units and origin.
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {"random_state": ["random_state"]}
    random_state: int | np.random.RandomState | None

    def start(self, lower: ArrayLike, upper: ArrayLike, n_evaluations: int) -> None:
        """Begin a run, forgetting any earlier one.

        Parameters
        ----------
        lower, upper : array-like of shape (n_dimensions,)
            Finite corners of the box. Equal bounds fix that coordinate.
        n_evaluations : int
            The number of points that the run will ask for. Steps shrink as it is used up.
        """
        self._validate_params()
        check_scalar(n_evaluations, "n_evaluations", Integral, min_val=1)
        lower, upper = np.array(lower, dtype=float, ndmin=1), np.array(upper, dtype=float, ndmin=1)
        if lower.ndim != 1 or lower.shape != upper.shape or lower.size == 0:
            raise ValueError(
                f"lower and upper have shapes {lower.shape} and {upper.shape}: "
                "give each one bound per dimension."
            )
        if not (np.isfinite(lower) & np.isfinite(upper) & (lower <= upper)).all():
            raise ValueError("The box is empty or unbounded: give finite bounds, lower <= upper.")
        self._lower, self._upper = lower, upper
        self._centre, self._half_width = lower / 2 + upper / 2, upper / 2 - lower / 2
        self._n_dimensions, self._budget, self._spent = lower.size, n_evaluations, 0
        self._rng = np.random.default_rng(draw_seed(self.random_state))
        self._asked: Array | None = None
        self._best = np.zeros(lower.size)
        self.best_x_, self.best_value_ = self._centre.copy(), np.inf
        self._reset()

    def ask(self) -> Array:
        """Return the next batch, cut to what is left of the budget.

        Returns
        -------
        points : ndarray of shape (n_points, n_dimensions)
            Points inside the box. Asking again before :meth:`tell` gives the same ones.
        """
        if not hasattr(self, "_budget"):
            raise ValueError("No run has begun: call start(lower, upper, n_evaluations) first.")
        if self._spent == self._budget:
            raise ValueError(f"All {self._budget} evaluations are spent: call start for a new run.")
        if self._asked is None:
            self._asked = np.clip(self._propose()[: self._budget - self._spent], -1.0, 1.0)
        return self._to_box(self._asked)

    def tell(self, values: ArrayLike, points: ArrayLike | None = None) -> None:
        """Take the losses of the last batch.

        Parameters
        ----------
        values : array-like of shape (n_points,)
            Losses to minimise. NaN counts as worse than any number.
        points : array-like of shape (n_points, n_dimensions), optional
            Where the losses were measured, if the caller moved the points within the box.
        """
        asked = getattr(self, "_asked", None)
        if asked is None:
            raise ValueError("No points are waiting for losses: call ask before each tell.")
        losses = np.asarray(values, dtype=float)
        if losses.shape != (len(asked),):
            raise ValueError(
                f"Got losses of shape {losses.shape} for {len(asked)} points: give one per point."
            )
        if points is not None:
            asked = self._from_box(np.asarray(points, dtype=float), asked.shape)
        losses = np.where(np.isnan(losses), np.inf, losses)
        self._learn(asked, losses)
        winner = losses.argmin()
        if self._spent == 0 or losses[winner] < self.best_value_:
            self._best = asked[winner].copy()
            self.best_x_, self.best_value_ = self._to_box(self._best), float(losses[winner])
        self._spent += len(asked)
        self._asked = None

    def _to_box(self, points: Array) -> Array:
        # Rounding can carry a point on a face just outside the box.
        return np.clip(self._centre + self._half_width * points, self._lower, self._upper)

    def _from_box(self, points: Array, shape: tuple[int, ...]) -> Array:
        if points.shape != shape or not ((self._lower <= points) & (points <= self._upper)).all():
            raise ValueError(f"points must have shape {shape} and lie inside the box.")
        return (points - self._centre) / np.where(self._half_width > 0, self._half_width, 1.0)

    @property
    def _progress(self) -> float:
        """The share of the budget spent, from 0 to 1."""
        return self._spent / self._budget

    def _batch_size(self, requested: int | None) -> int:
        """Return `requested`, or a size that shares the budget between breadth and depth."""
        return requested or int(np.clip(round(1.5 * self._budget**0.5), 3, 100))

    def _scatter(self, n_points: int) -> Array:
        """Return a Latin hypercube: one point in each of `n_points` slices of every axis."""
        n_points = min(n_points, self._budget)
        slices = np.tile(np.arange(n_points)[:, None], self._n_dimensions)
        return (
            2 * (self._rng.permuted(slices, axis=0) + self._rng.random(slices.shape)) / n_points - 1
        )

    def _reset(self) -> None:
        """Set up the state of a new run."""

    @abstractmethod
    def _propose(self) -> Array:
        """Return the next points. They are clipped to the box afterwards."""

    def _learn(self, points: Array, losses: Array) -> None:
        """Update the state. The best point and the count still date from before this batch."""
