import textwrap
import warnings

import pytest

from skwind.io import read_wind


@pytest.fixture
def write(tmp_path):
    """A function that saves text (dedented) or bytes and returns the path."""

    def write(content):
        if isinstance(content, str):
            content = textwrap.dedent(content).lstrip("\n").encode()
        path = tmp_path / "wind.dat"
        path.write_bytes(content)
        return path

    return write


@pytest.fixture
def read(write):
    """A function that saves and reads its content, quiet where only m/s or °C is assumed."""

    def read(content, *args, **options):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r".*No unit is stated .* so (m/s|°C) was assumed;")
            return read_wind(write(content), *args, **options)

    return read
