import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter


@pytest.fixture(scope="package")
def speed():
    """An hourly autoregression without ties. Tests must not change it."""
    values = 12 + lfilter([1], [1, -0.9], np.random.default_rng(0).normal(size=400))
    return pd.Series(values, pd.date_range("2021-03-01", periods=400, freq="h"), name="wind_speed")
