"""The scratch memory of sifting, allocated once for a block of rows.

``work`` is one array with the rows named below, so that kernels take few arguments. Each row is
padded, and loops run over whole groups of lanes without a tail. No result depends on what an
earlier signal left behind.

``marks`` has one mask for each group of `LANES` samples, in which the knots' bits are set.
"""

import numpy as np
from numba.extending import register_jitable

from skwind.decomposition._lanes import LANES

# Rows with an entry for each sample. CLOCK counts 0, 1, 2...; INSIDE is 1, and 0 in the padding.
CLOCK, INSIDE, RESIDUE, CANDIDATE, MEAN, AMPLITUDE = range(6)
# Rows with an entry for each knot: the knot, the chord to the next knot of its envelope, the spline
# equation, and the first of the four coefficients of a cubic.
TIME, VALUE, SLOPE, RECIPROCAL, LEFT, RIGHT, MOMENT, CUBIC = range(6, 14)
N_ROWS = CUBIC + 4

# A step of sifting, compiled into the kernel that calls it. Without numba's reference counts,
# views of `work` cost nothing, and a step that tried to allocate would not compile.
step = register_jitable(_nrt=False, error_model="numpy", no_cfunc_wrapper=True, forceinline=True)


def workspace(n: int) -> tuple[np.ndarray, np.ndarray]:
    """Return ``work`` and ``marks`` for signals of `n` samples."""
    width = (n // LANES + 5) * LANES
    memory = np.zeros(N_ROWS * width + LANES)
    aligned = -memory.ctypes.data // memory.itemsize % LANES
    work = memory[aligned : aligned + N_ROWS * width].reshape(N_ROWS, width)
    work[CLOCK] = np.arange(width)
    work[INSIDE, :n] = 1
    return work, np.zeros(width // LANES, dtype=np.uint8)
