"""From a table known in advance to inputs of the rows: runs, their correction, the outlook."""
