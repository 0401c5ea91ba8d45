"""Figures of components, lags, forecasts, errors, reliability and searches.

Each function draws on the axes it is given, or on new ones, and returns them.
"""

from skwind.plot._errors import plot_errors
from skwind.plot._forecasts import plot_forecast
from skwind.plot._models import plot_components, plot_convergence, plot_pacf
from skwind.plot._reliability import plot_reliability

__all__ = [
    "plot_components",
    "plot_convergence",
    "plot_errors",
    "plot_forecast",
    "plot_pacf",
    "plot_reliability",
]
