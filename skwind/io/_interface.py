"""What the layers above may use of this package, besides its public names."""

from skwind.io._curve import read_power_curve
from skwind.io._fetch.summary import describe_archive
from skwind.io._fetch.update import update_archive
from skwind.io._read import read_site_tables
from skwind.io._sites.files import name_files
from skwind.io._sites.reader import SiteReader, Sources
from skwind.io._summary import describe, describe_runs

__all__ = [
    "SiteReader",
    "Sources",
    "describe",
    "describe_archive",
    "describe_runs",
    "name_files",
    "read_power_curve",
    "read_site_tables",
    "update_archive",
]
