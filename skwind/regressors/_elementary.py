"""Elementary functions in plain arithmetic.

A call to the C library's ``exp`` or ``tanh`` keeps a compiled loop scalar. These do not.
"""

import math

import numpy as np

from skwind._jit import kernel

# exp(-200) is lost in any sum with a weight near 1, and its products stay clear of the slow
# subnormal numbers.
_NEGLIGIBLE = 200.0
_LOG_2 = math.log(2)
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(11, -1, -1))
# Adding this rounds to an integer, and leaves that integer plus float64's exponent bias in the
# lowest bits.
_ROUNDER = 1.5 * 2.0**52 + 1023


@kernel(fastmath={"contract"})
def decay(x: float) -> float:
    """Return ``exp(-x)`` for ``x >= 0`` to a relative 1e-13, and 0 where that is negligible."""
    exponent = -min(x, _NEGLIGIBLE)
    rounded = exponent * (1 / _LOG_2) + _ROUNDER
    remainder = exponent - (rounded - _ROUNDER) * _LOG_2
    series = 0.0
    for coefficient in _EXP_SERIES:
        series = series * remainder + coefficient
    power_of_two = np.int64(np.float64(rounded).view(np.int64) << 52).view(np.float64)
    return series * power_of_two if x < _NEGLIGIBLE else 0.0
