"""Turn points of the unit box into parameter settings, each setting at most once."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import product
from numbers import Integral, Real
from pickle import PicklingError
from typing import Any

import joblib
import numpy as np
from sklearn.model_selection import ParameterGrid, ParameterSampler

from skwind.optimize._base import Array

Candidate = dict[str, Any]
Distributions = Mapping[str, Any] | Sequence[Mapping[str, Any]]

# Optimisers land exactly on the box's faces, where a quantile is infinite or, like C = 0 from
# uniform(0, 4), a value that sampling never gives. So this much of each tail is left out.
_TAIL = 1e-4
# Standard deviations of the ever wider steps by which a repeated point looks for a new setting.
_NUDGES = np.geomspace(0.02, 1.0, 24)
# More values than any search can fit, but few enough to list when the axis is range(2**32).
_MAX_SWEPT = 1_000_000


class _Choices:
    """A list laid along an axis in equal parts, with numbers in rising order."""

    def __init__(self, values: Sequence[Any]) -> None:
        unordered = not isinstance(values, range) and all(isinstance(v, Real) for v in values)
        self.values = sorted(values) if unordered else values

    def at(self, position: float) -> Any:
        return self.values[min(int(position * len(self.values)), len(self.values) - 1)]

    def positions(self) -> Array:
        return (np.arange(min(len(self.values), _MAX_SWEPT)) + 0.5) / len(self.values)


class _Quantiles:
    """A distribution laid along an axis, so that equal lengths are equally probable."""

    def __init__(self, distribution: Any, kind: type) -> None:
        self.distribution, self.kind = distribution, kind

    def at(self, position: float) -> Any:
        return self.kind(self._quantile(position))

    def positions(self) -> Array:
        grid = np.linspace(0, 1, round(1 / _TAIL))
        return grid[np.unique(self._quantile(grid), return_index=True)[1]]

    def _quantile(self, position: float | Array) -> Any:
        return self.distribution.ppf(_TAIL + (1 - 2 * _TAIL) * position)


def _axis(
    name: str, values: Any, n_draws: int, rng: np.random.RandomState
) -> _Choices | _Quantiles:
    if not hasattr(values, "rvs"):
        values = list(values) if isinstance(values, np.ndarray) else values
        ParameterGrid({name: values})  # refuses a string, a set or an empty list
        return _Choices(values)
    draw = values.rvs(random_state=rng)
    if hasattr(values, "ppf") and isinstance(draw, Real):
        return _Quantiles(values, int if isinstance(draw, Integral) else float)
    return _Choices([values.rvs(random_state=rng) for _ in range(n_draws)])


def _identity(value: Any) -> Hashable:
    """Return a key that is equal for equal values. 1, 1.0 and True mean different things."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str | int | float | None):
        return repr(value)
    try:
        return (joblib.hash(value),)
    except (PicklingError, TypeError, AttributeError):
        return id(value)


class SearchSpace:
    """The settings of `distributions`, with one axis for each parameter name.

    With several dicts, a last axis chooses the dict, and a name that they share keeps one axis.
    """

    def __init__(
        self, distributions: Distributions, n_iter: int, rng: np.random.RandomState
    ) -> None:
        dicts = ParameterSampler(distributions, n_iter).param_distributions  # checks the types
        if not dicts:
            raise ValueError("param_distributions is an empty list: give at least one dict.")
        self._branches = _Choices(
            [{name: _axis(name, d[name], 20 * n_iter, rng) for name in sorted(d)} for d in dicts]
        )
        self._column = {name: i for i, name in enumerate(sorted(set().union(*dicts)))}
        self.n_dimensions = max(1, len(self._column) + (len(dicts) > 1))
        self._rng = rng
        self._taken: set[Hashable] = set()
        self._sweep = self._every_point()

    def take(self, points: Array) -> tuple[list[Candidate], Array]:
        """Return a new setting at or near each point, and the points where they lie.

        There are fewer settings than `points` only when the space has run out.
        """
        candidates, places = [], []
        for point in points:
            for place in self._outward_from(point):
                axes = self._branches.at(place[-1])
                candidate = {name: axes[name].at(place[self._column[name]]) for name in axes}
                key = tuple((name, _identity(value)) for name, value in candidate.items())
                if key not in self._taken:
                    self._taken.add(key)
                    candidates.append(candidate)
                    places.append(place)
                    break
        return candidates, np.array(places)

    def _outward_from(self, point: Array) -> Iterator[Array]:
        yield point
        for scale in _NUDGES:
            yield np.clip(self._rng.normal(point, scale), 0, 1)
        # `yield from` would close the sweep, which the next point has to carry on.
        while (place := next(self._sweep, None)) is not None:
            yield place

    def _every_point(self) -> Iterator[Array]:
        """Visit every setting, so that the last few are found and the end is certain."""
        for axes, branch in zip(self._branches.values, self._branches.positions(), strict=True):
            for positions in product(*(axis.positions() for axis in axes.values())):
                point = np.full(self.n_dimensions, branch)
                point[[self._column[name] for name in axes]] = positions
                yield point
