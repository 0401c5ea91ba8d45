"""Stage 3: from cells to speeds, weather and other numbers."""
