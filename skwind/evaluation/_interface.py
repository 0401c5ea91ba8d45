"""What the layers above may use of this package, besides its public names."""

from skwind.evaluation._backtest import run_backtest
from skwind.evaluation._compare_verdict import judge_models
from skwind.evaluation._display import (
    decimals,
    describe_length,
    describe_rows,
    format_scores,
    has_weather_model,
    places_for,
)
from skwind.evaluation._issued.display import (
    describe_origins,
    format_horizons,
    format_pooled,
    format_weeks,
)
from skwind.evaluation._replay import Replay, Schedule
from skwind.evaluation._scorer import OBSERVED_WITHIN, outcomes
from skwind.evaluation._tabulate import rows_of, tabulate
from skwind.evaluation._verdict import Verdict, verdict

__all__ = [
    "OBSERVED_WITHIN",
    "Replay",
    "Schedule",
    "Verdict",
    "decimals",
    "describe_length",
    "describe_origins",
    "describe_rows",
    "format_horizons",
    "format_pooled",
    "format_scores",
    "format_weeks",
    "has_weather_model",
    "judge_models",
    "outcomes",
    "places_for",
    "rows_of",
    "run_backtest",
    "tabulate",
    "verdict",
]
