"""What the training data say about a table known in advance."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.linear_model import LinearRegression, Ridge

from skwind._series import Variable
from skwind._series.quality.curtailment import CurtailmentDetector
from skwind._series.timeline import positions_on, seconds_per_step
from skwind._utils.autocorrelation import memory
from skwind._utils.codes import Code
from skwind._utils.messages import listing
from skwind._utils.sampling import spread_evenly
from skwind._utils.warning import warn
from skwind.forecasting._design.columns import YEAR
from skwind.forecasting._nwp.mos import MOS
from skwind.forecasting._nwp.predictors import stride_of
from skwind.forecasting._nwp.runs import GriddedRuns

if TYPE_CHECKING:
    from skwind.forecasting._nwp.features import NWPFeatures

_MOST_ROWS, _MOST_COPIES = 24_000, 2  # in all, and of one hour's weather
_MOST_OTHERS = 12
_MINOR = 0.3  # a column less correlated with the target than this may be missing from a row


class NWPDesign:
    """Which of the table's columns are used, their range, and the site's correction of them."""

    def __init__(
        self, runs: GriddedRuns, times: pd.Index, observed: np.ndarray, target: Variable
    ) -> None:
        self.target, self._start = target, times[:1]
        cells = np.flatnonzero(runs.steps < len(observed))
        cells = cells[~np.isnan(observed[runs.steps[cells]])]
        if len(cells) < 2:
            raise ValueError(
                f"The weather-model runs have no values for the training period, {times[0]} to "
                f"{times[len(observed) - 1]}; add an archive, and check its zone and issue times."
            )
        y = observed[runs.steps[cells]]
        table = pd.DataFrame(runs.values(cells), columns=runs.names)
        is_sparse = table.count() < table.count().max() / 2
        if is_sparse.any():
            warn(
                Code.UNUSED_INPUT,
                f"Not used: {listing(table.columns[is_sparse])} of the weather-model runs (mostly "
                "blank in training).",
            )
        table = table.loc[:, ~is_sparse]
        if len(constant := table.columns[table.nunique() < 2]):
            warn(
                Code.UNUSED_INPUT,
                f"In the weather-model runs, {listing(constant)} never changes in training, so it "
                "tells nothing.",
            )
        self.names = list(table)
        self.sources = [runs.sources[name] for name in self.names]
        relevance = _relevance(table, y)
        speeds = [name for name in table if runs.kinds[name] == "wind_speed"]
        self.main = str(relevance[speeds or self.names].idxmax())
        self.is_needed = ((relevance >= _MINOR) | (relevance.index == self.main)).to_numpy()
        self.usual = table.median().to_numpy()
        # Only a column that clearly drives the target is followed far beyond what was seen.
        margin = (table.max() - table.min()) * (0.1 + 1.5 * relevance**2)
        self.low, self.high = (table.min() - margin).to_numpy(), (table.max() + margin).to_numpy()
        complete = table.notna().to_numpy()[:, self.is_needed].all(axis=1)
        self.reference_columns = [self.names.index(name) for name in speeds or self.names]
        inputs = self.held_in_range(table.to_numpy()[complete])[:, self.reference_columns]
        self.reference = LinearRegression().fit(inputs, y[complete])
        self.mos: MOS | None = None
        self.stops: CurtailmentDetector | None = None
        self.usual_leads = np.empty(0)  # by horizon: the longest when no run is missed
        self._steps_per_year = YEAR / (seconds_per_step(times) or 3600)
        self.others: dict[str, list[str]] = {}
        self.stride, self.has_issues = stride_of(runs, seconds_per_step(times)), runs.has_issues

    def held_in_range(self, values: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(values), self.usual, values).clip(self.low, self.high)

    def shift(self, times: pd.Index) -> int:
        """Return how many steps after the training data's start `times` start."""
        return -round(positions_on(times, self._start)[0])

    def learn(
        self,
        outlook: "NWPFeatures",
        observed: np.ndarray,
        horizons: list[int],
        corrects: bool,
        seed: int,
        n_jobs: Any,
    ) -> None:
        """Fit the correction if it is wanted, and measure the errors that are left."""
        origins, steps, copies = self._samples(outlook, observed, horizons, seed)
        y, runs = observed[steps], outlook.runs
        if corrects:
            self._choose_others(outlook, origins, steps, y)
            X = outlook.features(origins, steps)
            self.range = np.nan_to_num(
                [np.fmin.reduce(X), pd.DataFrame(X).median(), np.fmax.reduce(X)]
            )
            self._learn_stand_ins(X)
            years = len(np.unique(steps // self.stride)) * self.stride / self._steps_per_year
            self.mos = MOS().fit(self.tamed(X), y, steps, copies, years, seed, n_jobs)
        errors = pd.Series(outlook.expected(origins, steps)[0] - y)
        self.mean, self.spread = float(y.mean()), float(y.std()) or 1.0
        self.variance = float((errors**2).mean())
        bins = pd.DataFrame({"size": errors + y, "error": errors.abs()}).sort_values("size")
        self.error_by_size = bins.groupby(np.arange(len(y)) * 12 // len(y)).mean().to_numpy().T
        self.memory = memory(
            errors.groupby(steps).first().reindex(range(steps.max() + 1)).to_numpy()
        )
        leads = pd.Series(runs.lead(runs.find(origins, steps)))
        self.growth = max((errors**2).cov(leads) / leads.var(), 0) if leads.nunique() > 1 else 0.0

    def _samples(
        self, outlook: "NWPFeatures", observed: np.ndarray, horizons: list[int], seed: int
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """Return origins and target steps to learn from, and how many share an hour's weather.

        Each cell of the table is seen from an origin at which a forecast would have used it.
        """
        runs = outlook.runs
        steps = runs.steps
        origins = steps - np.random.default_rng(seed).choice(horizons, len(steps))
        if runs.has_issues:
            origins = np.maximum(runs.available[runs.runs], steps - horizons[-1]).astype(int)
        is_used = (origins <= steps) & (runs.find(origins, steps) == np.arange(len(steps)))
        cells = np.flatnonzero(is_used & (steps < len(observed)) & outlook.covers(origins, steps))
        cells = cells[~np.isnan(observed[steps[cells]])]
        if len(cells) < 2:
            raise ValueError(
                "No weather-model run was issued before the times that it is valid for; check the "
                "issue times and future_delay."
            )
        n_hours = len(np.unique(steps[cells] // self.stride))
        cells = spread_evenly(cells, min(max(_MOST_COPIES * n_hours, 3000), _MOST_ROWS))
        return origins[cells], steps[cells], max(len(cells) / n_hours, 1)

    def tamed(self, X: np.ndarray) -> np.ndarray:
        """Fill the correction's missing inputs, and hold them near their training range."""
        low, usual, high = self.range
        margin = (high - low) / 4
        filled = np.where(np.isnan(X), usual, X).clip(low - margin, high + margin)
        if (absent := np.isnan(X[:, self._n_own :])).any():
            expected = filled[:, : self._n_own] @ self._stand_ins[1:] + self._stand_ins[0]
            filled[:, self._n_own :][absent] = expected[absent]
        return filled

    def _learn_stand_ins(self, X: np.ndarray) -> None:
        """Learn the other sites' model winds from the site's own, for when they are absent."""
        self._n_own = X.shape[1] - sum(len(names) + 1 for names in self.others.values())
        if self.others:
            rows = np.where(np.isnan(X), self.range[1], X)
            line = Ridge().fit(rows[:, : self._n_own], rows[:, self._n_own :])
            self._stand_ins = np.vstack([line.intercept_, line.coef_.T])

    def _choose_others(
        self, outlook: "NWPFeatures", origins: np.ndarray, steps: np.ndarray, y: np.ndarray
    ) -> None:
        """Take the other sites' tables whose wind goes most closely with the target."""
        found = {}
        for site, runs in outlook.others.items():
            table = pd.DataFrame(runs.values(runs.find(origins, steps)), columns=runs.names)
            speeds = [name for name in table if runs.kinds[name] == "wind_speed"]
            relevance = _relevance(table[speeds or runs.names], y)
            main = str(relevance.idxmax())
            if table[main].count() >= 0.8 * len(table) and relevance[main] > 0.1:
                sides = [name for name in table if runs.kinds[name] in ("sin", "cos")][:2]
                found[site] = relevance[main], [main, *sides]
        best = sorted(found, key=lambda site: (-found[site][0], site))[:_MOST_OTHERS]
        self.others = {site: found[site][1] for site in sorted(best)}


def _relevance(table: pd.DataFrame, y: np.ndarray) -> pd.Series:
    with np.errstate(all="ignore"):
        return table.corrwith(pd.Series(y)).abs().fillna(0)
