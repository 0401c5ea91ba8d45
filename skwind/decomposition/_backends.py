"""The two implementations of sifting, behind one function."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from skwind.decomposition import _pyemd, _sifting
from skwind.decomposition._stops import Stop


class Backend(NamedTuple):
    """A function with the contract of `_sifting.sum_imfs`, and how much to give it at once."""

    sum_imfs: Callable[[np.ndarray, np.ndarray, float, Stop, int, int], np.ndarray]
    # Few enough to stay in cache and to heed Ctrl-C; enough that threads seldom wait for the GIL.
    block_samples: int


BACKENDS = {"numba": Backend(_sifting.sum_imfs, 2**16), "pyemd": Backend(_pyemd.sum_imfs, 2**11)}
