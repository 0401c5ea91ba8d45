"""A two-stage hybrid with groups by entropy, wherever an estimator may go."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sktime.forecasting.compose import make_reduction

import skwind
from skwind import EEMD, SSA, ChainedDecomposer, ELMRegressor, WindForecaster, make_windows
from skwind.forecasting.sktime import SktimeWindForecaster

CHAIN = ChainedDecomposer(EEMD(2, 2, random_state=None), SSA(2, 6), n_lags=4)
HYBRID = skwind.DecompositionRegressor(ELMRegressor(8), CHAIN, "sum", "entropy", random_state=0)


@pytest.fixture(scope="module")
def speed(made_up):
    return made_up(260)


def test_it_is_causal_and_its_whole_series_score_is_not(speed):
    forecaster = WindForecaster(HYBRID, 2, None, window=32)
    assert skwind.check_causality(forecaster, speed)
    rmse = skwind.audit_leakage(forecaster, speed).scores.groupby("scheme")["rmse"].mean()
    assert rmse["whole series (not a forecast)"] < 0.9 * rmse["causal"]


@pytest.mark.parametrize("search", [skwind.TabuSearchCV, skwind.MGWOSearchCV, skwind.FOASearchCV])
def test_a_search_reaches_the_stages_and_the_groups(speed, search):
    X, y = make_windows(speed, 32)
    space = {"decomposer__second__n_components": [2, 3], "entropy_tolerance": [0, 9]}
    found = search(HYBRID, space, n_iter=4, cv=2, random_state=0).fit(X, y)
    assert found.cv_results_["mean_test_score"].std() > 0
    assert_array_equal(
        found.predict(X), clone(HYBRID).set_params(**found.best_params_).fit(X, y).predict(X)
    )


@pytest.mark.filterwarnings("ignore:The (inplace|copy) keyword:DeprecationWarning:sktime")
def test_sktime_forecasts_as_the_rows_do(speed):
    model = clone(HYBRID).set_params(estimator__random_state=1, decomposer__first__random_state=2)
    values = speed.to_numpy()
    expected = clone(model).fit(*make_windows(values, 32)).predict(values[np.newaxis, -32:])
    for forecaster in (
        make_reduction(model, "recursive", 32),
        SktimeWindForecaster(model, window=32),
    ):
        assert_allclose(forecaster.fit(speed, fh=[1]).predict(), expected)


@pytest.mark.parametrize(
    "model", [HYBRID, make_pipeline(CHAIN, ELMRegressor())], ids=["hybrid", "steps"]
)
def test_a_saved_file_gives_the_same_forecast_without_trust_or_a_new_fit(speed, model, tmp_path):
    forecaster = WindForecaster(model, 2, None, window=32).fit(speed[:240])
    forecaster.save(tmp_path / "site.skwind")
    assert_array_equal(
        skwind.load(tmp_path / "site.skwind").predict(speed), forecaster.predict(speed)
    )
