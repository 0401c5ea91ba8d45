"""Backtests, the causality check and the leakage audit."""

from typing import TYPE_CHECKING

from skwind._utils.lazy import lazy_names
from skwind.evaluation._backtest import BacktestResult, backtest
from skwind.evaluation._causality import CausalityResult, check_causality
from skwind.evaluation._compare import ComparisonResult, compare_models
from skwind.evaluation._scorecard import Scorecard, score_forecasts

if TYPE_CHECKING:
    from skwind.evaluation._audit import AuditResult, audit_leakage
else:
    __getattr__, __dir__ = lazy_names(__name__, {"_audit": ["AuditResult", "audit_leakage"]})

__all__ = [
    "AuditResult",
    "BacktestResult",
    "CausalityResult",
    "ComparisonResult",
    "Scorecard",
    "audit_leakage",
    "backtest",
    "check_causality",
    "compare_models",
    "score_forecasts",
]
