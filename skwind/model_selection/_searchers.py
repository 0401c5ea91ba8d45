"""The public searchers: each names its optimiser and that optimiser's settings."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from sklearn.base import BaseEstimator

from skwind.model_selection._base import OptimizerSearchCV
from skwind.model_selection._space import Distributions
from skwind.optimize import FruitFly, GreyWolf, TabuSearch


class TabuSearchCV(OptimizerSearchCV):
    """Tune hyperparameters by tabu search.

    It stands in for :class:`~sklearn.model_selection.RandomizedSearchCV`, with candidates from
    :class:`~skwind.optimize.TabuSearch`. No candidate is fitted twice, and all see the same folds.

    Parameters
    ----------
    estimator : estimator object
        The model to tune.
    param_distributions : dict or list of dicts
        A list of values or a SciPy distribution for each parameter name.
    n_iter : int, default=50
        The number of distinct candidates. A smaller space ends the search early.
    n_neighbors : int, default=3
        Candidates tried for each move, and so fitted in parallel.
    step_size : float, default=0.3
        Standard deviation of the first steps, as a share of each parameter's probability.
    tabu_size : int, default=7
        Visited candidates whose surroundings stay tabu.
    patience : int, default=3
        Moves without a new best score before a jump to untried values.
    scoring, n_jobs, refit, cv, verbose, pre_dispatch, random_state, error_score, return_train_score
        As in ``RandomizedSearchCV``. Of several metrics, the one that `refit` names steers the
        search, or else the first.

    Attributes
    ----------
    convergence_ : ndarray of shape (n_candidates,)
        The best mean validation score after each candidate; NaN until one has a score.
    cv_results_, best_estimator_, best_score_, best_params_, best_index_
        These and the other attributes are as in ``RandomizedSearchCV``.

    Examples
    --------
    >>> from scipy.stats import loguniform
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn.linear_model import Ridge
    >>> from skwind import TabuSearchCV
    >>> search = TabuSearchCV(Ridge(), {"alpha": loguniform(1e-3, 1e3)}, n_iter=12, random_state=0)
    >>> search.fit(*load_diabetes(return_X_y=True)).convergence_.shape
    (12,)
    >>> print(f"{search.best_score_:.2f}")
    0.48
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **OptimizerSearchCV._parameter_constraints,
        **TabuSearch._parameter_constraints,
    }

    def __init__(
        self,
        estimator: BaseEstimator,
        param_distributions: Distributions,
        *,
        n_iter: int = 50,
        n_neighbors: int = 3,
        step_size: float = 0.3,
        tabu_size: int = 7,
        patience: int = 3,
        scoring: Any = None,
        n_jobs: int | None = None,
        refit: bool | str | Callable[..., int] = True,
        cv: Any = None,
        verbose: int = 0,
        pre_dispatch: int | str = "2*n_jobs",
        random_state: int | np.random.RandomState | None = None,
        error_score: float | str = np.nan,
        return_train_score: bool = False,
    ) -> None:
        super().__init__(
            estimator,
            scoring=scoring,
            n_jobs=n_jobs,
            refit=refit,
            cv=cv,
            verbose=verbose,
            pre_dispatch=pre_dispatch,
            error_score=error_score,
            return_train_score=return_train_score,
        )
        self.param_distributions = param_distributions
        self.n_iter = n_iter
        self.n_neighbors = n_neighbors
        self.step_size = step_size
        self.tabu_size = tabu_size
        self.patience = patience
        self.random_state = random_state

    def _make_optimizer(self, rng: np.random.RandomState) -> TabuSearch:
        return TabuSearch(
            n_neighbors=self.n_neighbors,
            step_size=self.step_size,
            tabu_size=self.tabu_size,
            patience=self.patience,
            random_state=rng,
        )


