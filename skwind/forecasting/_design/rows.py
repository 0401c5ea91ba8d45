"""Turn a history into rows: the window, inputs seen at the origin, then inputs at the target."""

from collections.abc import Collection, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from skwind._rows.layout import (
    CYCLE,
    MAIN,
    SUMMARY,
    Column,
    Layout,
    window_columns,
)
from skwind._series import SPEED, SiteData
from skwind._series.timeline import extend
from skwind.forecasting._design.columns import RowDesign
from skwind.forecasting._features.calendar import DailyProfile, harmonics
from skwind.forecasting._features.running import running_mean, speed_features
from skwind.forecasting._neighbors.network import Network
from skwind.forecasting._nwp.features import NWPFeatures

_SUMMARY_LAGS = 24  # where no running means sum the window up

Values = dict[Column, np.ndarray]


class Rows:
    """The rows of one history. Origins are positions in it; gaps are filled from the past."""

    def __init__(self, design: RowDesign, site: SiteData, reach: int) -> None:
        history = site.history
        target = history.iloc[:, 0]
        self.design = design
        self.times = extend(history.index, reach)
        self.observed = target.to_numpy()
        self.measured = history.get(SPEED, target * np.nan).to_numpy()  # the speed, if there is one
        known = np.flatnonzero(~np.isnan(self.observed))
        self.origins = known[known >= known[0] + design.window - 1]  # none is padded
        channels = history[[target.name, *design.channels]].ffill().fillna(design.channel_fill)
        self._channels = [values.to_numpy() for _, values in channels.items()]
        self._seen: Values = {}
        self._profiles: dict[str, DailyProfile] = {}
        self._calendar: dict[str, np.ndarray] = {}
        self.nwp: NWPFeatures | None = None
        self.network = Network(design.network, history, site.neighbors) if design.network else None
        self.stops = np.zeros(len(self.times), dtype=bool)  # of a plant, in training
        self.stuck = np.zeros(len(self.times), dtype=bool)  # of a sensor, in training
        self.error_scale = np.ones(len(history))  # of the recent errors, against the usual
        if "means" in design.features:
            means = speed_features(target, design.level_span)
            for name, values in means.items():
                column = Column(name, "means", roles=means.roles(name))
                self._seen[column] = values.fillna(0).to_numpy()
        raw = design.raw_weather(history)
        for name, (low, usual, high) in design.weather_range.items():
            column = Column(name, "weather", roles=raw.roles(name))
            self._seen[column] = raw.pop(name).clip(low, high).fillna(usual).to_numpy()
        self._named = {column.name: values for column, values in self._seen.items()}
        if "means" in design.features and design.steps_per_day:
            self._add_profiles(target)
        if "calendar" in design.features and design.n_daily + design.n_yearly:
            self._calendar = harmonics(self.times, design.n_daily, design.n_yearly)

    def with_nwp(self, outlook: NWPFeatures, first: int = 0) -> Self:
        """Return these rows with the inputs known in advance, for origins from `first` on."""
        rows = copy(self)
        rows.nwp, rows._seen = (
            outlook,
            self._seen | outlook.recent_errors(self.observed, self.measured, first),
        )
        if rows.has_mos:
            rows.error_scale = outlook.error_scale
        return rows

    @property
    def has_mos(self) -> bool:
        """Whether the rows hold a weather model that was corrected for the site."""
        return self.nwp is not None and self.nwp.design.mos is not None

    def without(self, neighbors: Collection[str]) -> Self:
        """Return these rows as they would be if some neighbours were absent."""
        rows = copy(self)
        rows.network = copy(self.network)
        if rows.network:
            rows.network.without = frozenset(neighbors)
        return rows

    def covers(self, origins: np.ndarray, lead: int) -> np.ndarray:
        """Say which origins have the inputs of a lead."""
        if self.nwp is None:
            return np.ones(len(origins), dtype=bool)
        return self.nwp.covers(origins, origins + lead)

    def training_mask(self, origins: np.ndarray, step: int, end: int) -> np.ndarray:
        """Say which origins have a target to learn from, before position `end`.

        A stop that has not begun at the origin cannot be foreseen, and would only bend the curve.
        """
        targets = origins + step
        is_known = (targets < end) & ~np.isnan(self.observed[np.minimum(targets, end - 1)])
        is_known &= ~(self.stuck[origins] | self.stuck[targets])
        return is_known & (self.stops[origins] | ~self.stops[targets])

    def _add_profiles(self, target: pd.Series) -> None:
        series = {"speed": target}
        series |= {k: pd.Series(self._named[k]) for k in ("wind_u", "wind_v") if k in self._named}
        self._profiles = {k: DailyProfile(v, self.design.steps_per_day) for k, v in series.items()}
        self._smooth = {k: running_mean(v, 4).to_numpy() for k, v in series.items()}

    def at_origin(self, origins: np.ndarray) -> np.ndarray:
        """Return the part of the rows that all horizons share."""
        starts = origins - (self.design.window - 1)
        parts = [sliding_window_view(v, self.design.window)[starts] for v in self._channels]
        parts += [values[origins] for values in self._seen.values()]
        if self._decomposes:
            parts.append(self._decomposer().transform(parts[0]))
        if self.network:
            parts.append(self.network.at_origin(origins))
        return np.column_stack(parts) if len(parts) > 1 else parts[0]

    def complete(self, shared: np.ndarray, origins: np.ndarray, leads: Sequence[int]) -> np.ndarray:
        """Add to `shared` the inputs that belong to the target times, `leads` steps ahead."""
        columns = self._at_target(origins, leads)
        return np.column_stack([shared, *columns.values()]) if columns else shared

    def layout(self, leads: Sequence[int], steps: Sequence[int]) -> Layout:
        """Describe complete rows, whose targets are `steps` ahead."""
        n_summary = 1 if "means" in self.design.features else _SUMMARY_LAGS
        columns = [
            replace(column, roles=(SUMMARY, MAIN)) if column.lag <= n_summary else column
            for column in window_columns(self.design.window)
        ]
        for channel in self.design.channels:
            columns += window_columns(self.design.window, channel)
        columns += self._seen
        if self._decomposes:
            names = self._decomposer().get_feature_names_out()
            columns += [Column(name, "decomposition") for name in names]
        columns += self.network.columns() if self.network else []
        columns += self._at_target(np.empty(0, dtype=int), leads)
        return Layout(tuple(columns), tuple(steps), filled=True)

    @property
    def _decomposes(self) -> bool:
        return "decomposition" in self.design.features and self.design.window > 2

    def _decomposer(self) -> Any:
        from skwind.decomposition import EMD  # numba loads only where it is needed

        return EMD(n_imfs=3, n_lags=2).fit(np.zeros((1, self.design.window)))

    def _at_target(self, origins: np.ndarray, leads: Sequence[int]) -> Values:
        """Return the clock at the first lead, which fixes it at all, then each lead's inputs."""
        columns: Values = {}
        waves = {name: values[origins + leads[0]] for name, values in self._calendar.items()}
        first = [name for name in waves if name.endswith("1")]
        for name, wave in waves.items():
            roles = (SUMMARY, CYCLE) + (MAIN,) * (name in first)
            columns[Column(name, "calendar", roles=roles)] = wave
        for cycle in first:
            for name in ("above_mean4", "wind_sin", "wind_cos"):
                if name in self._named:
                    column = Column(f"cross_{cycle}_{name}", "calendar", roles=(SUMMARY,))
                    columns[column] = waves[cycle] * self._named[name][origins]
        if self._profiles:
            column = Column("profile_origin", "means", roles=(SUMMARY, CYCLE))
            columns[column] = self._profiles["speed"].at(origins, 0)
        ahead = self.nwp.of_leads(origins, list(leads)) if self.nwp else [{}] * len(leads)
        for lead, known in zip(leads, ahead, strict=True):
            own = {
                Column(name, "means", roles=(CYCLE,)): values
                for name, values in self._profile_columns(origins, lead).items()
            }
            own |= self.network.of_lead(origins, lead) if self.network else {}
            suffix = f"_h{lead}" if len(leads) > 1 else ""
            for column, values in (own | known).items():
                columns[replace(column, name=column.name + suffix, step=lead)] = values
        return columns

    def _profile_columns(self, origins: np.ndarray, lead: int) -> dict[str, np.ndarray]:
        if not self._profiles:
            return {}
        then = {name: profile.at(origins, lead) for name, profile in self._profiles.items()}
        columns = {"profile_target": then["speed"]}
        if "wind_u" in then:  # a sea breeze adds to today's wind as a vector
            sides = ("wind_u", "wind_v")
            vector = np.array([self._smooth[k][origins] for k in sides])
            shift = np.array([then[k] - self._profiles[k].at(origins, 0) for k in sides])
            columns["profile_vector"] = np.hypot(*(vector + shift)) - np.hypot(*vector)
        return columns
