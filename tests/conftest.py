import gc
import os
import sys
from pathlib import Path

# The tests' matrices are small, and idle threads would spin on the other worker's core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from scipy.signal import lfilter

settings.register_profile("skwind", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("skwind")

sys.path.append(str(Path(__file__).parent))  # for the modules open_meteo and expecting

DATA = Path(os.environ.get("SKWIND_DATA", Path(__file__).parents[2] / "shared" / "data"))


def pytest_collection_modifyitems(items):
    """Warnings are errors, except those whose codes a test lists in the mark `may_warn`."""
    for item in items:
        for code in (code for mark in item.iter_markers("may_warn") for code in mark.args):
            item.add_marker(pytest.mark.filterwarnings(rf"ignore:.*\[{code}\]$"))


def pytest_collection_finish():
    gc.freeze()  # or every collection of garbage would walk through thousands of tests and modules


@pytest.fixture(scope="session", autouse=True)
def no_record_is_short():
    """Tests fit on a few days to save time. Yield the limits that would warn of that.

    Other processes keep the limits, so pyproject.toml ignores the warning too.
    """
    from skwind.forecasting._prior import length

    limits = {name: getattr(length, name) for name in ("SHORT_DAYS", "SHORT_READINGS")}
    with pytest.MonkeyPatch.context() as patch:
        for name in limits:
            patch.setattr(length, name, 0)
        yield limits


@pytest.fixture
def short_records_warn(no_record_is_short, monkeypatch):
    """Let a short record warn, as it does for a user."""
    for name, limit in no_record_is_short.items():
        monkeypatch.setattr(f"skwind.forecasting._prior.length.{name}", limit)


@pytest.fixture(scope="session")
def data_folder():
    """The folder of real wind data, which is not part of the repository."""
    if not DATA.is_dir():
        pytest.skip("real wind data not found: set SKWIND_DATA to its folder")
    return DATA


@pytest.fixture
def service():
    """A stand-in for Open-Meteo on 127.0.0.1. Pass its `url` to every fetch."""
    from open_meteo import Service

    with Service().serving() as running:
        yield running


@pytest.fixture(scope="session")
def real_series(data_folder):
    """A function that reads one real series by name, without skwind's reader."""

    def read(name):
        return pd.read_csv(data_folder / "series" / f"{name}.csv", index_col=0, parse_dates=True)

    return read


@pytest.fixture(scope="session")
def hourly():
    """Five weeks of JFK's weather, without gaps in the speed. Tests must not change it."""
    from skwind.datasets import load_jfk

    return load_jfk().iloc[2000:2840].ffill().bfill()


@pytest.fixture(scope="session")
def made_up():
    """A function that makes an autoregression around 9 m/s, with deviation 2.5."""

    def make(n, memory=0.9, seed=0, step="h"):
        shocks = np.random.default_rng(seed).normal(0, 2.5 * np.sqrt(1 - memory**2), n)
        values = np.abs(9 + lfilter([1], [1, -memory], shocks))
        times = pd.date_range("2024-01-01", periods=n, freq=step, name="time")
        return pd.Series(values, times, name="wind_speed")

    return make
