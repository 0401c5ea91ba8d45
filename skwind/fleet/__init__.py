"""Fit, forecast or backtest many sites, on local workers or on a Dask cluster."""

from skwind.fleet._backtest_job import backtest_sites
from skwind.fleet._fit_job import fit_sites
from skwind.fleet._fitted import FittedFleet
from skwind.fleet._forecast_job import forecast_sites
from skwind.fleet._result import FleetResult

__all__ = ["FittedFleet", "FleetResult", "backtest_sites", "fit_sites", "forecast_sites"]
