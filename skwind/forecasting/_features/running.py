"""Running summaries of the speed. Like all features, each value uses its own past only."""

import numpy as np
import pandas as pd

from skwind._rows.layout import MAIN, STATE
from skwind.forecasting._features.table import Features


def running_mean(values: pd.Series, span: float) -> pd.Series:
    """Return the exponentially weighted mean, which skips gaps."""
    return values.ewm(span=span).mean()


def running_level(values: pd.Series, span: float) -> pd.Series:
    """Return the level that a series reverts to: a mix of its recent and its overall mean."""
    recent = running_mean(values, span / 2) + running_mean(values, 2 * span)
    return (recent + values.expanding().mean()) / 3


def speed_features(speed: pd.Series, level_span: float) -> Features:
    """Return the level, means at several scales as departures from it, trends and volatility."""
    filled = speed.ffill()
    level = running_level(speed, level_span)
    features = Features()
    features.add("level", level, in_summary=False)
    features.add("speed_root", np.sqrt(filled.abs()))
    for lag, roles in ((1, [STATE]), (2, [STATE]), (3, [])):
        features.add(f"above_lag{lag}", filled.shift(lag - 1) - level, *roles)
    for span, roles in ((4, [STATE]), (12, [STATE, MAIN]), (36, [STATE]), (108, [])):
        features.add(f"above_mean{span}", running_mean(speed, span) - level, *roles)
    features.add("trend1", filled.diff())
    features.add("trend4", filled - running_mean(speed, 4), MAIN)
    features.add("trend12", filled - running_mean(speed, 12))
    features.add("volatility6", running_mean(speed.diff().abs(), 6), MAIN)
    features.add("volatility36", running_mean(speed.diff().abs(), 36))
    return features
