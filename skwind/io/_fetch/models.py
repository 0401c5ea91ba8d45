"""The weather models that can be fetched, and what Open-Meteo keeps of each."""

from dataclasses import dataclass

import pandas as pd

from skwind._utils.messages import listing

HOUR = pd.Timedelta("1h")
DAY = 24 * HOUR

# The day on which the Single Runs API began to keep all models.
_RUNS_SINCE = pd.Timestamp("2026-04-02", tz="UTC")
# The day on which the previous-day series gained winds at hub height.
_PREVIOUS_DAYS_SINCE = pd.Timestamp("2024-02-16", tz="UTC")
# Day 1 alone does not cover tomorrow once the delay has passed. With day 3, an origin at any hour
# has values for the next 48 hours.
_PREVIOUS_DAYS = (1, 2, 3)
# Of each run. That reaches as far as the previous-day series, and keeps a year near 15 MB.
RUN_HOURS = 96
# A value between two stored steps is a cubic through the two steps before and the two after it.
_STEPS_READ_AHEAD = 2


@dataclass(frozen=True)
class Model:
    """One weather model, as Open-Meteo serves it.

    Attributes
    ----------
    name : str
    domains : tuple of str
        The service's own names for the grids that hold the model's winds.
    delay : Timedelta
        From a run's initialisation to its publication, as measured on one day in September 2026.
    height : int
        The model's own level nearest to a hub, in metres. The service only scales other heights.
    step : Timedelta
        Between the stored values.
    interval : Timedelta
        Between the runs.
    runs_since : Timestamp
        The first run that is kept whole and was made in real time.
    previous_days : tuple of int
        Each N for which the series ``VARIABLE_previous_dayN`` is fetched.
    previous_days_since : Timestamp
        When those series begin.
    """

    name: str
    domains: tuple[str, ...]
    delay: pd.Timedelta
    height: int = 100
    step: pd.Timedelta = HOUR
    interval: pd.Timedelta = 6 * HOUR
    runs_since: pd.Timestamp = _RUNS_SINCE
    previous_days: tuple[int, ...] = _PREVIOUS_DAYS
    previous_days_since: pd.Timestamp = _PREVIOUS_DAYS_SINCE

    @property
    def variables(self) -> tuple[str, ...]:
        """The columns of values. Whole runs and the previous-day series both have them."""
        return f"wind_speed_{self.height}m", f"wind_direction_{self.height}m", "wind_speed_10m"

    @property
    def first_issue(self) -> pd.Timestamp:
        return min(self.runs_since, self.previous_days_since)

    def issued(self, times: pd.DatetimeIndex, day: int) -> pd.DatetimeIndex:
        """Return the newest run that each value of the series ``previous_day{day}`` can draw on.

        Each run overwrites series N from a lead of N days on. So the value stored for time t is
        that of the newest run initialised at or before t - N days. If that run was missed, it is
        that of an older one, which is safe.

        Where the stored step is longer than an hour, the service interpolates along the series,
        across the joins between runs. The last step that it reads then takes the place of t.
        """
        if self.step > HOUR:
            times = times.floor(self.step) + _STEPS_READ_AHEAD * self.step
        return times.floor(self.interval) - day * DAY


# Measured for the global model. The regional ones are published sooner, so it is safe for them.
_ICON_DELAY = pd.Timedelta("3h42min")

MODELS = {
    model.name: model
    for model in (
        # The service's runs from 2024-03-14 to 2024-11-12 are hindcasts: they were computed later,
        # so no forecast could have had them. They are left out.
        Model(
            "ecmwf_ifs",
            ("ecmwf_ifs",),
            pd.Timedelta("7h"),
            runs_since=pd.Timestamp("2024-11-13", tz="UTC"),
            previous_days_since=pd.Timestamp("2025-10-01", tz="UTC"),
        ),
        Model(
            "ecmwf_ifs025",
            ("ecmwf_ifs025",),
            pd.Timedelta("7h48min"),
            step=3 * HOUR,
            previous_days_since=pd.Timestamp("2024-03-06", tz="UTC"),
        ),
        Model(
            "ecmwf_aifs025_single",
            ("ecmwf_aifs025_single",),
            pd.Timedelta("5h42min"),
            step=6 * HOUR,
        ),
        Model("gfs_global", ("ncep_gfs013", "ncep_gfs025"), pd.Timedelta("6h30min")),
        Model("icon_global", ("dwd_icon",), _ICON_DELAY, height=120),
        Model("icon_eu", ("dwd_icon_eu",), _ICON_DELAY, height=120, interval=3 * HOUR),
        # Its runs last two days, and N is below a run's length in whole days.
        Model(
            "icon_d2",
            ("dwd_icon_d2",),
            _ICON_DELAY,
            height=120,
            interval=3 * HOUR,
            previous_days=(1,),
        ),
    )
}


def model_named(source: str) -> Model:
    """Return a known model. Any other is refused, since a guessed schedule could leak."""
    if isinstance(source, str) and source in MODELS:
        return MODELS[source]
    if source == "best_match" or str(source).endswith("_seamless"):
        cause = f"The source {source!r} mixes models, so its values have no one issue time"
    else:
        cause = f"skwind does not know when the runs of {source!r} are issued and published"
    raise ValueError(f"{cause}; choose one of {listing(MODELS)}.")
