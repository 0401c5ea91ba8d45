import os
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import settings

settings.register_profile("skwind", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("skwind")

DATA = Path(os.environ.get("SKWIND_DATA", Path(__file__).parents[2] / "shared" / "data"))


@pytest.fixture(scope="session")
def data_folder():
    """The folder of real wind data, which is not part of the repository."""
    if not DATA.is_dir():
        pytest.skip("real wind data not found: set SKWIND_DATA to its folder")
    return DATA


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