class MGWOSearchCV(OptimizerSearchCV):
    """Tune hyperparameters with the modified, or the plain, grey wolf optimiser.

    It stands in for :class:`~sklearn.model_selection.RandomizedSearchCV`, with candidates from
    :class:`~skwind.optimize.GreyWolf`. No candidate is fitted twice, and all see the same folds.

    Parameters
    ----------
    estimator : estimator object
        The model to tune.
    param_distributions : dict or list of dicts
        A list of values or a SciPy distribution for each parameter name.
    n_iter : int, default=50
        The number of distinct candidates. A smaller space ends the search early.
    population_size : int, optional
        Wolves in the pack. The default is ``1.5 * sqrt(n_iter)``, between 3 and 100.
    modified : bool, default=True
        Whether the step includes the worst wolf. False gives plain GWO.
    scoring, n_jobs, refit, cv, verbose, pre_dispatch, random_state, error_score, return_train_score
        As in ``RandomizedSearchCV``. Of several metrics, the one that `refit` names steers the
        search, or else the first.

    Attributes
    ----------
    convergence_ : ndarray of shape (n_candidates,)
        The best mean validation score after each candidate; NaN until one has a score.
    cv_results_, best_estimator_, best_score_, best_params_, best_index_
        These and the other attributes are as in ``RandomizedSearchCV``.

    Examples
    --------
    >>> from scipy.stats import loguniform
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn.linear_model import Ridge
    >>> from skwind import MGWOSearchCV
    >>> search = MGWOSearchCV(Ridge(), {"alpha": loguniform(1e-3, 1e3)}, n_iter=12, random_state=0)
    >>> search.fit(*load_diabetes(return_X_y=True)).convergence_.shape
    (12,)
    >>> print(f"{search.best_score_:.2f}")
    0.48
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **OptimizerSearchCV._parameter_constraints,
        **GreyWolf._parameter_constraints,
    }

    def __init__(
        self,
        estimator: BaseEstimator,
        param_distributions: Distributions,
        *,
        n_iter: int = 50,
        population_size: int | None = None,
        modified: bool = True,
        scoring: Any = None,
        n_jobs: int | None = None,
        refit: bool | str | Callable[..., int] = True,
        cv: Any = None,
        verbose: int = 0,
        pre_dispatch: int | str = "2*n_jobs",
        random_state: int | np.random.RandomState | None = None,
        error_score: float | str = np.nan,
        return_train_score: bool = False,
    ) -> None:
        super().__init__(
            estimator,
            scoring=scoring,
            n_jobs=n_jobs,
            refit=refit,
            cv=cv,
            verbose=verbose,
            pre_dispatch=pre_dispatch,
            error_score=error_score,
            return_train_score=return_train_score,
        )
        self.param_distributions = param_distributions
        self.n_iter = n_iter
        self.population_size = population_size
        self.modified = modified
        self.random_state = random_state

    def _make_optimizer(self, rng: np.random.RandomState) -> GreyWolf:
        return GreyWolf(
            population_size=self.population_size, modified=self.modified, random_state=rng
        )


class FOASearchCV(OptimizerSearchCV):
    """Tune hyperparameters with the fruit fly optimisation algorithm.

    It stands in for :class:`~sklearn.model_selection.RandomizedSearchCV`, with candidates from
    :class:`~skwind.optimize.FruitFly`. No candidate is fitted twice, and all see the same folds.

    Parameters
    ----------
    estimator : estimator object
        The model to tune.
    param_distributions : dict or list of dicts
        A list of values or a SciPy distribution for each parameter name.
    n_iter : int, default=50
        The number of distinct candidates. A smaller space ends the search early.
    population_size : int, optional
        Flies in a generation. The default is ``1.5 * sqrt(n_iter)``, between 3 and 100.
    radius : float, default=0.5
        The longest first step, as a share of each parameter's probability.
    scoring, n_jobs, refit, cv, verbose, pre_dispatch, random_state, error_score, return_train_score
        As in ``RandomizedSearchCV``. Of several metrics, the one that `refit` names steers the
        search, or else the first.

    Attributes
    ----------
    convergence_ : ndarray of shape (n_candidates,)
        The best mean validation score after each candidate; NaN until one has a score.
    cv_results_, best_estimator_, best_score_, best_params_, best_index_
        These and the other attributes are as in ``RandomizedSearchCV``.

    Examples
    --------
    >>> from scipy.stats import loguniform
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn.linear_model import Ridge
    >>> from skwind import FOASearchCV
    >>> search = FOASearchCV(Ridge(), {"alpha": loguniform(1e-3, 1e3)}, n_iter=12, random_state=0)
    >>> search.fit(*load_diabetes(return_X_y=True)).convergence_.shape
    (12,)
    >>> print(f"{search.best_score_:.2f}")
    0.48
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **OptimizerSearchCV._parameter_constraints,
        **FruitFly._parameter_constraints,
    }

    def __init__(
        self,
        estimator: BaseEstimator,
        param_distributions: Distributions,
        *,
        n_iter: int = 50,
        population_size: int | None = None,
        radius: float = 0.5,
        scoring: Any = None,
        n_jobs: int | None = None,
        refit: bool | str | Callable[..., int] = True,
        cv: Any = None,
        verbose: int = 0,
        pre_dispatch: int | str = "2*n_jobs",
        random_state: int | np.random.RandomState | None = None,
        error_score: float | str = np.nan,
        return_train_score: bool = False,
    ) -> None:
        super().__init__(
            estimator,
            scoring=scoring,
            n_jobs=n_jobs,
            refit=refit,
            cv=cv,
            verbose=verbose,
            pre_dispatch=pre_dispatch,
            error_score=error_score,
            return_train_score=return_train_score,
        )
        self.param_distributions = param_distributions
        self.n_iter = n_iter
        self.population_size = population_size
        self.radius = radius
        self.random_state = random_state

    def _make_optimizer(self, rng: np.random.RandomState) -> FruitFly:
        return FruitFly(population_size=self.population_size, radius=self.radius, random_state=rng)
