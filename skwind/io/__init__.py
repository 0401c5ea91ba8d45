"""Read wind data from the files that loggers, weather services and spreadsheets write."""

from skwind.io._read import read_sites, read_table, read_wind

__all__ = ["read_sites", "read_table", "read_wind"]
