"""Best validation scores of the searchers beside random search and Optuna's TPE.

The score is the one-step RMSE over three time-ordered folds. Every searcher has its default
settings, and TPE has the same ranges and scales.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import optuna
from scipy.stats import loguniform, mannwhitneyu, randint, uniform
from sklearn.base import BaseEstimator, clone
from sklearn.kernel_ridge import KernelRidge
from sklearn.model_selection import RandomizedSearchCV, TimeSeriesSplit, cross_val_score
from sklearn.svm import SVR
from sklearn.tree import DecisionTreeRegressor

from benchmarks._common import load_grid, print_table
from skwind import FOASearchCV, GRNNRegressor, MGWOSearchCV, TabuSearchCV, make_windows
from skwind.optimize import GreyWolf

N_EVALUATIONS = 60
SEEDS = range(20)
FOLDS = TimeSeriesSplit(n_splits=3)


class Problem(NamedTuple):
    """A model to tune one step ahead, on the newest `n_rows` windows of a training part."""

    series: str
    window: int
    n_rows: int
    estimator: BaseEstimator
    space: dict[str, Any]

    def rows(self) -> tuple[np.ndarray, np.ndarray]:
        speed = load_grid(self.series)["wind_speed"].iloc[-12_000:]
        X, y = make_windows(speed.iloc[: len(speed) * 7 // 10], self.window)
        return X[-self.n_rows :], y[-self.n_rows :]


PROBLEMS = {
    "GRNN": Problem("mace_head_hourly", 3, 900, GRNNRegressor(), {"spread": loguniform(1e-3, 10)}),
    "Kernel ridge": Problem(
        "malin_head_daily",
        6,
        300,
        KernelRidge(kernel="rbf"),
        {"alpha": loguniform(1e-4, 1e2), "gamma": loguniform(1e-5, 1)},
    ),
    "SVR": Problem(
        "dublin_airport_monthly",
        12,
        240,
        SVR(),
        {"C": loguniform(1e-2, 1e2), "gamma": loguniform(1e-4, 1), "epsilon": loguniform(1e-2, 2)},
    ),
    "Tree": Problem(
        "ndbc_tplm2_hourly",
        6,
        900,
        DecisionTreeRegressor(random_state=0),
        {
            "max_depth": randint(1, 13),
            "min_samples_leaf": randint(1, 61),
            "max_features": uniform(0.1, 0.9),
            "ccp_alpha": loguniform(1e-4, 1),
        },
    ),
}


def negative_rmse(estimator: Any, X: np.ndarray, y: np.ndarray) -> float:
    """Score without scikit-learn's checks, which cost as much as these small fits."""
    return -float(np.sqrt(np.mean((estimator.predict(X) - y) ** 2)))


def searched(searcher: Any, problem: Problem, X: np.ndarray, y: np.ndarray, seed: int) -> float:
    """Return the lowest validation RMSE that a scikit-learn searcher finds."""
    search = searcher(
        problem.estimator,
        problem.space,
        n_iter=N_EVALUATIONS,
        scoring=negative_rmse,
        cv=FOLDS,
        refit=False,
        random_state=seed,
    )
    return -search.fit(X, y).best_score_


def tpe(problem: Problem, X: np.ndarray, y: np.ndarray, seed: int) -> float:
    """Return the lowest validation RMSE that TPE finds over the same ranges and scales."""

    def suggest(trial: optuna.Trial, name: str, distribution: Any) -> float:
        low, high = distribution.support()
        if distribution.dist.name == "randint":
            return trial.suggest_int(name, int(low), int(high))
        return trial.suggest_float(name, low, high, log=distribution.dist.name == "loguniform")

    def loss(trial: optuna.Trial) -> float:
        params = {name: suggest(trial, name, values) for name, values in problem.space.items()}
        model = clone(problem.estimator).set_params(**params)
        return -cross_val_score(model, X, y, scoring=negative_rmse, cv=FOLDS).mean()

    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(loss, n_trials=N_EVALUATIONS)
    return study.best_value


SEARCHERS: dict[str, Callable[..., float]] = {
    "Random": partial(searched, RandomizedSearchCV),
    "TPE": tpe,
    "Tabu": partial(searched, TabuSearchCV),
    "MGWO": partial(searched, MGWOSearchCV),
    "GWO": partial(searched, partial(MGWOSearchCV, modified=False)),
    "FOA": partial(searched, FOASearchCV),
}


def compare_searchers() -> None:
    """Print each searcher's median best RMSE, and how often it beats random search."""
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    medians, wins = [], []
    for title, problem in PROBLEMS.items():
        X, y = problem.rows()
        best = {name: [run(problem, X, y, s) for s in SEEDS] for name, run in SEARCHERS.items()}
        median = {name: np.median(values) for name, values in best.items()}
        medians.append([title, *(f"{value:.5f}" for value in median.values())])
        random = best.pop("Random")
        shares = (
            mannwhitneyu(random, rival).statistic / len(SEEDS) ** 2 for rival in best.values()
        )
        wins.append([title, *(f"{share:.0%}" for share in shares)])
    print_table(
        f"Median best validation RMSE (m/s), {N_EVALUATIONS} evaluations, {len(SEEDS)} seeds",
        ["Problem", *SEARCHERS],
        medians,
    )
    print_table(
        "Share of pairs of runs won against random search (a tie counts half)",
        ["Problem", *list(SEARCHERS)[1:]],
        wins,
    )


def sphere_loss(modified: bool, n_wolves: int, n_generations: int, seed: int) -> float:
    """Minimise the squared distance to a random point of [-4, 4]^10 in the box [-5, 5]^10."""
    optimum = np.random.default_rng(seed).uniform(-4, 4, 10)
    pack = GreyWolf(n_wolves, modified=modified, random_state=seed)
    pack.start(np.full(10, -5), np.full(10, 5), n_wolves * n_generations)
    for _ in range(n_generations):
        pack.tell(((pack.ask() - optimum) ** 2).sum(axis=1))
    return pack.best_value_


def compare_wolves() -> None:
    """Print what the worst wolf's term does, with a small pack and with the paper's."""
    rows = []
    for size in [(20, 100), (100, 300)]:
        mgwo, gwo = (np.array([sphere_loss(m, *size, s) for s in SEEDS]) for m in (True, False))
        losses = (f"{f(values):.1e}" for f in (np.median, np.max) for values in (mgwo, gwo))
        rows.append([*size, *losses, f"{(mgwo < gwo).sum()} of {len(SEEDS)}"])
    print_table(
        "Final loss on an off-centre 10-dimensional sphere",
        [
            "Wolves",
            "Generations",
            "MGWO median",
            "GWO median",
            "MGWO worst",
            "GWO worst",
            "MGWO wins",
        ],
        rows,
    )


def main() -> None:
    """Print the tuning tables and the sphere table."""
    compare_searchers()
    compare_wolves()


if __name__ == "__main__":
    main()
