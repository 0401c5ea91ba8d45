"""Tell the producer of a file from its first lines."""

import re

from skwind._series.naming.units import fold
from skwind.io._producers import loggers, models, services
from skwind.io._producers.dialect import PLAIN, Dialect

DIALECTS = (*models.DIALECTS, *services.DIALECTS, *loggers.DIALECTS)


def recognise(lines: list[str]) -> Dialect:
    """Return the first dialect whose signature the lines match, or else the plain table."""
    flat = (re.sub(r'[\s,;|"#_]+', " ", fold(line[:4000])).strip() for line in lines)
    top = "\n".join(flat)
    return next((dialect for dialect in DIALECTS if re.search(dialect.signature, top)), PLAIN)
