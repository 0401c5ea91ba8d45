"""Hand a layout to the models inside any composition of estimators.

Rows stay plain arrays throughout, as other people's estimators expect.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn import get_config, pipeline
from sklearn.compose import ColumnTransformer, make_column_selector
from sklearn.frozen import FrozenEstimator
from sklearn.utils.metadata_routing import process_routing
from sklearn.utils.validation import check_memory

from skwind._rows.layout import Column, Layout
from skwind._rows.reader import ReadsLayout, declare

_ROWS_COMPARED = 256


def parts_of(thing: Any) -> Iterator[Any]:
    """Yield an estimator and all those inside it, a search's candidates included."""
    if _is_estimator(thing):
        yield thing
        thing = thing.get_params(deep=False)
    if isinstance(thing, dict | list | tuple) or _is_array_of_objects(thing):
        for part in thing.values() if isinstance(thing, dict) else thing:
            yield from parts_of(part)


def bind(estimator: Any, layout: Layout) -> Any:
    """Return `estimator`, which must be a clone of one's own, ready for rows of this layout."""
    if layout == Layout() or not any(map(_listens, parts_of(estimator))):
        return estimator
    return _bind(estimator, layout)


def _is_estimator(thing: Any) -> bool:
    return hasattr(thing, "get_params") and not isinstance(thing, type)


def _is_array_of_objects(thing: Any) -> bool:
    return isinstance(thing, np.ndarray) and thing.dtype == object and thing.ndim == 1


def _listens(estimator: Any) -> bool:
    return isinstance(estimator, ReadsLayout | ColumnTransformer) or hasattr(estimator, "n_exog")


def _bind(thing: Any, layout: Layout) -> Any:
    if type(thing) in (list, tuple):
        return type(thing)(_bind(part, layout) for part in thing)
    if isinstance(thing, dict) or _is_array_of_objects(thing):
        bound = copy(thing)
        for key in thing if isinstance(thing, dict) else range(len(thing)):
            bound[key] = _bind(thing[key], layout)
        return bound
    if not _is_estimator(thing) or isinstance(thing, FrozenEstimator):
        return thing
    params = thing.get_params(deep=False)
    if _draws_columns(params):
        layout = replace(layout, columns=None, lost=type(thing).__name__)
    window = layout.window()
    if "n_exog" in params and window and window == list(range(len(window))):
        thing.set_params(n_exog=len(layout.names) - len(window))
    if type(thing) is pipeline.Pipeline:
        thing = Pipeline(**params)
    if isinstance(thing, ReadsLayout):
        return declare(thing, layout)  # it tells its own parts when it is fitted
    if isinstance(thing, ColumnTransformer):
        return _bind_columns(thing, layout)
    if isinstance(thing, pipeline.Pipeline):  # a subclass with a fit of its own
        (name, first), *later = thing.steps
        blind = _unnamed(layout, first)
        return thing.set_params(steps=[(name, _bind(first, layout)), *_bind(later, blind)])
    thing.set_params(**{k: _bind(v, layout) for k, v in params.items() if [*parts_of(v)]})
    return thing


def _draws_columns(params: dict[str, Any]) -> bool:
    """Say whether a bagging ensemble gives each of its models a random choice of the columns."""
    if "bootstrap_features" not in params:
        return False
    share = params.get("max_features", 1.0)
    return bool(params["bootstrap_features"]) or not (isinstance(share, float) and share == 1)


def _bind_columns(transformer: ColumnTransformer, layout: Layout) -> ColumnTransformer:
    """Turn names into positions, and tell each branch about the columns that it gets."""
    if layout.columns is None:
        return transformer
    names = pd.Index(layout.names)
    branches, left = [], set(range(len(names)))
    for name, branch, columns in transformer.transformers:
        if isinstance(columns, make_column_selector):
            columns = columns(pd.DataFrame(columns=names, dtype=float))
        if not callable(columns):
            columns = _positions(columns, names)
            taken = _numbered(columns, len(names))
            branch, left = _bind(branch, layout.take(taken)), left - set(taken)
        branches.append((name, branch, columns))
    remainder = _bind(transformer.remainder, layout.take(sorted(left)))
    return transformer.set_params(transformers=branches, remainder=remainder)


def _numbered(positions: Any, n_columns: int) -> list[int]:
    return np.atleast_1d(np.arange(n_columns)[positions]).tolist() if np.size(positions) else []


def _positions(columns: Any, names: pd.Index) -> Any:
    if isinstance(columns, slice):
        by_name = isinstance(columns.start, str) or isinstance(columns.stop, str)
        return names.slice_indexer(columns.start, columns.stop) if by_name else columns
    if isinstance(columns, str):
        if columns not in names:
            raise ValueError(f"The rows have no column {columns!r}; they hold {[*names]}.")
        return names.get_loc(columns)
    return [_positions(column, names) for column in columns] if np.iterable(columns) else columns


