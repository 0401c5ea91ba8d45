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

MEANS = ("forecast", "power")
"""The columns that are expected values."""
WITHIN = "_within"
"""Ends the name of a column about a span of steps."""
EVEN_QUANTILES = "even_quantiles"
"""The key, among the columns, of shape (n_origins, n_horizons, n_levels) that paths are made of."""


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
        self,
        quantiles: Sequence[float],
        limits: Sequence[float],
        curve: PowerCurve | None,
        keeps_even: bool = False,
    ) -> None:
        self.quantiles, self.limits, self._curve = list(quantiles), list(limits), curve
        self.keeps_even = keeps_even
        needs_distribution = bool(self.limits) or curve is not None or keeps_even
        self.levels = np.r_[self.quantiles, _EVEN_LEVELS if needs_distribution else []]

    def empty(self, forecast: np.ndarray) -> Columns:
        """Return the forecast, with room for the other columns."""
        one = self.summarise(np.zeros((len(self.levels), 1)))
        room = {name: np.empty(forecast.shape + values.shape[1:]) for name, values in one.items()}
        return {"forecast": forecast} | room

    def summarise(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """Return the columns, given the quantiles at `levels`, of shape (n_levels, n_origins)."""
        names = [quantile_column(level) for level in self.quantiles]
        asked, even = values[: len(names)], values[len(names) :]
        columns = dict(zip(names, asked, strict=True))
        if self._curve is not None:
            power = self._curve(even)
            columns["power"] = power.mean(axis=0)
            # Past the cut-out a higher speed gives less, so the quantiles are found anew. Hazen's
            # plotting positions, (k - 0.5) / n, are the even levels.
            ordered = np.quantile(power, self.quantiles, axis=0, method="hazen")
            columns |= {f"power_{name}": row for name, row in zip(names, ordered, strict=True)}
        # Strictly above: values pile up at a bound, and one that equals a limit has not passed it.
        columns |= {chance_column(x): (even > x).mean(axis=0) for x in self.limits}
        return columns | ({EVEN_QUANTILES: even.T} if self.keeps_even else {})

    def scaled(self, columns: Columns, shares: np.ndarray) -> Columns:
        """Return the columns of a plant of which only these shares can run.

        The chances of a power need the even quantiles. A speed stays as it is.
        """
        if self._curve is not None:
            return columns | {k: v * shares for k, v in columns.items() if k.startswith("power")}
        columns = {name: (values.T * shares.T).T for name, values in columns.items()}
        for limit in self.limits:
            columns[chance_column(limit)] = (columns[EVEN_QUANTILES] > limit).mean(axis=-1)
        return columns
