"""Regressors built from other regressors."""

from typing import TYPE_CHECKING

from skwind._utils.lazy import lazy_names
from skwind.compose._blend import BlendRegressor
from skwind.compose._residual import ResidualRegressor

if TYPE_CHECKING:
    from skwind.compose._decomposition import DecompositionRegressor
else:
    __getattr__, __dir__ = lazy_names(__name__, {"_decomposition": ["DecompositionRegressor"]})

__all__ = ["BlendRegressor", "DecompositionRegressor", "ResidualRegressor"]
