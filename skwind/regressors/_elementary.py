"""Elementary functions in plain arithmetic.

A call to the C library's ``exp`` or ``tanh`` keeps a compiled loop scalar. These do not.
"""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from skwind._utils.jit import kernel

# 2**-300 is lost in any sum with a weight near 1, and its products stay clear of the slow
# subnormal numbers.
NEGLIGIBLE = 300.0
# Subtracting x from this rounds it to an integer k, and leaves the biased float64 exponent of
# 2**-k in the lowest bits.
_ROUNDER = 1.5 * 2.0**52 + 1023
_EXP2: tuple = tuple(
    Chebyshev.interpolate(np.exp2, 9, [-0.5, 0.5]).convert(kind=Polynomial).coef.tolist()
)


@kernel(fastmath={"contract"})
def half_to_the(x: float) -> float:
    """Return ``0.5**x`` for ``x >= 0`` to a relative 1e-13. Beyond `NEGLIGIBLE` it stays level."""
    x = min(x, NEGLIGIBLE)
    rounded = _ROUNDER - x
    r = (_ROUNDER - rounded) - x
    c, r2 = _EXP2, r * r
    # Two chains that the processor can work on at once.
    even = c[0] + r2 * (c[2] + r2 * (c[4] + r2 * (c[6] + r2 * c[8])))
    odd = c[1] + r2 * (c[3] + r2 * (c[5] + r2 * (c[7] + r2 * c[9])))
    power = np.int64(np.float64(rounded).view(np.int64) << 52).view(np.float64)
    return (even + r * odd) * power


# The continued fraction of tanh, cut to a ratio of two polynomials of degree 4 in x**2.
_TANH_ABOVE = tuple(np.float32(c / 34459425) for c in (34459425, 4729725, 135135, 990, 1))
_TANH_BELOW = tuple(np.float32(c / 34459425) for c in (34459425, 16216200, 945945, 13860, 45))
_TANH_LIMIT = np.float32(6.3)


@kernel(fastmath={"contract", "nnan", "nsz"})
def tanh32(x: np.float32) -> np.float32:
    """Return the hyperbolic tangent of a finite float32, to within 1e-5."""
    x = max(min(x, _TANH_LIMIT), -_TANH_LIMIT)
    a, b, x2 = _TANH_ABOVE, _TANH_BELOW, x * x
    above = a[0] + x2 * (a[1] + x2 * (a[2] + x2 * (a[3] + x2 * a[4])))
    below = b[0] + x2 * (b[1] + x2 * (b[2] + x2 * (b[3] + x2 * b[4])))
    return x * above / below
