"""Quantiles of a forecast, calibrated on out-of-sample errors."""
