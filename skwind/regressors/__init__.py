"""Regressors on rows: each prediction depends on its own row alone."""

from typing import TYPE_CHECKING

from skwind._utils.lazy import lazy_names
from skwind.regressors._horizon_forest import HorizonForest
from skwind.regressors._horizon_ridge import HorizonRidge
from skwind.regressors._persistence import PersistenceRegressor
from skwind.regressors._reversion import ReversionRegressor

if TYPE_CHECKING:
    from skwind.regressors._arima import ARIMARegressor
    from skwind.regressors._awnn import AWNNRegressor
    from skwind.regressors._elm import ELMRegressor
    from skwind.regressors._elman import ElmanRegressor
    from skwind.regressors._grnn import GRNNRegressor
    from skwind.regressors._rbf import RBFNetworkRegressor
else:
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "_arima": ["ARIMARegressor"],
            "_awnn": ["AWNNRegressor"],
            "_elm": ["ELMRegressor"],
            "_elman": ["ElmanRegressor"],
            "_grnn": ["GRNNRegressor"],
            "_rbf": ["RBFNetworkRegressor"],
        },
    )

__all__ = [
    "ARIMARegressor",
    "AWNNRegressor",
    "ELMRegressor",
    "ElmanRegressor",
    "GRNNRegressor",
    "HorizonForest",
    "HorizonRidge",
    "PersistenceRegressor",
    "RBFNetworkRegressor",
    "ReversionRegressor",
]
