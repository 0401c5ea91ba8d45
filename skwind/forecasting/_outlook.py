"""The inputs that a site takes from a table known in advance."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.linear_model import LinearRegression

from skwind._rows.layout import MAIN, PREVIEW, STATE, SUMMARY, Column
from skwind._series.target import Target
from skwind._series.timeline import positions_on, seconds_per_step
from skwind._utils.messages import listing, warn
from skwind.features._calendar import harmonics
from skwind.forecasting._correction import Correction
from skwind.forecasting._outlook_features import CONTEXT, other_features, own_features, stride_of
from skwind.forecasting._runs import Runs
from skwind.regressors._memory import memory

ERROR_SPANS = (1, 4, 24, 200)
"""Numbers of steps over which the model's recent errors are averaged."""

_MOST_ROWS = 24_000
_MOST_OTHERS = 12
_MINOR = 0.3  # a column less correlated with the target than this may be missing from a row

Values = dict[Column, np.ndarray]


class OutlookDesign:
    """Which of the table's columns are used, their range, and the site's correction of them."""

    def __init__(self, runs: Runs, times: pd.Index, observed: np.ndarray, target: Target) -> None:
        self.target, self._start = target, times[:1]
        cells = np.flatnonzero(runs.steps < len(observed))
        cells = cells[~np.isnan(observed[runs.steps[cells]])]
        if len(cells) < 2:
            raise ValueError(
                f"future has no values for the training period, {times[0]} to "
                f"{times[len(observed) - 1]}; add an archive, and check its zone and issue times."
            )
        y = observed[runs.steps[cells]]
        table = pd.DataFrame(runs.values(cells), columns=runs.names)
        is_sparse = table.count() < table.count().max() / 2
        if is_sparse.any():
            warn(
                f"future: Not used: {listing(table.columns[is_sparse])} (mostly blank in training)."
            )
        table = table.loc[:, ~is_sparse]
        self.names = list(table)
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
        self.correction: Correction | None = None
        self.others: dict[str, list[str]] = {}
        self.stride, self.has_issues = stride_of(runs, seconds_per_step(times)), runs.has_issues

    def held_in_range(self, values: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(values), self.usual, values).clip(self.low, self.high)

    def shift(self, times: pd.Index) -> int:
        """Return how many steps after the training data's start `times` start."""
        return -round(positions_on(times, self._start)[0])

    def learn(
        self,
        outlook: "Outlook",
        observed: np.ndarray,
        horizons: list[int],
        corrects: bool,
        seed: int,
        n_jobs: Any,
    ) -> None:
        """Fit the correction if it is wanted, and measure the errors that are left."""
        runs = outlook.runs
        steps, origins = runs.steps, np.maximum(runs.available[runs.runs], 0).astype(int)
        # Each cell is seen from the first origin at which a forecast could use it.
        leads = np.random.default_rng(seed).choice(horizons, len(steps))
        origins = np.maximum(origins, steps - horizons[-1]) if runs.has_issues else steps - leads
        keep = (origins <= steps) & (steps < len(observed))
        if runs.has_issues:
            keep &= runs.find(origins, steps) == np.arange(len(steps))
        if keep.sum() < 2:
            raise ValueError(
                "No run of future was issued before the times that it is valid for; check its "
                "issue times and future_delay."
            )
        steps, origins = steps[keep], origins[keep]
        keep = ~np.isnan(observed[steps]) & outlook.covers(origins, steps)
        keep = np.flatnonzero(keep)
        n_hours = len(np.unique(steps[keep] // self.stride))
        keep = keep[np.sort(np.argsort(keep * (np.sqrt(5) - 1) / 2 % 1)[:_MOST_ROWS])]
        steps, origins = steps[keep], origins[keep]
        y = observed[steps]
        if corrects:
            self._choose_others(outlook, origins, steps, y)
            X = outlook.features(origins, steps)
            self.range = np.nan_to_num(
                [np.fmin.reduce(X), pd.DataFrame(X).median(), np.fmax.reduce(X)]
            )
            self.correction = Correction().fit(
                self.tamed(X), y, steps, max(len(X) / n_hours, 1), seed, n_jobs
            )
        errors = pd.Series(outlook.expected(origins, steps)[0] - y)
        self.mean, self.spread = float(y.mean()), float(y.std()) or 1.0
        self.variance = float((errors**2).mean())
        self.memory = memory(
            errors.groupby(steps).first().reindex(range(steps.max() + 1)).to_numpy()
        )
        leads = pd.Series(runs.lead(runs.find(origins, steps)))
        self.growth = max((errors**2).cov(leads) / leads.var(), 0) if leads.nunique() > 1 else 0.0

    def tamed(self, X: np.ndarray) -> np.ndarray:
        """Fill the correction's missing inputs, and hold them near their training range."""
        low, usual, high = self.range
        margin = (high - low) / 4
        return np.where(np.isnan(X), usual, X).clip(low - margin, high + margin)

    def _choose_others(
        self, outlook: "Outlook", origins: np.ndarray, steps: np.ndarray, y: np.ndarray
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


class Outlook:
    """A table's inputs along one history. Origins and steps are positions on its grid."""

    def __init__(
        self,
        design: OutlookDesign,
        runs: Runs,
        others: dict[str, Runs],
        times: pd.Index,
        reach: int,
    ) -> None:
        self.design, self.runs, self.others = design, runs, others
        self._times, self._reach = times, reach
        self._columns = [runs.names.index(name) for name in design.names]
        self._issues = np.unique(np.concatenate([r.available for r in (runs, *others.values())]))
        self._known = pd.DataFrame(np.empty((0, 2)), pd.Index([], dtype=np.int64))

    def covers(self, origins: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Say where the table has the values that matter."""
        needed = np.array(self._columns)[self.design.is_needed]
        is_whole = ~np.isnan(self.runs.values(np.arange(len(self.runs.steps)))[:, needed]).any(
            axis=1
        )
        return np.r_[is_whole, False][self.runs.find(origins, steps)]

    def raw(self, origins: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Return the columns in use as the table has them, with NaN for those it lacks."""
        return self.runs.values(self.runs.find(origins, steps))[..., self._columns]

    def reference(self, origins: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Return the table's speeds after a linear correction; NaN where it has none."""
        design = self.design
        inputs = design.held_in_range(self.raw(origins, steps))[..., design.reference_columns]
        line = inputs @ design.reference.coef_ + design.reference.intercept_
        return np.where(self.covers(origins, steps), design.target.clip(line), np.nan)

    def expected(self, origins: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the target that the table alone points to, and the doubt about it; or NaN."""
        origins, steps = np.broadcast_arrays(origins, steps)
        design, covered = self.design, self.covers(origins, steps)
        if design.correction is None:
            return self.reference(origins, steps), np.zeros(steps.shape)
        origins, steps = origins[covered], steps[covered]
        # Origins between two runs see the same values, so those are corrected once.
        widest = CONTEXT[-1] * design.stride
        epoch = np.searchsorted(self._issues, origins, side="right")
        keys = (steps * (len(self._issues) + 1) + epoch) * (widest + 1) + self._room(origins, steps)
        new, first = np.unique(keys, return_index=True)
        first = first[~np.isin(new, self._known.index)]
        for block in np.array_split(first, len(first) // 20_000 + 1) if len(first) else []:
            X = design.tamed(self.features(origins[block], steps[block]))
            made = design.correction.predict(X, steps[block] + design.shift(self._times))
            self._known = pd.concat([self._known, pd.DataFrame(np.transpose(made), keys[block])])
        result = np.full((*covered.shape, 2), np.nan)
        result[covered] = self._known.loc[keys].to_numpy()
        return design.target.clip(result[..., 0]), result[..., 1]

    def features(self, origins: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Return the inputs of the correction."""
        design, room = self.design, self._room(origins, steps)
        offsets = design.stride * np.array([0, *(-k for k in CONTEXT[::-1]), *CONTEXT])
        around = steps[:, None] + np.minimum(offsets, room[:, None])
        columns = own_features(
            self.runs, design.names, design.main, origins, around, design.has_issues
        )
        columns.append(
            self.runs.lead(self.runs.find(origins, steps)) if design.has_issues else room
        )
        if 0 < (seconds_per_step(self._times) or 0) <= 6 * 3600:
            columns += harmonics(self._times[steps], 2, 0).values()
        for site, names in design.others.items():
            if (runs := self.others.get(site)) and set(names) <= set(runs.names):
                columns += other_features(runs, names, origins, around)
            else:
                columns += [np.full(len(steps), np.nan)] * (len(names) + 1)
        return np.column_stack(columns)

    def recent_errors(self, observed: np.ndarray, first: int) -> Values:
        """Return how the site has lately departed from the corrected model, from step `first`."""
        if self.design.correction is None:
            return {}
        steps = np.arange(max(first - ERROR_SPANS[-1], 0), len(observed))
        expected = np.full(len(observed), np.nan)
        expected[steps] = self.expected(steps, steps)[0]
        errors = pd.Series(observed - expected)
        columns = {}
        for span in ERROR_SPANS:
            column = Column(f"future_error{span}", "future", roles=(SUMMARY, STATE, MAIN))
            columns[column] = errors.rolling(span, min_periods=1).mean().fillna(0).to_numpy()
        self._error = list(columns.values())[1]
        return columns

    def of_leads(self, origins: np.ndarray, leads: list[int]) -> list[Values]:
        """Return the inputs of each lead. Where the table has none, they are merely finite."""
        design, steps = self.design, origins[:, None] + leads
        if design.correction is None:
            named = [Column(f"future_{name}", "future", roles=(PREVIEW,)) for name in design.names]
            values = design.held_in_range(self.raw(origins[:, None], steps))
            return [dict(zip(named, rows, strict=True)) for rows in values.transpose(1, 2, 0)]
        expected = np.nan_to_num(self.expected(origins[:, None], steps)[0], nan=design.mean)
        plain, scaled = (
            Column(f"future_{name}", "future", roles=(PREVIEW,))
            for name in ("expected", "by_error")
        )
        return [
            {plain: values, scaled: self._error[origins] * (values - design.mean) / design.spread}
            for values in expected.T
        ]

    def _room(self, origins: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Return how far past the target the table may be read.

        Without issue times, rows beyond the longest horizon may be later than the origin.
        """
        widest = CONTEXT[-1] * self.design.stride
        if all(runs.has_issues for runs in (self.runs, *self.others.values())):
            return np.full(len(steps), widest)
        return np.clip(origins + self._reach - steps, 0, widest)


def _relevance(table: pd.DataFrame, y: np.ndarray) -> pd.Series:
    with np.errstate(all="ignore"):
        return table.corrwith(pd.Series(y)).abs().fillna(0)
