"""Keep scikit-learn's validation from taking masked values for data."""

from typing import Any

import numpy as np


def unmasked(values: Any) -> Any:
    """Return a masked array as a plain one with NaN in its gaps, and anything else as it is."""
    return np.ma.filled(values.astype(float), np.nan) if np.ma.isMA(values) else values
