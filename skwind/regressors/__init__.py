"""Regressors on rows: each prediction depends on its own row alone."""

from skwind.regressors._arima import ARIMARegressor
from skwind.regressors._awnn import AWNNRegressor
from skwind.regressors._elman import ElmanRegressor
from skwind.regressors._grnn import GRNNRegressor
from skwind.regressors._horizon_forest import HorizonForest
from skwind.regressors._horizon_ridge import HorizonRidge
from skwind.regressors._persistence import PersistenceRegressor
from skwind.regressors._rbf import RBFNetworkRegressor
from skwind.regressors._reversion import ReversionRegressor

__all__ = [
    "ARIMARegressor",
    "AWNNRegressor",
    "ElmanRegressor",
    "GRNNRegressor",
    "HorizonForest",
    "HorizonRidge",
    "PersistenceRegressor",
    "RBFNetworkRegressor",
    "ReversionRegressor",
]
