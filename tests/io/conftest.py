import textwrap
import warnings
from io import BytesIO

import pytest

from skwind import WindWarning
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


@pytest.fixture(scope="session")
def listen():
    """A function that reads text or bytes, or a list of them; it returns the frame and warnings."""

    def opened(content):
        if isinstance(content, list):
            return [opened(piece) for piece in content]
        if isinstance(content, str):
            content = textwrap.dedent(content).lstrip("\n").encode()
        return BytesIO(content)

    def listen(content, *args, reader=read_wind, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            frame = reader(opened(content), *args, **options)
        return frame, [str(w.message) for w in caught if w.category is WindWarning]

    return listen
