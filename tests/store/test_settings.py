import datetime as dt
import json
import sys
import threading
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from sklearn import ensemble, linear_model, metrics, model_selection, preprocessing
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.compose import ColumnTransformer, TransformedTargetRegressor, make_column_selector
from sklearn.decomposition import PCA
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.frozen import FrozenEstimator
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.linear_model import Ridge
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import skwind
from skwind import WindForecaster
from skwind._store.names import Names, listed
from skwind._store.values import Decoder, Encoder


@pytest.fixture
def fit(wind):
    return lambda model, **settings: WindForecaster(model, 1, None, window=4, **settings).fit(
        wind["wind_speed"][:100]
    )


def through_json(value):
    return Decoder(Names()).decode(json.loads(json.dumps(Encoder().encode(value), allow_nan=False)))


@pytest.mark.parametrize(
    "value",
    [
        [None, True, 2**70, 0.1, float("inf"), float("nan"), "é", (1, (2,)), {3}],
        {"$": 1, 2: "two", (1, 2): {"a": range(1, 9, 2), "b": slice(None, -1)}},
        [np.float32(0.1), np.int8(3), np.bool_(True), np.str_("a"), np.timedelta64(6, "h")],
        [np.array([[0.1, np.nan]]), np.array([(1,), None], object), np.array(["1h", "12h"])],
        [pd.Timedelta("90min"), pd.offsets.Hour(6), pd.Timestamp("2020-06-01", tz="Asia/Tokyo")],
        [dt.date(2020, 1, 2), dt.time(3, 4), np.dtype("float32"), np.float64, float],
        pd.DataFrame({"speed": [3, 12], "power": [0.0, 2000.0]}),
        [np.log1p, np.median, special.expit, partial(np.clip, a_min=0, a_max=None)],
        [model_selection.RepeatedKFold(n_splits=3), model_selection.PredefinedSplit([0, 1])],
        [model_selection.LeaveOneOut(), kernels.RBF(2.0) * 3 + kernels.WhiteKernel()],
        metrics.make_scorer(metrics.mean_pinball_loss, greater_is_better=False, alpha=0.9),
    ],
    ids=lambda value: type(value).__name__,
)
def test_values_come_back_with_their_types(value):
    assert repr(through_json(value)) == repr(value)


def test_random_things_go_on_where_they_were():
    state, generator = np.random.RandomState(1), np.random.default_rng(2)
    state.normal(), generator.random()
    assert through_json(state).normal(size=3).tolist() == state.normal(size=3).tolist()
    assert through_json(generator).random() == generator.random()
    for spread in (stats.loguniform(0.1, b=10), stats.randint(1, 99), stats.uniform):
        assert through_json(spread).rvs(random_state=0) == spread.rvs(random_state=0)


def test_an_estimator_is_stored_by_its_public_name_without_its_defaults():
    assert Encoder().encode(Ridge(alpha=2.0)) == {
        "$": "object",
        "name": "sklearn.linear_model.Ridge",
        "params": {"alpha": 2.0},
    }


