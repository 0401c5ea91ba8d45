"""Running summaries of the speed. Like all features, each value uses its own past only."""

import numpy as np
import pandas as pd


def running_mean(values: pd.Series, span: float) -> pd.Series:
    """Return the exponentially weighted mean, which skips gaps."""
    return values.ewm(span=span).mean()


def running_level(values: pd.Series, span: float) -> pd.Series:
    """Return the level that a series reverts to: a mix of its recent and its overall mean."""
    recent = running_mean(values, span / 2) + running_mean(values, 2 * span)
    return (recent + values.expanding().mean()) / 3


def speed_features(speed: pd.Series, level_span: float) -> dict[str, pd.Series]:
    """Return the level, means at several scales as departures from it, trends and volatility."""
    filled = speed.ffill()
    level = running_level(speed, level_span)
    change = filled.diff()
    return {
        "level": level,
        "speed_root": np.sqrt(filled),
        **{f"above_lag{lag}": filled.shift(lag - 1) - level for lag in (1, 2, 3)},
        **{f"above_mean{span}": running_mean(speed, span) - level for span in (4, 12, 36, 108)},
        "trend1": change,
        **{f"trend{span}": filled - running_mean(speed, span) for span in (4, 12)},
        **{f"volatility{span}": running_mean(speed.diff().abs(), span) for span in (6, 36)},
    }
