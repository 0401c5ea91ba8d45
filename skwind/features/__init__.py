"""Inputs for the regressors: windows of lags and their selection."""

from skwind.features._columns import SelectColumns
from skwind.features._kernel import KernelMap
from skwind.features._pacf import PACFLags
from skwind.features._windows import make_windows

__all__ = ["KernelMap", "PACFLags", "SelectColumns", "make_windows"]
