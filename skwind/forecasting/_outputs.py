"""The columns of a forecast, each read off the calibrated distribution."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from skwind.forecasting._power_curve import PowerCurve

# Values by name, each of shape (n_origins, n_horizons).
Columns = dict[str, np.ndarray]

# The quantiles at the midpoints of equal slices are equally likely values, so a mean over them is
# the midpoint rule for an expectation. Their number gives chances in steps of 0.005.
_N_EVEN = 200
_EVEN_LEVELS = (np.arange(_N_EVEN) + 0.5) / _N_EVEN


def quantile_column(level: float) -> str:
    """Name the column of a quantile, such as ``q0.1``."""
    return f"q{level:.12g}"


def chance_column(limit: float) -> str:
    """Name the column of the chance of passing a limit, such as ``p>12``."""
    return f"p>{limit:.12g}"


def check_limits(exceed: Any) -> list[float]:
    """Return the limits whose chance is wanted, in increasing order."""
    refusal = f"exceed must be numbers in the target's unit, as in 12, not {exceed!r}."
    try:
        limits = np.unique(np.asarray([] if exceed is None else exceed, dtype=float))
    except (TypeError, ValueError):
        raise ValueError(refusal) from None
    if not np.isfinite(limits).all():
        raise ValueError(refusal)
    return limits.tolist()


class Outputs:
    """Quantiles, then the power by a curve, then the chances of passing limits.

    Attributes
    ----------
    levels : ndarray
        The levels whose quantiles `summarise` needs: those asked for, then any even ones.
    """

    def __init__(
        self, quantiles: Sequence[float], limits: Sequence[float], curve: PowerCurve | None
    ) -> None:
        self._quantiles, self._limits, self._curve = list(quantiles), list(limits), curve
        needs_distribution = bool(self._limits) or curve is not None
        self.levels = np.r_[self._quantiles, _EVEN_LEVELS if needs_distribution else []]

    def empty(self, forecast: np.ndarray) -> Columns:
        """Return the forecast, with room for the other columns."""
        names = self.summarise(np.zeros((len(self.levels), 1))).keys()
        return {"forecast": forecast} | {name: np.empty(forecast.shape) for name in names}

    def summarise(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """Return the columns, given the quantiles at `levels`, of shape (n_levels, n_origins)."""
        names = [quantile_column(level) for level in self._quantiles]
        asked, even = values[: len(names)], values[len(names) :]
        columns = dict(zip(names, asked, strict=True))
        if self._curve is not None:
            power = self._curve(even)
            columns["power"] = power.mean(axis=0)
            # Past the cut-out a higher speed gives less, so the quantiles are found anew. Hazen's
            # plotting positions, (k - 0.5) / n, are the even levels.
            ordered = np.quantile(power, self._quantiles, axis=0, method="hazen")
            columns |= {f"power_{name}": row for name, row in zip(names, ordered, strict=True)}
        # Strictly above: values pile up at a bound, and one that equals a limit has not passed it.
        return columns | {chance_column(x): (even > x).mean(axis=0) for x in self._limits}
