"""The inputs that a site takes from its neighbours, and what stands in for an absent one."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from skwind._rows.layout import MAIN, NEIGHBOR, PREVIEW, Column
from skwind._series import Observations
from skwind.forecasting._features.running import running_mean, speed_features
from skwind.forecasting._neighbors.screening import Screen
from skwind.forecasting._neighbors.summary import Neighbor

_MOST_NEIGHBORS, _MOST_LEADERS, _MOST_PATTERNS = 24, 3, 24
_LIMIT = 5.0  # standard deviations
_SHRINKAGE = 0.02  # of the correlations, which keeps their inverse sound

Values = dict[Column, np.ndarray]


class _Leader(NamedTuple):
    """A neighbour whose wind arrives `lead` steps later."""

    lead: int
    mean: float
    slope: float  # from its unit to the site's
    share: float  # of the site's variance that it explains
    highest: float  # a faulty reading is held to this


class NetworkDesign:
    """Which neighbours are used and how their features relate, from the training data alone."""

    def __init__(
        self,
        history: pd.DataFrame,
        neighbors: Mapping[str, Observations],
        horizons: list[int],
        clock: list[np.ndarray],
    ) -> None:
        target = history.iloc[:, 0].reset_index(drop=True)
        own = _Own(history)
        seen = {name: Neighbor.of(other).at(history.index)[0] for name, other in neighbors.items()}
        self.shared_steps = {k: int((v["value"] + target).count()) for k, v in seen.items()}
        inputs = np.column_stack([own.table, *clock])
        screen = Screen(inputs, target.to_numpy(), horizons, len(seen))
        evidence = {
            name: screen.weigh(own.relate(features, own.pressure))
            for name, features in seen.items()
            if self.shared_steps[name] > inputs.shape[1]
        }
        ranked = sorted(evidence, key=lambda name: (-evidence[name].strength, name))
        self.names = sorted(
            name for name in ranked[:_MOST_NEIGHBORS] if evidence[name].strength > 1
        )
        self.leads = {name: evidence[name].lead for name in self.names}
        leading = sorted(filter(self.leads.get, self.names), key=lambda k: -evidence[k].echo)
        self.leaders = {
            name: _leader(seen[name]["value"], target, self.leads[name])
            for name in leading[:_MOST_LEADERS]
        }
        self.level, self.persistence = float(target.mean()), np.nan_to_num(target.autocorr())
        self.columns: list[tuple[str, str]] = []
        if self.names:
            self._learn_relations(own, {name: seen[name] for name in self.names})

    def _learn_relations(self, own: "_Own", seen: dict[str, pd.DataFrame]) -> None:
        table = own.beside(seen)
        table = table.loc[:, table.std() > 0]
        self.columns = list(table.columns)
        self.mean, self.scale = table.mean().to_numpy(), table.std().to_numpy()
        standard = np.nan_to_num(self.standard(table))
        covariance = standard.T @ standard / len(standard)
        self.precision = np.linalg.inv(covariance + _SHRINKAGE * np.eye(len(covariance)))
        self.theirs = np.flatnonzero([bool(source) for source, _ in self.columns])
        directions = np.linalg.eigh(covariance[np.ix_(self.theirs, self.theirs)])[1]
        self.patterns = directions[:, ::-1][:, : min(_MOST_PATTERNS, len(self.theirs) // 3 + 1)]

    def standard(self, table: pd.DataFrame) -> np.ndarray:
        values = table.reindex(columns=self.columns).to_numpy()
        return ((values - self.mean) / self.scale).clip(-_LIMIT, _LIMIT)


class Network:
    """The neighbours' inputs along one history, as if those `without` were absent."""

    def __init__(
        self, design: NetworkDesign, history: pd.DataFrame, neighbors: Mapping[str, Observations]
    ) -> None:
        self._design, self.without = design, frozenset[str]()
        self._target = history.iloc[:, 0].ffill().fillna(design.level).to_numpy() - design.level
        seen = {
            k: Neighbor.of(neighbors[k]).at(history.index) for k in design.names if k in neighbors
        }
        self.late = {name: np.full(len(history), np.inf) for name in design.names}
        self.late |= {name: late for name, (_, late) in seen.items()}
        self._values = {
            k: v["value"].to_numpy() for k, (v, _) in seen.items() if k in design.leaders
        }
        table = _Own(history).beside({name: features for name, (features, _) in seen.items()})
        self._standard = design.standard(table)

    def columns(self) -> list[Column]:
        design = self._design
        named = (design.columns[i] for i in design.theirs)
        patterns = range(1, design.patterns.shape[1] + 1)
        return [
            Column(f"neighbor_{site}_{kind}", "neighbors", site, roles=(NEIGHBOR,))
            for site, kind in named
        ] + [Column(f"neighbors_pattern{k}", "neighbors", roles=(MAIN,)) for k in patterns]

    def at_origin(self, origins: np.ndarray) -> np.ndarray:
        """Return the features. A missing one takes its expected value, given all the others.

        For a linear model, that is the forecast of a model which never had that neighbour.
        """
        design, rows = self._design, self._standard[origins]
        rows[:, [site in self.without for site, _ in design.columns]] = np.nan
        missing = np.isnan(rows)
        rows[missing] = 0
        gaps: dict[bytes, list[int]] = {}
        for row in np.flatnonzero(missing.any(axis=1)).tolist():
            gaps.setdefault(missing[row].tobytes(), []).append(row)
        for alike in gaps.values():
            absent = np.flatnonzero(missing[alike[0]])
            block = design.precision[absent]
            expected = np.linalg.solve(block[:, absent], -block @ rows[alike].T)
            rows[np.ix_(np.array(alike), absent)] = expected.T
        theirs = rows[:, design.theirs]
        return np.hstack([theirs, theirs @ design.patterns])

    def of_lead(self, origins: np.ndarray, lead: int) -> Values:
        """Return the wind that is on its way from each leader, and how it differs from now."""
        columns: Values = {}
        for name, leader in self._design.leaders.items():
            expected = leader.share * self._target[origins]
            coming = self._arriving(name, origins + min(lead - leader.lead, 0))
            fading = self._design.persistence ** min(lead, leader.lead)
            change = coming - self._arriving(name, origins - leader.lead)
            for kind, values, usual in (
                ("coming", coming, expected * fading),
                ("change", change, expected * (fading - 1)),
            ):
                column = Column(f"neighbor_{name}_{kind}", "neighbors", name, roles=(PREVIEW,))
                columns[column] = np.where(np.isnan(values), usual, values)
        return columns

    def absence(self, origins: np.ndarray) -> dict[str, np.ndarray]:
        """Return how much of each neighbour is missing at each origin, from 0 to 1."""
        return {name: np.minimum(late[origins] / 3, 1) for name, late in self.late.items()}

    def _arriving(self, name: str, steps: np.ndarray) -> np.ndarray:
        if name in self.without or name not in self._values:
            return np.full(len(steps), np.nan)
        leader = self._design.leaders[name]
        values = np.where(steps >= 0, self._values[name][np.maximum(steps, 0)], np.nan)
        return leader.slope * (np.minimum(values, leader.highest) - leader.mean)


