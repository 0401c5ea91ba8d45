"""What a model can take and what it provides, as the model states it.

A class states its `Capabilities` in the attribute ``_capabilities``. Code that depends on one asks
`capabilities_of`, which sees through pipelines and searchers, and never tests a model's class.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from sklearn.base import BaseEstimator
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags


@dataclass(frozen=True)
class Capabilities:
    """The defaults are those of any scikit-learn regressor."""

    uses_extras: bool = True
    """It heeds other inputs than the lags."""

    takes_gaps: bool = False
    """Of several targets in a row, some may be NaN."""

    takes_any_horizons: bool = False
    """One fit serves any set of horizons, and needs no targets at the steps between them."""

    takes_mos: bool = False
    """It is to get the MOS and its recent errors, in place of a weather model's own columns."""

    reads_anchors: bool = False
    """It may add its forecast to an anchor or to the level, which it takes to be in y's unit."""

    reverts_to_mean: bool = False
    """Its forecast from a stale reading is to fade to the mean."""

    takes_corrections: bool = False
    """Its forecast is to lean on a prior while the record is short, and to follow later changes.

    Other models were chosen for their own forecast, and may be far too slow to replay.
    """

    has_weights: bool = False
    """Once fitted, its `final_model` has ``weights_``, by member."""

    has_held_out_predictions: bool = False
    """Once fitted, its `final_model` has ``validation_predictions_`` of rows it had not seen."""

    transforms_rows: bool = False
    """A step in front may change the columns, and so their units. Only wrappers have this."""


def capabilities_of(model: BaseEstimator) -> Capabilities:
    """Return what a model states, less what the pipelines and searchers around it take away."""
    if isinstance(model, FrozenEstimator):  # it keeps the columns and results of another fit
        found = capabilities_of(model.estimator)
        return Capabilities(uses_extras=found.uses_extras, takes_gaps=found.takes_gaps)
    if isinstance(model, Pipeline):
        found = capabilities_of(model.steps[-1][1])
        for _, step in model.steps[:-1]:
            found = found if _is_empty(step) else _behind(step, found)
        return found
    if is_searcher(model):
        found = capabilities_of(_searched(model))
        if not hasattr(model, "best_estimator_") and _swaps_steps(model):
            found = replace(found, uses_extras=True, transforms_rows=True)
        return replace(found, takes_gaps=False)  # its scorer would refuse NaN
    return getattr(model, "_capabilities", Capabilities())


def final_model(model: BaseEstimator) -> BaseEstimator:
    """Return the model inside any pipelines and searchers; after a search, the best."""
    if isinstance(model, Pipeline):
        return final_model(model.steps[-1][1])
    return final_model(_searched(model)) if is_searcher(model) else model


def is_searcher(model: BaseEstimator) -> bool:
    """Say whether a model tunes another. Searchers share no public base class."""
    return hasattr(model, "refit") and hasattr(model, "estimator")


def _searched(searcher: BaseEstimator) -> BaseEstimator:
    return getattr(searcher, "best_estimator_", searcher.estimator)


def _behind(step: BaseEstimator, found: Capabilities) -> Capabilities:
    """Return what is left of a model's capabilities behind a transformer."""
    # The transformer may mix any input into the columns that the model reads.
    found = replace(found, uses_extras=True, transforms_rows=True)
    if any(map(_learns_from_target, _with_parts(step))):
        # It needs every target, and it sees those that the model holds out.
        found = replace(found, takes_gaps=False, has_held_out_predictions=False)
    return found


def _with_parts(step: BaseEstimator) -> Iterator[BaseEstimator]:
    yield step
    if hasattr(step, "get_params"):
        yield from (part for part in step.get_params().values() if isinstance(part, BaseEstimator))


def _learns_from_target(part: BaseEstimator) -> bool:
    if hasattr(part, "score_func"):
        return True
    return isinstance(part, BaseEstimator) and get_tags(part).target_tags.required


def _is_empty(step: Any) -> bool:
    return step is None or (isinstance(step, str) and step == "passthrough")


def _swaps_steps(searcher: BaseEstimator) -> bool:
    """Say whether a search may put other steps into its pipeline."""
    if not isinstance(searcher.estimator, Pipeline):
        return False
    steps = set(_step_paths(searcher.estimator))
    for value in searcher.get_params(deep=False).values():
        spaces = value if isinstance(value, list | tuple) else [value]
        if any(isinstance(space, dict) and steps & space.keys() for space in spaces):
            return True
    return False


def _step_paths(pipeline: Pipeline) -> Iterator[str]:
    yield "steps"
    for name, step in pipeline.steps:
        yield name
        if isinstance(step, Pipeline):
            yield from (f"{name}__{path}" for path in _step_paths(step))
