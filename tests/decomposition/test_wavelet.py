import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose

from skwind import WaveletDecomposer


def test_haar_details_are_differences_of_block_means(hourly):
    x = hourly["wind_speed"].to_numpy()[:64]
    means = [x.reshape(-1, size).mean(axis=1).repeat(size) for size in (1, 2, 4, 8)]
    expected = [*-np.diff(means, axis=0), means[-1]]
    assert_allclose(WaveletDecomposer("haar").decompose(x), expected, atol=1e-12)


@pytest.mark.parametrize("wavelet", ["db4", "sym5", "bior2.2"])
@pytest.mark.parametrize("n", [128, 101])
def test_each_component_is_one_level_transformed_back(hourly, wavelet, n):
    x = hourly["wind_speed"].to_numpy()[:n].copy()
    levels = pywt.wavedec(x, wavelet, level=3)
    alone = [[level * (level is kept) for level in levels] for kept in levels[::-1]]
    expected = [pywt.waverec(coefficients, wavelet)[:n] for coefficients in alone]
    assert_allclose(WaveletDecomposer(wavelet).decompose(x), expected, atol=1e-9)


@pytest.mark.parametrize("wavelet", ["db99", "morl", ""])
def test_an_unknown_or_continuous_wavelet_is_refused_at_fit(wavelet):
    with pytest.raises(ValueError, match="not a discrete wavelet"):
        WaveletDecomposer(wavelet).fit(np.ones((2, 64)))


def test_a_row_too_short_for_the_level_gets_a_warning():
    with pytest.warns(UserWarning, match="Level value of 3 is too high"):
        WaveletDecomposer().decompose(np.arange(55))
