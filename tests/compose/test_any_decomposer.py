"""Hybrids on decomposers other than EMD."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import uniform_filter1d
from sklearn.base import clone
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.model_selection import GridSearchCV

from skwind import (
    EEMD,
    EMD,
    SSA,
    VMD,
    ChainedDecomposer,
    DecompositionRegressor,
    FunctionDecomposer,
    TabuSearchCV,
    WaveletDecomposer,
    WindForecaster,
    audit_leakage,
    make_windows,
)
from skwind.compose._cache import CACHE
from skwind.decomposition import BaseDecomposer


def detrend(x):
    return [x - uniform_filter1d(x, 5)]


class Detrend(BaseDecomposer):
    """Its constructor has neither ``n_lags`` nor ``extension``."""

    def __init__(self, n_components=2):
        self.n_components = n_components

    def _decompose(self, x):
        return detrend(x)


each_decomposer = pytest.mark.parametrize(
    "decomposer",
    [
        VMD(n_lags=4),
        WaveletDecomposer(n_lags=4),
        FunctionDecomposer(detrend, 2, n_lags=4),
        Detrend(),
        SSA(3, 6, n_lags=4),
        ChainedDecomposer(EMD(2), VMD(2), n_lags=4),
        EMD(n_lags=4, extension="linear_prediction"),
    ],
    ids=lambda d: type(d).__name__,
)


@each_decomposer
def test_each_model_maps_its_lags_to_the_extended_windows_newest_value(hourly, decomposer):
    X, y = make_windows(hourly["wind_speed"].to_numpy()[:200], 64)
    hybrid = DecompositionRegressor(LinearRegression(), decomposer, "sum").fit(X, y)
    lags = np.array([decomposer.decompose(x) for x in X])[:, :, -hybrid.decomposer_.n_lags_ :]
    ahead = np.array([decomposer.decompose(x)[:, -1] for x in np.column_stack([X, y])])
    pairs = zip(lags.swapaxes(0, 1), ahead.T, strict=True)
    expected = sum(LinearRegression().fit(a, b).predict(a) for a, b in pairs)
    assert_allclose(hybrid.predict(X), expected, atol=1e-6)


@each_decomposer
def test_the_forecaster_gives_it_a_long_window(hourly, decomposer):
    hybrid = DecompositionRegressor(decomposer=decomposer)
    assert WindForecaster(hybrid, 1, None).fit(hourly["wind_speed"]).window_ == 128


@each_decomposer
def test_only_the_whole_series_forecasts_noise(decomposer):
    noise = np.random.default_rng(0).normal(10, 1, 1200)
    forecaster = WindForecaster(DecompositionRegressor(decomposer=decomposer), 1, window=64)
    rmse = audit_leakage(forecaster, noise).scores.set_index("scheme")["rmse"]
    assert rmse["causal"] > 0.98 * noise[840:].std()
    assert rmse["whole series (not a forecast)"] < 0.9 * noise[840:].std()


def test_the_cache_never_serves_a_users_code():
    rows, share = np.array([[1.0, 2, 4]]), [0.0]

    class Share(BaseDecomposer):
        def _decompose(self, x):
            return [share[0] * x]

    class ScaledVMD(VMD):
        def transform(self, X):
            return np.tile(share[0] * X, 5)

    function, chain = (
        FunctionDecomposer(lambda x: [share[0] * x]),
        ChainedDecomposer(Share(), SSA(1)),
    )
    for decomposer in (function, Share(), ScaledVMD(), chain):
        for share[0] in (0.25, 0.5):
            found = CACHE.decompose(clone(decomposer).fit(rows), rows)
            assert_array_equal(found[:, 0], share[0] * rows)


def test_the_cache_keeps_the_new_settings_apart(hourly):
    X, _ = make_windows(hourly["wind_speed"].to_numpy()[:70], 64)
    others = [VMD(alpha=50), VMD(extension="linear_prediction"), WaveletDecomposer("db2", 4)]
    for decomposer in (VMD(), *others, WaveletDecomposer("haar", 4)):
        found = CACHE.decompose(decomposer.fit(X), X)
        assert_array_equal(found.reshape(len(X), -1), decomposer.transform(X))


@pytest.mark.parametrize("search", [GridSearchCV, partial(TabuSearchCV, n_iter=3)])
@pytest.mark.parametrize("kind", ["function", "class", "stage"])
def test_a_search_decomposes_each_row_once_with_a_cacheable_method(made_up, kind, search):
    calls = []

    def counted(x):
        calls.append(x)
        return detrend(x)

    class Counted(BaseDecomposer):
        cacheable = True

        def _decompose(self, x):
            return counted(x)

    function = FunctionDecomposer(counted, 2, cacheable=True)
    options = {
        "function": function,
        "class": Counted(),
        "stage": ChainedDecomposer(function, SSA()),
    }
    X, y = make_windows(made_up(60).to_numpy(), 12)
    hybrid = DecompositionRegressor(Ridge(), options[kind], "sum")
    search(hybrid, {"estimator__alpha": [0.1, 1, 10]}, cv=2).fit(X, y)
    assert len(calls) == 2 * len(X)  # each window, alone and with its target


def test_the_cache_tells_apart_functions_of_one_name_and_arrays_that_print_alike():
    def weighted(weights, x):
        return [weights[1000] * x]

    def check(func, share):
        decomposer = FunctionDecomposer(func, 2, cacheable=True).fit(rows)
        assert_array_equal(CACHE.decompose(decomposer, rows)[:, 0], share * rows)

    rows = np.array([[1.0, 2, 4]])
    for share in (0.25, 0.5):
        check(lambda x, share=share: [share * x], share)
        check(partial(weighted, share * (np.arange(2000) == 1000)), share)


def test_the_cache_keeps_chains_apart_by_their_stages_and_seeds(hourly):
    X, _ = make_windows(hourly["wind_speed"].to_numpy()[:70], 64)
    noisy = EEMD(1, 2, random_state=None)
    for stages in [(EMD(), SSA()), (EMD(), SSA(4, 5)), (SSA(), EMD()), *[(noisy, SSA())] * 2]:
        chain = ChainedDecomposer(*stages).fit(X)
        assert_array_equal(CACHE.decompose(chain, X).reshape(len(X), -1), chain.transform(X))
