"""The inputs that a site takes from a table known in advance."""

import numpy as np
import pandas as pd

from skwind._rows.layout import ANCHOR, MAIN, PREVIEW, STATE, SUMMARY, Column
from skwind._series.timeline import seconds_per_step
from skwind.forecasting._features.calendar import harmonics
from skwind.forecasting._nwp.design import NWPDesign
from skwind.forecasting._nwp.predictors import (
    CONTEXT,
    DISTANT,
    distant_features,
    other_features,
    own_features,
)
from skwind.forecasting._nwp.runs import GriddedRuns

ERROR_SPANS = (1, 4, 16, 64)
"""Numbers of steps over which the model's recent errors are averaged."""

_DRIFT_DAYS, _DRIFT_WEIGHT = 7, 0.5  # how a season's bias is followed

Values = dict[Column, np.ndarray]


class NWPFeatures:
    """A table's inputs along one history. Origins and steps are positions on its grid."""

    def __init__(
        self,
        design: NWPDesign,
        runs: GriddedRuns,
        others: dict[str, GriddedRuns],
        times: pd.Index,
        reach: int,
    ) -> None:
        self.design, self.runs, self.others = design, runs, others
        self._times, self._reach = times, reach
        step = seconds_per_step(times) or np.inf
        self._steps_per_day = round(86_400 / step) if step <= 6 * 3600 else 0
        self._drift_span = max(_DRIFT_DAYS * self._steps_per_day, 100)
        self._columns = [runs.names.index(name) for name in design.names]
        needed = np.array(self._columns)[design.is_needed]
        cells = np.r_[np.arange(len(runs.steps)), -1]
        self._is_whole = ~np.isnan(runs.values(cells)[:, needed]).any(axis=1)
        self._issues = np.unique(np.concatenate([r.available for r in (runs, *others.values())]))
        self._keys, self._known = np.empty(0, dtype=np.int64), np.empty((0, 2))

    def covers(self, origins: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Say where the table has the values that matter."""
        return self._is_whole[self.runs.find(origins, steps)]

    def absent_others(self, origins: np.ndarray, steps: np.ndarray) -> dict[str, np.ndarray]:
        """Say, for each other site whose table is used, where only the site's own has values."""
        covered = self.covers(origins, steps)
        return {
            site: covered
            & (self.others[site].find(origins, steps) < 0 if site in self.others else True)
            for site in self.design.others
        }

    def raw(self, origins: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Return the columns in use as the table has them, with NaN for those it lacks."""
        return self.runs.values(self.runs.find(origins, steps))[..., self._columns]

    def values_by_cell(self) -> np.ndarray:
        """Return the same for each cell of the runs, and last for the cell -1."""
        return self.runs.values(np.arange(len(self.runs.steps) + 1))[:, self._columns]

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
        if design.mos is None:
            return self.reference(origins, steps), np.zeros(steps.shape)
        origins, steps = origins[covered], steps[covered]
        # Origins between two runs see the same values, so those are corrected once.
        widest = DISTANT[-1] * design.stride
        epoch = np.searchsorted(self._issues, origins, side="right")
        keys = (steps * (len(self._issues) + 1) + epoch) * (widest + 1) + self._room(origins, steps)
        new, first = np.unique(keys, return_index=True)
        first = first[np.r_[self._keys, -1][np.searchsorted(self._keys, new)] != new]
        for block in np.array_split(first, len(first) // 20_000 + 1) if len(first) else []:
            X = design.tamed(self.features(origins[block], steps[block]))
            made = design.mos.predict(X, steps[block] + design.shift(self._times))
            places = np.searchsorted(self._keys, keys[block])
            self._keys = np.insert(self._keys, places, keys[block])
            self._known = np.insert(self._known, places, np.transpose(made), axis=0)
        result = np.full((*covered.shape, 2), np.nan)
        result[covered] = self._known[np.searchsorted(self._keys, keys)]
        return design.target.clip(result[..., 0]), result[..., 1]

    def features(self, origins: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Return the inputs of the correction."""
        design, room = self.design, self._room(origins, steps)

        def steps_at(offsets: tuple[int, ...]) -> np.ndarray:
            both = design.stride * np.array([0, *(-k for k in offsets[::-1]), *offsets])
            return steps[:, None] + np.minimum(both, room[:, None])

        around = steps_at(CONTEXT)
        columns = own_features(
            self.runs, design.names, design.main, origins, around, design.has_issues
        )
        columns += distant_features(self.runs, design.main, origins, steps_at(DISTANT))
        columns.append(
            self.runs.lead(self.runs.find(origins, steps)) if design.has_issues else room
        )
        if self._steps_per_day:
            columns += harmonics(self._times[steps], 2, 0).values()
        for site, names in design.others.items():
            if (runs := self.others.get(site)) and set(names) <= set(runs.names):
                columns += other_features(runs, names, origins, around)
            else:
                columns += [np.full(len(steps), np.nan)] * (len(names) + 1)
        return np.column_stack(columns)

    def recent_errors(self, observed: np.ndarray, measured: np.ndarray, first: int) -> Values:
        """Return how the site has lately departed from the corrected model, from step `first`."""
        if self.design.mos is None:
            return {}
        design = self.design
        # The roughness looks back over a span of errors, each less the drift of the span before.
        steps = np.arange(max(first - 2 * self._drift_span, 0), len(observed))
        expected = np.full(len(observed), np.nan)
        expected[steps] = self.expected(steps, steps)[0]
        errors = pd.Series(observed - expected)
        lasting = errors
        if design.stops:
            lasting = errors.mask(design.stops.is_held(observed, measured, expected))
        # A season's bias shows in too few spells to learn its weight, so that weight is set.
        total, size = self._trailing(lasting), self._trailing(0 * lasting + self._size(expected))
        usual = self._drift_span * self._size(np.array(design.mean))
        self._drift = _DRIFT_WEIGHT * total / (size + usual / 5 + 1e-300)
        errors -= self._drift * self._size(expected)
        means = [errors.rolling(n, min_periods=1).mean().fillna(0).to_numpy() for n in ERROR_SPANS]
        self._error = means[1]
        usual_error = 0 * errors + np.interp(expected, *design.error_by_size)
        actual, usual = (self._trailing(values) for values in (errors.abs(), usual_error))
        slack = self._drift_span * np.sqrt(design.variance) / 10 + 1e-300
        self.error_scale = ((actual + slack) / (usual + slack)).clip(0.3, 3) ** 0.8
        self._now = (pd.Series(observed).ffill() - means[0]).fillna(design.mean).to_numpy()
        return {
            Column(f"future_error{span}", "future", roles=(SUMMARY, STATE, MAIN)): mean
            for span, mean in zip(ERROR_SPANS, means, strict=True)
        }

    def path(self, origins: np.ndarray, leads: list[int]) -> np.ndarray:
        """Return the corrected model with its recent bias taken out, by origin and lead."""
        expected = self.expected(origins[:, None], origins[:, None] + leads)[0]
        if self.design.mos is None:
            return expected
        fading = np.exp(-np.array(leads) / self._drift_span)
        return expected + self._drift[origins, None] * fading * self._size(expected)

    def relevance(self, leads: list[int]) -> np.ndarray:
        """Return how far the state at the origin may move the forecast off `path`, from 1 to 0.

        After a few days it tells nothing, and what models have learned from it there is chance.
        """
        return np.exp(-((2 * np.array(leads) / self._drift_span) ** 2))

    def _trailing(self, values: pd.Series) -> np.ndarray:
        return values.fillna(0).rolling(self._drift_span, min_periods=1).sum().to_numpy()

    def _size(self, expected: np.ndarray) -> np.ndarray:
        """Return what a bias is proportional to: the value itself, if it is never negative."""
        return expected if self.design.target.low == 0 else np.ones_like(expected)

    def of_leads(self, origins: np.ndarray, leads: list[int]) -> list[Values]:
        """Return the inputs of each lead. Where the table has none, they are merely finite."""
        design, steps = self.design, origins[:, None] + leads
        if design.mos is None:
            named = [Column(f"future_{name}", "future", roles=(PREVIEW,)) for name in design.names]
            values = design.held_in_range(self.raw(origins[:, None], steps))
            return [dict(zip(named, rows, strict=True)) for rows in values.transpose(1, 2, 0)]
        path = np.nan_to_num(self.path(origins, leads), nan=design.mean)
        named = [
            Column("future_expected", "future", roles=(ANCHOR,)),
            Column("future_change", "future", roles=(PREVIEW,)),
            Column("future_by_error", "future", roles=(PREVIEW,)),
        ]
        change = path - self._now[origins, None]
        by_error = self._error[origins, None] * (path - design.mean) / design.spread
        values = np.array([path, change, by_error]).transpose(2, 0, 1)
        return [dict(zip(named, rows, strict=True)) for rows in values]

    def _room(self, origins: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Return how far past the target the table may be read.

        Without issue times, rows beyond the longest horizon may be later than the origin.
        """
        widest = DISTANT[-1] * self.design.stride
        if all(runs.has_issues for runs in (self.runs, *self.others.values())):
            return np.full(len(steps), widest)
        return np.clip(origins + self._reach - steps, 0, widest)
