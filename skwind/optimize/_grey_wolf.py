"""The grey wolf optimiser and its modified form."""

from numbers import Integral
from typing import Any, ClassVar

import numpy as np

from skwind._utils.sklearn import Interval
from skwind.optimize._base import Array, BoxOptimizer

_N_LEADERS = 3


class GreyWolf(BoxOptimizer):
    """Grey wolf optimiser (GWO), by default in Madhiarasan and Deepa's modified form (MGWO).

    Each wolf at P moves to the mean, over the three best points so far, of ::

        P_leader - H * |G * P_leader - P - P_worst|

    where H is uniform on [-u, u] and G on [0, 2], drawn anew for every wolf, leader and
    coordinate, and u falls linearly from 2 to 0 over the budget. P_worst is the worst wolf of the
    current pack; plain GWO leaves it out. The step depends on the origin, so positions are
    measured from the centre of the box. A wolf that leaves the box is clipped.

    Parameters
    ----------
    population_size : int, optional
        Wolves in the pack, at least 3. The default is ``1.5 * sqrt(n_evaluations)``, kept between
        3 and 100. The paper runs 100 wolves for 300 generations.
    modified : bool, default=True
        Whether the step includes the worst wolf.
    random_state : int, RandomState instance or None, default=None
        An int gives the same run after every :meth:`start`.

    Attributes
    ----------
    best_x_ : ndarray of shape (n_dimensions,)
        The best point so far.
    best_value_ : float
        Its loss; infinite until a finite loss has been told.

    References
    ----------
    Madhiarasan and Deepa (2016), on an Elman network with a modified grey wolf optimiser
    for wind speed forecasting, Eqs. 13 to 19. doi:10.4236/cs.2016.710255

    Examples
    --------
    >>> from skwind.optimize import GreyWolf
    >>> pack = GreyWolf(population_size=20, random_state=0)
    >>> pack.start([-5, -5], [5, 5], n_evaluations=1000)
    >>> for generation in range(50):
    ...     pack.tell(((pack.ask() - [1, 2]) ** 2).sum(axis=1))
    >>> pack.best_x_.round(1)
    array([1., 2.])
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **BoxOptimizer._parameter_constraints,
        "population_size": [Interval(Integral, _N_LEADERS, None, closed="left"), None],
        "modified": ["boolean"],
    }

    def __init__(
        self,
        population_size: int | None = None,
        *,
        modified: bool = True,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.population_size = population_size
        self.modified = modified
        self.random_state = random_state

    def _reset(self) -> None:
        self._leaders: Array = np.empty((0, self._n_dimensions))
        self._leader_losses: Array = np.empty(0)

    def _propose(self) -> Array:
        if self._spent == 0:
            return self._scatter(self._batch_size(self.population_size))
        u = 2 * (1 - self._progress)
        offset = self._pack + self._worst if self.modified else self._pack
        total = np.zeros_like(offset)
        for leader in self._leaders:
            r1, r2 = self._rng.random((2, *offset.shape))
            distance = np.abs(r2 * (2 * leader) - offset)  # Eqs. 13 to 15
            total += leader - (2 * u * r1 - u) * distance  # Eqs. 16 to 18
        return total / _N_LEADERS  # Eq. 19

    def _learn(self, points: Array, losses: Array) -> None:
        self._pack, self._worst = points, points[losses.argmax()]
        contenders = np.concatenate([self._leader_losses, losses])
        leading = np.argsort(contenders, kind="stable")[:_N_LEADERS]
        self._leaders = np.vstack([self._leaders, points])[leading]
        self._leader_losses = contenders[leading]
