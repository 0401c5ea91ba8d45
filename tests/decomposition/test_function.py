"""Methods that users bring, as a function or as a subclass."""

import numpy as np
import PyEMD
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.seasonal import STL

from skwind import EEMD, VMD, FunctionDecomposer, WaveletDecomposer
from skwind.decomposition import BaseDecomposer

X = np.array([3.0, 7, 4, 9, 5])


def test_stl_from_statsmodels(hourly):
    def stl(x):
        fit = STL(x, period=24).fit()
        return fit.resid, fit.seasonal, fit.trend

    rows = hourly["wind_speed"].to_numpy()[:303].reshape(3, 101)
    found = FunctionDecomposer(stl, 3, n_lags=2).fit_transform(rows)
    assert_allclose(found, [np.array(stl(x))[:, -2:].ravel() for x in rows], atol=1e-12)


def test_pyemds_trend_is_the_residue_however_many_imfs_it_finds(hourly):
    counts = set()
    for n in (20, 60, 200):
        x = hourly["wind_speed"].to_numpy()[:n]
        *imfs, trend = PyEMD.EMD()(x)
        expected = [*imfs, *np.zeros((8 - len(imfs), n)), trend]
        assert_allclose(FunctionDecomposer(PyEMD.EMD(), 9).decompose(x), expected, atol=1e-12)
        counts.add(len(imfs))
    assert len(counts) > 1


@pytest.mark.parametrize(
    ("returned", "expected"),
    [
        ([], [0, 0, 1]),
        ([1], [0, 0, 1]),
        ([0.1], [0.1, 0, 0.9]),
        ([0.1, 0.9], [0.1, 0, 0.9]),
        ([0.1, 0.2], [0.1, 0.2, 0.7]),
        ([0.1, 0.2, 0.3, 0.4], [0.1, 0.2, 0.7]),
    ],
)
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_the_width_is_fixed_and_the_residue_is_last(returned, expected, dtype):
    decomposer = FunctionDecomposer(lambda x: [(share * x).astype(dtype) for share in returned], 3)
    assert_allclose(decomposer.decompose(X), np.outer(expected, X), atol=1e-6)


def test_a_function_may_overwrite_its_input():
    def centre(x):
        x -= x.mean()
        return [x]

    x = X.copy()
    assert_allclose(FunctionDecomposer(centre, 2).decompose(x), [X - 5.6, [5.6] * 5])
    assert_array_equal(x, X)


@pytest.mark.parametrize(
    ("func", "message"),
    [
        (lambda x: x, r"shape \(k, 5\).*returned shape \(5,\).*in a list"),
        (lambda x: np.column_stack([x, x]), r"shape \(5, 2\). Transpose"),
        (lambda x: [x[:-1]], "even lengths"),
        (lambda x: ([x, x], x), "different shapes"),
        (lambda x: None, "returned NoneType"),
        (lambda x: [np.fft.fft(x)], "returned complex"),
        (lambda x: [x, np.where(x > 8, np.nan, x)], "NaN or infinity.*component 1 at sample 3"),
        (lambda x: [x * np.inf], "NaN or infinity"),
        (lambda x: np.ma.masked_greater([x], 8), "NaN or infinity"),
    ],
)
def test_a_wrong_result_is_explained(func, message):
    with pytest.raises(ValueError, match=message):
        FunctionDecomposer(func).fit_transform([X])


def test_a_subclass_is_told_what_it_lacks():
    class Empty(BaseDecomposer):
        pass

    with pytest.raises(NotImplementedError, match="Empty must define _decompose"):
        Empty().decompose(X)
    Empty.n_components = 0
    with pytest.raises(ValueError, match="at least 1"):
        Empty().fit([X])


@pytest.mark.parametrize("parent", [EEMD, VMD, WaveletDecomposer])
def test_a_subclass_of_a_built_in_method_may_bring_its_own(parent):
    class Halves(parent):
        def _decompose(self, x):
            return [x / 2]

    assert_allclose(Halves().decompose(X)[[0, -1]], [X / 2, X / 2])
