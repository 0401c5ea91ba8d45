import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.stattools import pacf

from skwind import PACFLags, make_windows


@pytest.fixture(scope="module")
def autoregression():
    noise = np.random.default_rng(1).normal(size=6000)
    return 8 + lfilter([1], [1, -0.6, 0.0, 0.0, 0.25], noise)


@pytest.mark.parametrize("with_target", [True, False])
def test_agrees_with_statsmodels(autoregression, with_target):
    X, y = make_windows(autoregression, 16)
    fitted = PACFLags(max_lag=12).fit(X, y if with_target else None)
    expected, band = pacf(autoregression, nlags=12, method="ywm", alpha=0.05)
    np.testing.assert_allclose(fitted.pacf_, expected, atol=3e-3)
    significant = np.flatnonzero((band[1:, 0] > 0) | (band[1:, 1] < 0)) + 1
    assert fitted.lags_.tolist() == significant.tolist()


def test_lag_one_is_the_newest_column_and_extra_columns_stay(autoregression):
    X, y = make_windows(autoregression, 8)
    X = np.column_stack([X, np.arange(len(X))])
    fitted = PACFLags(confidence=0.999, n_exog=1).fit(X, y)
    assert fitted.lags_.tolist() == [1, 2, 3, 4]
    np.testing.assert_array_equal(fitted.transform(X), X[:, 4:])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "series",
    [
        np.zeros(200),
        np.full(200, 0.1 * 3),
        np.tile([0.3, 0.1 * 3], 100),
        np.arange(200.0),
        np.random.default_rng(0).normal(size=200),
    ],
    ids=["zero", "constant", "rounding", "ramp", "noise"],
)
def test_lag_one_stands_alone_when_no_other_tells_anything(series):
    assert PACFLags(confidence=0.999).fit(*make_windows(series, 10)).lags_.tolist() == [1]


def test_is_free_of_scale(autoregression):
    fits = [PACFLags().fit(*make_windows(autoregression * scale, 10)) for scale in (1, 1e-9)]
    np.testing.assert_allclose(fits[0].pacf_, fits[1].pacf_, atol=1e-9)