class Pipeline(ReadsLayout, pipeline.Pipeline):
    """A pipeline that follows the columns through its steps, and tells each step about them."""

    steps: list[tuple[str, Any]]

    def fit(self, X: Any, y: Any = None, **params: Any) -> Self:
        routed = self._share_out("fit", params)
        rows = self._fit_leading(X, y, routed)
        name, last = self.steps[-1]
        if _is_estimator(last):
            last.fit(rows, y, **routed[name]["fit"])
        return self

    def fit_transform(self, X: Any, y: Any = None, **params: Any) -> Any:
        routed = self._share_out("fit_transform", params)
        rows = self._fit_leading(X, y, routed)
        name, last = self.steps[-1]
        return _fit_transform(last, rows, y, routed[name]) if _is_estimator(last) else rows

    def _share_out(self, method: str, params: dict[str, Any]) -> Any:
        """Return the parameters of each method of each step."""
        if params and get_config()["enable_metadata_routing"]:
            return process_routing(self, method, **params)
        own: dict[str, dict[str, Any]] = {name: {} for name, _ in self.steps}
        for path, value in params.items():
            name, _, rest = path.partition("__")
            if name not in own or not rest:
                raise ValueError(f"Pipeline.fit got {path!r}; name one of its steps {[*own]}.")
            own[name][rest] = value
        return {name: {"fit": p, "fit_transform": p, "transform": {}} for name, p in own.items()}

    def _fit_leading(self, rows: Any, y: Any, routed: Any) -> Any:
        layout = self._layout or Layout()
        fit_step = check_memory(self.memory).cache(_fit_step)
        self.steps = list(self.steps)
        for i, (name, step) in enumerate(self.steps):
            step = _bind(step, layout)
            if i < len(self.steps) - 1 and _is_estimator(step):
                before, (step, rows) = rows, fit_step(step, rows, y, routed[name])
                layout = _after(step, layout, before, rows)
            self.steps[i] = name, step
        return rows


def _fit_step(step: Any, rows: Any, y: Any, params: Any) -> tuple[Any, Any]:
    return step, _fit_transform(step, rows, y, params)


def _fit_transform(step: Any, rows: Any, y: Any, params: Any) -> Any:
    if hasattr(step, "fit_transform"):
        return step.fit_transform(rows, y, **params["fit_transform"])
    return step.fit(rows, y, **params["fit"]).transform(rows, **params["transform"])


def _after(step: Any, layout: Layout, before: Any, after: Any) -> Layout:
    """Describe the output of a fitted transformer."""
    if layout.columns is None:
        return layout
    if isinstance(step, ColumnTransformer):
        return _after_branches(step, layout, before, after)
    # After set_output, a step knows the columns by names that the steps before it made up.
    own = list(getattr(step, "feature_names_in_", layout.names))
    try:
        return layout.renamed(map(str, step.get_feature_names_out(own)), own)
    except (AttributeError, ValueError):
        return layout if _keeps_columns(before, after) else _unnamed(layout, step)


def _after_branches(step: ColumnTransformer, layout: Layout, before: Any, after: Any) -> Layout:
    """Follow each branch alone, since the joint names may be in any format, or missing."""
    before = np.asarray(before[:_ROWS_COMPARED])
    after = after[:_ROWS_COMPARED].toarray() if hasattr(after, "toarray") else after
    after = np.asarray(after[:_ROWS_COMPARED])
    own = pd.Index(getattr(step, "feature_names_in_", layout.names))
    columns: list[Column] = []
    for name, branch, chosen in step.transformers_:
        made = after[:, step.output_indices_[name]]
        if not made.shape[1]:
            continue
        taken = _numbered(_positions(chosen, own), len(own))
        part = _after(branch, layout.take(taken), before[:, taken], made)
        if part.columns is None and layout.take(taken).window():
            return _unnamed(layout, step)
        prefix = f"{name}__" if step.verbose_feature_names_out is True else ""
        for column in part.columns or [Column(f"x{i}") for i in range(made.shape[1])]:
            columns.append(column if column.name in layout.names else Column(prefix + column.name))
    return replace(layout, columns=tuple(columns))


def _unnamed(layout: Layout, step: Any) -> Layout:
    lost = type(step).__name__ if layout.has_extras else layout.lost
    return replace(layout, columns=None, lost=lost)


def _keeps_columns(before: Any, after: Any) -> bool:
    """Say whether each output column is a rising function of the input column in its place."""
    if np.shape(before) != np.shape(after) or hasattr(after, "tocsr"):
        return False
    before, after = np.asarray(before[:_ROWS_COMPARED]), np.asarray(after[:_ROWS_COMPARED])
    ordered = np.take_along_axis(after, before.argsort(axis=0), axis=0)
    return bool((np.diff(ordered, axis=0) >= 0).all())
