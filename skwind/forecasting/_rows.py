"""Turn a history into rows: the window, inputs seen at the origin, then inputs at the target."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from skwind.decomposition import EMD
from skwind.features._calendar import DailyProfile, harmonics
from skwind.features._running import running_mean, speed_features
from skwind.features._weather import WEATHER_COLUMNS, weather_features
from skwind.forecasting._future import future_features
from skwind.forecasting._history import SPEED, count_steps, extend, seconds_per_step

FEATURES = ("means", "decomposition", "weather", "channels", "calendar")

DAY = 86_400.0
YEAR = 365.25 * DAY

_MIN_COVERAGE = 0.1  # share of the observed speeds that another column must accompany
_MAX_OTHER_COLUMNS = 8
_PROFILE_DAYS = 30

Columns = dict[str, np.ndarray]


class RowDesign:
    """Which inputs a row has, settled on the training history alone."""

    def __init__(self, history: pd.DataFrame, window: int, features: Collection[str]) -> None:
        self.window = window
        self.features = tuple(name for name in FEATURES if name in features)
        step = seconds_per_step(history.index) or 0.0
        span = count_steps(history) * step
        years = span / YEAR
        sub_daily = 0 < step <= DAY / 4
        self.n_daily = 2 if sub_daily and span >= 3 * DAY else 0
        # A yearly cycle can be told from weather only once it has been seen to repeat.
        self.n_yearly = 0 if years < 2 or step > YEAR / 4 else 2 if years < 5 or sub_daily else 4
        # The profile needs many days before it is more than noise.
        has_profile = sub_daily and DAY % step == 0 and span >= _PROFILE_DAYS * DAY
        self.steps_per_day = int(DAY / step) if has_profile else 0
        self.level_span = float(np.clip(10 * YEAR / step, 20, 1000)) if step else 1000.0
        usable = _usable_columns(history)
        self.weather = usable if "weather" in self.features else []
        self.channels = [c for c in usable if c in WEATHER_COLUMNS and "channels" in self.features]
        self.channel_fill = history[self.channels].median()
        # The range keeps one faulty reading from throwing a linear model far off.
        self.weather_range = {
            name: values.quantile([0.001, 0.5, 0.999]).fillna(0).tolist()
            for name, values in self.raw_weather(history).items()
        }

    def raw_weather(self, history: pd.DataFrame) -> dict[str, pd.Series]:
        weather = history[self.weather]
        return weather_features(weather, history[SPEED], self.steps_per_day, self.level_span)


def _usable_columns(history: pd.DataFrame) -> list[str]:
    """Return the weather columns that hold enough data, and the most telling of the others."""
    beside = history[history[SPEED].notna()].drop(columns=SPEED)
    beside = beside.loc[:, (beside.notna().mean() >= _MIN_COVERAGE) & (beside.nunique() > 1)]
    others = beside.columns.difference(WEATHER_COLUMNS)
    if len(others) > _MAX_OTHER_COLUMNS:
        relevance = history[others].corrwith(history[SPEED].shift(-1)).abs()
        others = relevance.nlargest(_MAX_OTHER_COLUMNS).index
    return [name for name in WEATHER_COLUMNS if name in beside] + sorted(others)


class Rows:
    """The rows of one history. Origins are positions in it; gaps are filled from the past."""

    def __init__(
        self, design: RowDesign, history: pd.DataFrame, future: pd.DataFrame | None, reach: int
    ) -> None:
        self.design = design
        self.times = extend(history.index, reach)
        self.speed = history[SPEED].to_numpy()
        observed = np.flatnonzero(~np.isnan(self.speed))
        self.origins = observed[observed >= observed[0] + design.window - 1]  # none is padded
        channels = history[[SPEED, *design.channels]].ffill().fillna(design.channel_fill)
        self._channels = {name: values.to_numpy() for name, values in channels.items()}
        self._seen: Columns = {}
        self._profiles: dict[str, DailyProfile] = {}
        self._calendar: Columns = {}
        self._future = {} if future is None else future_features(future.reindex(self.times))
        if "means" in design.features:
            for name, values in speed_features(history[SPEED], design.level_span).items():
                self._seen[name] = values.fillna(0).to_numpy()
        raw = design.raw_weather(history)
        for name, (low, usual, high) in design.weather_range.items():
            self._seen[name] = raw.pop(name).clip(low, high).fillna(usual).to_numpy()
        if "means" in design.features and design.steps_per_day:
            self._add_profiles(history[SPEED])
        if "calendar" in design.features and design.n_daily + design.n_yearly:
            self._calendar = harmonics(self.times, design.n_daily, design.n_yearly)

    def _add_profiles(self, speed: pd.Series) -> None:
        series = {"speed": speed}
        series |= {k: pd.Series(self._seen[k]) for k in ("wind_u", "wind_v") if k in self._seen}
        self._profiles = {k: DailyProfile(v, self.design.steps_per_day) for k, v in series.items()}
        self._smooth = {k: running_mean(v, 4).to_numpy() for k, v in series.items()}

    def at_origin(self, origins: np.ndarray) -> np.ndarray:
        """Return the part of the rows that all horizons share."""
        starts = origins - (self.design.window - 1)
        parts = [
            sliding_window_view(values, self.design.window)[starts]
            for values in self._channels.values()
        ]
        parts += [values[origins] for values in self._seen.values()]
        if self._decomposes:
            parts.append(self._decomposer().transform(parts[0]))
        return np.column_stack(parts) if len(parts) > 1 else parts[0]

    def complete(self, shared: np.ndarray, origins: np.ndarray, leads: Sequence[int]) -> np.ndarray:
        """Add to `shared` the inputs that belong to the target times, `leads` steps ahead."""
        columns = self._at_target(origins, leads)
        return np.column_stack([shared, *columns.values()]) if columns else shared

    def names(self, leads: Sequence[int]) -> list[str]:
        """Name the columns of complete rows."""
        prefixes = ["", *(f"channel_{name}_" for name in self.design.channels)]
        names = [f"{p}lag{lag}" for p in prefixes for lag in range(self.design.window, 0, -1)]
        names += self._seen
        if self._decomposes:
            names += list(self._decomposer().get_feature_names_out())
        return names + list(self._at_target(np.empty(0, dtype=int), leads))

    @property
    def _decomposes(self) -> bool:
        return "decomposition" in self.design.features and self.design.window > 2

    def _decomposer(self) -> EMD:
        return EMD(n_imfs=3, n_lags=2).fit(np.zeros((1, self.design.window)))

    def _at_target(self, origins: np.ndarray, leads: Sequence[int]) -> Columns:
        columns = {name: values[origins + leads[0]] for name, values in self._calendar.items()}
        for cycle in [name for name in columns if name.endswith("1")]:
            for name in ("above_mean4", "wind_sin", "wind_cos"):
                if name in self._seen:
                    columns[f"cross_{cycle}_{name}"] = columns[cycle] * self._seen[name][origins]
        if self._profiles:
            columns |= self._profile_columns(origins, leads[0])
        for lead in leads:
            suffix = f"_h{lead}" if len(leads) > 1 else ""
            columns |= {name + suffix: v[origins + lead] for name, v in self._future.items()}
        return columns

    def _profile_columns(self, origins: np.ndarray, lead: int) -> Columns:
        now = {name: profile.at(origins, 0) for name, profile in self._profiles.items()}
        then = {name: profile.at(origins, lead) for name, profile in self._profiles.items()}
        columns = {"profile_target": then["speed"], "profile_origin": now["speed"]}
        if "wind_u" in now:  # a sea breeze adds to today's wind as a vector
            vector = np.array([self._smooth[k][origins] for k in ("wind_u", "wind_v")])
            shift = np.array([then[k] - now[k] for k in ("wind_u", "wind_v")])
            columns["profile_vector"] = np.hypot(*(vector + shift)) - np.hypot(*vector)
        return columns
