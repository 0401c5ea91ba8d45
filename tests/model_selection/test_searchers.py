"""The searchers against ``RandomizedSearchCV`` and ``GridSearchCV`` as oracles."""

import inspect
from collections import Counter
from contextlib import contextmanager

import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import loguniform, randint, uniform
from sklearn.base import BaseEstimator, clone
from sklearn.datasets import make_classification, make_regression
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import get_scorer
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, RandomizedSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

from skwind import FOASearchCV, MGWOSearchCV, TabuSearchCV
from skwind._utils.progress import shown_by

pytestmark = pytest.mark.filterwarnings("ignore:One or more of the (test|train) scores")
some_fits_fail = pytest.mark.filterwarnings(r"ignore:\s*\d+ fits failed out of a total")

SEARCHERS = [TabuSearchCV, MGWOSearchCV, FOASearchCV]
X, y = make_regression(n_samples=60, n_features=4, noise=20, random_state=0)
ALPHAS = {"alpha": loguniform(1e-2, 1e3)}
GRID = {"alpha": [0.1, 1, 10, 100, 1000], "fit_intercept": [True, False]}


@pytest.fixture(params=SEARCHERS)
def searcher(request):
    return request.param


class Probe(BaseEstimator):
    """Scores best at a = 0.3 and b = 7, records its fits, and fails on the listed ones."""

    fits: list
    failing = ()

    def __init__(self, a=0.3, b=7):
        self.a = a
        self.b = b

    def fit(self, X, y=None):
        Probe.fits.append((self.a, self.b, X.tobytes()))
        if len(Probe.fits) - 1 in Probe.failing:
            raise ValueError("the probe broke")
        return self

    def score(self, X, y=None):
        return -((self.a - 0.3) ** 2) - (self.b - 7) ** 2 / 100


@pytest.fixture(autouse=True)
def _fresh_probe():
    Probe.fits, Probe.failing = [], ()


def assert_same_results(search, oracle):
    """Check every column but the times, row by row, whatever the order of the candidates."""
    ours, theirs = search.cv_results_, oracle.cv_results_
    assert ours.keys() == theirs.keys()
    rows = [theirs["params"].index(params) for params in ours["params"]]
    assert sorted(rows) == list(range(len(theirs["params"])))
    for key, column in ours.items():
        assert len(column) == len(rows)
        if key.startswith("param_"):
            assert column.tolist() == theirs[key][rows].tolist()
        elif "_test_" in key or "_train_" in key:
            assert_allclose(column, theirs[key][rows], err_msg=key)


def replayed(search, *data, **metadata):
    """Fit the candidates of `search` in one batch with GridSearchCV."""
    grids = [{name: [v] for name, v in params.items()} for params in search.cv_results_["params"]]
    names = ("scoring", "refit", "cv", "error_score", "return_train_score")
    settings = {name: getattr(search, name) for name in names}
    return GridSearchCV(search.estimator, grids, **settings).fit(*data, **metadata)


def test_takes_every_parameter_of_randomized_search_with_its_default(searcher):
    ours = inspect.signature(searcher).parameters
    for name, theirs in inspect.signature(RandomizedSearchCV).parameters.items():
        assert ours[name].kind == theirs.kind
        assert repr(ours[name].default) == repr(50 if name == "n_iter" else theirs.default)


@pytest.mark.parametrize(
    ("estimator", "space", "error_score"),
    [(Ridge(), ALPHAS, np.nan), (LogisticRegression(tol=0.01), {"C": [0.1, 1.0]}, "raise")],
    ids=["regressor", "classifier"],
)
@some_fits_fail
@pytest.mark.filterwarnings(  # the checks feed bad input on purpose
    "ignore:Scoring failed",
    "ignore:invalid value encountered in cast:RuntimeWarning",
)
def test_passes_every_check_that_randomized_search_passes(estimator, space, error_score):
    def passed(kind, n_iter):
        search = kind(
            estimator, space, n_iter=n_iter, cv=2, error_score=error_score, random_state=0
        )
        checks = estimator_checks.check_estimator(search, on_fail=None, on_skip=None)
        return Counter(check["check_name"] for check in checks if check["status"] == "passed")

    expected = passed(RandomizedSearchCV, n_iter=1)
    assert expected.total() > 35
    for kind in SEARCHERS:
        assert not expected - passed(kind, n_iter=4), kind  # the fewest that take two batches


