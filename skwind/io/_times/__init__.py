"""Stage 2: from cells to the time of each row."""
