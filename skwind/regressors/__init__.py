"""Regressors on rows: each prediction depends on its own row alone."""

from skwind.regressors._grnn import GRNNRegressor
from skwind.regressors._persistence import PersistenceRegressor

__all__ = ["GRNNRegressor", "PersistenceRegressor"]
