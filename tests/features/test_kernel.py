import numpy as np
from numpy.testing import assert_allclose
from sklearn.metrics.pairwise import rbf_kernel

from skwind.features import KernelMap

X = np.random.default_rng(0).uniform(size=(400, 2)) * [1, 3]


def test_products_of_features_are_the_gaussian_kernel():
    features = KernelMap(0.7, 60, random_state=0).fit_transform(X)
    assert features.shape == (400, 60)
    expected = rbf_kernel(X, gamma=0.7 / X.var(axis=0).sum())
    assert_allclose(features @ features.T, expected, atol=1e-3)


def test_an_extreme_input_stays_near_the_training_rows():
    kernel = KernelMap(0.2, random_state=0).fit(X)
    far, farther = kernel.transform([[0.5, 50], [0.5, 1e9]])
    assert_allclose(far, farther)
    assert (kernel.transform(X) @ far).max() > 0.3
