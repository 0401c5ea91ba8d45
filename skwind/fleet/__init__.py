"""Forecast or backtest many sites, on local workers or on a Dask cluster."""

from skwind.fleet._jobs import FleetResult, backtest_sites, forecast_sites

__all__ = ["FleetResult", "backtest_sites", "forecast_sites"]
