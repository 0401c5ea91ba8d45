"""The optimisers that Madhiarasan and Deepa (2016) compare with MGWO, behind ask and tell.

Settings come from their Table 4 where it applies. The departures:

- GA selects by NiaPy's tournament, not by roulette wheel. NiaPy 2.7.1 discards the results of its
  own selection and crossover, so both run inside its mutation step.
- ES is NiaPy's (1 + 10) strategy with the one-fifth rule, so it ignores the population size.
- ACO is the continuous form with an archive. The table's pheromone settings are for a graph.

All search the box scaled to [-1, 1], as skwind's own optimisers do.
"""

import threading
import weakref
from collections.abc import Callable
from functools import partial
from queue import SimpleQueue
from typing import Any

import numpy as np
from niapy.algorithms import basic
from niapy.algorithms.basic.ga import tournament_selection
from niapy.problems import Problem
from niapy.task import Task
from scipy.spatial.distance import cdist

from skwind.optimize import Optimizer
from skwind.optimize._base import Array, BoxOptimizer

_WORST = 1e30  # stands for an infinite loss where losses enter arithmetic
_TOURNAMENT_SIZE = 4


def optimizers(population_size: int, seed: int) -> dict[str, Optimizer]:
    """Return the paper's seven rivals of GWO and MGWO by name, in the order of its Table 5."""
    if population_size < _TOURNAMENT_SIZE:
        raise ValueError(f"population_size is {population_size}: GA and ABC need at least 4.")

    def niapy(algorithm: type, **settings: Any) -> Optimizer:
        return _NiaPy(partial(algorithm, population_size=population_size, **settings), seed)

    return {
        "GA": niapy(
            basic.GeneticAlgorithm,
            tournament_size=_TOURNAMENT_SIZE,
            mutation_rate=0.1,
            crossover=lambda *_: None,
            mutation=_breed,
        ),
        "ES": niapy(basic.EvolutionStrategy1p1, mu=10),
        "PSO": niapy(basic.ParticleSwarmAlgorithm, c1=1.5, c2=1.5),
        "ACO": _AntColony(population_size, seed),
        "ABC": niapy(basic.ArtificialBeeColonyAlgorithm, limit=20),
        "CS": niapy(basic.CuckooSearch, pa=0.3),
        "GGSA": _GravitationalSearch(population_size, seed),
    }


def _breed(population: Any, index: int, rate: float, task: Task, rng: np.random.Generator) -> Array:
    """Select two parents, cross them at one point and mutate the child uniformly.

    NiaPy 2.7's GA keeps only what its mutation operator returns, and discards the results of
    selection and crossover. With the stock operators it is a random walk, so all three are here.
    """
    mother, father = (
        tournament_selection(population, index, _TOURNAMENT_SIZE, None, rng).x for _ in range(2)
    )
    cut = rng.integers(task.dimension)
    child = np.concatenate([mother[:cut], father[cut:]])
    return np.where(rng.random(task.dimension) < rate, rng.uniform(task.lower, task.upper), child)


class _Relay(Problem):
    """A NiaPy run on its own thread, which hands out each point and waits for its loss."""

    def __init__(self, algorithm: Any, n_dimensions: int) -> None:
        super().__init__(n_dimensions, lower=-1.0, upper=1.0)
        self.points: SimpleQueue[Array | BaseException] = SimpleQueue()
        self.losses: SimpleQueue[float | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._run, args=(algorithm,), daemon=True)
        self._thread.start()

    def _run(self, algorithm: Any) -> None:
        algorithm.run(Task(self))  # endless; off the main thread it stores what ends it
        self.points.put(algorithm.exception or RuntimeError("NiaPy stopped before the budget"))

    def _evaluate(self, x: Array) -> float:
        self.points.put(x.copy())
        loss = self.losses.get()
        if loss is None:
            raise InterruptedError("the run is over")
        return loss

    def stop(self) -> None:
        self.losses.put(None)
        if threading.current_thread() is not self._thread:  # the collector may run on any thread
            self._thread.join()


