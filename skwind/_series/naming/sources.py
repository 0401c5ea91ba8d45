"""The words for the sources of weather-model runs, and for the members of an ensemble."""

SOURCE, MEMBER, DELAY, PROVIDER = "source", "member", "delay", "provider"
SOURCE_NAMES = (SOURCE, "model")
"""What a column of text that names the weather model may be called."""
MEMBER_ALIASES = ("number", "realization", "ensemble_member", "ens")
"""What GRIB and NetCDF converters call the member. These count only if they tell rows apart."""
MOST_SOURCES = 12
"""A column with more names than this holds something else, such as each run's file."""
UNNAMED = ""


def source_label(name: str) -> str:
    return name or "unnamed"


def source_prefix(name: str, is_one_of_several: bool) -> str:
    """Return what a message about a source starts with."""
    return f"Source {source_label(name)!r}: " if is_one_of_several else ""
