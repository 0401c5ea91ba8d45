"""Inside other forecasting libraries, row estimators forecast as they do on skwind's own rows."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sktime.forecasting import compose

from skwind import (
    EMD,
    ARIMARegressor,
    DecompositionRegressor,
    ElmanRegressor,
    PACFLags,
    PersistenceRegressor,
)

pytestmark = pytest.mark.filterwarnings(
    "error:.*(look reversed|look like lags|different scales|several series|rows show it)",
    "ignore:The targets are not the consecutive steps",
    "ignore:RecursiveReductionForecaster is experimental",
    "ignore:The (inplace|copy) keyword:DeprecationWarning:sktime",
)

WINDOW, STEPS = 8, [1, 2, 3]
LAGS = [f"lag{k}" for k in range(1, WINDOW + 1)]
MODELS = {
    "persistence": PersistenceRegressor(),
    "arima": ARIMARegressor((1, 0, 0)),
    "elman": ElmanRegressor(2, tol=0.02, random_state=0),
    "pacf": make_pipeline(PACFLags(0.999), Ridge()),
    "emd": make_pipeline(EMD(1, n_lags=2), Ridge()),
    "hybrid": DecompositionRegressor(Ridge(), EMD(1, n_lags=2), "sum"),
}


def mlforecast(model, y, past, ahead, direct):
    library = pytest.importorskip("mlforecast")
    table = pd.concat([y.rename("y"), past], axis=1).assign(unique_id="site", ds=y.index)
    ahead = None if ahead is None else ahead.assign(unique_id="site", ds=ahead.index)
    forecaster = library.MLForecast({"model": model}, "h", lags=range(1, WINDOW + 1))
    forecaster.fit(table, static_features=[], max_horizon=3 if direct else None)
    return forecaster.predict(3, X_df=ahead)["model"]


def skforecast(model, y, past, ahead, direct):
    names = {"columns": [*LAGS, *([] if past is None else past)]}
    named = make_pipeline(FunctionTransformer(pd.DataFrame, kw_args=names), model)
    if direct:
        build = pytest.importorskip("skforecast.direct").ForecasterDirect
        forecaster = build(named, steps=3, lags=WINDOW, n_jobs=1)
    else:
        forecaster = pytest.importorskip("skforecast.recursive").ForecasterRecursive(named, WINDOW)
    forecaster.fit(y, exog=past, store_in_sample_residuals=False)
    return forecaster.predict(3, exog=ahead)


def global_reduction(model, y, past, ahead, direct):
    strategy = "direct" if direct else "recursive"
    forecaster = compose.make_reduction(model, strategy, WINDOW, pooling="global")
    return forecaster.fit(y, past, STEPS).predict(X=ahead)


def reduction_class(model, y, past, ahead, direct):
    kind = compose.DirectReductionForecaster if direct else compose.RecursiveReductionForecaster
    return kind(model, WINDOW).fit(y, past, STEPS).predict(X=ahead)


def by_hand(model, y, inputs, direct):
    """Forecast from rows whose lags are oldest first, with the inputs of the target time."""

    def row(values, step):
        lags = {f"lag{k}": values.shift(k - 1) for k in range(WINDOW, 0, -1)}
        return pd.DataFrame(lags | {k: v.shift(-step) for k, v in inputs.items()})

    def fit(step):
        X, target = row(y, step).iloc[WINDOW - 1 : len(y) - step], y.iloc[WINDOW - 1 + step :]
        return clone(model).fit(X, target.to_numpy())

    if direct:
        return [fit(step).predict(row(y, step).loc[y.index[-1:]])[0] for step in STEPS]
    one_step, known = fit(1), y.copy()
    for _ in STEPS:
        newest = one_step.predict(row(known, 1).loc[known.index[-1:]])[0]
        known[known.index[-1] + pd.Timedelta("1h")] = newest
    return known.iloc[-3:]


def inputs_for(speed, with_inputs):
    noise = np.random.default_rng(1).normal(size=len(speed))
    return (1000 + speed + noise).to_frame("model").iloc[:, : int(with_inputs)]


@pytest.fixture(scope="module")
def in_order(speed):
    """A function that makes each forecast by hand once, for all the libraries."""

    @cache
    def forecast(name, with_inputs, direct):
        return by_hand(MODELS[name], speed[:-3], inputs_for(speed, with_inputs), direct)

    return forecast


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("with_inputs", [False, True], ids=["alone", "inputs"])
@pytest.mark.parametrize("direct", [False, True], ids=["recursive", "direct"])
@pytest.mark.parametrize("library", [mlforecast, skforecast, global_reduction, reduction_class])
def test_the_forecasts_are_those_from_rows_in_order(
    speed, in_order, library, direct, with_inputs, name
):
    inputs = inputs_for(speed, with_inputs)
    y, past, ahead = speed[:-3], *((inputs[:-3], inputs[-3:]) if with_inputs else (None, None))
    got = library(clone(MODELS[name]), y, past, ahead, direct)
    expected = in_order(name, with_inputs, direct)
    if library is global_reduction and direct:
        got, expected = got[:1], expected[:1]  # sktime trains every step on the first one's targets
    # The libraries pad or leave out a few of the first and last rows, each in its own way.
    assert_allclose(got, expected, atol=1e-12 if name == "persistence" else 0.2)


@pytest.mark.parametrize("strategy", ["recursive", "direct", "multioutput"])
def test_local_reduction_needs_the_number_of_other_columns(speed, strategy):
    inputs = speed[::-1].set_axis(speed.index).to_frame("model")

    def forecast(model):
        reduced = compose.make_reduction(model, strategy, WINDOW)
        return reduced.fit(speed[:-3], inputs[:-3], STEPS).predict(X=inputs[-3:])

    assert_allclose(forecast(PersistenceRegressor(n_exog=WINDOW)), speed.iloc[-4])
    with pytest.warns(UserWarning, match="first 8 of 16 columns"):
        forecast(PersistenceRegressor())
