"""Hybrids on decomposers other than EMD."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import uniform_filter1d
from sklearn.base import clone
from sklearn.linear_model import LinearRegression

from skwind import (
    EMD,
    VMD,
    DecompositionRegressor,
    FunctionDecomposer,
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

    for decomposer in (FunctionDecomposer(lambda x: [share[0] * x]), Share(), ScaledVMD()):
        for share[0] in (0.25, 0.5):
            found = CACHE.decompose(clone(decomposer).fit(rows), rows)
            assert_array_equal(found[:, 0], share[0] * rows)


def test_the_cache_keeps_the_new_settings_apart(hourly):
    X, _ = make_windows(hourly["wind_speed"].to_numpy()[:70], 64)
    others = [VMD(alpha=50), VMD(extension="linear_prediction"), WaveletDecomposer("db2", 4)]
    for decomposer in (VMD(), *others, WaveletDecomposer("haar", 4)):
        found = CACHE.decompose(decomposer.fit(X), X)
        assert_array_equal(found.reshape(len(X), -1), decomposer.transform(X))
