"""The fruit fly optimiser."""

from numbers import Integral, Real
from typing import Any, ClassVar

import numpy as np

from skwind._utils.sklearn import Interval
from skwind.optimize._base import Array, BoxOptimizer

_FINAL_RADIUS = 0.02  # as a share of the first


class FruitFly(BoxOptimizer):
    """Fruit fly optimisation algorithm (FOA).

    The first flies are scattered over the box. In each later generation every fly leaves the
    swarm's location by a uniform random step (the smell phase), and the swarm moves to the best
    fly if that is the best so far (the vision phase). The flight radius shrinks geometrically to
    a fiftieth over the budget.

    A fly's position is the candidate itself. The classic form takes the reciprocal of the fly's
    distance from the origin instead, which cannot be negative and crowds towards zero.

    Parameters
    ----------
    population_size : int, optional
        Flies in a generation. The default is ``1.5 * sqrt(n_evaluations)``, kept between 3 and
        100.
    radius : float, default=0.5
        The longest step along an axis at the start, as a share of the box's width.
    random_state : int, RandomState instance or None, default=None
        An int gives the same run after every :meth:`start`.

    Attributes
    ----------
    best_x_ : ndarray of shape (n_dimensions,)
        The best point so far, which is the swarm's location.
    best_value_ : float
        Its loss; infinite until a finite loss has been told.

    Examples
    --------
    >>> from skwind.optimize import FruitFly
    >>> swarm = FruitFly(population_size=20, random_state=0)
    >>> swarm.start([-5, -5], [5, 5], n_evaluations=1000)
    >>> for generation in range(50):
    ...     swarm.tell(((swarm.ask() - [1, 2]) ** 2).sum(axis=1))
    >>> swarm.best_x_.round(1)
    array([1., 2.])
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **BoxOptimizer._parameter_constraints,
        "population_size": [Interval(Integral, 1, None, closed="left"), None],
        "radius": [Interval(Real, 0, 1, closed="right")],
    }

    def __init__(
        self,
        population_size: int | None = None,
        *,
        radius: float = 0.5,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.population_size = population_size
        self.radius = radius
        self.random_state = random_state

    def _propose(self) -> Array:
        n_flies = self._batch_size(self.population_size)
        if self.best_value_ == np.inf:
            return self._scatter(n_flies)
        radius = 2 * self.radius * _FINAL_RADIUS**self._progress
        return self._best + radius * (2 * self._rng.random((n_flies, self._n_dimensions)) - 1)
