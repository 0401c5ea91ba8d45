"""Which inputs a row has, settled on the training history alone."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from skwind._rows.layout import FEATURES
from skwind._series import SPEED
from skwind._series.timeline import count_steps, seconds_per_step
from skwind.forecasting._features.table import Features
from skwind.forecasting._features.weather import WEATHER_COLUMNS, weather_features
from skwind.forecasting._neighbors.network import NetworkDesign

DAY = 86_400.0
YEAR = 365.25 * DAY

_MIN_COVERAGE = 0.1  # share of the observed targets that another column must accompany
_MAX_OTHER_COLUMNS = 8
_PROFILE_DAYS = 30
_LEVEL_STEPS = 1000  # how long the running level remembers, in steps of an hour or more


class RowDesign:
    """The window, cycles and observed columns of the rows. `unused` says why others are not."""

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
        self.level_span = float(_LEVEL_STEPS)
        if step:
            longest = _LEVEL_STEPS * max(3600 / step, 1)
            self.level_span = float(np.clip(10 * YEAR / step, 20, longest))
        self.network: NetworkDesign | None = None
        self.unused: dict[str, list[str]] = {}
        usable = self._usable_columns(history)
        self.weather = usable if "weather" in self.features else []
        self.channels = [c for c in usable if c in WEATHER_COLUMNS and "channels" in self.features]
        self.channel_fill = history[self.channels].median().to_dict()
        self._leave(
            [name for name in usable if name not in self.weather + self.channels],
            "this model does not take the 'weather' features",
        )
        # The range keeps one faulty reading from throwing a linear model far off.
        self.weather_range = {
            name: values.quantile([0.001, 0.5, 0.999]).fillna(0).tolist()
            for name, values in self.raw_weather(history).items()
        }

    def raw_weather(self, history: pd.DataFrame) -> Features:
        weather, speed = history[self.weather], history.get(SPEED, history.iloc[:, 0])
        return weather_features(weather, speed, self.steps_per_day, self.level_span)

    def _usable_columns(self, history: pd.DataFrame) -> list[str]:
        """Return the weather columns that hold enough data, and the most telling of the others."""
        target = history.iloc[:, 0]
        beside = history[target.notna()].iloc[:, 1:]
        is_sparse = beside.notna().mean() < _MIN_COVERAGE
        is_constant = (beside.nunique() <= 1) & ~is_sparse
        self._leave(beside.columns[is_sparse], f"present for under a tenth of {target.name!r}")
        self._leave(beside.columns[is_constant], "constant in the training data")
        beside = beside.loc[:, ~(is_sparse | is_constant)]
        others = beside.columns.difference(WEATHER_COLUMNS)
        if len(others) > _MAX_OTHER_COLUMNS and "weather" in self.features:
            relevance = history[others].corrwith(target.shift(-1)).abs()
            best = relevance.nlargest(_MAX_OTHER_COLUMNS).index
            why = f"only the {_MAX_OTHER_COLUMNS} most telling columns of unknown kind are taken"
            self._leave(others.difference(best), why)
            others = best
        return [name for name in WEATHER_COLUMNS if name in beside] + sorted(others)

    def _leave(self, names: Collection[str], reason: str) -> None:
        if len(names):
            self.unused[reason] = list(names)
