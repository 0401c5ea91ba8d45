import numpy as np
import pytest
from scipy.stats import loguniform
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVR
from sklearn.tree import ExtraTreeRegressor

from skwind import EEMD, EMD, DecompositionRegressor, PACFLags, TabuSearchCV, make_windows
from skwind.compose._cache import CACHE, RowCache
from skwind.datasets import load_seattle

SPEED = load_seattle()["wind_speed"].to_numpy()[:260]
X, Y = make_windows(SPEED, 48)


class Recorder(RegressorMixin, BaseEstimator):
    """Keeps its training data, and predicts its mean target."""

    def __sklearn_tags__(self):
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags

    def fit(self, X, y):
        self.X_, self.y_ = X, y
        return self

    def predict(self, X):
        return np.array([self.y_.mean(axis=0)] * len(X))


@pytest.fixture
def decomposed(monkeypatch):
    """The sizes of the batches that EMD is asked to decompose."""
    CACHE.clear()
    sizes, transform = [], EMD.transform
    monkeypatch.setattr(EMD, "transform", lambda emd, X: sizes.append(len(X)) or transform(emd, X))
    return sizes


@pytest.mark.parametrize("horizon", [1, [1, 2, 3]])
def test_inputs_come_from_the_window_and_targets_from_the_extended_window(horizon):
    X, y = make_windows(SPEED, 48, horizon)
    model = DecompositionRegressor(Recorder(), EMD(n_lags=5), "sum").fit(X, y)
    steps = np.atleast_1d(y[7])
    inputs, targets = EMD().decompose(X[7]), EMD().decompose(np.r_[X[7], steps])
    for k, fitted in enumerate(model.estimators_):
        np.testing.assert_array_equal(fitted.X_[7], inputs[k, -5:])
        np.testing.assert_array_equal(np.atleast_1d(fitted.y_[7]), targets[k, -len(steps) :])
    np.testing.assert_allclose(sum(fitted.y_ for fitted in model.estimators_), y, atol=1e-10)
    np.testing.assert_allclose(model.predict(X[:1])[0], y.mean(axis=0))


def test_groups_are_summed_and_dropped_components_left_out():
    alone = DecompositionRegressor(Recorder(), combine="sum").fit(X, Y).estimators_
    model = DecompositionRegressor(Recorder(), combine="sum", groups=[[-1, 3], [0, 1]], drop=0)
    assert model.fit(X, Y).groups_ == [[1], [2], [3, 4]]
    np.testing.assert_allclose(model.estimators_[2].X_, alone[3].X_ + alone[4].X_)
    assert model.predict(X[:1]) == pytest.approx(Y.mean() - alone[0].y_.mean())


def test_extra_columns_reach_every_model_untouched():
    rows = np.column_stack([X, 100 * Y])
    inner = make_pipeline(PACFLags(max_lag=2), Recorder())
    model = DecompositionRegressor(inner, n_exog=1).fit(rows, Y)
    for fitted in model.estimators_:
        np.testing.assert_array_equal(fitted[-1].X_[:, -1], rows[:, -1])
        assert fitted[0].n_exog == 1
    assert model.score(rows, Y) > 0.999


def test_fast_and_slow_components_get_their_own_tunable_models():
    model = DecompositionRegressor({"fast": SVR(), "slow": Ridge()})
    tuned = clone(model).set_params(estimator__slow__alpha=7.0).fit(X, Y)
    assert [type(m) for m in tuned.estimators_] == [SVR, SVR, Ridge, Ridge, Ridge]
    assert (tuned.estimators_[-1].alpha, model.estimator["slow"].alpha) == (7, 1)
    listed = DecompositionRegressor([Ridge(), Ridge()], groups=[[1, 2, 3, 4]])
    listed.set_params(estimator__0=SVR(), estimator__0__C=3).fit(X, Y)
    assert listed.estimators_[0].C == 3


def test_a_searcher_tunes_each_component_and_single_output_models_take_several_steps():
    X, y = make_windows(SPEED, 48, [1, 2])
    search = TabuSearchCV(SVR(), {"C": loguniform(0.01, 10)}, n_iter=4, cv=2)
    model = DecompositionRegressor(search, EMD(1, n_lags=3), "sum", random_state=0).fit(X, y)
    assert model.predict(X).shape == y.shape
    assert len({m.best_params_["C"] for part in model.estimators_ for m in part.estimators_}) > 1


@pytest.mark.filterwarnings("ignore:X and y seem to be on different scales")
def test_the_stack_learns_from_out_of_fold_forecasts():
    # The trees reproduce their training targets, so a stack on those would trust them fully.
    noise = np.random.default_rng(0).normal(size=len(Y))
    model = DecompositionRegressor(ExtraTreeRegressor(), random_state=0).fit(X, noise)
    assert model.score(X, noise) < 0.4


def test_results_depend_on_neither_jobs_nor_batches_nor_the_cache():
    model = DecompositionRegressor(ExtraTreeRegressor(), EEMD(2, 5, random_state=None), "sum")
    expected = clone(model).set_params(random_state=3).fit(X[:150], Y[:150]).predict(X[150:])
    CACHE.clear()
    model.set_params(random_state=3, n_jobs=2).fit(X[:150], Y[:150])
    np.testing.assert_array_equal([model.predict(row[None])[0] for row in X[150:]], expected)


def test_a_grid_search_decomposes_each_row_once(decomposed):
    grid = {"estimator__alpha": [0.1, 1, 10]}
    GridSearchCV(DecompositionRegressor(Ridge()), grid, cv=TimeSeriesSplit(3)).fit(X, Y)
    assert sum(decomposed) == 2 * len(X)  # its window, and its window extended by y


@pytest.mark.parametrize("other", [EMD(n_lags=3, max_sifts=2), EEMD(n_trials=3, n_lags=3)])
def test_the_cache_keeps_settings_apart(other):
    for decomposer in (EMD(n_lags=3).fit(X), other.fit(X)):
        found = CACHE.decompose(decomposer, X)
        np.testing.assert_array_equal(found.reshape(len(X), -1), decomposer.transform(X))


def test_a_full_cache_forgets_and_stays_right(decomposed):
    cache, emd = RowCache(max_bytes=10_000), EMD(n_lags=3).fit(X)
    first, second = cache.decompose(emd, X), cache.decompose(emd, X)
    assert decomposed == [len(X), len(X)]
    np.testing.assert_array_equal(first, second)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"drop": [5]}, "numbered from 0"),
        ({"drop": range(5)}, "leaves no component"),
        ({"groups": [[0, 1], [1]]}, "twice"),
        ({"estimator": {"quick": Ridge()}}, "'fast' and 'slow'"),
        ({"estimator": [Ridge()]}, "1 models for 5"),
        ({"n_exog": 47}, "at least 2 lags"),
    ],
)
def test_bad_settings_are_named(params, message):
    with pytest.raises(ValueError, match=message):
        DecompositionRegressor(**params).fit(X, Y)
