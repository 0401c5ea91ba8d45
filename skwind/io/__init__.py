"""Read the wind files that loggers, weather services and spreadsheets write, or fetch runs."""

from skwind.io._fetch.runs import fetch_runs
from skwind.io._read import read_sites, read_table, read_wind

__all__ = ["fetch_runs", "read_sites", "read_table", "read_wind"]