class _Own:
    """The site's own state, against which its neighbours' is taken."""

    def __init__(self, history: pd.DataFrame) -> None:
        self.features = Neighbor(history).at(history.index)[0]
        means = speed_features(history.iloc[:, 0].reset_index(drop=True), 1000)
        wanted = ("above_lag1", "above_lag2", "above_lag3", "above_mean36")
        self.table = self.features.assign(**{name: means[name] for name in wanted})
        self.table = self.table.drop(columns=["pressure", "temperature"], errors="ignore")
        self.table = self.table.dropna(axis=1, how="all")
        self.pressure = self.features.get("pressure")
        self._sides = {}
        if "u" in self.features:
            length = np.hypot(self.features["u"], self.features["v"]).clip(lower=1e-9)
            self._sides = {side: (self.features[side] / length).fillna(0) for side in "uv"}

    def relate(self, features: pd.DataFrame, pressure: pd.Series | None) -> pd.DataFrame:
        """Turn levels into differences, and multiply them by where the site's wind comes from."""
        own, related = self.features, dict(features.items())
        if "temperature" in related:
            warmer = related["temperature"] - own.get("temperature", 0)
            related["temperature"] = warmer - running_mean(warmer, 324)
        differences = {"above2000": related["above2000"] - own["above2000"].fillna(0)}
        if "pressure" in related:
            related["pressure"] = related["pressure"] - (0 if pressure is None else pressure)
            related["pressure_tendency"] = related["pressure"].diff(3)
            differences["pressure"] = related["pressure"]
        for side, share in self._sides.items():
            related |= {f"{name}_by_{side}": d * share for name, d in differences.items()}
        if self._sides and "u" in related:
            along = sum(related[side] * share for side, share in self._sides.items())
            related["along"] = along - np.hypot(own["u"], own["v"])
        return pd.DataFrame(related)

    def beside(self, seen: dict[str, pd.DataFrame]) -> pd.DataFrame:
        """Return the site's features and its neighbours', with pressure against their mean."""
        pressures = [
            table["pressure"] for table in (self.features, *seen.values()) if "pressure" in table
        ]
        mean = pd.concat(pressures, axis=1).mean(axis=1) if len(pressures) > 1 else None
        related = {
            name: self.relate(table, mean).drop(columns="value") for name, table in seen.items()
        }
        return pd.concat({"": self.table, **related}, axis=1)


def _leader(values: pd.Series, target: pd.Series, lead: int) -> _Leader:
    earlier = values.shift(lead)
    correlation = float(np.nan_to_num(earlier.corr(target)))
    slope = correlation * target.std() / (earlier.std() or 1)
    highest = float(values.max() + values.std())
    return _Leader(lead, float(values.mean()), float(slope), correlation**2, highest)
