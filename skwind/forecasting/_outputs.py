"""The columns of a forecast, each read off the calibrated distribution."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from skwind.forecasting._power_curve import PowerCurve

# Values by name, each of shape (n_origins, n_horizons).
Columns = dict[str, np.ndarray]

_EVEN = (np.arange(200) + 0.5) / 200  # equally likely levels, which stand for the distribution


def quantile_column(level: float) -> str:
    """Name the column of a quantile, such as ``q0.1``."""
    return f"q{level:.12g}"


def chance_column(limit: float) -> str:
    """Name the column of the chance of passing a limit, such as ``p>12``."""
    return f"p>{limit:.12g}"


def check_limits(exceed: Any) -> list[float]:
    """Return the limits whose chance is wanted, in increasing order."""
    try:
        limits = np.unique(np.asarray([] if exceed is None else exceed, dtype=float))
    except (TypeError, ValueError):
        limits = np.array([np.nan])
    if not np.isfinite(limits).all():
        raise ValueError(f"exceed must be numbers in the target's unit, as in 12, not {exceed!r}.")
    return limits.tolist()


class Outputs:
    """Quantiles, then the power by a curve, then the chances of passing limits."""

    def __init__(
        self, quantiles: Sequence[float], limits: Sequence[float], curve: PowerCurve | None
    ) -> None:
        self._quantiles, self._limits, self._curve = list(quantiles), list(limits), curve
        self.levels = np.r_[self._quantiles, _EVEN if limits or curve else []]

    def empty(self, forecast: np.ndarray) -> Columns:
        """Return the forecast, with room for the other columns."""
        names = self.summarise(np.zeros((len(self.levels), 1)))
        return {"forecast": forecast} | {name: np.empty(forecast.shape) for name in names}

    def summarise(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """Return the columns, given the quantiles at `levels`, of shape (n_levels, n_origins)."""
        names = list(map(quantile_column, self._quantiles))
        columns, even = dict(zip(names, values, strict=False)), values[len(names) :]
        if self._curve:
            # Past the cut-out a higher speed gives less, so the quantiles are found anew.
            power = self._curve(even)
            columns["power"] = power.mean(axis=0)
            ordered = np.quantile(power, self._quantiles, axis=0, method="hazen")
            columns |= {f"power_{name}": row for name, row in zip(names, ordered, strict=True)}
        return columns | {chance_column(x): (even > x).mean(axis=0) for x in self._limits}
