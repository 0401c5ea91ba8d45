"""Tabu search over real values."""

from collections import deque
from numbers import Integral, Real
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from skwind._utils.sklearn import Interval
from skwind.optimize._base import Array, BoxOptimizer

_OPENING = 0.3  # share of the budget that is scattered over the box first
_ENDGAME = 0.6  # share of the budget after which the search keeps to the best point
_FINAL_STEP = 0.1  # as a share of the first
_TABU_RADIUS = 0.5  # as a share of the current step
_N_BINS = 8  # of the long-term memory, per axis


class TabuSearch(BoxOptimizer):
    """Tabu search with aspiration and diversification, adapted to real values.

    The search scatters 30% of its budget over the box and starts from the best point. Then:

    - **Move.** It tries normally distributed neighbours and goes to the best admissible one, even
      uphill. The step shrinks geometrically to a tenth over the budget.
    - **Tabu list.** A neighbour within half a step, along every axis, of a recently visited point
      is not admissible.
    - **Aspiration.** A tabu neighbour is admitted if it is the best point so far.
    - **Diversification.** After `patience` moves without a new best point, it jumps to the parts
      of each axis that it has tried least over the whole run.
    - **Intensification.** The last 40% of the budget goes to neighbours of the best point.

    Vidya and Janani's moves are permutations, which have no meaning for a real value. These rules
    follow their description of the method's parts instead.

    Parameters
    ----------
    n_neighbors : int, default=3
        Points tried for each move.
    step_size : float, default=0.3
        Standard deviation of a step at the start, as a share of the box's width.
    tabu_size : int, default=7
        Visited points that stay on the tabu list.
    patience : int, default=3
        Moves without a new best point before a jump.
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
    Vidya and Janani (2020), "Tabu Search algorithm based general regression neural network
    for long term wind speed predictions", Section 2.3. doi:10.1080/00051144.2020.1811571

    Examples
    --------
    >>> from skwind.optimize import TabuSearch
    >>> search = TabuSearch(random_state=0)
    >>> search.start([-5, -5], [5, 5], n_evaluations=300)
    >>> spent = 0
    >>> while spent < 300:
    ...     points = search.ask()
    ...     search.tell(((points - [1, 2]) ** 2).sum(axis=1))
    ...     spent += len(points)
    >>> search.best_x_.round()
    array([1., 2.])
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **BoxOptimizer._parameter_constraints,
        "n_neighbors": [Interval(Integral, 1, None, closed="left")],
        "step_size": [Interval(Real, 0, 1, closed="right")],
        "tabu_size": [Interval(Integral, 0, None, closed="left")],
        "patience": [Interval(Integral, 1, None, closed="left")],
    }

    def __init__(
        self,
        n_neighbors: int = 3,
        *,
        step_size: float = 0.3,
        tabu_size: int = 7,
        patience: int = 3,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.n_neighbors = n_neighbors
        self.step_size = step_size
        self.tabu_size = tabu_size
        self.patience = patience
        self.random_state = random_state

    def _reset(self) -> None:
        self._current = self._best
        self._tabu: deque[Array] = deque(maxlen=int(self.tabu_size))
        self._visits = np.zeros((_N_BINS, self._n_dimensions), dtype=np.intp)
        self._stalled = 0

    @property
    def _step(self) -> float:
        return 2 * self.step_size * _FINAL_STEP**self._progress

    @property
    def _jumping(self) -> bool:
        """Whether this batch is spread over the box, not drawn around one point."""
        stuck = self._stalled >= self.patience and self._progress < _ENDGAME
        return stuck or self.best_value_ == np.inf

    def _propose(self) -> Array:
        if self._spent == 0:
            return self._scatter(max(self.n_neighbors, round(_OPENING * self._budget)))
        if self._jumping:
            return self._least_visited()
        centre = self._current if self._progress < _ENDGAME else self._best
        steps = self._rng.standard_normal((self.n_neighbors, self._n_dimensions))
        return centre + self._step * steps

    def _least_visited(self) -> Array:
        """Return points that fill the emptiest bins of each axis, paired at random."""
        emptiest = np.argsort(self._visits + self._rng.random(self._visits.shape), axis=0)
        bins = self._rng.permuted(emptiest[np.arange(self.n_neighbors) % _N_BINS], axis=0)
        return 2 * (bins + self._rng.random(bins.shape)) / _N_BINS - 1

    def _learn(self, points: Array, losses: Array) -> None:
        bins = np.minimum(((points + 1) / 2 * _N_BINS).astype(np.intp), _N_BINS - 1)
        np.add.at(self._visits, (bins, np.arange(self._n_dimensions)), 1)

        record = losses < self.best_value_
        admissible = np.flatnonzero((losses < np.inf) & (record | ~self._is_tabu(points)))
        if admissible.size:
            self._current = points[admissible[losses[admissible].argmin()]]
            self._tabu.append(self._current)
        self._stalled = 0 if record.any() or self._jumping else self._stalled + 1

    def _is_tabu(self, points: Array) -> NDArray[np.bool_]:
        visited = np.reshape(self._tabu, (-1, 1, self._n_dimensions))
        return (np.abs(points - visited).max(axis=2) < _TABU_RADIUS * self._step).any(axis=0)
