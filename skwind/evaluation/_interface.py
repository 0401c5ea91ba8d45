"""What the layers above may use of this package, besides its public names."""

from skwind.evaluation._backtest import run_backtest
from skwind.evaluation._display import decimals, format_scores, has_weather_model
from skwind.evaluation._replay import Replay, Schedule
from skwind.evaluation._scorer import outcomes
from skwind.evaluation._tabulate import rows_of, tabulate
from skwind.evaluation._verdict import Verdict, verdict

__all__ = [
    "Replay",
    "Schedule",
    "Verdict",
    "decimals",
    "format_scores",
    "has_weather_model",
    "outcomes",
    "rows_of",
    "run_backtest",
    "tabulate",
    "verdict",
]