class _NiaPy(BoxOptimizer):
    """Ask and tell for a NiaPy algorithm, one point at a time.

    Its thread ends with the budget, at the next ``start``, or when this object is dropped.
    """

    def __init__(self, algorithm: Callable[..., Any], random_state: int) -> None:
        self.algorithm = algorithm
        self.random_state = random_state

    def _reset(self) -> None:
        if hasattr(self, "_relay"):
            self._stop()
        self._relay = _Relay(self.algorithm(seed=self._rng), self._n_dimensions)
        self._stop: Callable[[], object] = weakref.finalize(self, self._relay.stop)

    def _propose(self) -> Array:
        point = self._relay.points.get()
        if isinstance(point, BaseException):
            raise point
        return point[None]

    def _learn(self, points: Array, losses: Array) -> None:
        if self._spent + 1 == self._budget:
            self._stop()
        else:
            self._relay.losses.put(min(float(losses[0]), _WORST))


class _AntColony(BoxOptimizer):
    """Ant colony optimisation for real values, with an archive of the best points as pheromone.

    Each ant picks a guide from the archive, with Gaussian weights on rank, and draws normally
    around it. The deviation on each axis follows the guide's mean distance from the others.
    """

    _LOCALITY = 0.3  # standard deviation of the rank weights, as a share of the archive
    # An ant's standard deviation, as a share of the mean distance. At 0.85, no ant improved on
    # the first archive on a sphere in 1,300 dimensions.
    _SPREAD = 0.5

    def __init__(self, population_size: int, random_state: int) -> None:
        self.population_size = population_size
        self.random_state = random_state

    def _reset(self) -> None:
        self._archive: Array = np.empty((0, self._n_dimensions))
        self._losses: Array = np.empty(0)

    def _propose(self) -> Array:
        size = self.population_size
        if self._spent == 0:
            return self._rng.uniform(-1, 1, (size, self._n_dimensions))
        weights = np.exp(-0.5 * (np.arange(size) / (self._LOCALITY * size)) ** 2)
        ranks = self._rng.choice(size, size, p=weights / weights.sum())
        chosen, ant_to_chosen = np.unique(ranks, return_inverse=True)
        distance = np.array([np.abs(self._archive - self._archive[i]).sum(axis=0) for i in chosen])
        deviation = self._SPREAD * distance[ant_to_chosen] / (size - 1)
        return self._archive[ranks] + deviation * self._rng.standard_normal(deviation.shape)

    def _learn(self, points: Array, losses: Array) -> None:
        losses = np.concatenate([self._losses, losses])
        kept = np.argsort(losses, kind="stable")[: self.population_size]
        self._archive, self._losses = np.vstack([self._archive, points])[kept], losses[kept]


class _GravitationalSearch(BoxOptimizer):
    """Adaptive gbest-guided gravitational search (GGSA).

    Agents attract each other with masses that rise as their losses fall, and ever fewer of the
    heaviest pull. At progress t from 0 to 1, with gravity exp(-20 t), the velocity becomes ::

        r * velocity + (2 - 2 t^3) * acceleration + 2 t^3 * (best - position)
    """

    def __init__(self, population_size: int, random_state: int) -> None:
        self.population_size = population_size
        self.random_state = random_state

    def _reset(self) -> None:
        self._velocity: Array = np.zeros((self.population_size, self._n_dimensions))

    def _propose(self) -> Array:
        if self._spent == 0:
            return self._rng.uniform(-1, 1, self._velocity.shape)
        guidance = 2 * self._progress**3
        self._velocity = (
            self._rng.random(self._velocity.shape) * self._velocity
            + (2 - guidance) * self._acceleration()
            + guidance * (self._best - self._agents)
        )
        return self._agents + self._velocity

    def _acceleration(self) -> Array:
        agents, size = self._agents, self.population_size
        mass = self._losses.max() - self._losses
        mass = mass / mass.sum() if mass.any() else np.full(size, 1 / size)
        pulling = np.argsort(-mass)[: max(1, round(size * (1 - 0.98 * self._progress)))]
        distance = cdist(agents, agents[pulling])
        pull = self._rng.random(distance.shape) * mass[pulling]
        pull /= np.where(distance > 0, distance, np.inf)
        gravity = np.exp(-20 * self._progress)
        return gravity * (pull @ agents[pulling] - pull.sum(axis=1, keepdims=True) * agents)

    def _learn(self, points: Array, losses: Array) -> None:
        self._agents, self._losses = points, np.minimum(losses, _WORST)
