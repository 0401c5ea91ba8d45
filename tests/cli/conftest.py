import warnings

import pytest

from skwind import WindWarning
from skwind.cli import main

UNITS = {"wind_speed": "wind_speed (m/s)", "temperature": "temperature (C)"}


@pytest.fixture(autouse=True)
def _warnings_are_printed():
    """The command prints its warnings, where the tests read them."""
    warnings.simplefilter("default", WindWarning)


@pytest.fixture
def run(hourly, tmp_path, monkeypatch, capsys):
    """Run a command in a folder that holds mast.csv; return its status, output and messages."""
    monkeypatch.chdir(tmp_path)
    hourly.rename(columns=UNITS).to_csv("mast.csv")
    return lambda command, *more: (main([*command.split(), *more]), *capsys.readouterr())
