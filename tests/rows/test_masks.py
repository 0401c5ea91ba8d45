"""What lies under a mask is never taken for data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import is_regressor

from skwind import VMD, DecompositionRegressor, PACFLags, PersistenceRegressor, make_windows
from skwind.features import SelectColumns


@pytest.mark.parametrize(
    "model", [PersistenceRegressor(), DecompositionRegressor(), VMD(), SelectColumns([0])]
)
def test_masked_rows_are_refused(model, speed):
    X, y = make_windows(speed[:60], 8)
    masked = np.ma.masked_greater(X, 12)
    with pytest.raises(ValueError, match="NaN"):
        model.fit(masked, y)
    model.fit(np.ma.array(X), y)
    apply = model.predict if is_regressor(model) else model.transform
    assert_allclose(apply(np.ma.array(X)), apply(X))
    with pytest.raises(ValueError, match="NaN"):
        apply(masked)


@pytest.mark.parametrize("model", [PersistenceRegressor(), DecompositionRegressor(), PACFLags()])
def test_masked_targets_are_refused(model, speed):
    X, y = make_windows(speed[:60], 8)
    with pytest.raises(ValueError, match="NaN"):
        model.fit(X, np.ma.masked_greater(np.array(y), 12))


def test_a_masked_series_is_not_decomposed():
    with pytest.raises(ValueError, match=r"first in x\[1\]"):
        VMD().decompose(np.ma.masked_equal([3, -999, 5, 4], -999))
