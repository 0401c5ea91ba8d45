"""Look into, seed and fit the estimators that users compose."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, Self, TypeVar

import numpy as np
from sklearn import get_config
from sklearn.base import BaseEstimator, clone
from sklearn.linear_model import RidgeCV
from sklearn.multioutput import MultiOutputRegressor
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import TargetTags, check_random_state, get_tags
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import check_array, check_consistent_length, validate_data

from skwind._utils.capabilities import capabilities_of, is_searcher
from skwind._utils.progress import progress
from skwind._utils.warning import WindWarning, collected, give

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


def default_ridge() -> Pipeline:
    """Return a ridge on standardised inputs that chooses its own penalty."""
    scaler, ridge = StandardScaler(), RidgeCV(alphas=(0.01, 0.1, 1, 10, 100, 1000, 10_000))
    if get_config()["enable_metadata_routing"]:  # weights then go where they go without it
        scaler.set_fit_request(sample_weight=False)
        ridge.set_fit_request(sample_weight=True)
    return make_pipeline(scaler, ridge)


def _target_tags(estimator: Any) -> TargetTags:
    """Return what ``y`` an estimator takes. Searchers and pipelines pass on only a part of it."""
    if is_searcher(estimator):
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


def fit_outputs(estimator: BaseEstimator, X: Any, y: np.ndarray, **params: Any) -> BaseEstimator:
    """Fit to the columns of `y`: at once where the estimator can, else a copy to each.

    Plain names among `params`, such as ``sample_weight``, go to the last step of a pipeline.
    """
    tags = _target_tags(estimator)
    if np.isnan(y).any() and not capabilities_of(estimator).takes_gaps:
        return _EachOutput(estimator).fit(X, y)
    if not get_config()["enable_metadata_routing"]:
        params = {k if "__" in k else _path_to_model(estimator) + k: v for k, v in params.items()}
    if y.shape[1] == 1 and tags.single_output:
        return estimator.fit(X, y[:, 0], **params)
    if tags.multi_output:
        return estimator.fit(X, y, **params)
    return MultiOutputRegressor(estimator).fit(X, y, **params)


class _EachOutput(BaseEstimator):
    """A copy of an estimator for each column of ``y``, fitted where that was observed."""

    def __init__(self, estimator: BaseEstimator) -> None:
        self.estimator = estimator

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.estimators_ = [
            fit_outputs(clone(self.estimator), X[known], y[known][:, [k]])
            for k, known in enumerate(~np.isnan(y).T)
        ]
        return self

    def predict(self, X: np.ndarray) -> np.ndarray:
        return np.hstack([predict_outputs(model, X) for model in self.estimators_])


def validate_with_gaps(estimator: BaseEstimator, X: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
    """Validate rows and targets as floats. Of several targets, some in a row may be NaN."""
    if y is None or np.asarray(y).ndim != 2:
        rows, y = validate_data(estimator, X, y, dtype=np.float64, y_numeric=True)
        return rows, y.astype(float)
    rows = validate_data(estimator, X, dtype=np.float64)
    y = check_array(y, dtype=np.float64, ensure_all_finite="allow-nan", input_name="y")
    check_consistent_length(rows, y)
    if np.isnan(y).all(axis=0).any():
        raise ValueError("Input y contains NaN in every row of a column; leave that column out.")
    return rows, y


def _path_to_model(estimator: Any) -> str:
    if isinstance(estimator, Pipeline):
        return f"{estimator.steps[-1][0]}__{_path_to_model(estimator[-1])}"
    inner = getattr(estimator, "estimator" if is_searcher(estimator) else "regressor", None)
    return "" if inner is None else _path_to_model(inner)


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
        try:
            parallel = Parallel(n_jobs, prefer="threads", return_as="generator")
        except ValueError:  # the user's backend cannot yield results one by one
            parallel = Parallel(n_jobs, backend="threading", return_as="generator")
        for result, found in parallel(delayed(_with_warnings)(work, item) for item in items):
            results.append(result)
            give(found)
            advance(1)
    return results


def _with_warnings(work: Callable[[Item], Result], item: Item) -> tuple[Result, list[WindWarning]]:
    """Return the warnings too, since a worker does not see its caller's collector."""
    with collected() as found:
        return work(item), found
