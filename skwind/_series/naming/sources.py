"""How messages name the source of weather-model runs."""


def source_label(name: str) -> str:
    return name or "unnamed"


def source_prefix(name: str, is_one_of_several: bool) -> str:
    """Return what a message about a source starts with."""
    return f"Source {source_label(name)!r}: " if is_one_of_several else ""