def test_parameter_validation_and_feature_names(searcher):
    search = searcher(Ridge(), ALPHAS, n_iter=4, cv=2)
    estimator_checks.check_param_validation(searcher.__name__, search)
    estimator_checks.check_dataframe_column_names_consistency(searcher.__name__, search)


@pytest.mark.parametrize("n_iter", [1, 2, 10, 13, 50])
@pytest.mark.parametrize("a", [uniform(), np.linspace(0, 1, 4)], ids=["real", "listed"])
def test_fits_n_iter_distinct_candidates_once_on_the_same_folds(searcher, n_iter, a):
    shuffled_and_unseeded = KFold(2, shuffle=True)
    space = {"a": a, "b": randint(0, 14)}
    search = searcher(Probe(), space, n_iter=n_iter, cv=shuffled_and_unseeded, refit=False).fit(X)
    assert len(search.cv_results_["params"]) == n_iter
    assert len(Probe.fits) == len(set(Probe.fits)) == 2 * n_iter
    assert len({rows for _, _, rows in Probe.fits}) == 2


def test_folds_may_be_a_generator(searcher):
    search = searcher(Ridge(), GRID, cv=KFold(3).split(X)).fit(X, y)
    assert_same_results(search, GridSearchCV(Ridge(), GRID, cv=3).fit(X, y))


def test_a_number_of_folds_is_stratified_for_a_classifier(searcher):
    data = make_classification(60, random_state=0)
    search = searcher(LogisticRegression(), {"C": loguniform(1e-2, 1)}, n_iter=7, cv=3).fit(*data)
    assert_same_results(search, replayed(search, *data))


@pytest.mark.parametrize("size", [1, 3, 4, 5, 6, 7, 8, 9, 10, 11])
def test_a_small_space_ends_early_even_between_batches(searcher, size):
    search = searcher(Probe(), {"b": randint(0, size)}, n_iter=11, cv=2, random_state=0).fit(X)
    assert sorted(search.cv_results_["param_b"]) == list(range(size))


def test_finds_a_better_candidate_than_random_search(searcher):
    def median_loss(kind):
        space = {"a": uniform(), "b": uniform(0, 10)}
        fold = [(np.arange(30), np.arange(30, 60))]
        searches = (kind(Probe(), space, n_iter=50, cv=fold, random_state=s) for s in range(7))
        return -np.median([search.fit(X).best_score_ for search in searches])

    assert median_loss(searcher) < median_loss(RandomizedSearchCV) / 2


def test_convergence_is_the_best_score_after_each_candidate(searcher):
    search = searcher(Ridge(), ALPHAS, n_iter=12, cv=2, random_state=0).fit(X, y)
    scores = search.cv_results_["mean_test_score"]
    assert search.convergence_.tolist() == [max(scores[: i + 1]) for i in range(12)]
    assert search.convergence_[-1] == search.best_score_
    assert not any("train" in key for key in search.cv_results_)


def test_the_seed_decides_the_search_and_the_jobs_do_not(searcher):
    def candidates(**settings):
        search = searcher(Ridge(), ALPHAS, n_iter=9, cv=2, **settings)
        return search.fit(X, y).cv_results_["params"]

    assert candidates(random_state=0) == candidates(random_state=0, n_jobs=2)
    assert candidates(random_state=0) != candidates(random_state=1)