COMPOSITIONS = {
    "search": model_selection.RandomizedSearchCV(
        make_pipeline(FunctionTransformer(), SelectKBest(f_regression, k=2), Ridge()),
        {
            "ridge__alpha": stats.loguniform(0.1, 10),
            "functiontransformer": [FunctionTransformer(np.log1p), StandardScaler()],
        },
        n_iter=2,
        cv=model_selection.TimeSeriesSplit(2),
        scoring=metrics.make_scorer(metrics.mean_absolute_error, greater_is_better=False),
    ),
    "target": TransformedTargetRegressor(Ridge(), func=np.sqrt, inverse_func=np.square),
    "columns": make_pipeline(
        ColumnTransformer(
            [("new", PCA(1), ["lag1", "lag2"]), ("old", "drop", make_column_selector("lag4"))],
            remainder="passthrough",
        ),
        linear_model.HuberRegressor(),
    ),
    "splines": make_pipeline(
        make_union(preprocessing.SplineTransformer(), preprocessing.PolynomialFeatures()), Ridge()
    ),
    "frames": make_pipeline(StandardScaler().set_output(transform="pandas"), Ridge()),
    "stack": ensemble.StackingRegressor(
        [("near", KNeighborsRegressor()), ("bag", ensemble.BaggingRegressor(n_estimators=2))], cv=2
    ),
    "boosting": ensemble.GradientBoostingRegressor(n_estimators=3, loss="huber"),
    "histograms": ensemble.HistGradientBoostingRegressor(loss="quantile", quantile=0.4, max_iter=3),
    "descent": linear_model.SGDRegressor(max_iter=5, tol=None),
    "process": GaussianProcessRegressor(kernels.Matern() + kernels.WhiteKernel(), optimizer=None),
    "ceemdan": skwind.DecompositionRegressor(decomposer=skwind.CEEMDAN(n_trials=2)),
}


@pytest.mark.parametrize("name", COMPOSITIONS)
def test_compositions_load_from_the_cache_and_refit_to_the_same(
    name, wind, path, round_trip, rewrite
):
    forecaster = WindForecaster(COMPOSITIONS[name], 1, None, window=16)
    round_trip(forecaster.fit(wind["wind_speed"][:100]))
    rewrite(lambda manifest: manifest["versions"].update(numpy="1.0"))
    with pytest.warns(UserWarning, match="fitted again"):
        refitted = skwind.load(path)
    pd.testing.assert_frame_equal(refitted.predict(), forecaster.predict(), check_exact=True)


def test_a_loaded_spline_can_be_saved_again(wind, round_trip):
    forecaster = WindForecaster(COMPOSITIONS["splines"], 1, None, window=4)
    round_trip(round_trip(forecaster.fit(wind["wind_speed"][:100])))


def halve(X):
    return X / 2


class Mean(RegressorMixin, BaseEstimator):
    shift = 0

    def __init__(self, locks=False):
        self.locks = locks

    def fit(self, X, y):
        self.mean_ = np.mean(y) + self.shift
        self.lock_ = threading.Lock() if self.locks else None
        return self

    def predict(self, X):
        return np.full(len(X), self.mean_ - self.shift)


def test_own_code_needs_trust_and_the_refusal_names_all_of_it(fit, path, round_trip):
    forecaster = fit(make_pipeline(FunctionTransformer(halve), Mean()))
    round_trip(forecaster, trusted=[Mean, halve])
    round_trip(forecaster, trusted=[f"{__name__}.Mean", f"{__name__}.halve"])
    with pytest.raises(ValueError, match=r"\.Mean', '.*\.halve'.* in Python .*trusted="):
        skwind.load(path)
    with pytest.raises(ValueError, match=r"vouch for: '[\w.]*halve'\."):
        skwind.load(path, trusted=Mean)
    with pytest.raises(ValueError, match="trusted must list"):
        skwind.load(path, trusted=True)


def test_own_code_that_reads_its_state_differently_now_is_fitted_again(fit, path, monkeypatch):
    forecaster = fit(Mean())
    before = forecaster.predict()
    forecaster.save(path)
    monkeypatch.setattr(Mean, "shift", 1)
    with pytest.warns(UserWarning, match="fitted again.*does not give the forecasts"):
        loaded = skwind.load(path, trusted=Mean)
    pd.testing.assert_frame_equal(loaded.predict(), before)


