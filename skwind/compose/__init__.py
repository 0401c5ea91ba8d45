"""Regressors built from other regressors."""

from skwind.compose._blend import BlendRegressor
from skwind.compose._decomposition import DecompositionRegressor
from skwind.compose._residual import ResidualRegressor

__all__ = ["BlendRegressor", "DecompositionRegressor", "ResidualRegressor"]
