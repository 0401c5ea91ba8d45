"""The log of a scheduled job: the forecasts that it issued, and the weather-model runs that it saw.

docs/reference/formats.md describes the format.
"""

from skwind._log.database import LogError, database_of, is_log
from skwind._log.forecasts import Entry, read_forecasts
from skwind._log.job import JobLog

__all__ = ["Entry", "JobLog", "LogError", "database_of", "is_log", "read_forecasts"]
