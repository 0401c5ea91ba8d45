"""Stage 4: from times and numbers to a frame with its report."""