def test_a_state_that_cannot_be_stored_costs_a_refit(fit, path):
    forecaster = fit(Mean(locks=True))
    with pytest.warns(UserWarning, match="could not be stored.*lock"):
        forecaster.save(path)
    with pytest.warns(UserWarning, match="fitted again.*could not be stored"):
        loaded = skwind.load(path, trusted=Mean)
    pd.testing.assert_frame_equal(loaded.predict(), forecaster.predict())


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (FunctionTransformer(lambda X: X), "a lambda cannot be saved.*top level"),
        (FunctionTransformer(StandardScaler().fit_transform), "fit_transform' cannot be saved"),
        (FrozenEstimator(StandardScaler().fit(np.eye(4))), "FrozenEstimator cannot be saved"),
    ],
)
def test_what_cannot_be_stored_is_refused_at_save(step, cause, fit, path):
    with pytest.raises(ValueError, match=cause):
        fit(make_pipeline(step, Ridge())).save(path)
    assert not list(path.parent.iterdir())


@pytest.mark.parametrize("fitted", [False, True])
@pytest.mark.parametrize(
    "name",
    [
        "builtins.eval",
        "os.system",
        "numpy.load",
        "numpy.memmap",
        "sklearn.datasets.fetch_openml",
        "sklearn.pipeline.Parallel",
        "sklearn.svm.tests.test_svm.X",
        "skwind.__main__.main",
        "skwind.io.read_wind",
        "skwind.compose._cache.Lock",
    ],
)
def test_the_lists_hold_nothing_that_reaches_outside(name, fitted):
    assert listed(name, fitted) is None


def test_a_module_named_by_the_file_is_not_imported(fit, path, rewrite, monkeypatch):
    (path.parent / "planted.py").write_text("class Model: pass")
    monkeypatch.syspath_prepend(path.parent)
    forecaster = fit(Ridge())
    forecaster.save(path)
    for objects in (
        {"compiled": ["planted.Model"], "objects": None},
        {"compiled": [], "objects": {"$": "instance", "number": 0, "name": "planted.Model"}},
    ):
        rewrite(members={"cache/0.json": json.dumps(objects).encode()})
        with pytest.warns(UserWarning, match=r"planted\.Model', which is not among those trusted"):
            pd.testing.assert_frame_equal(skwind.load(path).predict(), forecaster.predict())
    rewrite(lambda m: m["sites"][0]["settings"]["model"].update(name="planted.Model"))
    with pytest.raises(ValueError, match=r"planted\.Model"):
        skwind.load(path)
    assert "planted" not in sys.modules


def test_a_pipelines_folder_of_pickles_is_neither_saved_nor_accepted(
    fit, path, round_trip, rewrite
):
    folder = str(path.parent / "memory")
    loaded = round_trip(fit(make_pipeline(StandardScaler(), Ridge(), memory=folder)))
    assert loaded.model.memory is None
    rewrite(lambda m: m["sites"][0]["settings"]["model"]["params"].update(memory=folder))
    with pytest.raises(ValueError, match="pickles"):
        skwind.load(path)


def test_a_setting_that_the_library_no_longer_takes_is_named(fit, path, rewrite):
    fit(Ridge()).save(path)
    rewrite(lambda m: m["sites"][0]["settings"]["model"]["params"].update(normalize=True))
    with pytest.raises(ValueError, match=r"Ridge does not take the saved settings.*normalize"):
        skwind.load(path)


def test_only_the_settings_of_a_fit_are_saved(fit, path):
    with pytest.raises(ValueError, match="not fitted"):
        WindForecaster().save(path)
    fitted = fit("ridge")
    asked = fitted.get_params()
    fitted.set_params(horizon=3, model="persistence").save(path)
    assert skwind.load(path).get_params() == asked


def halves(x):
    return np.array([x / 2])


def test_a_wrapped_function_is_saved_by_name_and_needs_trust(hourly, path):
    hybrid = skwind.DecompositionRegressor(
        decomposer=skwind.FunctionDecomposer(halves, 2, n_lags=3)
    )
    fitted = WindForecaster(hybrid, 2, window=16).fit(hourly["wind_speed"][:200])
    fitted.save(path)
    with pytest.raises(ValueError, match="halves"):
        skwind.load(path)
    assert skwind.load(path, trusted=[halves]).predict().equals(fitted.predict())
