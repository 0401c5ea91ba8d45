"""Drive an ask/tell optimiser from ``BaseSearchCV``, which no other module imports."""

import re
import time
import warnings
from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

import numpy as np
from sklearn.exceptions import FitFailedWarning
from sklearn.model_selection import RandomizedSearchCV
from sklearn.utils import check_random_state

from skwind._utils.progress import progress
from skwind._utils.sklearn import BaseSearchCV
from skwind.model_selection._space import Candidate, Distributions, SearchSpace
from skwind.optimize._base import Array, BoxOptimizer

Results = dict[str, Any]

_ALL_FAILED = re.compile(r"\s*All the (\d+) fits failed\.")


class OptimizerSearchCV(BaseSearchCV):
    """A search whose candidates come from an optimiser; subclasses say which."""

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **RandomizedSearchCV._parameter_constraints
    }
    param_distributions: Distributions
    n_iter: int
    random_state: int | np.random.RandomState | None

    @abstractmethod
    def _make_optimizer(self, rng: np.random.RandomState) -> BoxOptimizer:
        """Return the optimiser, not yet started."""

    def _run_search(
        self, evaluate_candidates: Callable[..., Results], *, callback_ctx: Any = None
    ) -> None:
        rng = check_random_state(self.random_state)
        space = SearchSpace(self.param_distributions, self.n_iter, rng)
        optimizer = self._make_optimizer(rng)
        optimizer.start(np.zeros(space.n_dimensions), np.ones(space.n_dimensions), self.n_iter)
        trials = _Trials(self, evaluate_candidates)

        with (
            progress("Tuning", self.n_iter) as advance,
            _callback_task(self, callback_ctx, "search", max_subtasks=None) as search_ctx,
        ):
            while len(trials.candidates) < self.n_iter:
                asked = optimizer.ask()
                candidates, points = space.take(asked)
                if candidates:
                    scores = trials.evaluate(candidates, search_ctx)
                    advance(len(candidates))
                if len(candidates) < len(asked):
                    advance(self.n_iter - len(trials.candidates))
                    break
                optimizer.tell(-scores, points)

        trials.finish()
        self.convergence_ = np.fmax.accumulate(trials.scores(trials.results))


class _Trials:
    """``evaluate_candidates`` on fixed folds, carrying on past batches where every fit fails.

    scikit-learn raises on such a batch and records nothing. Its candidates are kept here and put
    into the results at the end, without another fit.
    """

    def __init__(self, search: OptimizerSearchCV, evaluate: Callable[..., Results]) -> None:
        self.candidates: list[Candidate] = []
        self.results: Results = {}
        self._search, self._evaluate = search, evaluate
        # Any other `cv` is a number of unshuffled folds, or folds that the base class has listed.
        self._folds = _FixedFolds(search.cv) if hasattr(search.cv, "split") else None
        self._lost: dict[int, float] = {}  # seconds per fit, by the candidate's index
        self._failures: list[str] = []
        self._n_splits = 0

    def evaluate(self, candidates: list[Candidate], search_ctx: Any) -> Array:
        """Cross-validate a batch and return the scores that steer the search."""
        first = len(self.candidates)
        self.candidates += candidates
        started = time.perf_counter()
        with _callback_task(
            self._search,
            search_ctx,
            "batch",
            max_subtasks=len(candidates) * getattr(self._search, "n_splits_", 0),
            sequential_subtasks=False,
        ) as batch_ctx:
            extra = {} if batch_ctx is None else {"callback_ctx": batch_ctx}
            try:
                self.results = self._evaluate(candidates, cv=self._folds, **extra)
            except ValueError as error:
                failed = _ALL_FAILED.match(str(error))
                if failed is None or self._search.error_score == "raise":
                    raise
                n_fits = int(failed[1])
                self._n_splits = n_fits // len(candidates)
                self._failures.append(
                    str(error).partition("about the failures:\n")[2] or str(error)
                )
                seconds = (time.perf_counter() - started) / n_fits
                self._lost |= dict.fromkeys(range(first, len(self.candidates)), seconds)
                return np.full(len(candidates), np.nan)
        return self.scores(self.results)[-len(candidates) :]

    def scores(self, results: Results) -> Array:
        """Return the mean validation scores of the `refit` metric, or else of the first."""
        keys = [key for key in results if key.startswith("mean_test_")]
        named = f"mean_test_{self._search.refit}"
        return results[named if named in keys else keys[0]]

    def finish(self) -> None:
        """Report the lost batches and give them their rows, or raise if nothing was fitted."""
        if not self._lost:
            return
        n_failed = len(self._lost) * self._n_splits
        details = "Set error_score='raise' to debug them. The failures were:\n" + "\n".join(
            dict.fromkeys(self._failures)
        )
        if not self.results:
            raise ValueError(f"\nAll the {n_failed} fits failed. {details}")
        warnings.warn(
            f"\n{n_failed} fits failed in batches where none succeeded. Their score is set to "
            f"{self._search.error_score}. {details}",
            FitFailedWarning,
            stacklevel=2,
        )
        # `fit` picks the best candidate from this very dict, so it has to change in place.
        self.results.update(self._results_with_lost_rows())

    def _results_with_lost_rows(self) -> Results:
        kept = [i for i in range(len(self.candidates)) if i not in self._lost]
        row_of = {index: row for row, index in enumerate(kept)}

        def split_scores(index: int, prefix: str) -> dict[str, float]:
            return {
                key.removeprefix(prefix): (
                    column[row_of[index]] if index in row_of else self._search.error_score
                )
                for key, column in self.results.items()
                if key.startswith(prefix)
            }

        fits = [
            {
                "fit_time": self._lost.get(index, 0.0),
                "score_time": 0.0,
                "test_scores": split_scores(index, f"split{split}_test_"),
                "train_scores": split_scores(index, f"split{split}_train_"),
            }
            for index in range(len(self.candidates))
            for split in range(self._n_splits)
        ]
        results = self._search._format_results(self.candidates, self._n_splits, fits)
        for key in ("mean_fit_time", "std_fit_time", "mean_score_time", "std_score_time"):
            results[key][kept] = self.results[key]
        return results


class _FixedFolds:
    """Repeat a splitter's first folds: an unseeded one would give new folds to every batch."""

    def __init__(self, splitter: Any) -> None:
        self._splitter = splitter
        self._folds: list[Any] | None = None

    def split(self, *args: Any, **kwargs: Any) -> list[Any]:
        if self._folds is None:
            self._folds = list(self._splitter.split(*args, **kwargs))
        return self._folds


@contextmanager
def _callback_task(search: BaseSearchCV, parent: Any, name: str, **options: Any) -> Iterator[Any]:
    """Open a task for scikit-learn's callbacks. Before version 1.9 there is no `parent`."""
    if parent is None:
        yield None
        return
    context = parent.subcontext(task_name=name, **options)
    context.call_on_fit_task_begin(estimator=search)
    yield context
    context.call_on_fit_task_end(estimator=search)
