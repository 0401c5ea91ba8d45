"""Published rules for the number of hidden units.

They are the rules of Table 3 in Madhiarasan and Deepa (2016), doi:10.4236/cs.2016.710255, that
need nothing but the numbers of inputs and outputs. Each is named after its first author.
"""

import math
from collections.abc import Callable

# More units than this come only from the exponential rules on many inputs, and cannot be trained.
_MAX_UNITS = 2048

# For each rule: the fewest inputs at which it has a meaning, and its formula in n inputs and m
# outputs.
RULES: dict[str, tuple[int, Callable[[int, int], float]]] = {
    "arai": (1, lambda n, m: 2**n // 3),
    "li": (1, lambda n, m: (math.sqrt(1 + 8 * n) - 1) / 2),
    "kanellopoulos": (1, lambda n, m: 2 * n),
    "tamura": (2, lambda n, m: n - 1),
    "zhang": (1, lambda n, m: 2**n // (n + 1)),
    "trenn": (1, lambda n, m: (n + m - 1) / 2),
    "shibata": (1, lambda n, m: math.sqrt(n * m)),
    "hunter": (1, lambda n, m: 2**n - 1),
    "sheela": (3, lambda n, m: (4 * n**2 + 3) / (n**2 - 8)),
    "madhiarasan-bpn": (5, lambda n, m: (8 * n - 4) / (n - 4)),
    "madhiarasan-rbf": (3, lambda n, m: (2 * (5 * n**2 + 3) + 1) / (n**2 - 8)),
    "madhiarasan": (6, lambda n, m: (5 * n + 2) / (n - 5)),
}


def hidden_size(rule: str, n_channels: int, n_outputs: int) -> int:
    """Return the size that `rule` gives, rounded down but at least 1."""
    fewest, formula = RULES[rule]
    if n_channels < fewest:
        raise ValueError(
            f"hidden_size={rule!r} has no meaning below {fewest} inputs, and "
            f"n_channels={n_channels}. Give a number of units or another rule."
        )
    size = formula(n_channels, n_outputs)
    if size > _MAX_UNITS:
        raise ValueError(
            f"hidden_size={rule!r} gives over {_MAX_UNITS} units for n_channels={n_channels}. "
            "Give a number of units or another rule."
        )
    return max(int(size), 1)
