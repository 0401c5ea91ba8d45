"""The NWP features: the columns that the rows take from the runs."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from skwind._rows.layout import ANCHOR, MAIN, PREVIEW, STATE, SUMMARY, Column
from skwind._series.naming.sources import source_label
from skwind.forecasting._nwp.errors import TrainingErrors, bias_base, recent_errors, recent_span
from skwind.forecasting._nwp.guidance import Guidance

# Both are empirical.
_RELEVANCE_SHARE = 0.5  # of the recent span: the horizon at which the relevance is 1 / e
_INTERACTION_SPAN = 4  # steps in the mean error that is crossed with the guidance

Values = dict[Column, np.ndarray]


class NWPFeatures:
    """The runs' own columns at the target times, along one history.

    Origins and steps are positions on the history's grid.
    """

    def __init__(self, guidance: Guidance) -> None:
        self.guidance, self.runs = guidance, guidance.runs

    def expected(self, origins: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the target that the runs alone point to, and its spread; or NaN."""
        return self.guidance.expected(origins, steps)

    def path(self, origins: np.ndarray, horizons: Sequence[int]) -> np.ndarray:
        """Return the curve that a forecast follows, of shape (n_origins, n_horizons)."""
        return self.expected(origins[:, None], origins[:, None] + horizons)[0]

    def relevance(self, horizons: Sequence[int]) -> np.ndarray:
        """Return how far the state at the origin may move the forecast off `path`, from 1 to 0.

        After a few days it tells nothing, and what models have learned from it there is chance.
        The Gaussian shape, ``exp(-(horizon / width)²)``, is empirical.
        """
        width = _RELEVANCE_SHARE * recent_span(self.runs)
        return np.exp(-((np.array(horizons) / width) ** 2))

    def at_origins(self) -> Values:
        """Return the columns that all horizons share, at every step of the history."""
        return {}

    def at_targets(self, origins: np.ndarray, horizons: Sequence[int]) -> list[Values]:
        """Return the columns of each horizon. Where the runs have none, they are merely finite."""
        origins, sources = origins[:, None], self.runs.sources
        steps, columns, values = origins + horizons, [], []
        for source, runs in sources.items():
            design, own = runs.design, runs.values(origins, steps)
            if len(sources) > 1:  # where one is absent, the others say what it would have shown
                stand_ins = design.values_for(self.expected(origins, steps)[0])
                own = np.where(runs.covers(origins, steps)[..., None], own, stand_ins)
            prefix = f"future_{source_label(source)}_" if len(sources) > 1 else "future_"
            columns += [Column(prefix + name, "future", roles=(PREVIEW,)) for name in design.names_]
            values.append(design.clipped(own))
        by_horizon = np.concatenate(values, axis=-1).transpose(1, 2, 0)
        return [dict(zip(columns, own, strict=True)) for own in by_horizon]


class MOSFeatures(NWPFeatures):
    """The MOS and its recent errors in place of the runs' columns, for origins from `first` on."""

    def __init__(
        self,
        guidance: Guidance,
        training: TrainingErrors,
        observed: np.ndarray,
        measured: np.ndarray,
        first: int = 0,
    ) -> None:
        super().__init__(guidance)
        self._training = training
        self.recent = recent_errors(guidance, training, observed, measured, first)
        # The observation less its error is the path at the origin itself.
        at_origin = pd.Series(observed).ffill() - self.recent.means[1]
        self._path_at_origin = at_origin.fillna(training.target_mean_).to_numpy()

    def path(self, origins: np.ndarray, horizons: Sequence[int]) -> np.ndarray:
        """Return the MOS less its recent bias, which fades as ``exp(-horizon / span)``."""
        expected = super().path(origins, horizons)
        fading = np.exp(-np.array(horizons) / recent_span(self.runs))
        base = bias_base(self.runs.target, expected)
        return expected + self.recent.bias[origins, None] * fading * base

    def at_origins(self) -> Values:
        return {
            Column(f"future_error{span}", "future", roles=(SUMMARY, STATE, MAIN)): mean
            for span, mean in self.recent.means.items()
        }

    def at_targets(self, origins: np.ndarray, horizons: Sequence[int]) -> list[Values]:
        mean, std = self._training.target_mean_, self._training.target_std_
        path = np.nan_to_num(self.path(origins, horizons), nan=mean)
        change = path - self._path_at_origin[origins, None]
        # With this product, a linear model can let an error grow and shrink with the wind.
        by_error = self.recent.means[_INTERACTION_SPAN][origins, None] * (path - mean) / std
        return [
            {
                Column("future_expected", "future", roles=(ANCHOR,)): path[:, i],
                Column("future_change", "future", roles=(PREVIEW,)): change[:, i],
                Column("future_by_error", "future", roles=(PREVIEW,)): by_error[:, i],
            }
            for i in range(len(horizons))
        ]
