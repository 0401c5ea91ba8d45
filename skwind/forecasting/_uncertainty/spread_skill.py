"""Let the spread of an ensemble widen and narrow the interval.

As in non-homogeneous regression (Gneiting, Raftery, Westveld and Goldman, 2005), the variance of
the error is linear in the variance v among the members. At each horizon it is the usual one times
``1 - share + share * v / mean(v)``. The share is fitted, so a spread that tells nothing does no
harm.
"""

from typing import Self

import numpy as np

from skwind.forecasting._design.rows import Rows
from skwind.forecasting._uncertainty.scaled import Held

_SHARES = np.linspace(0, 0.9, 10)  # below 1: members that agree can still be wrong together
_LEAST_ERRORS = 100  # with fewer at a horizon, the share would be chance; empirical


class SpreadSkill:
    """The share of the error's variance that follows the ensemble, by horizon."""

    def fit(self, rows: Rows, held: dict[int, Held]) -> Self:
        """Choose the shares by the normal likelihood of the held-out errors."""
        self._horizons, self.shares_, self._means = (
            list(held),
            np.zeros(len(held)),
            np.ones(len(held)),
        )
        for i, (horizon, (origins, forecast)) in enumerate(held.items()):
            variance = _member_variance(rows, origins, horizon)
            squares = (rows.observed[origins + horizon] - forecast) ** 2
            if (
                variance is None
                or len(origins) < _LEAST_ERRORS
                or not (variance.any() and squares.any())
            ):
                continue
            self._means[i] = variance.mean()
            factors = 1 + _SHARES[:, None] * (variance / self._means[i] - 1)
            # Twice the negative log-likelihood per error, at the best overall scale.
            deviance = np.log((squares / factors).mean(axis=1)) + np.log(factors).mean(axis=1)
            self.shares_[i] = _SHARES[deviance.argmin()]
        return self

    def widening(self, rows: Rows, origins: np.ndarray, horizon: int) -> np.ndarray:
        """Return the factor on the size of the errors."""
        share, mean = (np.interp(horizon, self._horizons, x) for x in (self.shares_, self._means))
        variance = _member_variance(rows, origins, horizon) if share else None
        if variance is None:
            return np.ones(len(origins))
        return np.sqrt(1 + share * (variance / mean - 1))

    def evened(self, rows: Rows, held: dict[int, Held]) -> dict[int, Held]:
        """Return the forecasts moved so that their errors are divided by the `widening`."""
        if not self.shares_.any():
            return held
        evened = {}
        for horizon, (origins, forecast) in held.items():
            observed = rows.observed[origins + horizon]
            errors = (observed - forecast) / self.widening(rows, origins, horizon)
            evened[horizon] = origins, observed - errors
        return evened


def _member_variance(rows: Rows, origins: np.ndarray, horizon: int) -> np.ndarray | None:
    return rows.nwp.runs.member_variance(origins, origins + horizon) if rows.nwp else None
