"""Decide which components are modelled together, and by which estimator."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

from skwind._utils.codes import Code
from skwind._utils.warning import warn


def resolve_groups(groups: Any, drop: Any, n_components: int) -> list[list[int]]:
    """Return the components that each model sums, fastest group first."""
    dropped = _components([] if drop is None else drop, "drop", n_components)
    merged = [_components(group, "groups", n_components) for group in groups or []]
    if len(merged) > 1 and all(isinstance(group, Integral) for group in groups):
        warn(
            Code.CHECK_ARGUMENT,
            f"groups={groups!r} merges nothing; to model them as one, write [{[*groups]}].",
        )
    listed = [component for group in merged for component in group]
    if len(set(listed)) < len(listed):
        raise ValueError(f"groups={groups!r} holds a component twice; list each at most once.")
    alone = [[component] for component in range(n_components) if component not in listed]
    kept = [[c for c in group if c not in dropped] for group in merged + alone]
    if not any(kept):
        raise ValueError(f"drop={drop!r} leaves no component to forecast.")
    return sorted(filter(None, kept))


def _components(numbers: Any, name: str, n_components: int) -> list[int]:
    listed = [numbers] if isinstance(numbers, Integral) else list(numbers)
    for number in listed:
        if not isinstance(number, Integral) or not -n_components <= int(number) < n_components:
            raise ValueError(
                f"{name} holds {number!r}, but the components are numbered from 0 (the fastest) "
                f"to {n_components - 1} (the residue, also -1)."
            )
    return sorted(int(number) % n_components for number in listed)


def assign_estimators(estimator: Any, groups: Sequence[list[int]], n_fast: int) -> list[Any]:
    """Return an estimator for each group. A group is as fast as its fastest component."""
    if isinstance(estimator, dict):
        if set(estimator) != {"fast", "slow"}:
            raise ValueError(f"estimator must have the keys 'fast' and 'slow', not {[*estimator]}.")
        return [estimator["fast" if group[0] < n_fast else "slow"] for group in groups]
    if isinstance(estimator, list | tuple):
        if len(estimator) != len(groups):
            raise ValueError(
                f"estimator lists {len(estimator)} models for {len(groups)} components or "
                f"groups, {groups}; give one each, or {{'fast': ..., 'slow': ...}}."
            )
        return list(estimator)
    return [estimator] * len(groups)
