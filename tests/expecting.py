import warnings
from contextlib import contextmanager

from skwind import WindWarning


@contextmanager
def warns(*codes):
    """Expect warnings of just these codes, and yield a dict that then holds their texts."""
    texts = {}
    with warnings.catch_warnings(record=True, action="always", category=WindWarning) as caught:
        yield texts
    texts.update((found.message.code, found.message.text) for found in caught)
    assert texts.keys() == set(codes)
