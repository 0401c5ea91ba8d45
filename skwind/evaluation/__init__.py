"""Backtests, the causality check and the leakage audit."""

from skwind.evaluation._audit import AuditResult, audit_leakage
from skwind.evaluation._backtest import BacktestResult, backtest
from skwind.evaluation._causality import CausalityResult, check_causality

__all__ = [
    "AuditResult",
    "BacktestResult",
    "CausalityResult",
    "audit_leakage",
    "backtest",
    "check_causality",
]
