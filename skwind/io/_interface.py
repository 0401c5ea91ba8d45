"""What the layers above may use of this package, besides its public names."""

from skwind.io._curve import read_power_curve
from skwind.io._fetch.summary import describe_archive
from skwind.io._fetch.update import update_archive
from skwind.io._forecasts import read_forecast_file
from skwind.io._read import read_site_tables
from skwind.io._sites.files import is_file, name_files
from skwind.io._sites.long import long_table
from skwind.io._sites.observed import ObservedSites
from skwind.io._sites.reader import SiteReader, Sources
from skwind.io._spelling.zones import parse_zone
from skwind.io._summary import describe, describe_runs

__all__ = [
    "ObservedSites",
    "SiteReader",
    "Sources",
    "describe",
    "describe_archive",
    "describe_runs",
    "is_file",
    "long_table",
    "name_files",
    "parse_zone",
    "read_forecast_file",
    "read_power_curve",
    "read_site_tables",
    "update_archive",
]