@pytest.mark.parametrize(
    ("kind", "setting"),
    [
        (TabuSearchCV, {"n_neighbors": 5}),
        (TabuSearchCV, {"step_size": 0.1}),
        (TabuSearchCV, {"tabu_size": 0}),
        (TabuSearchCV, {"patience": 1}),
        (MGWOSearchCV, {"modified": False}),
        (MGWOSearchCV, {"population_size": 4}),
        (FOASearchCV, {"population_size": 4}),
        (FOASearchCV, {"radius": 0.1}),
    ],
)
def test_each_setting_reaches_the_optimiser(kind, setting):
    default = kind(Probe(), {"a": uniform()}, cv=2, random_state=0)
    changed = clone(default).set_params(**setting)
    assert default.fit(X).cv_results_["params"] != changed.fit(X).cv_results_["params"]


def test_lists_of_dicts_with_estimators_and_nested_names(searcher):
    pipeline = Pipeline([("scale", StandardScaler()), ("model", Ridge())])
    ridge = Ridge()
    space = [
        {"model": [ridge], "model__alpha": [0.1, 10], "scale": [StandardScaler(), "passthrough"]},
        {"model": [KNeighborsRegressor()], "model__n_neighbors": [1, 3, 5]},
    ]
    search = searcher(pipeline, space, cv=2, random_state=0).fit(X, y)
    oracle = GridSearchCV(pipeline, space, cv=2).fit(X, y)
    assert_same_results(search, oracle)
    assert_allclose(search.predict(X), oracle.predict(X))
    assert ridge.alpha == 1
    assert not hasattr(ridge, "coef_")


def test_dict_candidates(searcher):
    data = make_classification(60, random_state=0)
    space = {"class_weight": [{0: 1, 1: weight} for weight in range(1, 6)] + [None, "balanced"]}
    search = searcher(LogisticRegression(), space, n_iter=8, cv=2).fit(*data)
    assert_same_results(search, GridSearchCV(LogisticRegression(), space, cv=2).fit(*data))


def low(estimator, X, y=None):
    return -estimator.a


def high(estimator, X, y=None):
    return estimator.a


def both(estimator, X, y=None):
    return {"low": -estimator.a, "high": estimator.a}


@pytest.mark.parametrize("scoring", [{"low": low, "high": high}, both], ids=["dict", "callable"])
@pytest.mark.parametrize(
    ("refit", "steering"), [("high", "high"), (False, "low"), (lambda results: 0, "low")]
)
def test_the_refit_metric_steers_or_else_the_first(searcher, scoring, refit, steering):
    settings = {"n_iter": 20, "cv": 2, "random_state": 0}
    several = searcher(Probe(), {"a": uniform()}, scoring=scoring, refit=refit, **settings).fit(X)
    single = searcher(Probe(), {"a": uniform()}, scoring=globals()[steering], **settings).fit(X)
    assert several.cv_results_["params"] == single.cv_results_["params"]
    assert_array_equal(several.convergence_, single.convergence_)
    assert_same_results(several, replayed(several, X))


@pytest.mark.parametrize("routing", [False, True])
def test_groups_and_sample_weight(searcher, routing):
    metadata = {"groups": np.arange(60) % 7, "sample_weight": np.linspace(0.1, 3, 60)}
    with sklearn.config_context(enable_metadata_routing=routing):
        model, scorer = Ridge(), get_scorer("r2")
        if routing:
            model.set_fit_request(sample_weight=True)
            scorer.set_score_request(sample_weight=True)
        search = searcher(model, ALPHAS, n_iter=8, cv=GroupKFold(3), scoring=scorer)
        oracle = replayed(search.fit(X, y, **metadata), X, y, **metadata)
    assert_same_results(search, oracle)
    assert_allclose(search.predict(X), oracle.predict(X))


