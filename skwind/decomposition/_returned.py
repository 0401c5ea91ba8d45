"""Check what a user's decomposition returned for one series."""

from typing import Any

import numpy as np

# Components this close to the series, relative to its largest value, sum to it. Single precision
# stays within it.
_ROUNDING = 1e-6


def parts_of_result(result: Any, x: np.ndarray, name: str) -> np.ndarray:
    """Return the components in `result`, without its own residue if it has one."""
    wanted = (
        f"{name} needs an array of real numbers of shape (k, {len(x)}), a component in each row"
    )
    try:
        found = np.asarray(np.ma.filled(result, np.nan) if np.ma.isMA(result) else result)
    except ValueError as error:
        raise ValueError(
            f"{wanted}, but the method returned items of different shapes. Return only the "
            "components, each as long as the series."
        ) from error
    if found.shape == (0,):
        return np.empty((0, len(x)))
    if found.dtype.kind not in "fiu":
        what = found.dtype if found.ndim else type(result).__name__
        raise ValueError(f"{wanted}, but the method returned {what}.")
    if found.shape[1:] != x.shape:
        hint = _hint(found.shape, len(x))
        raise ValueError(f"{wanted}, but the method returned shape {found.shape}.{hint}")
    if not np.isfinite(found).all():
        row, sample = np.argwhere(~np.isfinite(found))[0]
        raise ValueError(
            f"The method of {name} returned NaN or infinity, first in component {row} at sample "
            f"{sample}, for {len(x)} finite values from {x.min():g} to {x.max():g}. It must handle "
            "both ends of a series, and a constant one."
        )
    is_complete = np.abs(x - found.sum(axis=0)).max() <= _ROUNDING * np.abs(x).max()
    return found[:-1] if is_complete else found


def _hint(shape: tuple[int, ...], n: int) -> str:
    if shape == (n,):
        return " Put a single component in a list."
    if len(shape) == 2 and shape[0] == n:
        return " Transpose it."
    if len(shape) == 2 and shape[1] == n - 1 and n % 2:
        return " If it takes even lengths only, repeat the oldest value first and cut it off after."
    return ""
