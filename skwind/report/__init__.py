"""A backtest as one self-contained HTML page."""

from skwind.report._page import write_report

__all__ = ["write_report"]
