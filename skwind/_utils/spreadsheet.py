"""Text for the cells of a CSV file."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def inert(value: object) -> str:
    """Return a value as text that a spreadsheet does not take for a formula."""
    text = str(value).replace("\r", " ")
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text
