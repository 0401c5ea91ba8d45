"""Which columns of the runs are used, settled on the training data alone."""

from typing import Self

import numpy as np
import pandas as pd
from sklearn.linear_model import LinearRegression

from skwind._series import SPREAD, Variable, spread_name
from skwind._series.durations import HOUR
from skwind._series.timeline import positions_on, seconds_per_step
from skwind._utils.codes import Code
from skwind._utils.messages import listing
from skwind._utils.warning import warn
from skwind.forecasting._nwp.runs import GriddedRuns

MIN_CELLS = 2  # to draw a line through

# These are empirical.
_LEAST_FILLED = 0.5  # of the fullest column's count; a column with fewer values is left out
_MINOR = 0.3  # a column less correlated with the target than this may be missing from a row
# A column is followed beyond its training range by (_MARGIN + _MARGIN_GAIN * r²) times that
# range, where r is its correlation with the target: far only if it clearly drives the target.
_MARGIN, _MARGIN_GAIN = 0.1, 1.5


class NWPDesign:
    """The columns in use, their ranges, and the linear reference forecast from them.

    Attributes
    ----------
    names_, given_as_ : list of str
        The columns of `GriddedRuns` that are used, and the table's column behind each.
    main_ : str
        The speed that is most correlated with the target; any column, if none is a speed.
    is_needed_, median_, low_, high_ : ndarray of shape (n_names,)
        Whether a row is useless without the column, what fills its blanks, and its limits.
    stride_ : int
        Steps of the grid in an hour, or in the table's own step if that is longer.
    has_issues_ : bool
    spread_ : str or None
        Of an ensemble, the column with the members' spread in the main one.
    """

    def __init__(self, target: Variable) -> None:
        self.target = target

    def fit(self, runs: GriddedRuns, times: pd.Index, observed: np.ndarray) -> Self:
        """Learn from every cell whose step has an observation."""
        cells = np.flatnonzero(runs.steps < len(observed))
        cells = cells[~np.isnan(observed[runs.steps[cells]])]
        if len(cells) < MIN_CELLS:
            raise ValueError(
                f"The weather-model runs have no values for the training period, {times[0]} to "
                f"{times[len(observed) - 1]}; add an archive, and check its zone and issue times."
            )
        y = observed[runs.steps[cells]]
        table = _usable_columns(pd.DataFrame(runs.values(cells), columns=runs.names))
        self.names_ = list(table)
        self.given_as_ = [runs.given_as[name] for name in self.names_]

        spreads = [name for name in self.names_ if runs.kinds[name] == SPREAD]
        strength = correlations(table, y)
        strength[spreads] = 0  # a spread tells the size of the error, and a run may come without
        speeds = speeds_among(self.names_, runs)
        self.main_ = str(strength[speeds].idxmax())
        self.is_needed_ = ((strength >= _MINOR) | (strength.index == self.main_)).to_numpy()
        self.median_ = table.median().to_numpy()
        self.spread_ = spread_name(self.main_) if spread_name(self.main_) in spreads else None
        self._mean_variance = float((table[self.spread_] ** 2).mean()) if self.spread_ else 0.0
        margin = (table.max() - table.min()) * (_MARGIN + _MARGIN_GAIN * strength**2)
        self.low_, self.high_ = (table.min() - margin).to_numpy(), (table.max() + margin).to_numpy()

        is_complete = table.notna().to_numpy()[:, self.is_needed_].all(axis=1)
        self._speeds = [self.names_.index(name) for name in speeds]
        inputs = self.clipped(table.to_numpy()[is_complete])[:, self._speeds]
        self._line = LinearRegression().fit(inputs, y[is_complete])
        filled = self.clipped(table.to_numpy()[is_complete])
        self._inverse = LinearRegression().fit(self.reference(filled)[:, None], filled)

        self._start, self.has_issues_ = times[:1], runs.has_issues
        steps_per_hour = HOUR / (seconds_per_step(times) or HOUR)
        self.stride_ = max(round(runs.spacing), round(steps_per_hour), 1)
        return self

    def clipped(self, values: np.ndarray) -> np.ndarray:
        """Fill the blanks in values of shape (..., n_names), and hold them within the limits."""
        return np.where(np.isnan(values), self.median_, values).clip(self.low_, self.high_)

    def reference(self, values: np.ndarray) -> np.ndarray:
        """Return the least-squares line of the target on the speeds, within the target's bounds."""
        speeds = self.clipped(values)[..., self._speeds]
        return self.target.clip(speeds @ self._line.coef_ + self._line.intercept_)

    def values_for(self, reference: np.ndarray) -> np.ndarray:
        """Return the values that go with a `reference`, by their least-squares lines on it."""
        return reference[..., None] * self._inverse.coef_[:, 0] + self._inverse.intercept_

    def member_variance(self, values: np.ndarray) -> np.ndarray:
        """Return the square of an ensemble's spread, against its mean in training."""
        column = self.names_.index(str(self.spread_))
        return np.minimum(values[..., column], self.high_[column]) ** 2 / (
            self._mean_variance or np.nan
        )

    def offset(self, times: pd.Index) -> int:
        """Return how many steps after the training data's start `times` start."""
        return -round(positions_on(times, self._start)[0])


def correlations(table: pd.DataFrame, y: np.ndarray) -> pd.Series:
    """Return the size of each column's Pearson correlation with `y`; 0 for a constant column."""
    with np.errstate(all="ignore"):
        return table.corrwith(pd.Series(y)).abs().fillna(0)


def speeds_among(names: list[str], runs: GriddedRuns) -> list[str]:
    """Return the names of wind speeds, or all the names if there is none."""
    return [name for name in names if runs.kinds[name] == "wind_speed"] or names


def _usable_columns(table: pd.DataFrame) -> pd.DataFrame:
    is_sparse = table.count() < _LEAST_FILLED * table.count().max()
    if is_sparse.any():
        warn(
            Code.UNUSED_INPUT,
            f"Not used: {listing(table.columns[is_sparse])} of the weather-model runs (mostly "
            "blank in training).",
        )
    table = table.loc[:, ~is_sparse]
    if len(constant := table.columns[table.nunique() <= 1]):
        warn(
            Code.UNUSED_INPUT,
            f"In the weather-model runs, {listing(constant)} never changes in training, so it "
            "tells nothing.",
        )
    return table
