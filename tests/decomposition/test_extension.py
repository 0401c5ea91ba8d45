"""Linear prediction past a window's ends."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from statsmodels.regression.linear_model import burg
from statsmodels.tsa.stattools import pacf_burg

from skwind import EMD, VMD, FunctionDecomposer, WaveletDecomposer


def extended(x):
    """Return what a method is given in place of `x`."""
    seen = []
    FunctionDecomposer(lambda x: seen.append(x) or [], extension="linear_prediction").decompose(x)
    return seen[0]


@pytest.mark.parametrize(("n", "n_added", "max_order"), [(29, 7, 7), (300, 8, 24)])
def test_the_ends_are_statsmodels_burg_forecasts(hourly, n, n_added, max_order):
    x = hourly["wind_speed"].to_numpy()[:n]
    reflections = pacf_burg(x, max_order)[0][1:]
    order = 1 + np.argmin(np.cumsum(n * np.log(1 - reflections**2) + 2))
    weights = burg(x, order)[0]

    def forecast(past):
        values = list(past - x.mean())
        for _ in range(n_added):
            values.append(weights @ values[: -order - 1 : -1])
        return x.mean() + np.array(values[n:])

    assert_allclose(extended(x), [*forecast(x[::-1])[::-1], *x, *forecast(x)], atol=1e-9)


def test_a_tone_goes_on_and_a_constant_stays():
    tone = 8 + np.sin(np.arange(-8, 136) / 2)
    assert_allclose(extended(tone[8:-8]), tone, atol=0.05)
    assert_array_equal(extended([0.1 * 3] * 16), [0.1 * 3] * 24)


@pytest.mark.parametrize("decomposer", [EMD(), VMD(2), WaveletDecomposer("sym4", 2)], ids=repr)
def test_the_newest_value_of_a_predictable_component_is_nearer_the_truth(decomposer):
    t = np.arange(200)
    fast = np.sin(t * 1.4)
    rows = sliding_window_view(8 + fast + 2 * np.sin(t / 9), 128)

    def error(extension):
        newest = clone(decomposer).set_params(n_lags=1, extension=extension).fit_transform(rows)
        n_fast = 2 if isinstance(decomposer, WaveletDecomposer) else 1
        return np.std(newest[:, :n_fast].sum(axis=1) - fast[127:])

    assert error("linear_prediction") < error(None) / 2
