"""Sizes past which skwind refuses at once, set well above real use."""

MAX_FILE_BYTES = 2**31
"""Bytes in one input file, also after decompression (2 GiB)."""

MAX_GRID_STEPS = 20_000_000
"""Steps in one series, gaps included. Thirty years of 10-minute data are 1.6 million."""

MAX_HORIZON = 10_000
"""Steps ahead. Two weeks of 10-minute data are 2,016."""

MAX_WINDOW = 100_000
"""Steps of history in one row. A year of 10-minute data is 52,560."""
