"""What models state that they can take, and what is left of it inside a wrapper."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.feature_selection import SelectFromModel, SelectKBest, f_regression
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler

from skwind import PersistenceRegressor, WindForecaster, WindWarning, backtest
from skwind._utils.capabilities import Capabilities, capabilities_of, final_model
from skwind.compose import BlendRegressor
from skwind.forecasting import make_recipe
from skwind.regressors import HorizonRidge, ReversionRegressor

pytestmark = pytest.mark.filterwarnings("error")


def blend():
    """The default's base with one cheap member."""
    members = {"linear": None, "ridge": HorizonRidge(1e4)}
    return BlendRegressor(members, base=ReversionRegressor(), gap="horizon")


def search(model, grid=None):
    return GridSearchCV(model, grid or {}, cv=TimeSeriesSplit(2), error_score="raise")


BLEND = capabilities_of(blend())
TRANSFORMED = replace(BLEND, transforms_rows=True)
SUPERVISED = replace(TRANSFORMED, takes_gaps=False, has_held_out_predictions=False)
OPEN_STEP = Pipeline([("scale", "passthrough"), ("blend", blend())])


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (Ridge(), Capabilities()),
        (HorizonRidge(), Capabilities(takes_gaps=True)),
        (make_pipeline(PersistenceRegressor()), Capabilities(uses_extras=False)),
        (search(PersistenceRegressor()), Capabilities(uses_extras=False)),
        (make_recipe("auto"), BLEND),
        (make_pipeline(make_pipeline(blend())), BLEND),
        (OPEN_STEP, BLEND),
        (make_pipeline(StandardScaler(), blend()), TRANSFORMED),
        (make_pipeline(SelectKBest(), blend()), SUPERVISED),
        (make_pipeline(SelectFromModel(Ridge()), blend()), SUPERVISED),
        (make_pipeline(make_pipeline(SelectKBest(), MinMaxScaler()), blend()), SUPERVISED),
        (search(OPEN_STEP, {"blend__doubt": [1]}), replace(BLEND, takes_gaps=False)),
        (search(OPEN_STEP, [{"scale": [MinMaxScaler()]}]), replace(TRANSFORMED, takes_gaps=False)),
        (FrozenEstimator(blend()), Capabilities(takes_gaps=True)),
    ],
)
def test_a_wrapper_keeps_what_it_does_not_take_away(model, expected):
    assert capabilities_of(model) == expected


def test_a_fitted_search_is_what_its_best_candidate_is():
    X = np.random.default_rng(0).normal(size=(60, 2))
    fitted = search(Pipeline([("model", blend())]), {"model": [Ridge()]}).fit(X, X[:, 0])
    assert capabilities_of(fitted) == Capabilities()
    assert final_model(fitted) is fitted.best_estimator_[-1]


@pytest.fixture(scope="module")
def run(made_up):
    """Backtest with a weather model that is two hours late, which only a MOS can mend."""
    speed = made_up(520, 0.5)
    future = (1.5 * speed + 3).shift(2).bfill().to_frame("ws")

    def run(model, strategy="direct", future=future, **settings):
        forecaster = WindForecaster(model, [2, 9], strategy=strategy, **settings)
        return backtest(forecaster, speed[:500], future=future)

    return run


@pytest.fixture(scope="module", params=["direct", "multioutput"])
def strategy(request):
    return request.param


@pytest.fixture(scope="module")
def bare(run, strategy):
    return run(blend(), strategy)


def test_a_pipeline_or_a_search_alone_changes_nothing(run, strategy, bare):
    assert bare.scores["rmse"][0] < 0.3 * bare.scores["rmse_weather_model"][0]
    assert "future_expected" in "".join(bare.forecaster.input_names_)
    for wrap in (make_pipeline, search, lambda model: search(make_pipeline(model))):
        wrapped = run(wrap(blend()), strategy)
        assert wrapped.forecaster.input_names_ == bare.forecaster.input_names_
        weights = wrapped.forecaster.weights_
        if wrap is make_pipeline or strategy == "direct":
            # The quantiles are equal only if they rest on the same held-out predictions.
            pd.testing.assert_frame_equal(wrapped.forecasts, bare.forecasts)
            pd.testing.assert_frame_equal(weights, bare.forecaster.weights_)
        else:  # a search does without the few rows that lack one of their targets
            np.testing.assert_allclose(wrapped.scores["rmse"], bare.scores["rmse"], atol=0.02)
            np.testing.assert_allclose(weights.sum(axis=1), 1)


@pytest.mark.parametrize(
    "model",
    [
        make_pipeline(StandardScaler(), blend()),
        make_pipeline(MinMaxScaler(), blend()),
        make_pipeline(SelectKBest(f_regression, k="all"), StandardScaler(), blend()),
        make_pipeline(make_column_transformer((StandardScaler(), make_column_selector())), blend()),
        search(OPEN_STEP, {"scale": [StandardScaler()]}),
    ],
    ids=["standard", "range", "supervised", "by column", "searched"],
)
def test_behind_a_transformer_the_mos_is_learned_and_not_added(run, model, strategy, bare):
    result = run(model, strategy)
    assert (result.scores["rmse"] < 1.2 * bare.scores["rmse"]).all()
    assert result.scores["coverage"].between(0.65, 0.97).all()
    np.testing.assert_allclose(result.forecaster.weights_.sum(axis=1), 1)


@pytest.mark.parametrize("model", [blend(), ReversionRegressor()], ids=["blend", "base"])
def test_behind_a_scaler_the_level_is_not_added_either(run, model):
    scores = run(make_pipeline(StandardScaler(), model), future=None, features="means").scores
    assert (scores["rmse"] < 1.1 * scores["rmse_nielsen"]).all()


def test_a_wrapped_blend_lets_a_stale_reading_fade(made_up):
    speed, forecasts = made_up(300), []
    for model in (blend(), make_pipeline(blend()), search(blend())):
        fitted = WindForecaster(model, 1, None).fit(speed)
        with pytest.warns(WindWarning, match="stale-reading"):
            forecasts.append(fitted.predict(origin=speed.index[-1] + pd.Timedelta("8h")))
    for forecast in forecasts[1:]:
        pd.testing.assert_frame_equal(forecast, forecasts[0])


def test_only_a_blend_has_weights(made_up):
    fitted = WindForecaster(make_pipeline(Ridge()), 1, None).fit(made_up(100))
    with pytest.raises(AttributeError, match="Only a blend"):
        _ = fitted.weights_


def test_wrapped_persistence_says_that_it_takes_no_runs(run):
    with pytest.warns(WindWarning, match="takes no inputs but the lags"):
        run(make_pipeline(PersistenceRegressor()))
