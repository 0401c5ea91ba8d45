"""Look into, seed and fit the estimators that users compose."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.multioutput import MultiOutputRegressor
from sklearn.pipeline import Pipeline
from sklearn.utils import TargetTags, check_random_state, get_tags
from sklearn.utils.parallel import Parallel, delayed

from skwind._utils.progress import progress

Item = TypeVar("Item")
Result = TypeVar("Result")


def draw_seed(random_state: Any) -> int:
    """Turn any `random_state` into an integer seed."""
    return int(check_random_state(random_state).randint(2**31 - 1))


def params_named(estimator: BaseEstimator, name: str) -> dict[str, Any]:
    """Return the parameters called `name`, at any depth, by their full paths."""
    params = estimator.get_params()
    return {path: params[path] for path in sorted(params) if path.rpartition("__")[2] == name}


def seeded_clone(estimator: BaseEstimator, seed: int) -> BaseEstimator:
    """Clone an estimator and seed each ``random_state`` in it that its author left at None."""
    unset = [path for path, old in params_named(estimator, "random_state").items() if old is None]
    if not unset:
        return clone(estimator)
    seeds = np.random.RandomState(seed).randint(2**31 - 1, size=len(unset)).tolist()
    return clone(estimator).set_params(**dict(zip(unset, seeds, strict=True)))


def parts_of(estimator: BaseEstimator) -> list[Any]:
    """Return an estimator and everything nested in it."""
    return [estimator, *estimator.get_params().values()]


def _target_tags(estimator: Any) -> TargetTags:
    """Return what ``y`` an estimator takes. Searchers and pipelines pass on only a part of it."""
    if hasattr(estimator, "refit") and hasattr(estimator, "estimator"):
        return _target_tags(estimator.estimator)
    if not isinstance(estimator, Pipeline):
        return get_tags(estimator).target_tags
    tags = _target_tags(estimator[-1])
    for _, step in estimator.steps[:-1]:  # a supervised selector may score one target only
        if hasattr(step, "fit") and (hasattr(step, "score_func") or _target_tags(step).required):
            tags.multi_output &= _target_tags(step).multi_output
    return tags


def fits_many_outputs(estimator: Any) -> bool:
    """Say whether an estimator takes a 2-D ``y``."""
    return bool(_target_tags(estimator).multi_output)


def fit_outputs(estimator: BaseEstimator, X: np.ndarray, y: np.ndarray) -> BaseEstimator:
    """Fit to the columns of `y`: at once where the estimator can, else a copy to each."""
    tags = _target_tags(estimator)
    if y.shape[1] == 1 and tags.single_output:
        return estimator.fit(X, y[:, 0])
    return (estimator if tags.multi_output else MultiOutputRegressor(estimator)).fit(X, y)


def predict_outputs(estimator: BaseEstimator, X: np.ndarray) -> np.ndarray:
    """Predict with a column for each output, even if there is only one."""
    return np.asarray(estimator.predict(X), dtype=float).reshape(len(X), -1)


def map_with_progress(
    work: Callable[[Item], Result], items: Sequence[Item], n_jobs: int | None, description: str
) -> list[Result]:
    """Apply `work` to each item through joblib, by default on threads, which share the rows."""
    if len(items) == 1:
        return [work(items[0])]
    results = []
    # Libraries change the warning filters as they go, and threads can leave such a change behind.
    with warnings.catch_warnings(), progress(description, len(items)) as advance:
        parallel = Parallel(n_jobs, prefer="threads", return_as="generator")
        for result in parallel(delayed(work)(item) for item in items):
            results.append(result)
            advance(1)
    return results
