"""Fit, forecast or backtest many sites, on local workers or on a Dask cluster."""

from skwind.fleet._fitted import FittedFleet
from skwind.fleet._jobs import FleetResult, backtest_sites, fit_sites, forecast_sites

__all__ = ["FittedFleet", "FleetResult", "backtest_sites", "fit_sites", "forecast_sites"]
