"""Sizes past which skwind refuses at once, set well above real use."""

MAX_FILE_BYTES = 2**31
"""Bytes in one input file, also after decompression (2 GiB)."""

MAX_SAVED_BYTES = 2**32
"""Bytes that a saved forecaster or fleet expands to (4 GiB). A site takes 5 to 30 million."""

MAX_MANIFEST_BYTES = 2**26
"""Bytes in a saved file's manifest (64 MiB). A site takes about 3,000."""

MAX_LINE_BYTES = 100_000
"""Bytes in one line of a text file. A header of 1,000 long names takes about 50,000."""

MAX_PREAMBLE_LINES = 5_000
"""Lines within which the table of a text file must start."""

MAX_SHEET_CELLS = 100_000_000
"""Cells in the rectangle that a workbook's sheet uses. A full sheet of 95 columns has as many."""

MAX_GRID_STEPS = 20_000_000
"""Steps in one series, gaps included. Thirty years of 10-minute data are 1.6 million."""

MAX_HORIZON = 10_000
"""Steps ahead. Two weeks of 10-minute data are 2,016."""

MAX_WINDOW = 100_000
"""Steps of history in one row. A year of 10-minute data is 52,560."""