@pytest.mark.parametrize("failing", [[0], range(4, 6), range(20), range(8, 30), range(12, 40)])
def test_failed_candidates_and_batches_rank_last_and_the_search_goes_on(searcher, failing):
    Probe.failing = failing
    search = searcher(Probe(), {"a": uniform()}, n_iter=20, cv=2, refit=False, random_state=0)
    with pytest.warns(FitFailedWarning, match="the probe broke"):
        results = search.fit(X).cv_results_
    assert len(Probe.fits) == 40
    assert results["param_a"].tolist() == [a for a, _, _ in Probe.fits[::2]]
    failed = np.isin(np.arange(20), np.array(failing) // 2)
    expected = np.where(failed, np.nan, -((results["param_a"].data - 0.3) ** 2))
    assert_allclose(results["mean_test_score"], expected)
    assert results["rank_test_score"][failed].min() > results["rank_test_score"][~failed].max()
    assert search.best_index_ == np.nanargmax(expected)
    assert search.convergence_[-1] == search.best_score_
    assert len(search.convergence_) == 20
    assert (results["mean_fit_time"] > 0).all()
    assert (results["mean_score_time"][~failed] > 0).all()


def errors(estimator, X, y):
    return {"r2": estimator.score(X, y), "bias": np.mean(estimator.predict(X) - y)}


@pytest.mark.parametrize("error_score", [np.nan, -5])
@pytest.mark.parametrize("scoring", ["r2", ["neg_mean_absolute_error", "r2"], errors])
@some_fits_fail
def test_failed_batches_get_the_rows_that_grid_search_gives(searcher, scoring, error_score):
    space = [{"alpha": [1], "tol": [0.1]}, {"alpha": list(range(-12, 0)), "solver": ["svd"]}]
    settings = {"scoring": scoring, "refit": "r2", "cv": 2, "error_score": error_score}
    search = searcher(
        Ridge(), space, n_iter=14, return_train_score=True, random_state=0, **settings
    )
    with pytest.warns(FitFailedWarning, match="batches where none succeeded"):
        search.fit(X, y)
    with pytest.warns(FitFailedWarning):
        oracle = GridSearchCV(Ridge(), space, return_train_score=True, **settings).fit(X, y)
    assert_same_results(search, oracle)
    assert search.best_params_ == oracle.best_params_


def test_raises_with_the_cause_when_every_fit_fails(searcher):
    Probe.failing = range(99)
    with pytest.raises(ValueError, match=r"(?s)All the 24 fits failed.*the probe broke"):
        searcher(Probe(), {"a": uniform()}, n_iter=12, cv=2).fit(X)


def test_error_score_raise_stops_at_once_even_around_another_search(searcher):
    Probe.failing = range(99)
    inner = GridSearchCV(Probe(), {"b": [1]}, cv=2)
    with pytest.raises(ValueError, match="All the 2 fits failed"):
        searcher(inner, {"estimator__a": uniform()}, cv=2, error_score="raise").fit(X)
    assert len(Probe.fits) == 2


def test_other_errors_are_not_taken_for_failed_fits(searcher):
    with pytest.raises(ValueError, match=r"^Invalid parameter 'c'"):
        searcher(Probe(), {"c": uniform()}).fit(X)


@pytest.mark.parametrize("space", [{"a": uniform()}, {"b": range(9)}], ids=["full", "early"])
def test_progress_reaches_its_total(searcher, space):
    totals, steps = [], []

    @contextmanager
    def display(description, total):
        totals.append(total)
        yield steps.append

    with shown_by(display):
        searcher(Probe(), space, n_iter=15, cv=2).fit(X)
    assert totals == [sum(steps)] == [15]
    assert len(steps) > 2


@pytest.mark.skipif(not hasattr(GridSearchCV, "set_callbacks"), reason="needs scikit-learn 1.9")
def test_callbacks_see_every_fit(searcher):
    begun, ended = Counter(), Counter()

    class Recorder:
        def setup(self, estimator, context):
            pass

        def teardown(self, estimator, context):
            pass

        def on_fit_task_begin(self, estimator, context):
            begun[context.task_name] += 1

        def on_fit_task_end(self, estimator, context):
            ended[context.task_name] += 1

    searcher(Probe(), {"a": uniform()}, n_iter=10, cv=2).set_callbacks(Recorder()).fit(X)
    assert begun == ended
    assert begun["candidate-split-evaluation"] == 20
