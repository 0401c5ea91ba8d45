import textwrap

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
    """A function that saves its content and reads it with `read_wind`."""
    return lambda content, *args, **options: read_wind(write(content), *args, **options)
