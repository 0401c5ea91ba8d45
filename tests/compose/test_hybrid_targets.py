"""What a hybrid's component models are trained on: real steps, and the caller's weights."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn import config_context
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.compose import TransformedTargetRegressor
from sklearn.ensemble import BaggingRegressor, StackingRegressor, VotingRegressor
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import scale

from skwind import (
    EMD,
    DecompositionRegressor,
    FunctionDecomposer,
    PACFLags,
    WindForecaster,
    make_windows,
)
from skwind._rows.overlap import find_source
from skwind._rows.targets import source_of

SPEED = 8 + 3 * np.sin(np.arange(160) / 5) + np.random.default_rng(0).normal(0, 0.5, 160)
X, Y = make_windows(SPEED, 24)
WEIGHTS = np.random.default_rng(1).uniform(0.1, 2, len(X))


class Recorder(RegressorMixin, BaseEstimator):
    def fit(self, X, y, sample_weight=None):
        self.y_, self.weight_ = y, sample_weight
        return self

    def predict(self, X):
        return X[:, -1]


@pytest.mark.parametrize("source", ["make_windows", "forecaster"])
def test_a_far_target_is_decomposed_after_the_real_steps_before_it(source):
    hybrid = DecompositionRegressor(Recorder(), EMD(2), "sum")
    if source == "forecaster":
        hybrid = WindForecaster(hybrid, [9], None, window=24).fit(SPEED).estimators_[0]
    else:
        hybrid.fit(*make_windows(SPEED, 24, 9))
    expected = [EMD(2).decompose(SPEED[i : i + 33])[:, -1] for i in range(128)]
    assert_allclose(np.column_stack([m.y_ for m in hybrid.estimators_]), expected, atol=1e-9)


WRAPPERS = {
    "vote": (lambda m: VotingRegressor([("a", m)]), lambda m: m.estimators_[0]),
    "stack": (lambda m: StackingRegressor([("a", m)], cv=2), lambda m: m.estimators_[0]),
    "target": (TransformedTargetRegressor, lambda m: m.regressor_),
}


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("source", ["make_windows", "forecaster"])
@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_a_wrapper_does_not_hide_the_real_steps(wrapper, source):
    wrap, unwrap = WRAPPERS[wrapper]
    hybrid, rows = DecompositionRegressor(Recorder(), EMD(2), "sum"), make_windows(SPEED, 24, 9)
    if source == "forecaster":
        wrapped = WindForecaster(wrap(hybrid), [9], None, window=24).fit(SPEED).estimators_[0]
    else:
        wrapped = wrap(hybrid).fit(*rows)
    for got, right in zip(unwrap(wrapped).estimators_, hybrid.fit(*rows).estimators_, strict=True):
        assert_allclose(got.y_, right.y_, atol=1e-9)


def test_the_real_steps_are_found_in_scaled_rows_with_gaps():
    rows, targets = make_windows(np.tile(SPEED, 2) + np.cos(np.arange(320)), 48, 9)
    kept = np.arange(len(rows)) % 7 > 1
    rows, targets = rows[kept], targets[kept, None]
    found = find_source(scale(rows), scale(np.asarray(targets)))
    real = (source_of(targets).paths() - targets.mean()) / targets.std()
    assert found.steps == (9,)
    assert np.abs(found.paths() - real).mean() < 0.02


def test_no_step_is_taken_from_a_series_that_repeats_itself():
    rows, targets = make_windows(np.tile(SPEED[:12], 20), 24, 15)
    assert find_source(rows, np.asarray(targets)[:, None]) is None


def test_unknown_steps_before_a_target_are_reported():
    rows, targets = make_windows(SPEED, 24, 9)
    with pytest.warns(UserWarning, match="steps between are not known"):
        DecompositionRegressor(combine="sum").fit(rows, targets + np.cos(np.arange(len(rows))))
    shuffling = BaggingRegressor(DecompositionRegressor(), 1)
    with pytest.warns(UserWarning, match="steps between are not known"):
        WindForecaster(shuffling, [9], None, window=24).fit(SPEED)


@pytest.mark.filterwarnings("error::UserWarning")
def test_shuffled_rows_show_that_their_targets_are_far():
    shuffling = BaggingRegressor(DecompositionRegressor(combine="sum"), 1, random_state=0)
    shuffling.fit(X, Y)
    with pytest.warns(UserWarning, match="steps between are not known"):
        shuffling.fit(*make_windows(SPEED, 24, 2))


def test_groups_that_merge_nothing_are_reported():
    with pytest.warns(UserWarning, match=r"write \[\[1, 2\]\]"):
        DecompositionRegressor(groups=[1, 2]).fit(X, Y)


@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize("selects_lags", [False, True])
def test_weights_reach_each_components_model(routing, selects_lags):
    with config_context(enable_metadata_routing=routing):
        model = Recorder().set_fit_request(sample_weight=True) if routing else Recorder()
        model = make_pipeline(PACFLags(), model) if selects_lags else model
        hybrid = DecompositionRegressor(model).fit(X, Y, sample_weight=WEIGHTS)
    for fitted in hybrid.estimators_:
        assert_allclose((fitted[-1] if selects_lags else fitted).weight_, WEIGHTS)


@pytest.mark.parametrize("routing", [False, True])
def test_a_search_hands_weights_to_the_default_hybrid(routing):
    expected = DecompositionRegressor(decomposer=EMD(2, n_lags=8)).fit(X, Y, sample_weight=WEIGHTS)
    with config_context(enable_metadata_routing=routing):
        hybrid = DecompositionRegressor()
        if routing:
            hybrid.set_fit_request(sample_weight=True).set_score_request(sample_weight=False)
        search = GridSearchCV(hybrid, {"decomposer__n_imfs": [2]}, cv=TimeSeriesSplit(2))
        search.fit(X, Y, sample_weight=WEIGHTS)
    assert_allclose(search.predict(X), expected.predict(X))
    assert np.abs(clone(expected).fit(X, Y).predict(X) - expected.predict(X)).max() > 0.01


@pytest.mark.parametrize("combine", ["sum", "stack"])
def test_a_row_without_weight_teaches_nothing(combine):
    weights = np.where(np.arange(len(X)) % 5, 1.0, 0.0)
    hybrid = DecompositionRegressor(Ridge(), combine=combine)
    clean, spoilt = (
        clone(hybrid).fit(X, np.asarray(Y) + error * (1 - weights), sample_weight=weights)
        for error in (0, 1)
    )
    assert_allclose(spoilt.predict(X), clean.predict(X), atol=1e-6)


def test_a_parameter_that_no_step_takes_is_refused():
    hybrid = DecompositionRegressor(make_pipeline(PACFLags(), Ridge()))
    with pytest.raises(ValueError, match="rigde__sample_weight"):
        hybrid.fit(X, Y, rigde__sample_weight=WEIGHTS)


def test_steps_are_counted_from_the_newest_lag_that_the_hybrid_gets():
    hybrid = DecompositionRegressor(Recorder(), EMD(2), "sum")
    older = clone(hybrid).fit(X[:, :-4], Y)
    right = hybrid.fit(*make_windows(SPEED, 20, 5))
    assert_allclose(older.estimators_[0].y_, right.estimators_[0].y_, atol=1e-9)


def test_the_stack_does_not_magnify_a_component_that_it_has_hardly_seen():
    gusts = FunctionDecomposer(lambda x: [1e-4 * np.cos(9 * x) + np.maximum(x - 13, 0)], 2, 4)
    hybrid = DecompositionRegressor(decomposer=gusts).fit(X[:60], Y[:60])
    assert SPEED.max() < 13
    assert np.abs(hybrid.predict(X + 3) - (Y + 3)).max() < 10
