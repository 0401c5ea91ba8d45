"""Mexican-hat wavelons and their gradients. Inner loops run over rows, and are vectorised."""

import math

import numpy as np

from skwind._utils.jit import kernel
from skwind.regressors._elementary import NEGLIGIBLE, half_to_the

_BLOCK = 256
_RATE = 0.5 / math.log(2)


@kernel(fastmath={"contract"})
def _fill_products(
    inputs: np.ndarray,
    start: int,
    size: int,
    translation: np.ndarray,
    dilation: np.ndarray,
    u: np.ndarray,
    products: np.ndarray,
) -> None:
    """Evaluate one wavelon on `size` rows from `start` on.

    The product of the wavelets (Eq. 6) is one Gaussian times a factor ``1 - u**2`` per input.
    ``products[i]`` gets the Gaussian times the first ``i`` factors, so the last is the output.
    """
    for r in range(size):
        products[0, r] = 0.0
    for i in range(len(inputs)):
        b, inverse = translation[i], 1 / dilation[i]
        for r in range(size):
            value = (inputs[i, np.uint64(start + r)] - b) * inverse
            u[i, r] = value
            products[0, r] += value * value
    for r in range(size):
        exponent = _RATE * products[0, r]
        products[0, r] = half_to_the(exponent) if exponent < NEGLIGIBLE else 0.0
    for i in range(len(inputs)):
        for r in range(size):
            products[i + 1, r] = products[i, r] * (1 - u[i, r] * u[i, r])


@kernel()
def fill_wavelons(
    inputs: np.ndarray, translations: np.ndarray, dilations: np.ndarray, outputs: np.ndarray
) -> None:
    """Write `outputs` (n_wavelons, n_rows) for `inputs` (n_features, n_rows)."""
    n_features, n_rows = inputs.shape
    u, products = np.empty((n_features, _BLOCK)), np.empty((n_features + 1, _BLOCK))
    for start in range(0, n_rows, _BLOCK):
        size = min(_BLOCK, n_rows - start)
        for j in range(len(outputs)):
            _fill_products(inputs, start, size, translations[j], dilations[j], u, products)
            for r in range(size):
                outputs[j, np.uint64(start + r)] = products[n_features, r]


@kernel(fastmath={"contract", "reassoc"})
def add_gradients(
    inputs: np.ndarray,
    translations: np.ndarray,
    dilations: np.ndarray,
    upstream: np.ndarray,
    by_translation: np.ndarray,
    by_log_dilation: np.ndarray,
) -> None:
    """Add the loss's gradients, given `upstream`, its gradient by the wavelons' outputs.

    A wavelet is zero at ``|u| = 1``, so the product over the other inputs is not found by
    division: it is the product of the factors before an input times those after it.
    """
    n_features, n_rows = inputs.shape
    u, products = np.empty((n_features, _BLOCK)), np.empty((n_features + 1, _BLOCK))
    after = np.empty(_BLOCK)
    for start in range(0, n_rows, _BLOCK):
        size = min(_BLOCK, n_rows - start)
        for j in range(len(upstream)):
            _fill_products(inputs, start, size, translations[j], dilations[j], u, products)
            for r in range(size):
                # Where the Gaussian has vanished, the factors alone could overflow.
                value = upstream[j, np.uint64(start + r)]
                after[r] = value if products[0, r] > 0 else 0.0
            for i in range(n_features - 1, -1, -1):
                total = moment = 0.0
                for r in range(size):
                    square = u[i, r] * u[i, r]
                    # The wavelet's derivative is -u * (3 - u**2) * exp(-u**2 / 2).
                    slope = after[r] * products[i, r] * u[i, r] * (3 - square)
                    total += slope
                    moment += slope * u[i, r]
                    after[r] *= 1 - square
                by_translation[j, i] += total / dilations[j, i]
                by_log_dilation[j, i] += moment
