"""A backtest or a forecast as one self-contained HTML page."""

from skwind.report._backtest import write_report
from skwind.report._forecast import write_forecast_report
from skwind.report._scorecard import write_scorecard

__all__ = ["write_forecast_report", "write_report", "write_scorecard"]
